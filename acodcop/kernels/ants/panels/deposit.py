"""ACO_DCOP's deposit on panels.

The ants that took one value of an agent are held as a *mask*, a word with a bit for each ant. The ants in both that
mask and one of a higher neighbour used the same trail. So one AND finds the ants of a whole row of trails, and a
permutation for each chunk of the bits sums their shares.
"""

import numpy as np

from acodcop.jit import at, inlined, kernel
from acodcop.kernels.ants.cycles import Ants
from acodcop.kernels.ants.graph import Graph, Reals
from acodcop.kernels.ants.panels.tables import CHUNK, Panels, three_of
from acodcop.kernels.ants.update import SMALLEST_SCALE, Memory
from acodcop.kernels.simd import lanes, permutations
from acodcop.kernels.simd.lanes import AHEAD, Block

_MASKS = lanes.shape(np.uint32, 1, 16)
_SUBSETS = lanes.shape(np.float32, 1, 32)


@inlined
def update_trails(panels: Panels, graph: Graph, ants: Ants, memory: Memory, slot: int, step: int) -> None:
    """Equations 7 and 9, then the bounds."""
    chunks = _find_masks(panels, graph, ants, memory, slot)
    scale = memory.scale[0] * (1 - memory.rho)
    bounds = np.float32(memory.lowest / scale), np.float32(memory.highest / scale)
    _deposit(panels, memory.lower_costs, chunks, bounds)
    if scale < SMALLEST_SCALE:
        for trail in range(len(panels.trails)):
            lanes.keep_rolled()
            panels.trails[trail] *= scale
        scale = 1.0
    memory.scale[0] = scale


@kernel
def _find_masks(panels: Panels, graph: Graph, ants: Ants, memory: Memory, slot: int) -> tuple[int, int]:
    """Give each ant a bit, the penalised ones first, and note which took each value.

    Returns where the penalised ants' chunks end, and where all do.
    """
    agents, shares, bit, penalised = len(graph.sizes), memory.shares, 0, 0
    for row in range(0, len(memory.counts), 16):
        lanes.store(panels.masks, row, lanes.fill(_MASKS, 0))
    for kind in range(1, -1, -1):
        for k in range(ants.number):
            if (shares[2 * k + 1] < 0) != kind:
                continue
            table, known = bit // CHUNK * 32, 1 << bit % CHUNK
            for subset in range(table, table + known):
                lanes.keep_rolled()
                panels.subset_shares[at(subset + known)] = panels.subset_shares[at(subset)] + shares[2 * k + kind]
            panels.bit_shares[2 * bit], panels.bit_shares[2 * bit + 1] = shares[2 * k], shares[2 * k + 1]
            ant = slot * agents * ants.stride + k
            for i in range(agents):
                panels.masks[at(16 * i + ants.values[at(ant + i * ants.stride)])] |= np.uint32(1 << bit)
            bit += 1
        bit += -bit % CHUNK
        if kind:
            bit = bit or CHUNK  # at least one chunk, even if empty
            penalised = bit // CHUNK
    for row in range(0, len(memory.counts), 16):
        lanes.store(memory.counts, row, lanes.cast(lanes.bit_counts(lanes.load(_MASKS, panels.masks, row)), np.float32))
    return penalised, bit // CHUNK


@kernel
def _deposit(panels: Panels, lower_costs: Reals, chunks: tuple[int, int], bounds: tuple[float, float]) -> None:
    """Equation 7 and the bounds. The ants' costs on these edges are added to the higher agents' `lower_costs`."""
    shares, masks = _subset_shares(panels), panels.masks
    for i in range(len(panels.first_panel) - 1):
        if panels.large and i + AHEAD < len(panels.first_panel) - 1:
            _prefetch(panels, lower_costs, i + AHEAD)
        own = lanes.load(_MASKS, masks, 16 * i)
        taken = _taken(own)
        # Telling apart the values of a single ant costs a mispredicted branch, which a few panels do not repay.
        many = panels.first_panel[i + 1] - panels.first_panel[i] > 2
        single = lanes.equal(lanes.bit_counts(own), 1) if many else 0
        for p in range(panels.first_panel[i], panels.first_panel[i + 1]):
            lanes.keep_rolled()
            a, b, c = three_of(panels.of_values, p)
            theirs = lanes.load(own, masks, a), lanes.load(own, masks, b), lanes.load(own, masks, c)
            above = permutations.join(panels.cost_panel, *theirs)
            costs = lanes.with_rows(panels.trail_panel, 1)
            values = taken & ~single
            while values:
                value, values = lanes.lowest_bit(values), values & values - 1
                used, count, cost = _row(panels, above, p, i, value)
                _add(panels, p, value, _weighted_deltas(shares, chunks, used, cost), bounds)
                costs += count * cost
            values = single
            while values:
                value, values = lanes.lowest_bit(values), values & values - 1
                _, count, cost = _row(panels, above, p, i, value)
                ant = 2 * lanes.lowest_bit(np.int64(masks[at(16 * i + value)]))
                reward, penalty = panels.bit_shares[at(ant)], panels.bit_shares[at(ant + 1)]
                _add(panels, p, value, count * (cost * penalty + reward), bounds)
                costs += count * cost
            first, second, third = permutations.sections(costs)
            lanes.store(lower_costs, a, lanes.load(first, lower_costs, a) + first)
            lanes.store(lower_costs, b, lanes.load(first, lower_costs, b) + second)
            lanes.store(lower_costs, c, lanes.load(first, lower_costs, c) + third)


@inlined
def _taken(masks: Block) -> int:
    """From an agent's masks, a word with a bit for each value that some ant took."""
    return ~lanes.equal(masks, 0) & 0xFFFF


@inlined
def _prefetch(panels: Panels, lower_costs: Reals, i: int) -> None:
    """What the deposit reads at agent i: its higher neighbours' masks and sums, and the rows of its ants' values."""
    width, taken = lanes.width(panels.trail_panel), _taken(lanes.load(_MASKS, panels.masks, 16 * i))
    for p in range(panels.first_panel[at(i)], panels.first_panel[at(i + 1)]):
        lanes.keep_rolled()
        for neighbour in three_of(panels.of_values, p):
            lanes.prefetch(panels.masks, neighbour)
            lanes.prefetch(lower_costs, neighbour)
        values = taken
        while values:
            value, values = lanes.lowest_bit(values), values & values - 1
            for line in range(0, width, 16):
                lanes.prefetch(panels.trails, (p * lanes.rows(panels.trail_panel) + value) * width + line)
                lanes.prefetch(panels.costs, (p * lanes.rows(panels.cost_panel) + (value >> 1)) * width + line)


@inlined
def _subset_shares(panels: Panels) -> tuple[Block, ...]:
    """`panels.subset_shares`, to be kept in registers."""
    return (
        lanes.load(_SUBSETS, panels.subset_shares, 0),
        lanes.load(_SUBSETS, panels.subset_shares, 32),
        lanes.load(_SUBSETS, panels.subset_shares, 64),
        lanes.load(_SUBSETS, panels.subset_shares, 96),
        lanes.load(_SUBSETS, panels.subset_shares, 128),
        lanes.load(_SUBSETS, panels.subset_shares, 160),
    )


@inlined
def _row(panels: Panels, above: Block, panel: int, i: int, value: int) -> tuple[Block, Block, Block]:
    """For each trail in a row of agent i's `panel`: the mask of the ants that used it, their number, and its cost."""
    used = above & panels.masks[at(16 * i + value)]
    start = (panel * lanes.rows(panels.cost_panel) + (value >> 1)) * lanes.width(panels.cost_panel)
    cost = lanes.half(lanes.load(above, panels.costs, start), value & 1)
    return used, lanes.cast(lanes.bit_counts(used), np.float32), cost


@inlined
def _weighted_deltas(shares: tuple[Block, ...], chunks: tuple[int, int], used: Block, cost: Block) -> Block:
    """Equation 8, summed over each trail's ants. The penalised come first, and their shares scale with the cost."""
    total = permutations.look_up(shares[0], used)
    for chunk in range(1, len(shares)):  # a constant range, so that the compiler unrolls it
        if chunk == chunks[0]:
            lanes.keep_rolled()  # here it keeps the branch, which is cheaper than a select
            total *= cost
        total += permutations.look_up(shares[chunk], used >> CHUNK * chunk)
        if chunk + 1 == chunks[1]:
            break
    return total


@inlined
def _add(panels: Panels, panel: int, value: int, deltas: Block, bounds: tuple[float, float]) -> None:
    row = (panel * lanes.rows(panels.trail_panel) + value) * lanes.width(panels.trail_panel)
    trail = lanes.load(deltas, panels.trails, row) + deltas
    lanes.store(panels.trails, row, lanes.minimum(lanes.maximum(trail, bounds[0]), bounds[1]))
