"""Equations 1, 2 and 5, with a variant's `heuristic`, `weight` and `choose`, and any `local_update` and `revise`."""

from types import NoneType
from typing import Any

import numpy as np

from acodcop.jit import ByClass, at, inlined, kernel
from acodcop.jit.draws import random_position
from acodcop.jit.views import part, read_only_part
from acodcop.kernels.ants.custom.choice import SHAPE, WIDTH, accumulate, draw
from acodcop.kernels.ants.custom.polish import polish_finished_ants
from acodcop.kernels.ants.custom.tables import BriefRun, Custom, Equations, State, known_to, run_at, values_at
from acodcop.kernels.ants.cycles import Ants, begin_step, building_slot, with_wide_costs
from acodcop.kernels.ants.graph import Graph
from acodcop.kernels.simd import lanes

_KEYS = lanes.shape(np.uint64, 1, 16)


@kernel
def construct(custom: Custom, graph: Graph, ants: Ants, rule: Any, factors: Any, step: int) -> None:
    """Every agent that a cycle reaches at `step` picks a value for each of its ants."""
    clock, run = begin_step(ants, step), run_at(custom, graph, ants, step)
    for i in range(len(graph.sizes)):
        slot = building_slot(ants, clock, i)
        if slot >= 0:
            _extend_ants(custom.state, custom, graph, ants, run, i, slot)
    polish_finished_ants(custom.polish, ants, step, custom.steps)


@inlined
def _choose_together(state: None, custom: Custom, graph: Graph, ants: Ants, run: BriefRun, i: int, slot: int) -> None:
    contexts = _weigh_contexts(custom, graph, ants, run, i, slot * len(graph.sizes) * ants.stride)
    _choose(custom, custom.equations.choose, graph, ants, run, i, slot, contexts)


@inlined
def _weigh_contexts(custom: Custom, graph: Graph, ants: Ants, run: BriefRun, i: int, cycle: int) -> int:
    """Ants with the same values at the higher neighbours share their weights, unless the equations draw numbers."""
    share = custom.keyed[i]
    while True:
        contexts, before = _sum_factors(custom, graph, ants, i, cycle, share), random_position()
        if not custom.uniform[i]:
            _weigh_padded(custom, custom.equations, ants, run, i, contexts * np.int64(graph.sizes[i]))
        if not share or random_position() == before:
            return contexts
        share = False


@kernel
def _sum_factors(custom: Custom, graph: Graph, ants: Ants, i: int, cycle: int, share: bool) -> int:
    """θ (equation 1), the local cost and est, for each context and value. Returns the number of contexts."""
    size, keys, contexts = np.int64(graph.sizes[i]), custom.keys, 0
    for k in range(0, ants.number if share else 0, 16):
        key = lanes.fill(_KEYS, 0)
        for e in range(graph.first_higher[i], graph.first_higher[i + 1]):
            lanes.keep_rolled()
            values = values_at(ants, cycle + custom.of_ants[e] + k)
            key = key * graph.sizes[graph.higher[e]] + lanes.cast(values, np.uint64)
        lanes.store(keys, k, key)
    for k in range(ants.number):
        lanes.keep_rolled()
        first = (k & -16) + lanes.lowest_bit(lanes.equal(lanes.load(_KEYS, keys, k & -16), keys[at(k)])) if share else k
        if first < k:
            custom.context[at(k)] = custom.context[at(first)]
            continue
        _sum_for_ant(custom, graph, ants, i, cycle + k, contexts * size)
        custom.context[at(k)], contexts = contexts, contexts + 1
    return contexts


@inlined
def _sum_for_ant(custom: Custom, graph: Graph, ants: Ants, i: int, ant: int, first: int) -> None:
    """Write one ant's factors from `first` on. `ant` is its place in `ants.values` for agent 0."""
    size, own = np.int64(graph.sizes[i]), np.int64(graph.first_value[i])
    for value in range(0, size, WIDTH):  # the padding is overwritten by the next ant
        theta = cost = lanes.fill(SHAPE, 0.0)
        for e in range(graph.first_higher[at(i)], graph.first_higher[at(i + 1)]):
            lanes.keep_rolled()
            row = custom.table[e] + value + np.int64(ants.values[at(ant + custom.of_ants[e])]) * size
            theta, cost = theta + lanes.load(theta, custom.trails, row), cost + lanes.load(cost, custom.costs, row)
        start, is_root = first + value, graph.first_higher[i] == graph.first_higher[i + 1]
        lanes.store(custom.thetas, start, lanes.fill(theta, 1.0) if is_root else theta)
        lanes.store(ants.local_costs, start, cost + lanes.load(cost, graph.unary, own + value))
        with_wide_costs(cost, graph.wide, ants, i, ant, value, start)
        lanes.store(custom.estimates, start, lanes.load(cost, custom.memory.estimates, own + value))


@kernel(interleave=1)  # see `deposit._evaporate`
def _weigh_padded(custom: Custom, equations: Equations, ants: Ants, run: BriefRun, i: int, count: int) -> None:
    for array in (ants.local_costs, custom.estimates, custom.thetas):  # so that no scalar loop need follow the vectors
        lanes.store(array, count, lanes.fill(SHAPE, array[at(count - 1)]))
    _weigh(custom, equations, ants, run, i, 0, count + 7 & -8)


@inlined
def _weigh(custom: Custom, equations: Equations, ants: Ants, run: Any, i: int, first: int, count: int) -> None:
    params, lower_bound, valid = equations.params, custom.memory.lower_bounds[i], True
    for x in range(first, first + count):
        eta = equations.heuristic(ants.local_costs[at(x)], custom.estimates[at(x)], lower_bound, params, run)
        weight = ants.weights[at(x)] = equations.weight(custom.thetas[at(x)], np.float64(eta), params, run)
        valid &= (weight >= 0) & (weight < np.inf)
    if not valid:
        raise ValueError("a weight is negative, infinite or NaN; see heuristic and weight, and the trails' bounds")


@kernel
def _choose(
    custom: Custom, choose: Any, graph: Graph, ants: Ants, run: BriefRun, i: int, slot: int, contexts: int
) -> None:
    size, uniform = np.int64(graph.sizes[i]), custom.uniform[i]
    length, own = size + -size % WIDTH, np.int64(graph.first_value[i])
    if choose is None or uniform:
        for each in range(contexts):  # the θs have served, and give way to running sums
            lanes.keep_rolled()
            weights, first = (graph.allowed, own) if uniform else (ants.weights, each * size)
            accumulate(weights, first, size, custom.thetas, each * length)
    for k in range(ants.number):
        lanes.keep_rolled()
        context = np.int64(custom.context[at(k)])
        value = _pick(custom, choose, ants, run, i, k, size, context * size, context * length)
        _take(graph, ants, i, slot, k, value, context * size)


@inlined
def _pick(custom: Custom, choose: Any, ants: Ants, run: Any, i: int, k: int, size: int, weights: int, sums: int) -> int:
    """Ant k's value, given where its weights and their running sums start."""
    if choose is None:  # noqa: SIM114, Numba drops the other branches only for a test as plain as this
        value = draw(custom.thetas, sums, size, ants.draws[at(i * ants.draw_stride + k)])
    elif custom.uniform[i]:
        value = draw(custom.thetas, sums, size, ants.draws[at(i * ants.draw_stride + k)])
    else:
        value = np.int64(choose(read_only_part(ants.weights, weights, size), custom.equations.params, run))
        if not 0 <= value < size:
            raise ValueError("choose must return an index into its weights")
    return value


@inlined
def _take(graph: Graph, ants: Ants, i: int, slot: int, k: int, value: int, local_costs: int) -> None:
    ants.values[at((slot * len(graph.sizes) + i) * ants.stride + k)] = value
    ants.costs[at(slot * ants.stride + k)] += ants.local_costs[at(local_costs + value)]


@kernel
def _choose_in_turn(state: State, custom: Custom, graph: Graph, ants: Ants, run: BriefRun, i: int, slot: int) -> None:
    """Each ant sees what those before it have done to the trails and to the agent's memory."""
    size, cycle, equations = np.int64(graph.sizes[i]), slot * len(graph.sizes) * ants.stride, custom.equations
    for k in range(ants.number):
        own, first = known_to(state, custom, graph, run, i, k), k * size
        _sum_for_ant(custom, graph, ants, i, cycle + k, first)
        if custom.uniform[i]:
            accumulate(graph.allowed, np.int64(graph.first_value[i]), size, custom.thetas, 0)
        else:
            _weigh(custom, equations, ants, own, i, first, size)
            _accumulate_for(equations.choose, custom, ants, first, size)
        state.chosen[k] = _pick(custom, equations.choose, ants, own, i, k, size, first, 0)
        _update_locally(state.local_update, custom, graph, ants, own, cycle + k, state.chosen[k])
    _revise(state.revise, state, custom, known_to(state, custom, graph, run, i, -1))
    for k in range(ants.number):
        if not 0 <= state.chosen[k] < size:
            raise ValueError("revise must leave each ant one of the agent's value indices")
        _take(graph, ants, i, slot, k, state.chosen[k], k * size)


_extend_ants = ByClass({NoneType: _choose_together, State: _choose_in_turn})


@inlined
def _accumulate_for(choose: Any, custom: Custom, ants: Ants, first: int, size: int) -> None:
    if choose is None:
        accumulate(ants.weights, first, size, custom.thetas, 0)


@inlined
def _update_locally(
    local_update: Any, custom: Custom, graph: Graph, ants: Ants, run: Any, ant: int, value: int
) -> None:
    """The trails from the ant's higher values to the one that it has just taken."""
    if local_update is None:
        return
    for e in range(graph.first_higher[run.agent], graph.first_higher[run.agent + 1]):
        trail = custom.table[e] + np.int64(ants.values[at(ant + custom.of_ants[e])]) * graph.sizes[run.agent] + value
        custom.trails[trail] = local_update(custom.trails[trail], custom.equations.params, run)


@inlined
def _revise(revise: Any, state: State, custom: Custom, run: Any) -> None:
    if revise is not None:
        revise(part(state.chosen, 0, run.ants), custom.equations.params, run)
