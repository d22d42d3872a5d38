"""MGM: Maheswaran, Pearce and Tambe, "Distributed algorithms for DCOP: a graphical-game-based approach", PDCS 2004.

Agents exchange values, then gains, and an agent moves if its gain is the largest in its neighbourhood. The cost
never rises, so the current values are the report.
"""

from dataclasses import dataclass

import numpy as np

from acodcop.algorithms.interface import Run, Runner
from acodcop.jit import kernel
from acodcop.kernels import nclo
from acodcop.kernels.search import local
from acodcop.kernels.search.local import Search
from acodcop.kernels.search.rounds import Clock, Clocked, Reporting, broadcast_traffic, broadcasts, checks_of_all_values
from acodcop.network import Floats, Network

REVISION = 1


@dataclass(frozen=True)
class Params(Clocked):
    """MGM has no settings but the clock."""


def traffic(network: Network, params: Params) -> nclo.Traffic:
    """Values, then gains."""
    return broadcast_traffic(network, checks_of_all_values(network), 2, params.clock)


def prepare(network: Network, params: Params, iterations: int) -> Runner:
    """The work that all runs share."""
    clock = Clock(iterations, 2, params.clock)
    effort = broadcasts(network, clock, [1, 2], checks_of_all_values(network).sum())
    reports, slack = Reporting(clock.newest_state(), (effort,)), local.rounding_slack(network)

    def run(seed: int) -> Run:
        search = local.begin(network, slack, seed, reports.states)
        _descend(network, search, np.zeros(len(network.sizes)))
        return reports.run(search.values, search.costs)

    return run


@kernel
def _descend(network: Network, search: Search, gains: Floats) -> None:
    for state in range(1, len(search.costs)):
        if search.stop[0]:
            break
        for i in range(len(gains)):
            if local.refresh(network, search, i):
                gains[i] = local.gain(network, search, i)
        moving = 0
        for i in range(len(gains)):
            if gains[i] > 0 and local.outbids(network, gains, i, -1):
                moving = local.enlist(search, moving, i, local.draw_alternative(network, search, i))
        if moving == 0:
            return
        local.move_together(network, search, moving, state)
