"""DPOP: Petcu and Faltings, "A scalable method for multiagent constraint optimization", IJCAI 2005. It is exact.

The agents form a depth-first tree in each component. An agent's *separator* is its ancestors that share a constraint
with its subtree. UTIL messages go up, with the subtree's least cost for each combination of the separator's values.
VALUE messages come down, with the names and values of the recipient's separator.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acodcop import machine
from acodcop.algorithms.interface import Run, Runner, TooLarge, require_iterations
from acodcop.kernels import nclo, stopping
from acodcop.network import Floats, Ints, Network, total_cost
from acodcop.ordering import deepest_below, pseudo_tree

REVISION = 1
NO_START = "it is exact, and builds its one solution from the root down"
NO_TIME_LIMIT = "it has no solution until it has the best"
MOST_ENTRIES = 2**30  # of all UTIL messages together
_BYTES_PER_ENTRY = 12, 20  # at most: kept for every message, and in use for the largest

Factor = tuple[list[int], Floats]  # agents, and a table with an axis for each


@dataclass(frozen=True)
class Params:
    """DPOP has no settings."""


@dataclass(frozen=True)
class Tree:
    """What the agents agree on beforehand, by agent. Steps count from 1."""

    parent: Ints  # -1 for a root
    separators: list[list[int]]
    entries: list[int]  # of its UTIL message
    joining: Ints  # the step in which it has all its children's messages
    choosing: Ints  # and that in which it takes its value
    checks: Ints  # each of its constraints with ancestors, for each own value and entry

    @classmethod
    def of(cls, network: Network) -> "Tree":
        """Raises `TooLarge` before any table is made."""
        parent, depth = pseudo_tree(network, joined=False)
        sizes, agents = network.sizes.tolist(), range(len(parent))
        separators = _separators(network, parent, depth)
        entries = [math.prod(sizes[j] for j in each) for each in separators]
        _require_room(sum(entries), max(entries), max(map(len, separators)))
        joining = deepest_below(parent, depth) - depth + 1
        choosing = joining.copy()
        for i in np.argsort(depth)[np.count_nonzero(parent < 0) :]:
            choosing[i] = choosing[parent[i]] + 1
        own = [sum(map(separators[i].issuperset, network.scopes(i))) for i in agents]
        checks = np.prod([sizes, entries, own], axis=0)
        return cls(parent, list(map(sorted, separators)), entries, joining, choosing, checks)


def _separators(network: Network, parent: Ints, depth: Ints) -> list[set[int]]:
    """They are first found as the bits of a number, so that even the widest tree is refused at once."""
    masks, order, width = [0] * len(parent), np.argsort(-depth).tolist(), 0
    is_choice, least_table = sum(1 << i for i in np.flatnonzero(network.sizes > 1).tolist()), 0
    for i in order:
        masks[i] |= sum(1 << j for j in network.neighbours(i) if depth[j] < depth[i])
        width, least_table = max(width, masks[i].bit_count()), max(least_table, 1 << (masks[i] & is_choice).bit_count())
        if parent[i] >= 0:
            masks[parent[i]] |= masks[i] & ~(1 << int(parent[i]))
        masks[i] *= least_table <= MOST_ENTRIES
    _require_room(least_table, least_table, width)
    separators = [{j for j in network.neighbours(i) if depth[j] < depth[i]} for i in range(len(parent))]
    for i in (i for i in order if parent[i] >= 0):
        separators[parent[i]] |= separators[i] - {parent[i]}
    return separators


def _require_room(total: int, largest: int, width: int) -> None:
    kept, in_use = _BYTES_PER_ENTRY
    if total > MOST_ENTRIES or kept * total + in_use * largest > machine.memory():
        entries = f"{largest:,}" if largest < 10**15 else f"10^{int(math.log10(largest))}"
        raise TooLarge(
            f"dpop cannot fit this problem: its tree has an induced width of {width}, and its largest table at least "
            f"{entries} entries. All tables together must fit the memory, with at most {MOST_ENTRIES:,} entries; "
            "try the algorithm exact or aco_plus"
        )


def check_budget(network: Network, params: Params, iterations: int) -> Tree:
    """Refuse tables that would not fit, or a budget that ends before the last agent has its value."""
    tree = Tree.of(network)
    reason = f"costs go up a tree of height {tree.joining.max() - 1}, and values come back down"
    require_iterations("dpop", iterations, int(tree.choosing.max()), reason)
    return tree


def traffic(network: Network, params: Params) -> nclo.Traffic:
    """One message each way on each edge of the tree."""
    tree = Tree.of(network)
    child = np.flatnonzero(tree.parent >= 0)
    sends = [(tree.joining[child], child, tree.parent[child]), (tree.choosing[child] - 1, tree.parent[child], child)]
    return nclo.periodic(len(tree.parent), nclo.ONCE, [(tree.joining, tree.checks)], sends)


def prepare(network: Network, params: Params, iterations: int) -> Runner:
    """It draws nothing, so the first run serves for all."""
    tree, solved = check_budget(network, params, iterations), list[Ints]()
    children = np.flatnonzero(tree.parent >= 0).tolist()
    volume = sum(tree.entries[i] + 2 * len(tree.separators[i]) for i in children)

    def run(seed: int) -> Run:
        curve, values = np.full(iterations, np.nan), solved[0] if solved else _solve(network, tree)
        if values is None:
            return Run(np.zeros_like(network.sizes), curve, 0, 0, 0)
        solved[:], curve[tree.choosing.max() - 1 :] = [values], total_cost(network, values)
        return Run(values, curve, 2 * len(children), volume, int(tree.checks.sum()))

    return run


def _solve(network: Network, tree: Tree) -> Ints | None:
    """None if it is told to stop."""
    utils: dict[int, list[Factor]] = {}
    best = {}
    for i in np.argsort(tree.joining).tolist():
        if stopping.signal()[0]:
            return None
        above = set(tree.separators[i])
        factors = [([i], network.unary_costs(i)), *utils.pop(i, [])]
        factors += [([j, i], table) for j, table in network.tables(i).items() if j in above]
        factors += [([*js, i], table) for js, table in network.wide_tables(i).items() if above.issuperset(js)]
        axes = [j for j in tree.separators[i] if network.sizes[j] > 1]  # NumPy takes only so many
        least, choices = _eliminate(i, axes, factors, network.sizes)
        best[i] = axes, choices
        utils.setdefault(int(tree.parent[i]), []).append((axes, least))
    values = np.zeros_like(network.sizes)
    for i in np.argsort(tree.choosing).tolist():
        axes, choices = best[i]
        values[i] = choices[tuple(values[axes])]
    return values


def _eliminate(agent: int, axes: list[int], factors: list[Factor], sizes: Ints) -> tuple[Floats, NDArray[Any]]:
    """For each combination of values on the `axes`, the least sum of the factors, and the agent's value that has it."""
    aligned = []
    for scope, table in factors:
        order = np.argsort([-1 if j == agent else j for j in scope])
        aligned.append(table.transpose(order).reshape([sizes[j] if j in scope else 1 for j in (agent, *axes)]))
    aligned.sort(key=np.size)  # the small ones are added up before the sum grows
    least = np.full(sizes[axes], np.inf)
    choices = np.zeros(sizes[axes], np.min_scalar_type(sizes[agent]))
    for value in range(sizes[agent]):
        total = sum(table[value % len(table)] for table in aligned)
        np.copyto(choices, value, where=total < least)
        np.minimum(least, total, out=least)
    return least, choices
