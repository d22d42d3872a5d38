"""D-Gibbs: Nguyen, Yeoh and Lau, "Distributed Gibbs: a memory-bounded sampling-based DCOP algorithm", AAMAS 2013.

Down a DFS pseudo-tree, each agent in turn draws a value with probability proportional to exp(-local cost). The
changes in cost are summed on the way back, and the next descent tells the agents which sample is the best so far.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from acodcop.algorithms.interface import Run, Runner
from acodcop.checks import added, flag
from acodcop.jit import at, inlined, kernel
from acodcop.kernels import nclo, rng
from acodcop.kernels.search import local
from acodcop.kernels.search.local import Search
from acodcop.kernels.search.rounds import Clock, Clocked, Effort, Reporting, checks_of_all_values
from acodcop.network import Floats, Ints, Network
from acodcop.ordering import deepest_below, pseudo_tree

REVISION = 1


@dataclass(frozen=True)
class Params(Clocked):
    """D-Gibbs's settings."""

    # False takes exp(-cost) as it is, like `DGibbsAgent` in github.com/czy920/DCOPSolverOld, from the lab of ACO_DCOP's
    # authors. That is 0 from a cost of 746, and an agent whose weights are all 0 keeps its value.
    shifted: bool = added(True, earlier=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        flag("shifted", self.shifted)


def has_unit(params: Params) -> bool:
    """It samples at a temperature of 1."""
    return True


def reporting_delay(reports: Ints) -> int:
    """Its first values are reported at once. Its first sample is whole in step 1 + H, and reported in step 2 + 3H."""
    return int(2 * reports[1] - 1) // 3 if len(reports) > 1 else int(reports[0]) - 1


def traffic(network: Network, params: Params) -> nclo.Traffic:
    """Values go down the tree, and its leaves answer upwards. The first values have gone out a step before."""
    (parent, depth), (owner, other), agents = pseudo_tree(network), nclo.arcs(network), len(network.sizes)
    period, child, turn = max(2 * int(depth.max()), 1), np.flatnonzero(parent >= 0), 2 + depth
    alone = np.array([i for i in child[depth[child] == 1] if parent[i] not in network.neighbours(i)], np.int64)
    back = (turn + 2 * (deepest_below(parent, depth) - depth))[child]
    sends: list[nclo.Sends] = [(turn[owner], owner, other), (back, child, parent[child]), (2, parent[alone], alone)]
    later = nclo.periodic(
        agents, period, [(turn, checks_of_all_values(network))], sends, Clock(1, period, params.clock).tick
    )

    def steps(iterations: int, seed: int) -> Iterator[nclo.Step]:
        for number, step in enumerate(later(iterations, seed)):
            yield step if number else step._replace(senders=owner, recipients=other)

    return steps


def prepare(network: Network, params: Params, iterations: int) -> Runner:
    """The work that all runs share."""
    parent, depth = pseudo_tree(network)
    height, order = int(depth.max()), np.argsort(depth, kind="stable")
    clock = Clock(iterations, max(2 * height, 1), params.clock)
    # The first descent starts in step 2, once the first values are known. Until its verdict has reached the
    # deepest agent, those values are the best that the agents hold.
    newest = np.maximum(clock.newest_state(1 + height), 0)
    reports, slack = Reporting(newest, (_effort(network, clock, parent, depth),)), local.rounding_slack(network)

    def run(seed: int) -> Run:
        search = local.begin(network, slack, seed, reports.states)
        _sample(network, search, order, params.shifted, np.empty_like(network.unary))
        return reports.run(search.best, search.costs)

    return run


def _effort(network: Network, clock: Clock, parent: Ints, depth: Ints) -> Effort:
    deepest = deepest_below(parent, depth)
    turn, child = 2 + depth, parent >= 0
    values = len(network.neighbour) + clock.total(turn, np.diff(network.first_arc))
    backtracks = clock.total((2 + 2 * deepest - depth)[child])
    # The number of the best sample travels with the parent's value, or alone to the root of another component.
    verdicts = clock.total(turn[child] - 1)
    alone = clock.total(2, sum(parent[i] not in network.neighbours(i) for i in np.flatnonzero(depth == 1).tolist()))
    checks = clock.total(turn, checks_of_all_values(network))
    return Effort(values + backtracks + alone, values + backtracks + verdicts, checks)


@kernel
def _sample(network: Network, search: Search, order: Ints, shifted: bool, cumulative: Floats) -> None:
    """Agents of one depth share no constraint, so taking them one by one is the same as all at once."""
    for state in range(1, len(search.costs)):
        if search.stop[0]:
            break
        for i in order:
            if local.refresh(network, search, i):
                _accumulate_weights(network, search, i, shifted, cumulative)
            start, end, value = network.first_value[i], network.first_value[i + 1], search.values[i]
            draw = rng.uniform(search.random) * cumulative[at(end - 1)]
            below = cumulative[at(start + value - 1)] if value else 0.0
            if cumulative[at(end - 1)] > 0 and not below <= draw < cumulative[at(start + value)]:
                value = 0
                for place in range(start, end - 1):
                    value += cumulative[at(place)] <= draw
                local.move(network, search, i, value)
        local.record(network, search, state)


@inlined
def _accumulate_weights(network: Network, search: Search, i: int, shifted: bool, cumulative: Floats) -> None:
    """Shifted weights are relative to the best value's, and so never all underflow."""
    least, total = local.lowest(network, search, i), 0.0
    unit = 1.0 if shifted else math.exp(-least)
    for place in range(network.first_value[i], network.first_value[i + 1]):
        excess = search.local[at(place)] - least
        if excess < local.NEGLIGIBLE and unit > 0:
            weight = math.exp(-excess) if excess else 1.0
            total += weight if shifted else math.exp(-search.local[at(place)]) / unit
        cumulative[at(place)] = total
