"""Orders and trees over the agents, and the message delays that follow from them."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from acodcop.network import Ints, Network


def bfs_forest(network: Network) -> tuple[Ints, Ints]:
    """Each agent's parent (-1 for a root) and depth. A component's root has its highest degree, then lowest index."""
    degree = np.diff(network.first_arc)
    parent, depth = np.full((2, len(degree)), -1)
    for root in np.argsort(-degree, kind="stable"):
        if depth[root] >= 0:
            continue
        depth[root] = 0
        queue = deque([root])
        while queue:
            i = queue.popleft()
            for j in network.neighbours(i):
                if depth[j] < 0:
                    parent[j], depth[j] = i, depth[i] + 1
                    queue.append(j)
    return parent, depth


@dataclass(frozen=True)
class Arrangement:
    """The paper's ordered arrangement: messages flow from higher to lower priority."""

    order: list[int]  # agents, from the highest priority to the lowest
    higher: list[list[int]]  # H_i, by agent
    lower: list[list[int]]  # L_i, by agent
    level: list[int]  # the longest path from a root, by agent: the steps that a cycle takes to get there
    counted: list[int]  # by agent, the constraints of which it is the lowest member

    @classmethod
    def of(cls, order: Sequence[int], neighbours: Sequence[Sequence[int]]) -> "Arrangement":
        """Direct the graph `neighbours` along `order`."""
        rank = {agent: place for place, agent in enumerate(order)}
        higher = [[j for j in neighbours[i] if rank[j] < rank[i]] for i in range(len(order))]
        lower = [[j for j in neighbours[i] if rank[j] > rank[i]] for i in range(len(order))]
        level = [0] * len(order)
        for i in order:
            level[i] = max((level[j] + 1 for j in higher[i]), default=0)
        return cls(list(order), higher, lower, level, list(map(len, higher)))

    @property
    def lowest(self) -> int:
        """The agent that evaluates the ants."""
        return self.order[-1]

    @property
    def delay(self) -> int:
        """Lemma 1's r: the steps from the start of a cycle until the lowest agent knows every ant's cost."""
        return max(level + (i != self.lowest) for i, level in enumerate(self.level))

    def recipients(self, agent: int) -> list[int]:
        """Who gets `agent`'s Value messages: its lower neighbours or, from a leaf, the lowest agent."""
        return self.lower[agent] or ([] if agent == self.lowest else [self.lowest])


def bfs_arrangement(network: Network) -> Arrangement:
    """ACO_DCOP's arrangement: by BFS depth, then by degree, then by index."""
    return _arranged(network, bfs_forest(network)[1])


def max_static_arrangement(network: Network) -> Arrangement:
    """ACO_DCSP's arrangement: by domain size, smallest first, then by degree, then by index."""
    return _arranged(network, network.sizes)


def _arranged(network: Network, first_key: Ints) -> Arrangement:
    order = np.lexsort((-np.diff(network.first_arc), first_key))
    arrangement = Arrangement.of(order.tolist(), [network.neighbours(i) for i in range(len(order))])
    if network.wide is None:
        return arrangement
    counted = [sum(map(set(above).issuperset, network.scopes(i))) for i, above in enumerate(arrangement.higher)]
    return replace(arrangement, counted=counted)


def pseudo_tree(network: Network, joined: bool = True) -> tuple[Ints, Ints]:
    """Each agent's parent (-1 for the root) and depth in a DFS that prefers high degrees, then low indices.

    If `joined`, the roots of further components hang under the first root.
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
            is_child = joined or i != root or i in network.neighbours(j)
            parent[j], depth[j] = (i, depth[i] + 1) if is_child else (-1, 0)
            path.append((j, iter(sorted(network.neighbours(j), key=rank.__getitem__))))
    return parent, depth


def deepest_below(parent: Ints, depth: Ints) -> Ints:
    """By agent, the greatest depth in its subtree."""
    deepest = depth.copy()
    for i in np.argsort(-depth):
        if parent[i] >= 0:
            deepest[parent[i]] = max(deepest[parent[i]], deepest[i])
    return deepest
