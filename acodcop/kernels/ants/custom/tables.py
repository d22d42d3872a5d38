"""A variant's equations, and the arrays that they work on."""

from types import NoneType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from acodcop.checks import InputError
from acodcop.jit import ByClass, inlined
from acodcop.jit.records import by_value
from acodcop.jit.views import part
from acodcop.kernels.ants.custom.choice import WIDTH
from acodcop.kernels.ants.custom.polish import Polish
from acodcop.kernels.ants.cycles import Ants
from acodcop.kernels.ants.graph import Graph, Indices, offsets
from acodcop.kernels.ants.update import Memory
from acodcop.kernels.simd import lanes
from acodcop.kernels.simd.lanes import Block
from acodcop.network import Floats, Ints, Network

_VALUES = lanes.shape(np.uint16, 1, 16)


@by_value
class BriefRun(NamedTuple):
    """The start of `Run`. A variant that reads no more gets this, and its ants can then share their weights."""

    step: int
    steps: int
    ants: int
    constraints: int
    best_cost: float


@by_value
class Run(NamedTuple):
    """What an agent knows of the run."""

    step: int  # from 0
    steps: int
    ants: int  # K
    constraints: int  # λ
    best_cost: float  # of the best ant so far; infinite before the first verdict
    stagnation: int = 0  # the cycles that have been judged since the one with that ant
    best_value: int = -1  # the agent's value in that ant; -1 before the first verdict
    agent: int = 0  # its own number
    ant: int = -1  # the one that the step is about, if any
    memory: Floats = np.zeros(0)  # a number for each of its values, which starts at 0 and is the agent's to change


class Equations(NamedTuple):
    """The researcher's compiled functions; acodcop/templates/aco_dcop.py has their arguments."""

    heuristic: Any
    weight: Any
    choose: Any  # None for a plain `roulette`, which is then done once for the ants that share their weights
    delta: Any
    deposit: Any
    evaporate: Any
    params: Any
    is_short: bool | None = None  # True if `evaporate` has at most one power or the like


class State(NamedTuple):
    """What only some variants have: the optional steps, each perhaps None, and what lasts between cycles."""

    local_update: Any
    revise: Any
    restart: Any
    tau0: float
    lowest: int  # the agent that judges the ants
    memories: Floats  # by value
    stagnation: Ints  # (1,)
    last_best: Floats  # (1,) the best cost before the latest verdict
    chosen: Ints  # by ant: its value at one agent

    def forget(self) -> None:
        """Begin a run."""
        self.memories[:], self.stagnation[:], self.last_best[:] = 0, 0, np.inf


class Custom(NamedTuple):
    """The tables of a variant. Its trails are stored as they are, without lazy evaporation."""

    table: Indices  # by edge: where its table [higher agent's value, lower agent's value] starts in the next two
    trails: Floats
    costs: Floats
    of_ants: Indices  # by edge: where its higher agent's ants start within a slot
    equations: Equations
    polish: Polish | None
    memory: Memory
    steps: int
    lower: Indices  # by edge
    uniform: NDArray[np.bool_]  # by agent: it has nothing to go by, and draws among its allowed values
    keyed: NDArray[np.bool_]  # by agent: the values of its higher neighbours fit one key
    keys: NDArray[np.uint64]  # by ant: its values at the higher neighbours, which are its *context*
    context: Indices  # by ant
    used: Indices  # by ant: its trail on one edge
    paid: Floats  # [agent, ant]: its costs with lower neighbours
    thetas: Floats  # [context, value] for one agent, as are `Ants.local_costs` and `Ants.weights` here
    estimates: Floats
    state: State | None = None

    @classmethod
    def of(
        cls, network: Network, graph: Graph, ants: Ants, memory: Memory, equations: Equations, steps: int
    ) -> "Custom":
        """Lay the network out."""
        agents, lower = len(graph.sizes), graph.lower_ends()
        starts = offsets(network.sizes[graph.higher] * network.sizes[lower])
        if starts[-1] >= 2**31:
            raise InputError(f"the ant algorithms take up to {2**31:,} table entries")
        entries = np.arange(starts[-1]) + np.repeat(graph.table_starts(network) - starts[:-1], np.diff(starts))
        return cls(
            table=starts[:-1].astype(np.uint32),
            trails=np.zeros(starts[-1] + WIDTH),
            costs=np.concatenate([network.costs[entries], np.zeros(WIDTH)]),
            of_ants=graph.higher * np.uint32(ants.stride),
            equations=equations,
            polish=None,
            memory=memory,
            steps=steps,
            lower=lower.astype(np.uint32),
            uniform=(memory.informed == 0) | (np.diff(network.first_arc) == 0),
            keyed=np.bincount(lower, np.log2(graph.sizes[graph.higher].astype(float)), agents) < 63,
            keys=np.zeros(ants.stride + 16, np.uint64),
            context=np.zeros(ants.number, np.uint32),
            used=np.zeros(ants.number + 16, np.uint32),
            paid=np.zeros(agents * ants.stride),
            thetas=lanes.aligned(len(ants.weights), np.float64),
            estimates=lanes.aligned(len(ants.weights), np.float64),
        )

    def edge_trails(self, graph: Graph, higher: int, lower: int) -> Floats:
        """One edge's trails."""
        shape = int(graph.sizes[higher]), int(graph.sizes[lower])
        return self.trails[self.table[graph.edge(higher, lower)] :][: shape[0] * shape[1]].reshape(shape)


@inlined
def run_at(custom: Custom, graph: Graph, ants: Ants, step: int) -> BriefRun:
    """What all agents know at `step`."""
    return BriefRun(step, custom.steps, ants.number, graph.constraints, custom.memory.best_cost[0])


@inlined
def _briefly(state: None, custom: Custom, graph: Graph, run: BriefRun, i: int, ant: int) -> BriefRun:
    return run


@inlined
def _in_full(state: State, custom: Custom, graph: Graph, run: BriefRun, i: int, ant: int) -> Run:
    best_value: Any = np.int64(custom.memory.best[i]) if run.best_cost < np.inf else -1
    memory = part(state.memories, graph.first_value[i], graph.sizes[i])
    step, steps, ants, constraints, best_cost = run
    return Run(step, steps, ants, constraints, best_cost, state.stagnation[0], best_value, i, ant, memory)


known_to = ByClass({NoneType: _briefly, State: _in_full})  # what agent i's equations are told


@inlined
def values_at(ants: Ants, start: int) -> Block:
    """The values of 16 ants at one agent."""
    return lanes.cast(lanes.load(_VALUES, ants.values, start), np.uint32)
