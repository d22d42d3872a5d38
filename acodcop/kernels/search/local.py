"""What the local searches share: each agent's cost for each of its values, kept up to date as the agents move.

Whole costs add up exactly, so a move corrects the neighbours' sums in place. Other costs would drift that way:
their sums are made afresh whenever the neighbourhood has changed, and count as equal within the rounding error.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acodcop.jit import at, inlined, kernel
from acodcop.kernels import rng, stopping
from acodcop.kernels.simd import lanes
from acodcop.network import Floats, Ints, Network, total_cost
from acodcop.wide import Wide, add_wide_row, row_of

Flags = NDArray[np.bool_]

_VECTOR = lanes.shape(np.float64, 1, 8)
NEGLIGIBLE = 37.0  # exp(-37) is below the spacing of uniform draws
_NEXT_TO_NO_SLACK = 2.0**-100


class Search(NamedTuple):
    """One run's working state."""

    values: Ints
    local: Floats  # laid out as `Network.unary`: what each value would cost its agent, given the neighbours' values
    stale: Flags  # the agent's neighbourhood has changed since `refresh`
    slack: float  # see `rounding_slack`
    random: rng.Stream
    movers: Ints  # room for the agents that move in a round
    targets: Ints  # by agent, the value that it moves to
    cost: Floats  # (1,) of `values`; NaN when it must be summed afresh
    least: Floats  # (1,) of `best`
    best: Ints
    costs: Floats  # by state; infinite for the states after a fixed point, or after it was told to stop
    stop: stopping.Signal


def rounding_slack(network: Network, rounds_of_growth: int = 0) -> float:
    """The relative error within which two local costs count as equal.

    At 0, which takes exact sums of binary constraints, a move updates its neighbours' costs. Otherwise they are summed
    afresh when next needed.
    """
    entries, degrees = network.entries, network.degrees
    largest = (entries.max() + 1) * (degrees.sum() + len(network.sizes)) * (rounds_of_growth + 1)
    if largest < 2.0**52 and np.array_equal(entries, np.floor(entries)):
        return _NEXT_TO_NO_SLACK if network.wide else 0.0
    return float(2 * degrees.max() + 4) * 2.0**-52


def table_extremes(network: Network) -> tuple[Floats, Floats]:
    """The least and the greatest entry of each arc's table, then of each agent's unary costs, then of each link's."""
    entries = np.concatenate([network.costs, network.unary])
    starts = np.concatenate([network.table_start, len(network.costs) + network.first_value[:-1]])
    low, high = network.wide.extremes() if network.wide else np.zeros((2, 0))
    return np.append(np.minimum.reduceat(entries, starts), low), np.append(np.maximum.reduceat(entries, starts), high)


def begin(network: Network, slack: float, seed: int, states: int) -> Search:
    """A search at the network's `start` or at uniformly random values, which are recorded as state 0."""
    values, movers, targets, best = np.zeros((4, len(network.sizes)), np.int64)
    search = Search(
        values=values,
        local=np.zeros(len(network.unary) + 8),
        stale=np.ones(len(values), np.bool_),
        slack=slack,
        random=rng.stream(seed),
        movers=movers,
        targets=targets,
        cost=np.full(1, np.nan),
        least=np.full(1, np.inf),
        best=best,
        costs=np.full(states, np.inf),
        stop=stopping.signal(),
    )
    _draw_values(network, search)
    return search


@kernel
def _draw_values(network: Network, search: Search) -> None:
    for i in range(len(network.sizes)):
        search.values[i] = network.start[i] if len(network.start) else rng.below(search.random, network.sizes[i])
    for i in range(len(network.sizes)):
        sum_costs(network, search, i, -1, search.local, network.first_value[i])
    record(network, search, 0)


@inlined
def row_start(network: Network, arc: int, size: int, theirs: int) -> int:
    """Where an arc's costs start for its owner's `size` values, when the neighbour holds `theirs`."""
    return network.table_start[at(arc)] + theirs * size


@inlined
def add_row(sums: Floats, start: int, costs: Floats, row: int, size: int) -> None:
    """Add the `size` costs from `row` to the sums from `start`."""
    for value in range(size):
        sums[at(start + value)] += costs[at(row + value)]


@inlined
def sum_costs(network: Network, search: Search, i: int, without: int, sums: Floats, start: int) -> None:
    """Write what each value would cost agent i, leaving out the arc `without`, to the sums from `start`."""
    size = network.sizes[i]
    for value in range(size):
        sums[start + value] = network.unary[network.first_value[i] + value]
    for arc in range(network.first_arc[i], network.first_arc[i + 1]):
        if arc != without:
            row = row_start(network, arc, size, search.values[network.neighbour[arc]])
            add_row(sums, start, network.costs, row, size)
    _add_wide_rows(network.wide, search, i, sums, start)


@inlined
def _add_wide_rows(wide: Wide | None, search: Search, i: int, sums: Floats, start: int) -> None:
    if wide is not None:
        for link in wide.own[wide.first_own[i] : wide.first_own[i + 1]]:
            add_wide_row(wide, link, row_of(wide, link, search.values, 0, 1)[0], sums, start, wide.size[link])


@inlined
def refresh(network: Network, search: Search, i: int) -> bool:
    """Make agent i's local costs current, and tell whether its neighbourhood had changed."""
    if not search.stale[i]:
        return False
    search.stale[i] = False
    if search.slack:
        sum_costs(network, search, i, -1, search.local, network.first_value[i])
    return True


@inlined
def move(network: Network, search: Search, i: int, value: int) -> None:
    """Give agent i a new value."""
    old, own = search.values[i], network.first_value[i]
    search.values[i], search.stale[i] = value, True
    search.cost[0] += np.nan if search.slack else search.local[own + value] - search.local[own + old]
    for arc in range(network.first_arc[i], network.first_arc[i + 1]):
        j, back = at(network.neighbour[at(arc)]), network.reverse[at(arc)]
        search.stale[j] = True
        if not search.slack:
            start, size = network.first_value[j], network.sizes[j]
            after, before = row_start(network, back, size, value), row_start(network, back, size, old)
            b = 0
            while b < size:  # the lanes past the end add 0
                lanes.keep_rolled()
                gained = lanes.load_first(_VECTOR, network.costs, after + b, size - b)
                change = gained - lanes.load_first(_VECTOR, network.costs, before + b, size - b)
                lanes.store(search.local, start + b, lanes.load(_VECTOR, search.local, start + b) + change)
                b += 8


@inlined
def enlist(search: Search, moving: int, i: int, value: int) -> int:
    """Note that agent i will move to `value`, after `moving` others; return the new count."""
    search.movers[moving], search.targets[i] = i, value
    return moving + 1


@inlined
def move_together(network: Network, search: Search, moving: int, state: int) -> None:
    """Carry out the enlisted moves, which were all decided on the old values, and record the new state."""
    for place in range(moving):
        i = search.movers[place]
        move(network, search, i, search.targets[i])
    record(network, search, state)


@inlined
def record(network: Network, search: Search, state: int) -> None:
    """Note the cost of the current values, and keep them if they are the best so far."""
    if np.isnan(search.cost[0]):
        search.cost[0] = total_cost(network, search.values)
    search.costs[state] = search.cost[0]
    if search.cost[0] < search.least[0]:
        search.least[0] = search.cost[0]
        for i in range(len(search.values)):
            search.best[i] = search.values[i]


@inlined
def lowest(network: Network, search: Search, i: int) -> float:
    """The local cost of agent i's best value."""
    least = np.inf
    for place in range(network.first_value[i], network.first_value[i + 1]):
        cost = search.local[at(place)]
        least = cost if cost < least else least
    return least


@inlined
def saving(search: Search, before: float, after: float) -> float:
    """How much lower `after` is, or 0. Twice the slack, so that whatever ties with `after` is truly lower too."""
    return before - after if before > after * (1 + 2 * search.slack) else 0.0


@inlined
def gain(network: Network, search: Search, i: int) -> float:
    """The most that agent i can save by moving alone."""
    return saving(search, search.local[network.first_value[i] + search.values[i]], lowest(network, search, i))


@inlined
def alternatives(network: Network, search: Search, i: int) -> int:
    """How many of agent i's best values are not its current one."""
    start, limit = network.first_value[i], lowest(network, search, i) * (1 + search.slack)
    count = 0
    for value in range(network.sizes[i]):
        count += (search.local[at(start + value)] <= limit) & (value != search.values[i])
    return count


@inlined
def draw_alternative(network: Network, search: Search, i: int) -> int:
    """One of those values, uniformly."""
    start, limit = network.first_value[i], lowest(network, search, i) * (1 + search.slack)
    left = rng.below(search.random, alternatives(network, search, i))
    value = -1
    while left >= 0:
        value += 1
        left -= (search.local[at(start + value)] <= limit) & (value != search.values[i])
    return value


@inlined
def outbids(network: Network, gains: Floats, i: int, partner: int) -> bool:
    """Whether agent i's gain beats that of every neighbour but `partner`. The lower index wins a tie."""
    for arc in range(network.first_arc[i], network.first_arc[i + 1]):
        j = network.neighbour[at(arc)]
        if j != partner and (gains[at(j)] > gains[i] or (gains[at(j)] == gains[i] and j < i)):
            return False
    return True
