"""DSA: Zhang, Wang, Xing and Wittenburg, "Distributed stochastic search and distributed breakout", Artificial
Intelligence 161, 2005.

In every step, each agent that has reason to move takes one of its best values with probability p.
"""

from dataclasses import dataclass

import numpy as np

from acodcop.algorithms.interface import Run, Runner
from acodcop.checks import choice, real
from acodcop.jit import inlined, kernel
from acodcop.kernels import nclo, rng
from acodcop.kernels.search import als, local
from acodcop.kernels.search.local import Flags, Search
from acodcop.kernels.search.rounds import Clock, Clocked, Reporting, broadcast_traffic, broadcasts, checks_of_all_values
from acodcop.network import Floats, Network
from acodcop.wide import Wide, cost_of

REVISION = 1

VARIANTS = ("A", "B", "C")
NEVER, IN_CONFLICT, ALWAYS = range(3)  # when each variant moves to a value that is only as good


@dataclass(frozen=True)
class Params(Clocked):
    """DSA's settings."""

    variant: str = "C"
    p: float = 0.8

    def __post_init__(self) -> None:
        super().__post_init__()
        choice("variant", self.variant, VARIANTS)
        real("p", self.p, 0, 1)


check_budget = als.budget_check("dsa")


def reporting(name: str, network: Network, iterations: int) -> Reporting:
    """In every step each agent prices all its values, and tells its neighbours its own."""
    clock = Clock(iterations)
    return als.reporting(name, network, clock, broadcasts(network, clock, [1], checks_of_all_values(network).sum()))


def traffic(network: Network, params: Params) -> nclo.Traffic:
    """In every step each agent prices all its values, and sends its own."""
    return broadcast_traffic(network, checks_of_all_values(network))


def prepare(network: Network, params: Params, iterations: int) -> Runner:
    """The work that all runs share."""
    reports = reporting("dsa", network, iterations)
    slack, (minima, _) = local.rounding_slack(network), local.table_extremes(network)

    def run(seed: int) -> Run:
        search = local.begin(network, slack, seed, reports.states)
        willing = np.zeros(len(network.sizes), np.bool_)
        _search(network, search, VARIANTS.index(params.variant), float(params.p), minima, willing)
        return reports.run(search.best, search.costs)

    return run


@kernel
def _search(network: Network, search: Search, sideways: int, p: float, minima: Floats, willing: Flags) -> None:
    for state in range(1, len(search.costs)):
        if search.stop[0]:
            break
        moving, settled = 0, True
        for i in range(len(willing)):
            if local.refresh(network, search, i):
                willing[i] = _has_reason_to_move(network, search, i, sideways, minima)
            if willing[i]:
                settled = False
                if rng.uniform(search.random) < p:
                    moving = local.enlist(search, moving, i, local.draw_alternative(network, search, i))
        if settled:
            return
        local.move_together(network, search, moving, state)


@inlined
def _has_reason_to_move(network: Network, search: Search, i: int, sideways: int, minima: Floats) -> bool:
    if sideways != NEVER and local.alternatives(network, search, i) == 0:
        return False
    if sideways == ALWAYS or local.gain(network, search, i) > 0:
        return True
    return sideways == IN_CONFLICT and _in_conflict(network, search, i, minima)


@inlined
def _in_conflict(network: Network, search: Search, i: int, minima: Floats) -> bool:
    """Whether one of agent i's constraints costs more than the least entry of its table."""
    value = search.values[i]
    for arc in range(network.first_arc[i], network.first_arc[i + 1]):
        row = local.row_start(network, arc, network.sizes[i], search.values[network.neighbour[arc]])
        if network.costs[row + value] > minima[arc]:
            return True
    if network.unary[network.first_value[i] + value] > minima[len(network.neighbour) + i]:
        return True
    return _in_wide_conflict(network.wide, search, i, minima, len(network.neighbour) + len(network.sizes))


@inlined
def _in_wide_conflict(wide: Wide | None, search: Search, i: int, minima: Floats, first: int) -> bool:
    if wide is not None:
        for link in wide.own[wide.first_own[i] : wide.first_own[i + 1]]:
            if cost_of(wide, wide.constraint[link], search.values, 0, 1) > minima[first + link]:
                return True
    return False
