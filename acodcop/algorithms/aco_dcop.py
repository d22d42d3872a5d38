"""ACO_DCOP. Chen, Wu, Deng and Zhang, "An Ant-Based Algorithm to Solve Distributed Constraint Optimization
Problems", AAAI 2018. Equation numbers are the paper's; `acodcop.agents.aco_dcop` is the same algorithm as agents.
"""

from dataclasses import dataclass

import numpy as np

from acodcop.algorithms.interface import Run, Runner
from acodcop.checks import InputError, real
from acodcop.jit import kernel
from acodcop.kernels import nclo, stopping
from acodcop.kernels.ants.cycles import Ants, require_room
from acodcop.kernels.ants.graph import Graph, Reals, largest_local_cost
from acodcop.kernels.ants.layouts import Tables, construct, lay_out, update_trails
from acodcop.kernels.ants.timetable import Timetable
from acodcop.kernels.ants.update import Memory, evaluate, update_estimates
from acodcop.kernels.ants.weights import Factors, Rule, check_colony
from acodcop.network import Floats, Network
from acodcop.ordering import bfs_arrangement

REVISION = 2
FASTEST_LAZY_RHO = 0.999  # lazy evaporation divides by 1 − ρ


@dataclass(frozen=True)
class Params:
    """The paper's settings for sparse problems. It gives no trail bounds; these are from its authors' lab's solver."""

    ants: int = 13
    alpha: float = 3.0
    beta: float = 4.0
    rho: float = 0.0025
    tau0: float = 3.0
    tau_min: float = 0.1
    tau_max: float = 10.0
    pipelined: bool = True

    def __post_init__(self) -> None:
        check_colony(self)
        for name in ("tau0", "tau_min", "tau_max"):
            real(name, getattr(self, name), 1e-100, 1e100)
        if not self.tau_min <= self.tau0 <= self.tau_max:
            raise InputError(f"tau_min ≤ tau0 ≤ tau_max must hold, not {self.tau_min}, {self.tau0}, {self.tau_max}")


@kernel
def advance(
    graph: Graph, ants: Ants, rule: Rule | None, memory: Memory, tables: Tables, curve: Floats, first: int, last: int
) -> None:
    """Run the steps `first` to `last` - 1. In each, a Pheromone message is handled before the Value messages."""
    for step in range(first, last):
        slot = evaluate(graph, ants, memory, curve, step)  # (6)
        if slot >= 0:
            update_trails(tables, graph, ants, memory, slot, step)  # (7), (8), (9)
        if slot >= 0 or step == 0:
            update_estimates(graph, memory)  # (4)
        factors = Factors(memory.base, memory.scale[0], memory.offset)
        construct(tables, graph, ants, rule, factors, step)  # (1), (2), (5)


class Colony:
    """The kernel's arrays for one problem, reused from run to run."""

    def __init__(self, network: Network, params: Params, iterations: int) -> None:
        timetable = check_budget(network, params, iterations)
        moderate = params.tau_min >= 1e-6 and params.tau_max <= 1e6 and params.tau0 <= 1e3 * params.tau_min
        lazy, taus = params.rho <= FASTEST_LAZY_RHO, (params.tau_min, params.tau0, params.tau_max)
        self.work, self.graph, self.ants = lay_out(network, timetable, params.ants, moderate, lazy)
        most_theta = params.tau_max * max(1, *map(len, timetable.arrangement.higher))
        self.rule = Rule.of(params.alpha, params.beta, params.tau_min, most_theta, largest_local_cost(network))
        self.memory = Memory.of(network, self.graph, params.ants, params.rho, taus)
        self.first_estimates, self.curve = self.memory.estimates.copy(), np.empty(iterations)
        self.network, self.effort = network, effort(network, timetable, params.ants)

    def restart(self, seed: int) -> None:
        """Forget the last run."""
        self.ants.restart(seed)
        self.work.clear_trails()
        self.memory.restart(self.first_estimates, self.network)

    def advance(self, first: int, last: int) -> None:
        """Run the steps `first` to `last` - 1."""
        advance(self.graph, self.ants, self.rule, self.memory, self.work, self.curve, first, last)

    def stored_trails(self, higher: int, lower: int) -> Reals:
        """(τ − τ0) / scale between two neighbours, as [higher agent's value, lower agent's value]."""
        return self.work.edge_trails(self.graph, higher, lower)

    def __call__(self, seed: int) -> Run:
        self.restart(seed)
        self.curve[:] = np.nan
        for block in stopping.blocks(len(self.curve)):
            self.advance(*block)
        return Run(self.memory.best.astype(np.int64), self.curve.copy(), *self.effort)


def effort(network: Network, timetable: Timetable, ants: int) -> tuple[int, int, int]:
    """A run's messages, volume and checks."""
    pheromone_size = (ants + 1) * len(network.sizes) + 2 * ants  # V, v*, Δ, and the costs for equation 8
    messages, volume, checks = timetable.effort(network, ants, pheromone_size)
    return messages, volume, checks + timetable.cycles(timetable.delay + 1) * ants * int(network.degrees.sum())


def check_budget(network: Network, params: Params, iterations: int) -> Timetable:
    """Order the agents, and refuse a budget that ends before the first cycle does, or ants that would not fit."""
    timetable = Timetable(bfs_arrangement(network), iterations, params.pipelined)
    timetable.require_solution("aco_dcop")
    require_room(network, timetable, params.ants)
    return timetable


def has_unit(params: Params) -> bool:
    """Equation 2 adds 1 to a cost."""
    return True


def traffic(network: Network, params: Params) -> nclo.Traffic:
    """On a Pheromone message, an agent looks each ant up in each of its constraints."""
    timetable = Timetable(bfs_arrangement(network), 0, params.pipelined, getattr(params, "search_steps", 0))
    return timetable.traffic(network, params.ants, params.ants * network.degrees)


def prepare(network: Network, params: Params, iterations: int) -> Runner:
    """Lay the problem out for the kernel."""
    return Colony(network, params, iterations)


advance_abreast = advance  # a released name
