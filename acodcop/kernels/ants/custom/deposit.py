"""Equations 6 to 9, with a variant's `delta`, `deposit` and `evaporate`, and any `restart`."""

from types import NoneType
from typing import Any

import numpy as np

from acodcop.jit import ByClass, at, inlined, kernel
from acodcop.jit.views import part, read_only_part
from acodcop.kernels.ants.custom.tables import BriefRun, Custom, Equations, State, known_to, run_at, values_at
from acodcop.kernels.ants.cycles import Ants
from acodcop.kernels.ants.graph import Graph
from acodcop.kernels.ants.update import Memory
from acodcop.kernels.ants.wide_edges import shared_cost
from acodcop.kernels.simd import lanes
from acodcop.network import Floats


@kernel
def update_trails(custom: Custom, graph: Graph, ants: Ants, memory: Memory, slot: int, step: int) -> None:
    """Equation 6, then the deposits ant by ant, then evaporation."""
    equations, run = custom.equations, run_at(custom, graph, ants, step)
    params, costs = equations.params, read_only_part(ants.costs, slot * ants.stride, ants.number)
    lowest = _note_verdict(custom.state, run)
    for k in range(ants.number):
        memory.deltas[k] = equations.delta(k, costs, params, known_to(custom.state, custom, graph, run, lowest, k))
        if not abs(memory.deltas[k]) < np.inf:
            raise ValueError("delta must return a finite number")
    _deposit(custom, equations, graph, ants, run, slot)
    _evaporate_all(custom.state, custom, equations, graph, run)


@inlined
def _note_verdict(state: State | None, run: BriefRun) -> int:
    """Returns the agent that gave it."""
    if state is None:
        return 0
    state.stagnation[0] = 0 if run.best_cost < state.last_best[0] else state.stagnation[0] + 1
    state.last_best[0] = run.best_cost
    return state.lowest


@inlined
def _evaporate_at_once(state: None, custom: Custom, equations: Equations, graph: Graph, run: BriefRun) -> None:
    _evaporate(custom.trails, equations, equations.is_short, run)


@inlined
def _evaporate_by_agent(state: State, custom: Custom, equations: Equations, graph: Graph, run: BriefRun) -> None:
    """An agent holds the trails of the edges from its higher neighbours, which lie side by side."""
    first = 0
    for i in range(len(graph.sizes)):
        own, count = known_to(state, custom, graph, run, i, -1), 0
        for e in range(graph.first_higher[i], graph.first_higher[i + 1]):
            count += graph.sizes[graph.higher[e]] * np.int64(graph.sizes[i])
        _evaporate(part(custom.trails, first, count), equations, equations.is_short, own)
        if _restarts(state.restart, equations, own):
            for trail in range(first, first + count):
                custom.trails[at(trail)] = state.tau0
        first += count


_evaporate_all = ByClass({NoneType: _evaporate_at_once, State: _evaporate_by_agent})


@inlined
def _restarts(restart: Any, equations: Equations, run: Any) -> bool:
    if restart is None:
        return False
    return bool(restart(equations.params, run))


def _evaporate_each(trails: Floats, equations: Equations, run: Any) -> None:
    for place in range(len(trails)):
        trails[at(place)] = equations.evaporate(trails[at(place)], equations.params, run)


_one_at_a_time, _four_at_a_time = (kernel(_evaporate_each, interleave=count) for count in (1, 4))


@inlined
def _evaporate(trails: Floats, equations: Equations, is_short: bool | None, run: Any) -> None:
    """Several vectors at once hide the wait for a power. But to interleave a chain of powers can take LLVM hours."""
    if is_short is None:
        _one_at_a_time(trails, equations, run)
    else:
        _four_at_a_time(trails, equations, run)


@kernel
def _deposit(custom: Custom, equations: Equations, graph: Graph, ants: Ants, run: BriefRun, slot: int) -> None:
    """On each edge, ant by ant. The sums for the estimates are made on the way."""
    memory, params, used, paid = custom.memory, equations.params, custom.used, custom.paid
    cycle, costs = slot * len(graph.sizes) * ants.stride, read_only_part(ants.costs, slot * ants.stride, ants.number)
    for e in range(len(graph.higher)):
        lanes.keep_rolled()
        above, below = np.int64(custom.of_ants[at(e)]), custom.lower[at(e)] * ants.stride
        for k in range(0, ants.number, 16):
            lanes.keep_rolled()
            a, b = values_at(ants, cycle + above + k), values_at(ants, cycle + below + k)
            lanes.store(used, k, a * graph.sizes[custom.lower[at(e)]] + b + custom.table[at(e)])
        for k in range(ants.number):
            lanes.keep_rolled()
            trail, cost = used[at(k)], custom.costs[used[at(k)]]
            paid[at(above + k)] += cost
            cost += shared_cost(graph.wide, memory.wide_costs, e, k, ants.number)
            own = known_to(custom.state, custom, graph, run, np.int64(custom.lower[at(e)]), k)
            custom.trails[trail] = equations.deposit(
                custom.trails[trail], memory.deltas[at(k)], cost, costs[at(k)], params, own
            )
    for i in range(len(graph.sizes)):
        for k in range(i * ants.stride, i * ants.stride + ants.number):
            lanes.keep_rolled()
            place = at(graph.first_value[at(i)] + ants.values[at(cycle + k)])
            memory.counts[place] += 1
            memory.lower_costs[place] += paid[at(k)]
            paid[at(k)] = 0
