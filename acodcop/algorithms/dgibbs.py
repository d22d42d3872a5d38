"""D-Gibbs: Nguyen, Yeoh and Lau, "Distributed Gibbs: a memory-bounded sampling-based DCOP algorithm", AAMAS 2013.

Down a DFS pseudo-tree, each agent in turn draws a value with probability proportional to exp(-local cost). The
changes in cost are summed on the way back, and the next descent tells the agents which sample is the best so far.
"""

import math
from dataclasses import dataclass

import numpy as np

from acodcop.algorithms.interface import Run, Runner
from acodcop.checks import added, flag
from acodcop.jit import at, inlined, kernel
from acodcop.kernels import rng
from acodcop.kernels.search import local
from acodcop.kernels.search.local import Search
from acodcop.kernels.search.rounds import Clock, Clocked, Effort, Reporting, checks_of_all_values
from acodcop.network import Floats, Ints, Network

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


def pseudo_tree(network: Network) -> tuple[Ints, Ints]:
    """Each agent's parent (-1 for the root) and depth in a DFS that prefers high degrees, then low indices.

    The roots of further components hang under the first root.
    """
    ranking = np.argsort(-np.diff(network.first_arc), kind="stable").tolist()
    rank = {agent: place for place, agent in enumerate(ranking)}
    parent, depth = np.full((2, len(ranking)), -1)
    root = ranking[0]
    depth[root] = 0
    path = [(root, iter(sorted(network.neighbours(root), key=rank.__getitem__) + ranking))]
    while path:
        i, candidates = path[-1]
        j = next((j for j in candidates if depth[j] < 0), None)
        if j is None:
            path.pop()
        else:
            parent[j], depth[j] = i, depth[i] + 1
            path.append((j, iter(sorted(network.neighbours(j), key=rank.__getitem__))))
    return parent, depth


def _effort(network: Network, clock: Clock, parent: Ints, depth: Ints) -> Effort:
    deepest = depth.copy()  # in the agent's subtree
    for i in np.argsort(-depth)[:-1]:
        deepest[parent[i]] = max(deepest[parent[i]], deepest[i])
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
