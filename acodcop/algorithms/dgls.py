"""DGLS: Deng et al., "GDBA Revisited", AAAI 2026 (arXiv:2508.06899), in its multiplicative manner and column scope.

MGM on effective costs, cost × (1 + penalty). Where neither an agent nor a neighbour can gain, the agent marks each of
its constraints with a chance that grows with the present cost. All penalties evaporate, and a mark raises those of the
entries that the marking agent could reach alone. All agents of a constraint hold the same penalties.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acodcop.algorithms.interface import Run, Runner
from acodcop.checks import real
from acodcop.jit import at, inlined, kernel
from acodcop.kernels import nclo, rng
from acodcop.kernels.search import als, local
from acodcop.kernels.search.local import Flags, Search
from acodcop.kernels.search.rounds import Clock, Clocked, Effort, broadcast_traffic, broadcasts, checks_of_all_values
from acodcop.network import Floats, Network
from acodcop.wide import Wide, row_of

REVISION = 1
PERIOD = 2  # steps in a round: values with the marks, then gains
_FADED = 2.0**-30  # a scale at which evaporation is written into the penalties


@dataclass(frozen=True)
class Params(Clocked):
    """DGLS's settings."""

    gamma: float = 0.5  # what is left of a penalty after a round; its authors take 0.9 for colouring and meetings

    def __post_init__(self) -> None:
        super().__post_init__()
        real("gamma", self.gamma, 0, 1)


class _Penalties(NamedTuple):
    """One run's penalties. Each is `scale` × what is stored, so that evaporation changes one number."""

    scale: Floats  # (1,)
    stored: Floats  # laid out as `Network.costs`; then one for each agent's unary costs; then as `Wide.costs`
    marked: Flags  # by constraint: first the arcs, then each agent's unary costs, then the wide ones' links
    low: Floats  # the same: the table's least entry
    high: Floats


check_budget = als.budget_check("dgls", PERIOD)


def traffic(network: Network, params: Params) -> nclo.Traffic:
    """Values, then gains."""
    return broadcast_traffic(network, checks_of_all_values(network), PERIOD, params.clock)


def prepare(network: Network, params: Params, iterations: int) -> Runner:
    """The work that all runs share."""
    clock, agents = Clock(iterations, PERIOD, params.clock), len(network.sizes)
    effort = broadcasts(network, clock, [1, 2], checks_of_all_values(network).sum())
    marks = Effort(volume=clock.total(3, sum(len(scope) for i in range(agents) for scope in network.scopes(i))))
    reports = als.reporting("dgls", network, clock, effort, marks)
    (low, high), slack = local.table_extremes(network), (2 * network.degrees.max() + 8) * 2.0**-52
    entries = len(network.costs) + agents + (len(network.wide.costs) if network.wide else 0)

    def run(seed: int) -> Run:
        search = local.begin(network, slack, seed, reports.states)
        penalties = _Penalties(np.ones(1), np.zeros(entries), np.zeros(len(low), np.bool_), low, high)
        _guide(network, search, penalties, float(params.gamma), np.zeros(agents))
        return reports.run(search.best, search.costs)

    return run


@kernel
def _guide(network: Network, search: Search, penalties: _Penalties, gamma: float, gains: Floats) -> None:
    """`search.local` holds effective costs here."""
    for state in range(1, len(search.costs)):
        if search.stop[0]:
            break
        for i in range(len(gains)):
            _sum_effective_costs(network, search, penalties, i)
            gains[i] = local.gain(network, search, i)
        _evaporate(penalties, gamma)
        moving = 0
        for i in range(len(gains)):
            if gains[i] > 0 and local.outbids(network, gains, i, -1):
                moving = local.enlist(search, moving, i, local.draw_alternative(network, search, i))
            elif _is_stuck(network, gains, i):
                _penalise(network, search, penalties, i)
        local.move_together(network, search, moving, state)


@inlined
def _sum_effective_costs(network: Network, search: Search, penalties: _Penalties, i: int) -> None:
    start, size, scale, stored = network.first_value[i], network.sizes[i], penalties.scale[0], penalties.stored
    for b in range(size):
        search.local[at(start + b)] = network.unary[at(start + b)] * (1 + scale * stored[len(network.costs) + i])
    for arc in range(network.first_arc[i], network.first_arc[i + 1]):
        row = local.row_start(network, arc, size, search.values[at(network.neighbour[at(arc)])])
        for b in range(size):
            search.local[at(start + b)] += network.costs[at(row + b)] * (1 + scale * stored[at(row + b)])
    _add_wide_costs(network.wide, network, search, penalties, i)


@inlined
def _add_wide_costs(wide: Wide | None, network: Network, search: Search, penalties: _Penalties, i: int) -> None:
    if wide is not None:
        first = len(network.costs) + len(network.sizes)
        for link in wide.own[wide.first_own[i] : wide.first_own[i + 1]]:
            row = row_of(wide, link, search.values, 0, 1)[0]
            for b in range(network.sizes[i]):
                entry = row + b * wide.stride[link]
                penalty = penalties.scale[0] * penalties.stored[first + entry]
                search.local[network.first_value[i] + b] += wide.costs[entry] * (1 + penalty)


@inlined
def _evaporate(penalties: _Penalties, gamma: float) -> None:
    """The round's marks are over too."""
    scale = penalties.scale[0] * gamma
    if scale < _FADED:
        for place in range(len(penalties.stored)):
            left = penalties.stored[place] * scale
            penalties.stored[place] = left if left > 2.0**-60 else 0.0  # it would vanish beside 1
    penalties.scale[0] = 1.0 if scale < _FADED else scale
    for place in range(len(penalties.marked)):
        penalties.marked[place] = False


@inlined
def _is_stuck(network: Network, gains: Floats, i: int) -> bool:
    stuck = gains[i] == 0
    for arc in range(network.first_arc[i], network.first_arc[i + 1]):
        stuck &= gains[at(network.neighbour[at(arc)])] == 0
    return bool(stuck)


@inlined
def _marks(search: Search, penalties: _Penalties, constraint: int, cost: float) -> bool:
    """True with the chance (cost - least) / (greatest - least)."""
    low, high = penalties.low[at(constraint)], penalties.high[at(constraint)]
    penalties.marked[at(constraint)] = cost > low and rng.uniform(search.random) < (cost - low) / (high - low)
    return bool(penalties.marked[at(constraint)])


@inlined
def _penalise(network: Network, search: Search, penalties: _Penalties, i: int) -> None:
    """The present entry rises once, however many of a constraint's agents mark it."""
    size, own, one, stored = network.sizes[i], search.values[i], 1 / penalties.scale[0], penalties.stored
    if _marks(search, penalties, len(network.neighbour) + i, network.unary[network.first_value[i] + own]):
        stored[len(network.costs) + i] += one
    for arc in range(network.first_arc[i], network.first_arc[i + 1]):
        j, back = network.neighbour[at(arc)], network.reverse[at(arc)]
        row = local.row_start(network, arc, size, search.values[j])
        if _marks(search, penalties, arc, network.costs[at(row + own)]):
            for b in range(size):
                if b != own or not penalties.marked[back]:
                    stored[at(row + b)] += one
                    stored[at(local.row_start(network, back, network.sizes[j], b) + search.values[j])] += one
    _penalise_wide(network.wide, network, search, penalties, i)


@inlined
def _penalise_wide(wide: Wide | None, network: Network, search: Search, penalties: _Penalties, i: int) -> None:
    if wide is not None:
        own, agents = search.values[i], len(network.sizes)
        first, links = len(network.costs) + agents, len(network.neighbour) + agents
        for link in wide.own[wide.first_own[i] : wide.first_own[i + 1]]:
            row, constraint, raised = row_of(wide, link, search.values, 0, 1)[0], wide.constraint[link], False
            for other in range(wide.first_link[constraint], link):
                raised |= penalties.marked[links + other]
            if _marks(search, penalties, links + link, wide.costs[row + own * wide.stride[link]]):
                for b in range(network.sizes[i]):
                    if b != own or not raised:
                        penalties.stored[first + row + b * wide.stride[link]] += 1 / penalties.scale[0]
