"""Ties are transitive, and a star can move a group of agents only if each is tied to each.

So the agents send the judge their ties, and it answers with those that follow from them. These steer the moves, and
count in no reported cost. The kernel and the agents share these rules.
"""

import itertools
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from acodcop.kernels.annealing.knowledge import Constraints
from acodcop.network import Floats

LARGEST_GROUP = 64
MOST_ENTRIES = 2**24  # of all implied tables together; the smallest groups come first

Ties = dict[int, Floats]  # by neighbour, as [its value, own value]: 0 where the two go together, and else the price


def outlines(own: Constraints, tied: Iterable[int]) -> Ties:
    """What an agent tells the judge of its ties, which is none of their soft costs."""
    dear, found = own.gaps({}).soft_limit(), {}
    for j in sorted(tied):
        gaps = own.tables[j] - own.tables[j].min()
        if (is_broken := gaps > dear).any():
            found[j] = is_broken * gaps[is_broken].min()
    return found


def implied(told: Mapping[int, Ties]) -> dict[int, Ties]:
    """By agent, the ties that it lacks with the others of its group, at the price of that group's cheapest."""
    ties: dict[int, Ties] = {}
    for i in sorted(told):
        for j, table in told[i].items():
            ties.setdefault(i, {})[j], ties.setdefault(j, {})[i] = table, table.T
    found: dict[int, Ties] = {}
    room = MOST_ENTRIES
    for group in sorted(_groups(ties), key=len):
        if len(group) > LARGEST_GROUP:
            break
        sizes = {i: next(iter(ties[i].values())).shape[1] for i in group}
        lacking = [(i, j) for i, j in itertools.permutations(group, 2) if j not in ties[i]]
        if not lacking or (entries := sum(sizes[i] * sizes[j] for i, j in lacking)) > room:
            continue
        room, price = room - entries, min(table.max() for i in group for table in ties[i].values())
        first = _values_of_first(group, ties, sizes[group[0]])
        for i, j in lacking:
            found.setdefault(i, {})[j] = price * ((first[j][:, np.newaxis] != first[i]) | (first[i] < 0))
    return found


def _groups(ties: Mapping[int, Ties]) -> Iterator[list[int]]:
    """The agents that ties connect, each after one that it is tied to."""
    seen: set[int] = set()
    for first in (i for i in sorted(ties) if i not in seen):
        group = [first]
        seen.add(first)
        for i in group:
            group += (new := [j for j in sorted(ties[i]) if j not in seen])
            seen.update(new)
        yield group


def _values_of_first(group: list[int], ties: Mapping[int, Ties], size: int) -> dict[int, NDArray[np.int64]]:
    """By agent and value, the first agent's value that goes with it, or -1."""
    found = {group[0]: np.arange(size)}
    for i in group:
        for j in ties[i].keys() - found.keys():
            fits = ties[i][j] == 0
            found[j] = np.where(fits.any(axis=1), found[i][fits.argmax(axis=1)], -1)
    return found
