"""Equations 1, 2 and 5, with a variant's `heuristic`, `weight` and `choose`."""

from typing import Any

import numpy as np

from acodcop.jit import at, inlined, kernel
from acodcop.jit.draws import random_position
from acodcop.jit.views import read_only_part
from acodcop.kernels.ants.custom.choice import SHAPE, WIDTH, accumulate, draw
from acodcop.kernels.ants.custom.polish import polish_finished_ants
from acodcop.kernels.ants.custom.tables import Custom, Equations, Run, run_at, values_at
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
            contexts = _weigh_contexts(custom, graph, ants, run, i, slot * len(graph.sizes) * ants.stride)
            _choose(custom, custom.equations.choose, graph, ants, run, i, slot, contexts)
    polish_finished_ants(custom.polish, ants, step, custom.steps)


@inlined
def _weigh_contexts(custom: Custom, graph: Graph, ants: Ants, run: Run, i: int, cycle: int) -> int:
    """Ants with the same values at the higher neighbours share their weights, unless the equations draw numbers."""
    share = custom.keyed[i]
    while True:
        contexts, before = _sum_factors(custom, graph, ants, i, cycle, share), random_position()
        if not custom.uniform[i]:
            _weigh(custom, custom.equations, ants, run, i, contexts * np.int64(graph.sizes[i]))
        if not share or random_position() == before:
            return contexts
        share = False


@kernel
def _sum_factors(custom: Custom, graph: Graph, ants: Ants, i: int, cycle: int, share: bool) -> int:
    """θ (equation 1), the local cost and est, for each context and value. Returns the number of contexts."""
    size, own, keys, contexts = np.int64(graph.sizes[i]), np.int64(graph.first_value[i]), custom.keys, 0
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
        for part in range(0, size, WIDTH):  # the padding is overwritten by the next context
            theta = cost = lanes.fill(SHAPE, 0.0)
            for e in range(graph.first_higher[at(i)], graph.first_higher[at(i + 1)]):
                lanes.keep_rolled()
                row = custom.table[e] + part + np.int64(ants.values[at(cycle + k + custom.of_ants[e])]) * size
                theta, cost = theta + lanes.load(theta, custom.trails, row), cost + lanes.load(cost, custom.costs, row)
            start, is_root = contexts * size + part, graph.first_higher[i] == graph.first_higher[i + 1]
            lanes.store(custom.thetas, start, lanes.fill(theta, 1.0) if is_root else theta)
            lanes.store(ants.local_costs, start, cost + lanes.load(cost, graph.unary, own + part))
            with_wide_costs(cost, graph.wide, ants, i, cycle + k, part, start)
            lanes.store(custom.estimates, start, lanes.load(cost, custom.memory.estimates, own + part))
        custom.context[at(k)], contexts = contexts, contexts + 1
    return contexts


@kernel(interleave=1)  # see `deposit._evaporate`
def _weigh(custom: Custom, equations: Equations, ants: Ants, run: Run, i: int, count: int) -> None:
    params, lower_bound, valid = equations.params, custom.memory.lower_bounds[i], True
    for array in (ants.local_costs, custom.estimates, custom.thetas):  # so that no scalar loop need follow the vectors
        lanes.store(array, count, lanes.fill(SHAPE, array[at(count - 1)]))
    for x in range(count + 7 & -8):
        eta = equations.heuristic(ants.local_costs[at(x)], custom.estimates[at(x)], lower_bound, params, run)
        weight = ants.weights[at(x)] = equations.weight(custom.thetas[at(x)], np.float64(eta), params, run)
        valid &= (weight >= 0) & (weight < np.inf)
    if not valid:
        raise ValueError("a weight is negative, infinite or NaN; see heuristic and weight, and the trails' bounds")


@kernel
def _choose(custom: Custom, choose: Any, graph: Graph, ants: Ants, run: Run, i: int, slot: int, contexts: int) -> None:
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
        if choose is None:  # noqa: SIM114, Numba drops the other branches only for a test as plain as this
            value = draw(custom.thetas, context * length, size, ants.draws[at(i * ants.draw_stride + k)])
        elif uniform:
            value = draw(custom.thetas, context * length, size, ants.draws[at(i * ants.draw_stride + k)])
        else:
            value = np.int64(choose(read_only_part(ants.weights, context * size, size), custom.equations.params, run))
            if not 0 <= value < size:
                raise ValueError("choose must return an index into its weights")
        ants.values[at((slot * len(graph.sizes) + i) * ants.stride + k)] = value
        ants.costs[at(slot * ants.stride + k)] += ants.local_costs[at(context * size + value)]
