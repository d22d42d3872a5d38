"""The rules of `stars` for the kernel: who joins whom in a round, and what the followers' best replies cost.

The kernel works out only the offers that are accepted, but counts them all.
"""

from typing import NamedTuple

import numpy as np

from acodcop.jit import at, inlined, kernel
from acodcop.kernels.annealing import gibbs, stars
from acodcop.kernels.annealing.gibbs import GROUP, Ants, Singles, Tables, Values
from acodcop.kernels.annealing.knowledge import Introduction, Knowledge
from acodcop.kernels.search.local import Flags
from acodcop.kernels.simd import lanes
from acodcop.kernels.simd.lanes import keep_rolled
from acodcop.network import Floats, Ints, Network

NOBODY = -1


class Bonds(NamedTuple):
    """What the agents know of their neighbours."""

    rates: Floats  # by agent, of its clock
    own_pull: Floats  # by agent
    strength: Floats  # by arc; 0 where its owner joins no star with that neighbour
    by_strength: Ints  # each agent's arcs, the strongest first
    is_tie: Flags  # by arc, if either end says so
    exchange: Floats  # by arc, its owner's unit in the neighbour's
    first_floor: Ints  # by arc
    floors: Singles  # see `Knowledge.floors`; padded
    surplus: Ints  # by agent, its wide constraints less its arcs without a table; corrects a count of arcs to checks

    @classmethod
    def of(cls, network: Network, tables: Tables, told: list[Introduction], known: list[Knowledge]) -> "Bonds":
        """By arc, where the agents have it by neighbour."""
        owner, arcs = network.neighbour[network.reverse], np.diff(network.first_arc)
        pairs = list(zip(owner.tolist(), network.neighbour.tolist(), strict=True))
        strength = np.array([known[i].strengths.get(j, 0.0) for i, j in pairs])
        padded = np.diff(tables.first_value)[owner] * (strength > 0)
        first_floor, floors = np.cumsum(padded) - padded, np.zeros(padded.sum(), np.float32)
        for arc in np.flatnonzero(strength).tolist():
            i, j = pairs[arc]
            floors[first_floor[arc] :][: network.sizes[i]] = known[i].floors[j]
        units = np.array([each.unit for each in known])
        return cls(
            rates=np.array([stars.eagerness(*each) for each in zip(arcs, network.sizes, strict=True)]),
            own_pull=np.array([each.own_pull for each in known]),
            strength=strength,
            by_strength=np.lexsort((-strength, owner)),
            is_tie=np.array([j in told[i].ties or i in told[j].ties for i, j in pairs], np.bool_),
            exchange=np.array([stars.exchange_rate(units[i], units[j]) for i, j in pairs], np.float64),
            first_floor=first_floor,
            floors=floors,
            surplus=network.degrees - arcs,
        )


class Round(NamedTuple):
    """The stars of the present round."""

    seeds: Ints  # by agent, of its clock
    times: Floats  # by agent
    offer: Ints  # by agent, the arc along which it has made its offer, or `NOBODY`
    follows: Flags  # by agent: its offer has been accepted
    leads: Flags  # by agent: it has accepted an offer
    barred: Ints  # by agent, the last centre in whose star it had a neighbour
    heard: Values  # as the agents had them when they made their offers
    replies: Singles  # room for what one centre's followers will pay, [block, piece, ant, lane]
    sent: Ints  # (3,) offers so far, the values that they priced, and those accepted

    @classmethod
    def of(cls, network: Network, tables: Tables, ants: Ants, seed: int) -> "Round":
        """Before the first."""
        agents = len(network.sizes)
        return cls(
            seeds=np.random.default_rng([seed, 1]).integers(2**63, size=agents),
            times=np.zeros(agents),
            offer=np.full(agents, NOBODY),
            follows=np.zeros(agents, np.bool_),
            leads=np.zeros(agents, np.bool_),
            barred=np.full(agents, NOBODY),
            heard=ants.heard.copy(),
            replies=lanes.aligned(ants.stride * tables.largest, np.float32),
            sent=np.zeros(3, np.int64),
        )


@kernel
def disband(round_: Round) -> None:
    """End the round."""
    for i in range(len(round_.offer)):
        round_.offer[i], round_.follows[i], round_.leads[i], round_.barred[i] = NOBODY, False, False, NOBODY


@kernel
def make_offers(network: Network, bonds: Bonds, ants: Ants, round_: Round, state: int) -> None:
    """Run the race."""
    for place in range(len(ants.heard)):
        round_.heard[place] = ants.heard[place]
    for i in range(len(round_.times)):
        round_.times[i] = stars.clock(round_.seeds[i], bonds.rates[i], state)
    for i in range(len(round_.times)):
        least, offer = round_.times[i] / bonds.own_pull[i], NOBODY
        for arc in range(network.first_arc[i], network.first_arc[i + 1]):
            time = round_.times[at(network.neighbour[at(arc)])] / bonds.strength[at(arc)]
            offer, least = arc if time < least else offer, min(least, time)
        round_.offer[i] = offer
        if offer != NOBODY:
            arcs = network.first_arc[i + 1] - network.first_arc[i]
            arcs = list_arcs(network, bonds, ants, i, offer, True) if bonds.is_tie[offer] else arcs - 1
            ants.checks[i] += (arcs + bonds.surplus[i]) * network.sizes[i]
            round_.sent[0] += 1
            round_.sent[1] += network.sizes[i]


@kernel
def accept_offers(network: Network, bonds: Bonds, round_: Round) -> None:
    """Each agent that made no offer takes those, strongest first, whose senders are no neighbours of each other.

    Neighbours that are tied to each other and to the centre may both follow.
    """
    for centre in range(len(round_.offer)):
        if round_.offer[centre] != NOBODY:
            continue
        for place in range(network.first_arc[centre], network.first_arc[centre + 1]):
            arc = at(bonds.by_strength[at(place)])
            j = at(network.neighbour[arc])
            if round_.offer[j] == network.reverse[arc] and round_.barred[j] != centre and bonds.strength[arc] > 0:
                round_.follows[j] = round_.leads[centre] = True
                round_.sent[2] += 1
                for theirs in range(network.first_arc[j], network.first_arc[j + at(1)]):
                    if not _moves_along(network, bonds, round_.offer[j], theirs):
                        round_.barred[at(network.neighbour[at(theirs)])] = centre


@inlined
def _moves_along(network: Network, bonds: Bonds, to_centre: int, arc: int) -> bool:
    """Whether an agent, its centre and the neighbour on `arc` all have ties with each other."""
    if to_centre == NOBODY or arc == to_centre or not (bonds.is_tie[at(to_centre)] & bonds.is_tie[at(arc)]):
        return False
    centre, other = network.neighbour[at(to_centre)], network.neighbour[at(arc)]
    low, high = network.first_arc[at(other)], network.first_arc[at(other + 1)] - 1
    while low < high:  # arcs are sorted by neighbour
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if network.neighbour[at(middle)] < centre else (low, middle)
    return bool(network.neighbour[at(low)] == centre and bonds.is_tie[at(low)])


@kernel
def list_arcs(network: Network, bonds: Bonds, ants: Ants, i: int, to_centre: int, offering: bool) -> int:
    """Put the arcs that agent i prices in `ants.arcs`, and return their number.

    A follower leaves out the neighbours that will move along with it, and an offer leaves out the centre too.
    """
    count = 0
    for arc in range(network.first_arc[at(i)], network.first_arc[at(i + 1)]):
        ants.arcs[at(count)] = arc
        count += (not _moves_along(network, bonds, to_centre, arc)) & (not (offering & (arc == to_centre)))
    return count


@kernel(fma=True)
def gather_replies(network: Network, tables: Tables, bonds: Bonds, ants: Ants, round_: Round, centre: int) -> int:
    """Sum the followers' best replies in `round_.replies`. List the centre's other arcs, and return their number."""
    for arc in range(network.first_arc[centre], network.first_arc[centre + 1]):
        if _brings_follower(network, round_, arc):
            j, back = network.neighbour[at(arc)], network.reverse[at(arc)]
            arcs = list_arcs(network, bonds, ants, j, back, True)
            for ant in range(0, ants.priced, GROUP):
                _write_offer(network, tables, bonds, ants, round_, j, arcs, ant)
                _add_best_reply(tables, ants, round_, centre, arc, network.sizes[j], ant)
            ants.checks[centre] += network.sizes[j] * network.sizes[centre]
    count = 0
    for arc in range(network.first_arc[centre], network.first_arc[centre + 1]):
        ants.arcs[at(count)] = arc
        count += not _brings_follower(network, round_, arc)
    return count


@inlined
def _brings_follower(network: Network, round_: Round, arc: int) -> bool:
    j = at(network.neighbour[at(arc)])
    return bool(round_.follows[j] & (round_.offer[j] == network.reverse[at(arc)]))


@inlined
def _write_offer(
    network: Network, tables: Tables, bonds: Bonds, ants: Ants, round_: Round, j: int, arcs: int, ant: int
) -> None:
    """A block of follower j's offer, in the centre's unit, to `ants.scores` as [value, ant]."""
    shape, width, padded, arc = tables.shape, lanes.width(tables.shape), gibbs.padded_size(tables, j), round_.offer[j]
    least = lanes.fill(shape, np.inf)
    for first in range(0, padded, width):
        keep_rolled()
        costs = gibbs.price(network, tables, ants, round_.heard, j, arcs, ant, first)
        costs += lanes.tile(shape, bonds.floors, bonds.first_floor[at(arc)] + first)
        lanes.store(ants.scores, first * GROUP, costs)
        least = lanes.minimum(costs, least)
    least = lanes.row_min(least)
    for first in range(0, padded, width):
        keep_rolled()
        costs = (lanes.load(shape, ants.scores, first * GROUP) - least) * bonds.exchange[at(arc)]
        lanes.store(ants.scores, first * GROUP, lanes.by_columns(costs))


@inlined
def _add_best_reply(tables: Tables, ants: Ants, round_: Round, centre: int, arc: int, size: int, ant: int) -> None:
    """For each of the centre's values, the least of offer plus table entry over the follower's `size` values."""
    shape, width, padded = tables.shape, lanes.width(tables.shape), gibbs.padded_size(tables, centre)
    cap = lanes.fill(shape, ants.caps[at(centre)])
    for first in range(0, padded, width):
        keep_rolled()
        table = tables.first_cost[at(centre)] + first * tables.heights[at(centre)] + tables.start[at(arc)]
        least, place = lanes.fill(shape, np.inf), ant * padded + first * GROUP
        for value in range(size):
            keep_rolled()
            offered = lanes.spread(shape, ants.scores, value * GROUP)
            entries = lanes.minimum(lanes.tile(shape, tables.costs, table + value * width), cap)
            least = lanes.minimum(offered + entries, least)
        lanes.store(round_.replies, place, lanes.load(shape, round_.replies, place) + least)
