"""ACO_DCSP, the ant solver for DCSPs. Semnani and Zamanifar, "The power of ants in solving distributed constraint
satisfaction problems", Applied Soft Computing 12(2), 2012, as Chen et al. (AAAI 2018) describe, pipeline and set it.

Costs stand in for violations. The construction graph is fully connected, but a value's pheromone factor is the
sum of all trails that involve it, whatever the other agents chose. The paper names no bounds for the trails. Those
here are from `PublicConstants` in github.com/czy920/DCOPSolverOld, the solver of its authors' lab.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acodcop.algorithms.interface import Run, Runner
from acodcop.checks import InputError, added, real
from acodcop.jit import inlined, kernel
from acodcop.kernels import nclo, stopping
from acodcop.kernels.ants.complete_trails import Trails, cycles_to_log, deposit, evaporate
from acodcop.kernels.ants.cycles import Ants, ending_slot, keep_best, require_room
from acodcop.kernels.ants.graph import Graph, Indices, Reals, largest_local_cost
from acodcop.kernels.ants.layouts import Tables, construct, lay_out
from acodcop.kernels.ants.path_log import has_given_up
from acodcop.kernels.ants.timetable import Timetable
from acodcop.kernels.ants.weights import Factors, Rule, check_colony
from acodcop.network import Floats, Network
from acodcop.ordering import max_static_arrangement

NO_START = "its ants are built afresh, and only the best of each cycle lays a trail"
REVISION = 3
LEAST_COST = 1e-100  # keeps 1 / cost finite
LEAST_THETA = 1e-200  # keeps a factor that has all but evaporated above 0


@dataclass(frozen=True)
class Params:
    """The settings of Chen et al."""

    ants: int = 13
    alpha: float = 2.0
    beta: float = 8.0
    rho: float = 0.02
    tau0: float = 10.0
    pipelined: bool = True
    tau_min: float = added(0.1, earlier=0.0)
    tau_max: float | None = added(10.0, earlier=None)

    def __post_init__(self) -> None:
        check_colony(self)
        real("tau0", self.tau0, 1e-100, 1e100)
        real("tau_min", self.tau_min, 0, 1e100)
        if self.tau_max is not None and real("tau_max", self.tau_max, 1e-100, 1e100) < self.tau_min:
            raise InputError(f"tau_min ≤ tau_max must hold, not {self.tau_min}, {self.tau_max}")


class Memory(NamedTuple):
    """What the colony has learnt."""

    rho: float
    theta: Reals  # by value: the sum of its trails, divided by the number of other agents
    ones: Reals  # by value: η is 1 / (1 + cost)
    best: Indices
    trails: Trails
    lines: Floats  # by agent: the trails of each of its values, divided by the number of other agents
    stop: stopping.Signal


@kernel(fma=True)
def search(graph: Graph, ants: Ants, tables: Tables, rule: Rule, memory: Memory, curve: Floats) -> None:
    """Each cycle evaporates all trails, then lays 1 / cost on those of its best ant."""
    best_cost, agents, trails = np.inf, len(graph.sizes), memory.trails
    _sum_trails(graph, memory, rule)
    for step in range(len(curve)):
        if memory.stop[0]:
            return
        slot = ending_slot(ants, step)
        if slot >= 0:
            cheapest, best_cost = keep_best(ants, slot, best_cost, memory.best)
            if best_cost == 0:  # nothing is violated, so the algorithm stops
                for later in range(step, len(curve)):
                    curve[later] = 0
                return
            for i in range(agents):
                trails.path[i] = trails.first_value[i] + ants.values[(slot * agents + i) * ants.stride + cheapest]
            evaporate(trails, 1 - memory.rho)
            deposit(trails, 1 / max(ants.costs[slot * ants.stride + cheapest], LEAST_COST))
            if has_given_up(trails.log):
                return
            _sum_trails(graph, memory, rule)
        curve[step] = best_cost if step >= ants.lag else np.nan
        construct(tables, graph, ants, rule, Factors(memory.theta, 0.0, memory.ones), step)


@inlined
def _sum_trails(graph: Graph, memory: Memory, rule: Rule) -> None:
    trails, agents = memory.trails, len(graph.sizes)
    share = trails.scale[0] / max(agents - 1, 1)
    for i in range(agents):
        for value in range(graph.sizes[i]):
            theta = memory.lines[i] * trails.level[0] + share * trails.sums[trails.first_value[i] + value]
            memory.theta[graph.first_value[i] + value] = max(theta, rule.least_theta)


def check_budget(network: Network, params: Params, iterations: int) -> Timetable:
    """Order the agents, and refuse a budget that ends before the first cycle does, or a run that would not fit."""
    timetable = Timetable(max_static_arrangement(network), iterations, params.pipelined)
    timetable.require_solution("aco_dcsp")
    require_room(network, timetable, params.ants)
    _cycles_to_log(network, params, timetable)
    return timetable


def _cycles_to_log(network: Network, params: Params, timetable: Timetable) -> int:
    is_bounded = params.tau_min > 0 or params.tau_max is not None
    return cycles_to_log(network, timetable.cycles(timetable.delay + 1)) if is_bounded else 0


def has_unit(params: Params) -> bool:
    """η adds 1 to a cost, and a deposit is 1 / cost."""
    return True


def traffic(network: Network, params: Params) -> nclo.Traffic:
    """As if it never stopped at a cost of 0."""
    return Timetable(max_static_arrangement(network), 0, params.pipelined).traffic(network, params.ants)


def prepare(network: Network, params: Params, iterations: int) -> Runner:
    """Lay the problem out for the kernel."""
    timetable, agents = check_budget(network, params, iterations), len(network.sizes)
    lines = np.maximum(network.sizes.sum() - network.sizes, 1) / max(agents - 1, 1)
    bounds = params.tau_min, np.inf if params.tau_max is None else params.tau_max
    trails = Trails.of(network, *bounds, _cycles_to_log(network, params, timetable))
    faded = min(max(params.tau0 * (1 - params.rho) ** iterations, trails.least), trails.most, params.tau0)
    cheapest = (entries := network.entries)[entries > 0].min(initial=1.0)
    deposits = min(iterations, 1 / max(params.rho, 1e-100)) / max(cheapest, LEAST_COST)
    least = max(lines.min() * faded, LEAST_THETA)
    most = lines.max() * max(params.tau0, trails.least) + min(deposits, trails.most)
    tables, graph, ants = lay_out(network, timetable, params.ants, least > 1e-30 and most < 1e30)
    rule = Rule.of(params.alpha, params.beta, least, most, largest_local_cost(network))
    best = np.zeros(agents, np.uint32)
    memory = Memory(params.rho, graph.by_value(least), graph.by_value(1.0), best, trails, lines, stopping.signal())
    pheromone_size = 2 * agents + 1  # the cycle's best ant, v* and Δ
    effort = timetable.effort(network, params.ants, pheromone_size)

    def run(seed: int) -> Run:
        nonlocal memory
        memory = memory._replace(stop=stopping.signal())
        ants.restart(seed)
        memory.trails.restart(params.tau0)
        curve = np.full(iterations, np.nan)
        search(graph, ants, tables, rule, memory, curve)
        if has_given_up.py_func(memory.trails.log):
            memory = memory._replace(trails=Trails.of(network, *bounds))
            return run(seed)
        if curve[-1] != 0:
            return Run(memory.best.astype(np.int64), curve, *effort)
        until_solved = Timetable(timetable.arrangement, int(np.nanargmin(curve)), params.pipelined)
        return Run(memory.best.astype(np.int64), curve, *until_solved.effort(network, params.ants, pheromone_size))

    return run
