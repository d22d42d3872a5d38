"""ACO_DCOP with other equations: the same step loop, clock, estimates and messages."""

import dis
import inspect
import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from acodcop.algorithms import aco_dcop
from acodcop.algorithms.interface import Run, Runner
from acodcop.checks import whole
from acodcop.kernels import stopping
from acodcop.kernels.ants.custom import tables
from acodcop.kernels.ants.custom.choice import SHAPE, roulette
from acodcop.kernels.ants.custom.polish import Polish
from acodcop.kernels.ants.custom.tables import Custom, Equations, State
from acodcop.kernels.ants.cycles import Ants, require_room
from acodcop.kernels.ants.graph import Graph
from acodcop.kernels.ants.timetable import Timetable
from acodcop.kernels.ants.update import Memory
from acodcop.kernels.search import local
from acodcop.kernels.search.deciding import Deciding
from acodcop.network import Network
from acodcop.ordering import bfs_arrangement
from acodcop.variants import dsa
from acodcop.variants.steps import Steps, code_within, compiled, is_in_python, python_of, record, seed_steps

STEPS = ("heuristic", "weight", "choose", "delta", "deposit", "evaporate", "decide")
# Steps that the paper lacks, with their arguments.
OPTIONAL_STEPS = {"local_update": "trail, params, run", "revise": "values, params, run", "restart": "params, run"}


@dataclass(frozen=True)
class Params(aco_dcop.Params):
    """ACO_DCOP's settings, and the length of the local search."""

    search_steps: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        whole("search_steps", self.search_steps, 0, 10**4)


def budget_check(name: str) -> Callable[[Network, Params, int], Timetable]:
    """What orders the agents, and refuses a budget that ends before the first cycle does."""

    def timetable(network: Network, params: Params, iterations: int) -> Timetable:
        result = Timetable(bfs_arrangement(network), iterations, params.pipelined, params.search_steps)
        result.require_solution(name)
        require_room(network, result, params.ants)
        return result

    return timetable


class Colony:
    """The kernel's arrays for one problem, reused from run to run."""

    def __init__(
        self, name: str, steps: Steps, network: Network, params: Params, iterations: int, stateful: bool = False
    ) -> None:
        timetable = budget_check(name)(network, params, iterations)
        self.graph = graph = Graph.of(network, timetable.arrangement.higher, SHAPE)
        self.ants = ants = Ants.of(graph, timetable, params.ants, 1, 2)
        self.memory = Memory.of(network, graph, params.ants, params.rho, (params.tau_min, params.tau0, params.tau_max))
        self.first_estimates, self.curve = self.memory.estimates.copy(), np.empty(iterations)
        self.effort, self._tau0 = aco_dcop.effort(network, timetable, params.ants), params.tau0
        self.work = Custom.of(network, graph, ants, self.memory, _equations(steps, params, stateful), iterations)
        if stateful:
            self.work = self.work._replace(state=_state(steps, params, graph, timetable.arrangement.lowest))
        self.work.keyed[:] &= not is_in_python(steps)  # whoever debugs a step expects a call for each ant
        self.network, self._steps = network, steps
        self._polish = _polisher(steps, network, params, timetable) if params.search_steps else lambda: None

    def restart(self, seed: int) -> None:
        """Forget the last run."""
        seed_steps(self._steps, seed)
        self.ants.restart(seed)
        self.memory.restart(self.first_estimates, self.network)
        self.work = self.work._replace(polish=self._polish())
        self.work.trails[:] = self._tau0
        if self.work.state:
            self.work.state.forget()

    def advance(self, first: int, last: int) -> None:
        """Run the steps `first` to `last` - 1."""
        aco_dcop.advance(self.graph, self.ants, None, self.memory, self.work, self.curve, first, last)

    def __call__(self, seed: int) -> Run:
        self.restart(seed)
        self.curve[:] = np.nan
        for block in stopping.blocks(len(self.curve)):
            self.advance(*block)
        messages, volume, checks = self.effort
        checks += self.work.polish.deciding.checks() if self.work.polish else 0
        return Run(self.memory.best.astype(np.int64), self.curve.copy(), messages, volume, checks)


def prepare(
    name: str, steps: Steps, network: Network, params: Params, iterations: int, stateful: bool = False
) -> Runner:
    """Compile the steps, and lay the problem out."""
    return Colony(name, steps, network, params, iterations, stateful)


def is_stateful(steps: Steps) -> bool:
    """Whether a variant has an optional step, or reads more of `run` than `BriefRun` has."""
    later = set(tables.Run._fields) - set(tables.BriefRun._fields)
    codes = code_within(step for name, step in steps.items() if name != "decide")
    pairs = (pair for code in codes for pair in itertools.pairwise(dis.get_instructions(code)))
    read = {
        attribute.argval for owner, attribute in pairs if attribute.opname == "LOAD_ATTR" and owner.argval != "params"
    }
    return bool(read & later or steps.keys() & OPTIONAL_STEPS)


def _state(steps: Steps, params: Params, graph: Graph, lowest: int) -> State:
    rest, chosen = (record(steps, params), tables.Run(0, 0, 0, 0, 0.0)), np.zeros(params.ants, np.int64)
    firsts = {"local_update": (0.0,), "revise": (chosen,), "restart": ()}
    optional = [compiled(steps, name, (*first, *rest)) if name in steps else None for name, first in firsts.items()]
    return State._make(
        [*optional, float(params.tau0), lowest, graph.by_value(), np.zeros(1, np.int64), np.zeros(1), chosen]
    )


def _equations(steps: Steps, params: Params, stateful: bool) -> Equations:
    rest, array = (record(steps, params), (tables.Run if stateful else tables.BriefRun)(0, 0, 0, 0, 0.0)), np.zeros(1)
    array.flags.writeable = False
    return Equations(
        heuristic=compiled(steps, "heuristic", (0.0, 0.0, 0.0, *rest)),
        weight=compiled(steps, "weight", (0.0, 0.0, *rest)),
        choose=None if is_roulette(steps["choose"]) else compiled(steps, "choose", (array, *rest)),
        delta=compiled(steps, "delta", (0, array, *rest)),
        deposit=compiled(steps, "deposit", (0.0, 0.0, 0.0, 0.0, *rest)),
        evaporate=compiled(steps, "evaporate", (0.0, *rest)),
        params=rest[0],
        is_short=_is_short(steps["evaporate"]) or None,
    )


def is_roulette(choose: Any) -> bool:
    """Whether the step is still `return roulette(weights)`."""
    if not inspect.isfunction(function := python_of(choose)):
        return False
    steps = [(each.opname, each.argval) for each in dis.get_instructions(function)]
    plain = [(each.opname, each.argval) for each in dis.get_instructions(lambda weights: roulette(weights))]
    return bool(
        steps == plain
        and function.__code__.co_varnames[: function.__code__.co_argcount][:-2] == ("weights",)
        and function.__globals__.get("roulette") is roulette
    )


def _is_short(step: Any) -> bool:
    """Whether it has no loop and no helper, and at most one power, exponential or logarithm."""
    codes = code_within([step])
    words = [word for code in codes for each in dis.get_instructions(code) for word in (each.opname, each.argrepr)]
    heavy = [word for word in words if re.search(r"\*\*|pow|exp|log|tanh", word)]
    return len(codes) == 1 and len(heavy) <= 1 and not any("BACKWARD" in word for word in words)


def _polisher(steps: Steps, network: Network, params: Params, timetable: Timetable) -> Callable[[], Polish]:
    slack = local.rounding_slack(network)
    decide = dsa.decision(steps, network, local.begin(network, slack, 0, 1), params)
    timing = params.search_steps, timetable.built
    return lambda: Polish(*timing, network, local.begin(network, slack, 0, 1), Deciding.of(network, *decide))
