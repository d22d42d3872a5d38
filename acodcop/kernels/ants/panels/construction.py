"""Constructing solutions with the ants in the lanes: equations 1, 2 and 5.

One permutation looks a trail up for 16 ants at once, and the draw needs no work per ant.
"""

import numpy as np

from acodcop.jit import at, inlined, kernel
from acodcop.kernels.ants.cycles import Ants, Values, begin_step, building_slot, record
from acodcop.kernels.ants.graph import Graph, Reals
from acodcop.kernels.ants.panels.tables import ROOM, Panels, three_of
from acodcop.kernels.ants.weights import Factors, Rule, has_papers_exponents, log_weight, papers_weight, weight
from acodcop.kernels.simd import lanes, permutations
from acodcop.kernels.simd.lanes import AHEAD, Block, Shape

_FOUR, _EIGHT, _SIXTEEN = (lanes.shape(np.uint16, 1, width) for width in (4, 8, 16))
_QUARTERS = np.arange(16, dtype=np.uint32) // 4


@kernel
def construct(panels: Panels, graph: Graph, ants: Ants, rule: Rule, factors: Factors, step: int) -> None:
    """Every agent that a cycle reaches at `step` picks a value for each of its ants."""
    clock = begin_step(ants, step)
    for i in range(len(graph.sizes)):
        if panels.large and i + AHEAD < len(graph.sizes):
            _prefetch_values(panels, ants, building_slot(ants, clock, i + AHEAD), i + AHEAD)
        slot = building_slot(ants, clock, i)
        if slot < 0:
            continue
        cycle = slot * len(graph.sizes) * ants.stride
        if factors.scale:  # ACO_DCSP keeps no trails
            _sum_entries(ants, panels, panels.trail_panel, panels.trails, panels.trail_sums, i, cycle)
        _sum_entries(ants, panels, panels.cost_panel, panels.costs, panels.cost_sums, i, cycle)
        for k in range(0, ants.stride - 8, 16):
            lanes.keep_rolled()
            _pick(_SIXTEEN, graph, ants, panels, rule, factors, i, slot, k)
        if ants.stride % 16:
            _pick(_EIGHT, graph, ants, panels, rule, factors, i, slot, ants.stride - 8)


@inlined
def _prefetch_values(panels: Panels, ants: Ants, slot: int, i: int) -> None:
    """The ants' values at agent i and at its higher neighbours."""
    cycle = slot * len(ants.level) * ants.stride
    lanes.prefetch(ants.values, cycle + i * ants.stride)
    for section in range(3 * panels.first_panel[at(i)], 3 * panels.first_panel[at(i + 1)]):
        lanes.keep_rolled()
        lanes.prefetch(ants.values, cycle + panels.of_ants[at(section)])


@inlined
def _sum_entries(ants: Ants, panels: Panels, panel: Shape, array: Reals, sums: Reals, i: int, cycle: int) -> None:
    """Store in `sums`, for each of agent i's rows and each ant, the sum of the entries at the ant's higher values.

    The first 16 ants take a look-up for each section. Each further four take one for the whole row.
    """
    if ants.number <= 16:
        _store_sixteen(sums, _scan(ants, panels, panel, array, i, cycle, 0)[0])
        return
    sixteen, four = _scan(ants, panels, panel, array, i, cycle, 16)
    _store_sixteen(sums, sixteen)
    for r in range(len(four)):  # whole vectors, since a load that spans several stores would stall
        eight = lanes.stack(permutations.fold(four[r]), permutations.fold(four[r]))
        lanes.store(sums, r * ROOM + 16, eight)
        if ants.number > 24:
            lanes.store(sums, r * ROOM + 24, eight)
    for k in range(20, ants.number, 4):
        lanes.keep_rolled()
        four = _scan(ants, panels, panel, array, i, cycle, k)[1]
        for r in range(len(four)):
            lanes.store(sums, r * ROOM + k, permutations.fold(four[r]))


@inlined
def _store_sixteen(sums: Reals, rows: tuple[Block, ...]) -> None:
    for r in range(len(rows)):
        lanes.store(sums, r * ROOM, rows[r])


@inlined
def _scan(
    ants: Ants, panels: Panels, panel: Shape, array: Reals, i: int, cycle: int, k: int
) -> tuple[tuple[Block, ...], tuple[Block, ...]]:
    """Row by row, the sums over agent i's panels for the first 16 ants, and by section for the four from k on."""
    width, values = lanes.width(panel), ants.values
    section, sixteen, four = width // 3, permutations.zero_sums(panel), permutations.zero_sums(panel)
    for s in range(panels.first_panel[i], panels.first_panel[i + 1]):
        lanes.keep_rolled()
        if panels.large:
            for line in range(0, lanes.rows(panel) * width, 16):
                lanes.prefetch(array, (s + AHEAD) * lanes.rows(panel) * width + line)
        a, b, c = three_of(panels.of_ants, s)
        a, b, c = cycle + a, cycle + b, cycle + c
        own = _indices(values, a), _indices(values, b) + section, _indices(values, c) + 2 * section
        left = lanes.stack(lanes.load(_FOUR, values, a + k), lanes.load(_FOUR, values, b + k))
        right = lanes.stack(lanes.load(_FOUR, values, c + k), lanes.fill(_FOUR, 0))
        columns = lanes.cast(lanes.stack(left, right), np.uint32)
        mixed = columns + lanes.load(columns, _QUARTERS, 0) * section
        sixteen, four = permutations.add_look_ups(
            panel, array, s * lanes.rows(panel) * width, sixteen, own, four, mixed
        )
    return sixteen, four


@inlined
def _indices(values: Values, start: int) -> Block:
    return lanes.cast(lanes.load(_SIXTEEN, values, start), np.uint32)


@inlined
def _pick(
    shape: Shape, graph: Graph, ants: Ants, panels: Panels, rule: Rule, factors: Factors, i: int, slot: int, k: int
) -> None:
    """Equations 1, 2 and 5, from the sums: the ants from k on pick a value at agent i, and add what it costs."""
    zero, size = lanes.cast(lanes.fill(shape, 0), np.float32), lanes.rows(panels.trail_panel)
    total = zero
    if has_papers_exponents(rule):  # the same as the next case, but the compiler unrolls it
        for b in range(size):
            total += (
                papers_weight(*_factors(zero, graph, ants, panels, rule, factors, i, b, k))
                * graph.allowed[at(16 * i + b)]
            )
            lanes.store(ants.weights, b * ROOM + k, total)
    elif rule.by_powers:
        for b in range(size):
            lanes.keep_rolled()
            theta, inverse_eta = _factors(zero, graph, ants, panels, rule, factors, i, b, k)
            total += weight(theta, inverse_eta, rule) * graph.allowed[at(16 * i + b)]
            lanes.store(ants.weights, b * ROOM + k, total)
    else:
        top = lanes.fill(zero, -np.inf)
        for b in range(size):
            lanes.keep_rolled()
            theta, inverse_eta = _factors(zero, graph, ants, panels, rule, factors, i, b, k)
            score = lanes.where(graph.allowed[at(16 * i + b)], log_weight(theta, inverse_eta, rule), -1e6)
            top = lanes.maximum(top, score)
            lanes.store(ants.weights, b * ROOM + k, score)
        for b in range(size):
            lanes.keep_rolled()
            total += (
                lanes.exp2((lanes.load(zero, ants.weights, b * ROOM + k) - top) * rule.sharpness)
                * graph.allowed[at(16 * i + b)]
            )
            lanes.store(ants.weights, b * ROOM + k, total)

    threshold = total * lanes.load(zero, ants.draws, i * ants.draw_stride + k)
    value, cost = zero, lanes.load(zero, ants.local_costs, k)
    for b in range(1, size):  # the value after the last one whose running total is within the threshold
        excess = lanes.load(zero, ants.weights, (b - 1) * ROOM + k) - threshold
        value = lanes.where(excess, value, b)
        cost = lanes.where(excess, cost, lanes.load(zero, ants.local_costs, b * ROOM + k))
    record(ants, i, slot, k, value, cost)


@inlined
def _factors(
    like: Block, graph: Graph, ants: Ants, panels: Panels, rule: Rule, factors: Factors, i: int, b: int, k: int
) -> tuple[Block, Block]:
    """θ and 1/η of agent i's value b for the ants from k on, in the rule's units. Notes the value's costs."""
    own, row = at(16 * i + b), b * ROOM + k
    pairs = lanes.load(lanes.cast(like, np.uint32), panels.cost_sums, (b >> 1) * ROOM + k)
    cost = lanes.half(pairs, b & 1) + graph.unary[own]
    lanes.store(ants.local_costs, row, cost)
    theta = (lanes.load(like, panels.trail_sums, row) * factors.scale + factors.base[own]) * rule.theta_unit  # (1)
    return theta, lanes.maximum(cost + factors.offset[own], 1.0) * rule.cost_unit  # (2); the floor is for padding
