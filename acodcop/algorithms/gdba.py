"""GDBA: Okamoto, Zivan and Nahon, "Distributed breakout: beyond satisfaction", IJCAI 2016.

MGM on effective costs. When nobody in its neighbourhood can gain, an agent raises its own modifiers of the
constraints that it finds violated. Its unary costs count as a constraint with a neighbour that has one value.
In a wide constraint, the other agents' values together play the part of the neighbour's.

`variant="lab"` is the rule in github.com/czy920/DCOPSolver, the solver of the lab of ACO_DCOP's authors.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acodcop.algorithms.interface import Run, Runner
from acodcop.checks import added, choice
from acodcop.jit import at, inlined, kernel
from acodcop.kernels import nclo
from acodcop.kernels.search import als, local
from acodcop.kernels.search.local import Flags, Search
from acodcop.kernels.search.rounds import Clock, Clocked, Effort, broadcast_traffic, broadcasts, checks_of_all_values
from acodcop.network import Floats, Ints, Network
from acodcop.wide import Wide, row_of

REVISION = 1
PERIOD = 2  # steps in a round: values, then gains


@dataclass(frozen=True)
class Params(Clocked):
    """GDBA's settings."""

    manner: str = "M"  # effective cost: A is cost + modifier, M is cost × (modifier + 1)
    violation: str = "NM"  # a violated constraint's cost is: NZ not zero, NM not its minimum, MX its maximum
    scope: str = "T"  # what is raised: E the entry, R the own value's row, C the neighbour's value's column, T all
    variant: str = added("original", earlier="original")  # or lab

    def __post_init__(self) -> None:
        super().__post_init__()
        choice("manner", self.manner, ("A", "M"))
        choice("violation", self.violation, ("NZ", "NM", "MX"))
        choice("scope", self.scope, ("E", "R", "C", "T"))
        choice("variant", self.variant, ("original", "lab"))


class _Rule(NamedTuple):
    """The settings, by constraint: first the arcs, then each agent's unary costs, then the wide ones' links.

    Entries that are always raised together share one modifier.
    """

    multiplicative: bool
    by_own: bool  # a modifier depends on the agent's value
    stride: Ints  # how far apart the modifiers for successive values of the neighbour lie; 0 if they are shared
    first_modifier: Ints
    violated_from: Floats  # the least cost that is a violation


class _Weights(NamedTuple):
    """One run's modifiers.

    An agent often stays stuck among the same values for many rounds, and then its effective costs rise by the same
    amounts in each. So its raises are only counted, until the modifiers themselves are needed.
    """

    modifiers: Floats
    raises: Ints  # by agent, those not yet in `modifiers`
    rise: Floats  # by value, what each of them adds to the effective cost


check_budget = als.budget_check("gdba", PERIOD)


def has_unit(params: Params) -> bool:
    """An additive modifier rises by 1."""
    return params.manner == "A"


def traffic(network: Network, params: Params) -> nclo.Traffic:
    """Values, then gains. The lab's agents are taken to wait for values that have not changed, too."""
    return broadcast_traffic(network, checks_of_all_values(network), PERIOD, params.clock)


def prepare(network: Network, params: Params, iterations: int) -> Runner:
    """The work that all runs share."""
    clock = Clock(iterations, PERIOD, params.clock)
    lab = params.variant == "lab"  # which counts its own values
    effort = broadcasts(network, clock, [2] if lab else [1, 2], checks_of_all_values(network).sum())
    reports = als.reporting("gdba", network, clock, effort)
    rule, slack = _rule(network, params), local.rounding_slack(network, reports.states)
    agents = len(network.sizes)

    def run(seed: int) -> Run:
        search = local.begin(network, slack, seed, reports.states)
        weights = _Weights(np.zeros(rule.first_modifier[-1]), np.zeros(agents, np.int64), np.empty_like(network.unary))
        gains, flags = np.zeros(agents), np.zeros(agents, np.bool_)
        if lab:
            sent = _break_out_as_the_lab(network, search, rule, weights, gains, flags, clock.total(1 + PERIOD))
            return reports.run(search.best, search.costs, Effort(sent, sent))
        _break_out(network, search, rule, weights, gains, flags)
        return reports.run(search.best, search.costs)

    return run


def _rule(network: Network, params: Params) -> _Rule:
    sizes, arcs, wide = network.sizes, len(network.neighbour), network.wide
    by_own, by_theirs = params.scope in ("E", "R"), params.scope in ("E", "C")
    own = np.concatenate([np.repeat(sizes, np.diff(network.first_arc)), sizes])
    theirs = np.concatenate([sizes[network.neighbour], np.ones_like(sizes)])
    if wide:
        own, theirs = np.append(own, wide.size), np.append(theirs, wide.entries // wide.size)
    width = own if by_own else np.ones_like(own)
    counts = width * theirs if by_theirs else width
    low, high = local.table_extremes(network)
    limits = {"NZ": np.nextafter(np.zeros_like(low), 1), "NM": np.nextafter(low, np.inf), "MX": high.copy()}
    limit = limits[params.violation]
    limit[arcs:][: len(sizes)][high[arcs:][: len(sizes)] == 0] = np.inf  # an agent without unary costs has none
    if wide:
        limit[:arcs][wide.is_bare] = np.inf
    return _Rule(params.manner == "M", by_own, width * by_theirs, np.concatenate([[0], np.cumsum(counts)]), limit)


@kernel
def _break_out(network: Network, search: Search, rule: _Rule, weights: _Weights, gains: Floats, stuck: Flags) -> None:
    """`search.local` holds effective costs here, and `search.cost` the true one."""
    for state in range(1, len(search.costs)):
        if search.stop[0]:
            break
        _update_gains(network, search, rule, weights, gains)
        stuck[:] = True
        moving = 0
        for i in range(len(gains)):
            if gains[i] > 0:
                stuck[i] = False
                for arc in range(network.first_arc[i], network.first_arc[i + 1]):
                    stuck[at(network.neighbour[at(arc)])] = False
                if local.outbids(network, gains, i, -1):
                    moving = local.enlist(search, moving, i, local.draw_alternative(network, search, i))
        for i in range(len(gains)):
            if stuck[i]:
                _raise_violated(network, search, rule, weights, i)
        _move_together(network, search, rule, weights, moving)
        local.record(network, search, state)


@kernel
def _break_out_as_the_lab(
    network: Network, search: Search, rule: _Rule, weights: _Weights, gains: Floats, heard: Flags, rounds: int
) -> int:
    """Returns the number of values sent.

    An agent's target is its last improving value, at first 0. It takes and sends that whenever no neighbour gains
    more, even without a gain of its own, and so a stuck agent is kicked out of its local minimum.
    """
    sent = len(network.neighbour)  # the first values
    for j in network.neighbour:
        heard[at(j)] = True
    for state in range(1, rounds + 1):
        if search.stop[0]:
            break
        _update_gains(network, search, rule, weights, gains)
        for i in range(len(gains)):
            if gains[i] == 0 and not heard[i]:
                _raise_violated(network, search, rule, weights, i)
        heard[:], moving = False, 0
        for i in range(len(gains)):
            if gains[i] > 0:
                search.targets[i] = local.draw_alternative(network, search, i)
            neighbours = network.neighbour[network.first_arc[i] : network.first_arc[i + 1]]
            if _is_unbeaten(gains, i, neighbours):
                sent += len(neighbours)
                for j in neighbours:
                    heard[at(j)] = True
                if search.targets[i] != search.values[i]:
                    moving = local.enlist(search, moving, i, search.targets[i])
        _move_together(network, search, rule, weights, moving)
        if state < len(search.costs):  # later ones are not reported in time
            local.record(network, search, state)
    return sent


@inlined
def _is_unbeaten(gains: Floats, i: int, neighbours: Ints) -> bool:
    most = 0.0
    for j in neighbours:
        most = max(most, gains[at(j)])
    return gains[i] >= most


@inlined
def _update_gains(network: Network, search: Search, rule: _Rule, weights: _Weights, gains: Floats) -> None:
    for i in range(len(gains)):
        if search.stale[i]:
            search.stale[i] = False
            if search.slack:
                _settle(network, search, rule, weights, i)
                _sum_effective_costs(network, search, rule, weights.modifiers, i)
            gains[i] = local.gain(network, search, i)


@inlined
def _move_together(network: Network, search: Search, rule: _Rule, weights: _Weights, moving: int) -> None:
    for i in search.movers[:moving]:
        _settle(network, search, rule, weights, i)
        for arc in range(network.first_arc[i], network.first_arc[i + 1]):
            _settle(network, search, rule, weights, network.neighbour[at(arc)])
        _move(network, search, rule, weights.modifiers, i, search.targets[i])


@inlined
def _first_modifier(rule: _Rule, constraint: int, theirs: int) -> int:
    return rule.first_modifier[at(constraint)] + theirs * rule.stride[at(constraint)]


@inlined
def _effective(rule: _Rule, cost: float, modifier: float) -> float:
    return cost * (modifier + 1) if rule.multiplicative else cost + modifier


@inlined
def _sum_effective_costs(network: Network, search: Search, rule: _Rule, modifiers: Floats, i: int) -> None:
    start, size = network.first_value[i], network.sizes[i]
    first = _first_modifier(rule, len(network.neighbour) + i, 0)
    for b in range(size):
        search.local[start + b] = _effective(rule, network.unary[start + b], modifiers[first + b * rule.by_own])
    for arc in range(network.first_arc[i], network.first_arc[i + 1]):
        theirs = search.values[network.neighbour[arc]]
        row, first = local.row_start(network, arc, size, theirs), _first_modifier(rule, arc, theirs)
        for b in range(size):
            modifier = modifiers[at(first + b * rule.by_own)]
            search.local[at(start + b)] += _effective(rule, network.costs[at(row + b)], modifier)
    _add_wide_costs(network.wide, network, search, rule, modifiers, i)


@inlined
def _add_wide_costs(
    wide: Wide | None, network: Network, search: Search, rule: _Rule, modifiers: Floats, i: int
) -> None:
    if wide is not None:
        for link in wide.own[wide.first_own[i] : wide.first_own[i + 1]]:
            row, context = row_of(wide, link, search.values, 0, 1)
            first = _first_modifier(rule, len(network.neighbour) + len(network.sizes) + link, context)
            for b in range(network.sizes[i]):
                cost, modifier = wide.costs[at(row + b * wide.stride[link])], modifiers[at(first + b * rule.by_own)]
                search.local[at(network.first_value[i] + b)] += _effective(rule, cost, modifier)


@inlined
def _raise_violated(network: Network, search: Search, rule: _Rule, weights: _Weights, i: int) -> None:
    start, size, value = network.first_value[i], network.sizes[i], search.values[i]
    if weights.raises[i] == 0:
        for b in range(size):
            weights.rise[at(start + b)] = 0
        if network.unary[start + value] >= rule.violated_from[len(network.neighbour) + i]:
            _add_rise(weights.rise, rule, start, size, value, network.unary, start)
        for arc in range(network.first_arc[i], network.first_arc[i + 1]):
            row = local.row_start(network, arc, size, search.values[at(network.neighbour[at(arc)])])
            if network.costs[at(row + value)] >= rule.violated_from[at(arc)]:
                _add_rise(weights.rise, rule, start, size, value, network.costs, row)
    weights.raises[i] += 1
    local.add_row(search.local, start, weights.rise, start, size)
    search.stale[i] = True


@inlined
def _add_rise(rise: Floats, rule: _Rule, start: int, size: int, value: int, costs: Floats, row: int) -> None:
    """Add what an agent's effective costs gain when one constraint's modifier goes up by one."""
    if rule.by_own:
        rise[start + value] += costs[row + value] if rule.multiplicative else 1.0
    elif rule.multiplicative:
        local.add_row(rise, start, costs, row, size)
    else:
        for b in range(size):
            rise[start + b] += 1


@inlined
def _settle(network: Network, search: Search, rule: _Rule, weights: _Weights, i: int) -> None:
    """Enter agent i's raises in the modifiers of the constraints that it finds violated."""
    raises, value, unary = weights.raises[i], search.values[i], len(network.neighbour) + i
    if raises == 0:
        return
    _settle_wide(network.wide, network, search, rule, weights, i)
    weights.raises[i] = 0
    if network.unary[network.first_value[i] + value] >= rule.violated_from[unary]:
        weights.modifiers[_first_modifier(rule, unary, 0) + value * rule.by_own] += raises
    for arc in range(network.first_arc[i], network.first_arc[i + 1]):
        theirs = search.values[at(network.neighbour[at(arc)])]
        cost = network.costs[at(local.row_start(network, arc, network.sizes[i], theirs) + value)]
        modifier = _first_modifier(rule, arc, theirs) + value * rule.by_own
        weights.modifiers[at(modifier)] += raises * (cost >= rule.violated_from[at(arc)])


@inlined
def _settle_wide(wide: Wide | None, network: Network, search: Search, rule: _Rule, weights: _Weights, i: int) -> None:
    if wide is not None:
        for link in wide.own[wide.first_own[i] : wide.first_own[i + 1]]:
            (row, context), value = row_of(wide, link, search.values, 0, 1), search.values[i]
            constraint = len(network.neighbour) + len(network.sizes) + link
            if wide.costs[row + value * wide.stride[link]] >= rule.violated_from[constraint]:
                weights.modifiers[_first_modifier(rule, constraint, context) + value * rule.by_own] += weights.raises[i]


@inlined
def _move(network: Network, search: Search, rule: _Rule, modifiers: Floats, i: int, value: int) -> None:
    old, own = search.values[i], network.first_value[i]
    search.values[i], search.stale[i] = value, True
    change = network.unary[own + value] - network.unary[own + old]
    for arc in range(network.first_arc[i], network.first_arc[i + 1]):
        j, back = at(network.neighbour[at(arc)]), network.reverse[at(arc)]
        search.stale[j] = True
        start, size = network.first_value[j], network.sizes[j]
        after, before = local.row_start(network, back, size, value), local.row_start(network, back, size, old)
        change += network.costs[at(after + search.values[j])] - network.costs[at(before + search.values[j])]
        new, former = _first_modifier(rule, back, value), _first_modifier(rule, back, old)
        if rule.by_own:
            for b in range(size):
                search.local[start + b] += _effective(rule, network.costs[after + b], modifiers[new + b])
                search.local[start + b] -= _effective(rule, network.costs[before + b], modifiers[former + b])
        else:
            now, then = modifiers[at(new)], modifiers[at(former)]
            for b in range(size):
                gained, lost = network.costs[at(after + b)], network.costs[at(before + b)]
                search.local[at(start + b)] += _effective(rule, gained, now) - _effective(rule, lost, then)
    search.cost[0] += np.nan if search.slack else change
