"""Gibbs draws for a few ants at a time. They work in float32; reported costs never do."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acodcop.jit import at, inlined
from acodcop.kernels import rng
from acodcop.kernels.annealing.knowledge import Constraints, Ingredients, Introduction, Knowledge
from acodcop.kernels.runs import TooLarge
from acodcop.kernels.simd import lanes
from acodcop.kernels.simd.lanes import Block, Shape, keep_rolled
from acodcop.network import Floats, Ints, Network
from acodcop.wide import Wide, row_of

Singles = NDArray[np.float32]
Values = NDArray[np.uint16]

GROUP = 4  # ants in a block, whose lanes are values
TEAM = 4 * GROUP  # ants that draw together, each in a lane
MAX_DOMAIN = 2**16
MAX_ENTRIES = 2**31  # each agent of a constraint has its own copy of the table
_COLUMN = lanes.shape(np.float32, 1, GROUP)


class Tables(NamedTuple):
    """The costs in each agent's own unit. Its values are cut into pieces of one row, and the last is padded."""

    shape: Shape
    first_value: Ints  # (agents + 1,) where each agent's pieces start in `unary`
    unary: Singles  # infinite in the padding
    first_cost: Ints  # (agents + 1,) and in `costs`
    heights: Ints  # by agent, the rows in each of its pieces: one for each value of each neighbour, then the contexts
    start: Ints  # by arc, where its rows start in a piece
    wide_start: Ints  # the same by link of a wide constraint
    costs: Singles  # [agent, piece, arc, the neighbour's value, lane]
    largest: int  # of the padded domains
    narrowing: Floats  # by agent


class Ants(NamedTuple):
    """The ants of one run, and each agent's own state."""

    number: int
    priced: int  # `number`, rounded up to whole blocks; the extra ants count for nothing
    stride: int  # and to whole teams; nothing reads the further ants' values
    values: Values  # [agent, ant]
    heard: Values  # the values before this step
    source: Ints  # by arc, where the neighbour's values start
    arcs: Ints  # room for the list of arcs that an agent prices
    contexts: NDArray[np.uint32]  # room for a block's rows of a wide table
    scores: Singles  # room for a team's costs, [block, value, ant]
    sums: Singles  # and for the running sums of its weights, [value, ant]
    draws: Singles  # room for a uniform draw for each ant
    trails: Singles  # laid out as `Tables.unary`: what each value adds to its log-weight
    chance: Floats  # by agent, to decide in a step
    decisions: Ints  # by agent, so far
    checks: Ints  # by agent, for each ant so far, without those for the judge
    caps: Singles  # by agent, in this step
    inertia: Singles  # (1,) likewise
    random: rng.Stream


def introduce(network: Network, uses: Ingredients) -> tuple[list[Introduction], list[Knowledge]]:
    """What the agents tell each other in the first step, and what each then knows."""
    dimensions(network)  # refuses what is too large, before any of it is built
    agents = range(len(network.sizes))
    own = [Constraints.of(network, i) for i in agents]
    told = [Introduction.of(each, uses) for each in own]
    return told, [Knowledge.of(own[i], told[i], {j: told[j] for j in own[i].tables}, uses) for i in agents]


def lay_out(network: Network, relative: bool, leaves: bool) -> Tables:
    """The tables for single moves, with one unit for each agent."""
    return arrange(network, introduce(network, Ingredients(relative, leaves))[1])


def arrange(network: Network, known: list[Knowledge]) -> Tables:
    """Arrange the agents' rows for `price`."""
    width, padded, heights, first_row, wide_start = dimensions(network)
    first_value, first_cost = (np.concatenate([[0], np.cumsum(each)]) for each in (padded, heights * padded))
    unary = lanes.aligned(first_value[-1], np.float32)
    unary[:] = np.inf
    costs = lanes.aligned(first_cost[-1], np.float32)
    for i, size in enumerate(network.sizes):
        rows = known[i].rows
        unary[first_value[i] :][:size] = rows[0]
        pieces = costs[first_cost[i] : first_cost[i + 1]].reshape(padded[i] // width, heights[i], width)
        for piece, first in zip(pieces, range(0, size, width), strict=True):
            piece[:, : size - first] = rows[1:, first : first + width]
    return Tables(
        shape=lanes.shape(np.float32, GROUP, width),
        first_value=first_value,
        unary=unary,
        first_cost=first_cost,
        heights=heights,
        start=first_row * width,
        wide_start=wide_start * width,
        costs=costs,
        largest=int(padded.max()),
        narrowing=np.array([each.narrowing for each in known]),
    )


def dimensions(network: Network) -> tuple[int, Ints, Ints, Ints, Ints]:
    """The lanes of a row; by agent, its padded values and its rows; and by arc and by link, its first row."""
    if (largest := int(network.sizes.max())) > MAX_DOMAIN:
        raise TooLarge(f"aco_plus takes domains of at most {MAX_DOMAIN:,} values, not {largest:,}")
    width = 4 if largest <= 4 else 8 if largest <= 8 else 16
    padded = -(-network.sizes // width) * width
    before = np.concatenate([[0], np.cumsum(network.sizes[network.neighbour])])  # by arc, the rows of all earlier ones
    heights = np.diff(before[network.first_arc])
    first_row = before[:-1] - np.repeat(before[network.first_arc[:-1]], np.diff(network.first_arc))
    wide_start = _append_wide_rows(network.wide, heights) if network.wide else np.zeros(0, np.int64)
    if (entries := int(heights @ padded)) > MAX_ENTRIES:
        raise TooLarge(f"aco_plus needs {entries:,} table entries for all agents; the limit is {MAX_ENTRIES:,}")
    return width, padded, heights, first_row, wide_start


def _append_wide_rows(wide: Wide, heights: Ints) -> Ints:
    """Raise the agents' `heights`, and return each link's first row."""
    first_row, contexts = np.empty_like(wide.agent), wide.entries // wide.size
    for link in wide.own.tolist():
        first_row[link] = heights[wide.agent[link]]
        heights[wide.agent[link]] += contexts[link]
    return first_row


def scatter(network: Network, tables: Tables, number: int, chance: float, seed: int) -> Ants:
    """Ants at the network's `start`, or else at uniformly random values."""
    random, stride = np.random.default_rng(seed), -(-number // TEAM) * TEAM
    given, sizes = network.start.repeat(stride), network.sizes.repeat(stride)
    values = (given if len(given) else random.integers(sizes)).astype(np.uint16)
    return Ants(
        number=number,
        priced=-(-number // GROUP) * GROUP,
        stride=stride,
        values=values,
        heard=values.copy(),
        source=network.neighbour * stride,
        arcs=np.zeros(np.diff(network.first_arc).max(), np.int64),
        contexts=np.zeros(GROUP, np.uint32),
        scores=lanes.aligned(TEAM * tables.largest, np.float32),
        sums=lanes.aligned(TEAM * tables.largest, np.float32),
        draws=np.zeros(stride, np.float32),
        trails=lanes.aligned(len(tables.unary), np.float32),
        chance=np.full(len(network.sizes), float(chance)),
        decisions=np.zeros(len(network.sizes), np.int64),
        checks=np.zeros(len(network.sizes), np.int64),
        caps=np.full(len(network.sizes), np.inf, np.float32),
        inertia=np.zeros(1, np.float32),
        random=rng.stream(seed),
    )


@inlined
def padded_size(tables: Tables, i: int) -> int:
    """Agent i's values with their padding."""
    return tables.first_value[at(i + 1)] - tables.first_value[at(i)]


@inlined
def price(
    network: Network, tables: Tables, ants: Ants, heard: Values, i: int, arcs: int, ant: int, first: int
) -> Block:
    """What a piece of agent i's values costs a block of ants, on the first `arcs` of `ants.arcs` and wide tables."""
    shape, piece = tables.shape, tables.first_cost[at(i)] + first * tables.heights[at(i)]
    costs = lanes.tile(shape, tables.unary, tables.first_value[at(i)] + first)
    cap = lanes.fill(shape, ants.caps[at(i)])
    for place in range(arcs):
        keep_rolled()
        arc = at(ants.arcs[at(place)])
        table, theirs = piece + tables.start[arc], ants.source[arc] + ant
        costs += lanes.minimum(lanes.gather(shape, tables.costs, table, lanes.width(shape), heard, theirs, 1), cap)
    return _with_wide_rows(costs, network.wide, tables, ants, heard, i, ant, piece)


@inlined
def _with_wide_rows(
    costs: Block, wide: Wide | None, tables: Tables, ants: Ants, heard: Values, i: int, ant: int, piece: int
) -> Block:
    if wide is not None:
        for link in wide.own[wide.first_own[i] : wide.first_own[i + 1]]:
            for row in range(GROUP):
                ants.contexts[row] = row_of(wide, link, heard, ant + row, ants.stride)[1]
            start = piece + tables.wide_start[at(link)]
            costs += lanes.gather(costs, tables.costs, start, lanes.width(costs), ants.contexts, 0, 1)
    return costs


@inlined
def draw(network: Network, tables: Tables, ants: Ants, i: int, arcs: int, replies: Singles, temperature: float) -> int:
    """Draw agent i's value for every ant, with weights exp(trail + inertia - cost / temperature).

    Returns how many moved. `replies` are further costs, [block, piece, ant, lane], which this clears.
    """
    shape, width, padded, moved = tables.shape, lanes.width(tables.shape), padded_size(tables, i), 0
    rng.fill(ants.random, ants.draws)
    for team in range(0, ants.stride, TEAM):
        for ant in range(team, min(team + TEAM, ants.priced), GROUP):
            for first in range(0, padded, width):
                keep_rolled()
                place = ant * padded + first * GROUP
                costs = price(network, tables, ants, ants.heard, i, arcs, ant, first)
                costs += lanes.load(shape, replies, place)
                costs -= lanes.tile(shape, ants.trails, tables.first_value[at(i)] + first) * temperature
                lanes.store(replies, place, lanes.fill(shape, 0.0))
                lanes.store(ants.scores, place - team * padded, lanes.by_columns(costs))
        for ant in range(min(TEAM, ants.number - team) if ants.inertia[0] else 0):
            keep_rolled()
            value = ants.values[at(i * ants.stride + team + ant)]
            ants.scores[at((ant & -GROUP) * padded + value * GROUP + ant % GROUP)] -= ants.inertia[0] * temperature
        chosen = lanes.cast(_roulette(ants, network.sizes[at(i)], padded, team, temperature), np.uint16)
        stayed = lanes.equal(chosen, lanes.load(chosen, ants.values, i * ants.stride + team))
        moved += lanes.count_bits(~stayed & ((1 << min(ants.number - team, TEAM)) - 1))
        lanes.store(ants.values, i * ants.stride + team, chosen)
    return moved


@inlined
def _roulette(ants: Ants, size: int, padded: int, team: int, temperature: float) -> Block:
    """For each ant, the first value at which the running sum of the weights reaches a uniform share of their total."""
    least, steepness = _of_team(ants, 0, padded), math.log2(math.e) / max(temperature, 1e-37)
    for value in range(size):
        keep_rolled()
        costs = _of_team(ants, value, padded)
        lanes.store(ants.sums, value * TEAM, costs)
        least = lanes.minimum(costs, least)
    total = chosen = lanes.fill(least, 0.0)
    for value in range(size):
        keep_rolled()
        total += lanes.exp2((least - lanes.load(least, ants.sums, value * TEAM)) * steepness)
        lanes.store(ants.sums, value * TEAM, total)
    # At temperature 0 the first of the cheapest values is taken.
    target = total * (1.0 - lanes.load(least, ants.draws, team)) if temperature else lanes.fill(least, 0.5)
    for value in range(size - 1):
        keep_rolled()
        chosen += lanes.where(target - lanes.load(least, ants.sums, value * TEAM), 1.0, 0.0)
    return lanes.cast(chosen, np.int32)


@inlined
def _of_team(ants: Ants, value: int, padded: int) -> Block:
    start, step = value * GROUP, padded * GROUP
    top = lanes.stack(lanes.load(_COLUMN, ants.scores, start), lanes.load(_COLUMN, ants.scores, start + step))
    start += 2 * step
    bottom = lanes.stack(lanes.load(_COLUMN, ants.scores, start), lanes.load(_COLUMN, ants.scores, start + step))
    return lanes.stack(top, bottom)
