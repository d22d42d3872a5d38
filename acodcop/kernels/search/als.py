"""Anytime local search: Zivan, Okamoto and Peled, "Explorative anytime local search for distributed constraint
optimization", Artificial Intelligence 212, 2014.

The cost of every state is summed up a BFS tree, and the root sends the number of the best state back down.
"""

import math
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from acodcop.checks import InputError
from acodcop.jit import kernel
from acodcop.kernels import stopping
from acodcop.kernels.runs import Run, require_iterations
from acodcop.kernels.search.rounds import Clock, Effort, Reporting
from acodcop.network import Floats, Ints, Network, total_cost
from acodcop.ordering import bfs_forest


def tree_depths(network: Network) -> Ints:
    """Each agent's depth in the BFS tree, with the roots of further components hung under the first root."""
    parent, depth = bfs_forest(network)
    root = np.arange(len(parent))
    for i in np.argsort(depth):
        if parent[i] >= 0:
            root[i] = root[parent[i]]
    return depth + (root != np.argmax(np.diff(network.first_arc)))


def reporting(name: str, network: Network, clock: Clock, *efforts: Effort, copies: int = 1) -> Reporting:
    """Report a state once every agent can know whether it is the best, and add the tree's effort to `efforts`.

    With several `copies` of a search, each has its cost summed, and the verdict also names the copy.
    """
    depth = tree_depths(network)
    height, constraints = int(depth.max()), network.constraints
    exchange = int(constraints > 0)  # a constraint has no known cost until a value has crossed it
    delay = exchange + 2 * height
    reason = f"a cost goes up a tree of height {height}, and the verdict comes back down"
    require_iterations(name, clock.iterations, math.ceil((1 + delay) / clock.tick), reason)
    at_root, below = 1 + exchange + height, depth[depth > 0]
    up, down = clock.total(at_root - below), clock.total(at_root + below - 1)
    tree = Effort(up + down, copies * up + min(copies, 2) * down, clock.total(2, copies * constraints))
    return Reporting(clock.newest_state(delay), (*efforts, tree))


def budget_check(name: str, period: int = 1) -> Callable[[Network, Any, int], Reporting]:
    """The `check_budget` of an algorithm that reports in this way, with `period` steps to a round."""
    return lambda network, params, iterations: reporting(
        name, network, Clock(iterations, period, getattr(params, "clock", "steps"))
    )


def report(network: Network, states: Iterable[ArrayLike], iterations: int, name: str = "the algorithm") -> Run:
    """Report on a search written in Python. The effort in the result is that of ALS alone.

    `states` gives the agents' values in step 1, 2 and so on, and may reuse one array. At most `iterations` are
    read; if it ends sooner, the agents keep their last values.
    """
    blocks = (np.asarray(state)[np.newaxis, np.newaxis] for state in islice(states, iterations))
    return report_blocks(network, blocks, iterations, name)


def report_blocks(network: Network, blocks: Iterable[Ints], iterations: int, name: str) -> Run:
    """The same for several copies of a search, whose states come some steps at a time, as [step, copy, agent]."""
    in_time = reporting(name, network, Clock(iterations)).states
    costs = np.full(iterations, np.inf)
    best, least, first, copies = None, math.inf, 0, 1
    for block in blocks:
        states, by_copy = _checked(network, block, name, first), np.empty(block.shape[:2])
        _price(network, states, by_copy)
        costs[first : first + len(block)] = by_copy.min(axis=1)
        reported = by_copy[: max(in_time - first, 0)].ravel()
        if reported.size and reported.min() < least:
            best, least = states.reshape(-1, len(network.sizes))[reported.argmin()], reported.min()
        first, copies = first + len(block), block.shape[1]
        if stopping.signal()[0]:
            break
    if best is None:
        raise InputError(f"{name} gave no assignment; it must give one for each step")
    return reporting(name, network, Clock(iterations), copies=copies).run(best, costs)


@kernel
def _price(network: Network, states: Ints, costs: Floats) -> None:
    for step in range(costs.shape[0]):
        for copy in range(costs.shape[1]):
            has_moved = step == 0
            for i in range(states.shape[2] if step else 0):
                has_moved |= states[step, copy, i] != states[step - 1, copy, i]
            costs[step, copy] = total_cost(network, states[step, copy]) if has_moved else costs[step - 1, copy]


def _checked(network: Network, block: Ints, name: str, first: int) -> Ints:
    """A copy that compiled code, which checks no bounds, can index with. The block begins after step `first`."""
    sizes = network.sizes
    if block.shape[2:] != sizes.shape or block.dtype.kind not in "iu":
        needed = f"one whole value index for each of the {len(sizes)} agents"
        raise InputError(f"{name}, step {first + 1}: an assignment is {needed}")
    if (wrong := (block < 0) | (block >= sizes)).any():
        step, copy, i = np.argwhere(wrong)[0]
        allowed = f"agent {i} has the value indices 0 to {sizes[i] - 1}"
        raise InputError(f"{name}, step {first + step + 1}: {allowed}, not {block[step, copy, i]}")
    return block.astype(np.int64, order="C")
