"""MGM2: Maheswaran, Pearce and Tambe, "Distributed algorithms for DCOP: a graphical-game-based approach", PDCS 2004.

MGM in which two neighbours may move together. An offer covers all of the pair's joint moves, and not only those
that profit the offerer: a move can profit the pair and neither partner, and without it the end is not 2-optimal.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acodcop.algorithms.interface import Run, Runner
from acodcop.checks import real
from acodcop.jit import at, inlined, kernel
from acodcop.kernels import nclo, rng
from acodcop.kernels.search import local
from acodcop.kernels.search.local import Search
from acodcop.kernels.search.rounds import (
    Clock,
    Clocked,
    Effort,
    Reporting,
    broadcast_traffic,
    broadcasts,
    checks_of_all_values,
)
from acodcop.network import Floats, Ints, Network

REVISION = 1
MAX_ARITY = 2  # an offer's joint gain is defined by the one constraint that the two partners share

VALUE, OFFER, REPLY, GAIN, CONFIRM = range(1, 6)  # the steps of a round
PERIOD = CONFIRM


@dataclass(frozen=True)
class Params(Clocked):
    """MGM2's settings."""

    offer_probability: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        real("offer_probability", self.offer_probability, 0, 1)


class _Talks(NamedTuple):
    """What the agents work out in a round."""

    offerers: Ints  # room for a list of them
    offers: Ints  # by agent, the arc along which it offers, or -1
    partners: Ints  # by agent, or -1
    solo_gains: Floats  # by agent
    gains: Floats  # by agent, what it announces
    joint_gains: Floats  # by the offerer's arc; NaN until worked out for the pair's present neighbourhood
    joint_moves: Ints  # (arcs, 2) the offerer's and the receiver's value that earn it
    rests: Floats  # (2, largest domain) the two partners' local costs without their shared constraint

    @classmethod
    def of(cls, network: Network) -> "_Talks":
        agents, arcs = len(network.sizes), len(network.neighbour)
        return cls(
            offerers=np.empty(agents, np.int64),
            offers=np.empty(agents, np.int64),
            partners=np.empty(agents, np.int64),
            solo_gains=np.empty(agents),
            gains=np.empty(agents),
            joint_gains=np.full(arcs, np.nan),
            joint_moves=np.empty((arcs, 2), np.int64),
            rests=np.empty((2, network.sizes.max())),
        )


def traffic(network: Network, params: Params) -> nclo.Traffic:
    """Who offers to whom differs from run to run, so the run is made again, round by round."""
    usual = broadcast_traffic(network, checks_of_all_values(network), PERIOD, params.clock, [VALUE, GAIN])
    slack = local.rounding_slack(network)

    def steps(iterations: int, seed: int) -> Iterator[nclo.Step]:
        search, talks = local.begin(network, slack, seed, 1), _Talks.of(network)
        for number, step in enumerate(usual(iterations, seed)):
            if (phase := number % PERIOD + 1) == OFFER:
                _talk(network, search, talks, float(params.offer_probability))
                offerers = np.flatnonzero(talks.offers >= 0)
                asked = network.neighbour[talks.offers[offerers]]
                step = step._replace(senders=offerers, recipients=asked)
            elif phase == REPLY:
                weighed = (talks.offers[asked] < 0) * network.sizes[offerers] * network.sizes[asked]
                checks = np.bincount(asked, weighed, len(network.sizes)).astype(np.int64)
                step = step._replace(checks=checks, senders=asked, recipients=offerers)
            elif phase == CONFIRM:
                paired = np.flatnonzero(talks.partners >= 0)
                step = step._replace(senders=paired, recipients=talks.partners[paired])
            yield step

    return steps


def prepare(network: Network, params: Params, iterations: int) -> Runner:
    """The work that all runs share."""
    clock = Clock(iterations, PERIOD, params.clock)
    effort = broadcasts(network, clock, [VALUE, GAIN], checks_of_all_values(network).sum())
    reports, slack = Reporting(clock.newest_state(), (effort,)), local.rounding_slack(network)

    def run(seed: int) -> Run:
        search = local.begin(network, slack, seed, reports.states)
        spent = _descend(network, search, _Talks.of(network), float(params.offer_probability), clock.steps)
        return reports.run(search.values, search.costs, Effort(*spent))

    return run


@kernel
def _descend(network: Network, search: Search, talks: _Talks, probability: float, steps: int) -> tuple[int, int, int]:
    """Return the effort of the offers, replies and confirmations, which go on after the last move."""
    messages = volume = checks = 0
    for state in range(len(search.costs)):
        if search.stop[0]:
            break
        offers, offered = _make_offers(network, search, talks, probability)
        pairs, weighed = _accept_offers(network, search, talks, offers)
        left = steps - state * PERIOD  # the budget may end within the round
        if left >= OFFER:
            messages, volume = messages + offers, volume + offered
        if left >= REPLY:
            messages, volume, checks = messages + offers, volume + offers + pairs, checks + weighed
        if left >= CONFIRM:
            messages, volume = messages + 2 * pairs, volume + 2 * pairs
        if left > PERIOD:
            local.move_together(network, search, _enlist_winners(network, search, talks), state + 1)
    return messages, volume, checks


@kernel
def _talk(network: Network, search: Search, talks: _Talks, probability: float) -> None:
    """One whole round."""
    _accept_offers(network, search, talks, _make_offers(network, search, talks, probability)[0])
    local.move_together(network, search, _enlist_winners(network, search, talks), 0)


@inlined
def _make_offers(network: Network, search: Search, talks: _Talks, probability: float) -> tuple[int, int]:
    """Return the number of offers, and of the costs in them."""
    offers = offered = 0
    for i in range(len(network.sizes)):
        first, degree = network.first_arc[i], network.first_arc[i + 1] - network.first_arc[i]
        if local.refresh(network, search, i):
            talks.solo_gains[i] = local.gain(network, search, i)
            for arc in range(first, first + degree):
                talks.joint_gains[arc] = talks.joint_gains[network.reverse[arc]] = np.nan
        # Both draws are always made, which spares the processor a branch that it cannot predict.
        offering = (rng.uniform(search.random) < probability) & (degree > 0)
        arc = first + rng.below(search.random, degree)
        talks.offers[i], talks.partners[i], talks.gains[i] = arc if offering else -1, -1, talks.solo_gains[i]
        talks.offerers[offers] = i
        offers, offered = offers + offering, offered + offering * network.sizes[i]
    return offers, offered


@inlined
def _accept_offers(network: Network, search: Search, talks: _Talks, offers: int) -> tuple[int, int]:
    """Each agent that made no offer accepts its best one, if that gains anything. Return the pairs and the checks."""
    pairs = checks = 0
    for i in talks.offerers[:offers]:
        arc = talks.offers[i]
        j = network.neighbour[at(arc)]
        listening = talks.offers[at(j)] < 0
        checks += listening * network.sizes[i] * network.sizes[at(j)]
        if talks.joint_gains[at(arc)] == 0 or not listening:
            continue
        if np.isnan(talks.joint_gains[arc]):
            _find_joint_move(network, search, talks, i, arc)
        rival = talks.partners[j]
        if talks.joint_gains[arc] > (0.0 if rival < 0 else talks.gains[j]):
            if rival < 0:
                pairs += 1
            else:
                talks.partners[rival], talks.gains[rival] = -1, talks.solo_gains[rival]
            talks.partners[i], talks.partners[j] = j, i
            talks.gains[i] = talks.gains[j] = talks.joint_gains[arc]
    return pairs, checks


@inlined
def _find_joint_move(network: Network, search: Search, talks: _Talks, i: int, arc: int) -> None:
    j, size = network.neighbour[arc], network.sizes[i]
    own, theirs = talks.rests[0], talks.rests[1]
    _costs_without(network, search, i, arc, own)
    _costs_without(network, search, j, network.reverse[arc], theirs)
    least, best_own, best_theirs = np.inf, 0, 0
    for b in range(network.sizes[j]):
        row = local.row_start(network, arc, size, b)
        for a in range(size):
            cost = own[a] + theirs[b] + network.costs[at(row + a)]
            if cost < least:
                least, best_own, best_theirs = cost, a, b
    a, b = search.values[i], search.values[j]
    now = own[a] + theirs[b] + network.costs[local.row_start(network, arc, size, b) + a]
    talks.joint_gains[arc] = local.saving(search, now, least)
    talks.joint_moves[arc, 0], talks.joint_moves[arc, 1] = best_own, best_theirs


@inlined
def _costs_without(network: Network, search: Search, i: int, arc: int, rest: Floats) -> None:
    if search.slack:  # taking a large cost away again would not bring back the digits that it swallowed
        local.sum_costs(network, search, i, arc, rest, 0)
        return
    row = local.row_start(network, arc, network.sizes[i], search.values[network.neighbour[arc]])
    for value in range(network.sizes[i]):
        rest[value] = search.local[at(network.first_value[i] + value)] - network.costs[at(row + value)]


@inlined
def _enlist_winners(network: Network, search: Search, talks: _Talks) -> int:
    moving = 0
    for i in range(len(network.sizes)):
        j, arc = talks.partners[i], talks.offers[i]
        if talks.gains[i] == 0 or not local.outbids(network, talks.gains, i, j):
            continue
        if j < 0:
            moving = local.enlist(search, moving, i, local.draw_alternative(network, search, i))
        elif arc >= 0 and local.outbids(network, talks.gains, j, i):
            moving = local.enlist(search, moving, i, talks.joint_moves[arc, 0])
            moving = local.enlist(search, moving, j, talks.joint_moves[arc, 1])
    return moving
