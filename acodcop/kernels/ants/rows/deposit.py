"""ACO_DCOP's deposit on rows. The ants of a cycle mostly agree, so a trail is updated once for all that used it."""

import numpy as np

from acodcop.jit import ByClass, at, inlined, kernel
from acodcop.kernels.ants.cycles import Ants
from acodcop.kernels.ants.graph import Graph
from acodcop.kernels.ants.rows.tables import PackedRows, Rows, TransposedRows
from acodcop.kernels.ants.rows.usage import BATCH, Usage, list_trails, tabulate_shares
from acodcop.kernels.ants.update import SMALLEST_SCALE, Memory
from acodcop.kernels.ants.wide_edges import WideEdges, shared_cost
from acodcop.kernels.simd import columns, lanes
from acodcop.kernels.simd.lanes import Block

Bounds = tuple[float, float]
_WORDS = lanes.shape(np.uint32, 1, 8)
_FLOATS, _HALVES = lanes.shape(np.float32, 8, 1), lanes.shape(np.uint16, 8, 1)


@kernel
def update_trails(rows: Rows, graph: Graph, ants: Ants, memory: Memory, slot: int, step: int) -> None:
    """Equations 7 and 9, then the bounds.

    Evaporation draws a trail towards τ0, so only a trail with a deposit can leave the bounds. It is clamped on
    the spot, unless further batches of ants are to come or the scale must be reset; then all trails are.
    """
    row, number, usage = lanes.with_rows(graph.shape, 1), rows.trails.dtype.type, rows.usage
    scale = memory.scale[0] * (1 - memory.rho)
    lazy = scale >= SMALLEST_SCALE and ants.number <= BATCH
    bounds = number(memory.lowest / scale if lazy else -np.inf), number(memory.highest / scale if lazy else np.inf)
    _penalise_wide(graph.wide, rows, graph, ants, memory, slot)
    for first in range(0, ants.number, BATCH):
        batch = min(BATCH, ants.number - first)
        tabulate_shares(usage, memory.shares, first, batch)
        _deposit(rows, usage, graph, memory, list_trails(usage, graph, ants, slot, first, batch), batch, bounds)
    if not lazy:
        is_trail = lanes.load(row, rows.trail_lanes, 0)
        for start in range(0, len(rows.trails), lanes.width(row)):
            lanes.keep_rolled()
            stored = lanes.load(row, rows.trails, start)
            trail = lanes.maximum(lanes.where(is_trail, stored, 0.0) * scale, memory.lowest)
            lanes.store(rows.trails, start, lanes.where(is_trail, lanes.minimum(trail, memory.highest), stored))
    memory.scale[0] = scale if lazy else 1.0


@inlined
def _penalise_wide(edges: WideEdges | None, rows: Rows, graph: Graph, ants: Ants, memory: Memory, slot: int) -> None:
    """The wide constraints' part of equation 8. The rest of the deposit follows on the same trails, and clamps them."""
    if edges is None:
        return
    width, cycle = lanes.width(graph.shape), slot * len(graph.sizes) * ants.stride
    for k in range(ants.number):
        for i in range(len(graph.sizes) if memory.shares[2 * k + 1] else 0):
            own = np.int64(ants.values[at(cycle + k + i * ants.stride)])
            for e in range(graph.first_higher[at(i)], graph.first_higher[at(i + 1)]):
                row = own // width * graph.sizes[graph.higher[e]] + ants.values[at(cycle + k + rows.of_ants[e])]
                penalty = memory.shares[2 * k + 1] * shared_cost(edges, memory.wide_costs, np.int64(e), k, ants.number)
                rows.trails[at(rows.table[e] + row * width + own % width)] += penalty


@kernel(fma=True)
def _deposit_singly(
    rows: Rows, usage: Usage, graph: Graph, memory: Memory, trails: int, batch: int, bounds: Bounds
) -> None:
    """Equation 7 on the listed trails. Each mask's ants, and their costs, are added to its value's sums."""
    number, start, (low, high) = rows.trails.dtype.type, at(0), bounds
    for m in range(usage.first_mask[len(graph.sizes)]):
        costs, end = number(0), at(usage.mask_end[m])
        for t in range(start, end):
            lanes.keep_rolled()
            place, shares = usage.trails[t], _shares(usage.pair, usage, t, batch)
            trail = rows.trails[place] + lanes.lane(shares, 0) + lanes.lane(shares, 1) * rows.costs[place]
            trail = trail if trail > low else low
            rows.trails[place] = trail if trail < high else high
            costs += number(lanes.count_bits(usage.users[t])) * rows.costs[place]
        memory.counts[usage.mask_place[m]] += number(lanes.count_bits(usage.masks[m]))
        memory.lower_costs[usage.mask_place[m]] += costs
        start = end


@kernel
def _deposit_by_eights(
    rows: Rows, usage: Usage, graph: Graph, memory: Memory, trails: int, batch: int, bounds: Bounds
) -> None:
    """The same for eight trails at a time. The costs are small and whole, so one running total serves all masks."""
    lanes.store(usage.trails, trails, lanes.fill(_WORDS, usage.spare))
    if lanes.width(graph.shape) == 16:  # packed rows: `totals` first holds where the costs are
        for t in range(0, trails, 8):
            lanes.keep_rolled()
            places = lanes.load(_WORDS, usage.trails, t)
            lanes.store(usage.totals, t + 1, places + (places & -16))
    total = lanes.fill(_WORDS, 0)
    for t in range(0, trails, 8):
        lanes.keep_rolled()
        if rows.large and t + 72 <= trails:
            for later in range(64, 72):
                lanes.prefetch(rows.trails, usage.trails[at(t + later)])
        reward, penalty = columns.unzip(_shares(lanes.with_rows(usage.pair, 8), usage, t, batch))
        cost = _costs(rows, usage, t)
        trail = columns.as_row(lanes.gather(_FLOATS, rows.trails, 0, 1, usage.trails, t, 1))
        trail = lanes.multiply_add(penalty, cost, trail + reward)
        lanes.scatter(rows.trails, usage.trails, t, lanes.minimum(lanes.maximum(trail, bounds[0]), bounds[1]))
        paid = lanes.bit_counts(lanes.load(_WORDS, usage.users, t)) * lanes.cast(cost, np.uint32)
        total = lanes.row_end(total) + lanes.running_sum(paid)
        lanes.store(usage.totals, t + 1, total)
    before = usage.totals[0]
    for m in range(usage.first_mask[len(graph.sizes)]):
        lanes.keep_rolled()
        after = usage.totals[usage.mask_end[m]]
        memory.counts[usage.mask_place[m]] += np.float32(lanes.count_bits(usage.masks[m]))
        memory.lower_costs[usage.mask_place[m]] += np.float32(np.uint32(after - before))  # the total may wrap around
        before = after


_deposit = ByClass({Rows: _deposit_singly, PackedRows: _deposit_by_eights, TransposedRows: _deposit_by_eights})


@inlined
def _packed_costs(rows: PackedRows, usage: Usage, t: int) -> Block:
    halves = columns.as_row(lanes.gather(_HALVES, rows.costs, 0, 1, usage.totals, t + 1, 1))
    return lanes.cast(lanes.cast(halves, np.uint32), np.float32)


@inlined
def _plain_costs(rows: TransposedRows, usage: Usage, t: int) -> Block:
    return columns.as_row(lanes.gather(_FLOATS, rows.costs, 0, 1, usage.trails, t, 1))


# _costs(rows, usage, t): the costs of eight listed trails.
_costs = ByClass({PackedRows: _packed_costs, TransposedRows: _plain_costs})


@inlined
def _shares(pairs: Block, usage: Usage, t: int, batch: int) -> Block:
    """For each trail from the t-th on, a row with the sums of its ants' two shares."""
    sums, masks = usage.subset_shares, usage.user_bytes
    total = lanes.gather(pairs, sums, 0, 2, masks, 4 * t, 4) + lanes.gather(pairs, sums, 512, 2, masks, 4 * t + 1, 4)
    if batch > 16:
        total += lanes.gather(pairs, sums, 1024, 2, masks, 4 * t + 2, 4)
    if batch > 24:
        total += lanes.gather(pairs, sums, 1536, 2, masks, 4 * t + 3, 4)
    return total
