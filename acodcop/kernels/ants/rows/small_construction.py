"""Constructing solutions for small domains, with eight ants in the lanes: equations 1, 2 and 5.

Few values would leave a row's lanes half empty, and drawing from a row takes shuffles. An agent's scratch space is
[eight ants, value, ant] here. It first holds the sums over the higher neighbours: trails in `ants.weights`, and costs
in `ants.local_costs`.
"""

import numpy as np

from acodcop.jit import ByClass, at, inlined, kernel
from acodcop.kernels.ants.cycles import Ants, begin_step, building_slot, record
from acodcop.kernels.ants.graph import Graph
from acodcop.kernels.ants.rows.construction import weigh
from acodcop.kernels.ants.rows.tables import PackedRows, Rows, TransposedRows
from acodcop.kernels.ants.weights import Factors, Rule
from acodcop.kernels.simd import columns, lanes, permutations
from acodcop.kernels.simd.lanes import AHEAD

_EIGHT_ANTS, _FOUR_ROWS, _SQUARE = (lanes.shape(np.float32, rows, 8) for rows in (1, 4, 8))
_VALUES = lanes.shape(np.uint16, 1, 8)


@kernel
def construct(rows: Rows, graph: Graph, ants: Ants, rule: Rule, factors: Factors, step: int) -> None:
    """Every agent that a cycle reaches at `step` picks a value for each of its ants."""
    clock = begin_step(ants, step)
    for i in range(len(graph.sizes)):
        if rows.large and i + 2 * AHEAD < len(graph.sizes):
            _prefetch(rows, graph, ants, clock, i + 2 * AHEAD, i + AHEAD)
        slot = building_slot(ants, clock, i)
        if slot < 0:
            continue
        for k in range(0, ants.stride, 8):
            lanes.keep_rolled()
            _sum_entries(rows, graph, ants, i, slot * len(graph.sizes) * ants.stride + k, k)
        _weigh(graph, ants, rule, factors, i)
        for k in range(0, ants.stride, 8):
            lanes.keep_rolled()
            _draw(graph, ants, i, slot, k)


@inlined
def _prefetch(rows: Rows, graph: Graph, ants: Ants, clock: tuple[int, int, int], far: int, near: int) -> None:
    """For the agent `far` ahead, its ants' values above; for the `near` one, the packed rows that those select."""
    cycle = building_slot(ants, clock, far) * len(graph.sizes) * ants.stride
    lanes.prefetch(ants.values, cycle + far * ants.stride)
    for e in range(graph.first_higher[at(far)], graph.first_higher[at(far + 1)]):
        lanes.keep_rolled()
        lanes.prefetch(ants.values, cycle + rows.of_ants[e])
    cycle = max(building_slot(ants, clock, near), 0) * len(graph.sizes) * ants.stride
    for e in range(graph.first_higher[at(near)], graph.first_higher[at(near + 1)]):
        for k in range(ants.number):
            lanes.keep_rolled()
            lanes.prefetch(rows.trails, rows.table[e] + 16 * ants.values[at(cycle + rows.of_ants[e] + k)])


@inlined
def _sum_packed(rows: PackedRows, graph: Graph, ants: Ants, i: int, block: int, k: int) -> None:
    """Add up the rows of four ants at a time, whose sums fill the registers, and then transpose them."""
    start, sums = 16 * k, ants.local_costs
    for first in range(0, 8, 4):
        lanes.keep_rolled()
        heads = tails = costs = lanes.fill(_FOUR_ROWS, 0.0)
        for e in range(graph.first_higher[at(i)], graph.first_higher[at(i + (k + first < ants.number))]):
            lanes.keep_rolled()
            table, theirs = rows.table[e], block + first + rows.of_ants[e]
            heads += lanes.gather(_FOUR_ROWS, rows.trails, table, 16, ants.values, theirs, 1)
            tail = lanes.gather(_FOUR_ROWS, rows.trails, table + 8, 16, ants.values, theirs, 1)
            tails, costs = tails + tail, lanes.add_halves(costs, tail)
        lanes.store(sums, start + 8 * first, heads)
        lanes.store(sums, start + 8 * first + 64, lanes.where(lanes.tile(tails, rows.trail_lanes, 8), tails, costs))
    lanes.store(ants.weights, start, columns.transpose(lanes.load(_SQUARE, sums, start)))
    lanes.store(sums, start + 64, columns.transpose(lanes.load(_SQUARE, sums, start + 64)))
    lanes.store(ants.weights, start + 64, lanes.load(lanes.with_rows(_SQUARE, 2), sums, start + 64))
    for b in range(10):
        pairs = lanes.bits(lanes.load(_EIGHT_ANTS, sums, start + 80 + 8 * (b >> 1)))
        lanes.store(sums, start + 8 * b, lanes.half(pairs, b & 1))


@inlined
def _sum_transposed(rows: TransposedRows, graph: Graph, ants: Ants, i: int, block: int, k: int) -> None:
    """One permutation looks an entry up for eight ants."""
    trails = costs = permutations.zero_sums(graph.shape)
    for e in range(graph.first_higher[at(i)], graph.first_higher[at(i + 1)]):
        lanes.keep_rolled()
        theirs = lanes.cast(lanes.load(_VALUES, ants.values, block + rows.of_ants[e]), np.uint32)
        trails = permutations.add_permuted(trails, rows.trails, rows.table[e], theirs)
        costs = permutations.add_permuted(costs, rows.costs, rows.table[e], theirs)
    for b in range(len(trails)):
        lanes.store(ants.weights, 8 * (k + b), trails[b])
        lanes.store(ants.local_costs, 8 * (k + b), costs[b])


_sum_entries = ByClass({PackedRows: _sum_packed, TransposedRows: _sum_transposed})


@inlined
def _weigh(graph: Graph, ants: Ants, rule: Rule, factors: Factors, i: int) -> None:
    """Turn agent i's sums into its local costs, and into equation 5's numerators."""
    width, like = lanes.width(graph.shape), lanes.fill(_EIGHT_ANTS, 0.0)
    for b in range(graph.largest):
        lanes.keep_rolled()
        own = i * width + b
        base, offset = lanes.spread(like, factors.base, own), lanes.spread(like, factors.offset, own)
        unary, allowed = lanes.spread(like, graph.unary, own), lanes.spread(like, graph.allowed, own)
        place = 8 * b
        while place < ants.stride * width:
            lanes.keep_rolled()
            trails, cost = lanes.load(like, ants.weights, place), lanes.load(like, ants.local_costs, place) + unary
            lanes.store(ants.local_costs, place, cost)
            lanes.store(ants.weights, place, weigh(trails, base, cost, offset, allowed, rule, factors.scale))
            place += 8 * width
    if not rule.by_powers:
        for start in range(0, ants.stride * width, 8 * width):
            top, places = lanes.fill(like, -np.inf), range(start, start + 8 * graph.largest, 8)
            for place in places:
                lanes.keep_rolled()
                top = lanes.maximum(top, lanes.load(like, ants.weights, place))
            for place in places:
                lanes.keep_rolled()
                lanes.store(
                    ants.weights, place, lanes.exp2((lanes.load(like, ants.weights, place) - top) * rule.sharpness)
                )


@inlined
def _draw(graph: Graph, ants: Ants, i: int, slot: int, k: int) -> None:
    """Pick the values of eight ants in proportion to their weights, and add what they cost to the ants."""
    start = k * lanes.width(graph.shape)
    weights = lanes.load(lanes.with_width(graph.shape, 8), ants.weights, start)
    value = lanes.minimum(columns.inverse_cdf(weights, ants.draws, i * ants.draw_stride + k), graph.sizes[at(i)] - 1)
    cost = lanes.load(value, ants.local_costs, start)
    for b in range(1, lanes.rows(graph.shape)):
        cost = lanes.where(value - (b - 1), lanes.load(value, ants.local_costs, start + 8 * b), cost)
    record(ants, i, slot, k, value, cost)
