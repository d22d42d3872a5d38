"""Damped Max-sum: Cohen, Galiki and Zivan, "Governing convergence of Max-sum on DCOPs through damping and
splitting", Artificial Intelligence 279, 2020; after Farinelli, Rogers, Petcu and Jennings, AAMAS 2008.

All agents of a constraint know its table, so the receiver plays the function node: a pass from variable to function
to variable crosses between agents once, and takes one step.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from acodcop.algorithms.interface import Run, Runner
from acodcop.checks import InputError, added, flag, real, whole
from acodcop.jit import at, inlined, kernel
from acodcop.kernels import factor_graph, nclo, stopping
from acodcop.kernels.factor_graph import Factors, answer, beliefs_at
from acodcop.kernels.search import als
from acodcop.kernels.search.rounds import Clock, Clocked, Effort
from acodcop.kernels.simd import lanes
from acodcop.kernels.wide_factors import WideFactors, answer_wide
from acodcop.network import Floats, Ints, Network, total_cost

REVISION = 1

NO_START = "its agents pass costs, and their values follow from those"
LANES = factor_graph.LANES  # a released name
SPLIT_SHARES = (0.4, 0.6)  # the range of the share of each entry that goes to the first of two function nodes


@dataclass(frozen=True)
class Params(Clocked):
    """Max-sum's settings."""

    damping: float = 0.9  # the weight of a variable's previous message in its next one
    split: bool = False  # two function nodes for each constraint
    split_ratio: float | None = added(None, earlier=None)  # the first node's share; None draws one for each entry
    split_from: int = added(0, earlier=0)  # the passes before the split

    def __post_init__(self) -> None:
        super().__post_init__()
        if real("damping", self.damping, 0, 1) == 1:
            raise InputError("damping must be below 1, or no message would ever change")
        if self.split_ratio is not None:
            real("split_ratio", self.split_ratio, 0, 1)
        whole("split_from", self.split_from, 0)
        if not flag("split", self.split) and (self.split_ratio is not None or self.split_from):
            raise InputError("split_ratio and split_from need split=true")


_Nodes = tuple[NDArray[Any], WideFactors | None]  # the tables of the binary function nodes, and the wide nodes


class _Messages(NamedTuple):
    """One run's working state."""

    to_function: Floats  # laid out as `Factors.value`
    to_variable: Floats
    beliefs: Floats  # laid out as `Network.unary`
    values: Ints
    stop: stopping.Signal


check_budget = als.budget_check("maxsum")


def cautions(params: Params, iterations: int) -> list[str]:
    """A run may end before its split."""
    return ["never splits, as split_from is not below the iterations"] * (params.split_from >= iterations)


def traffic(network: Network, params: Params) -> nclo.Traffic:
    """In every step each agent plays its function nodes, and sends to all its neighbours."""
    owner, binary, wide = nclo.arcs(network)[0], network.binary_arcs, network.wide
    entries = np.zeros(len(network.sizes), np.int64)
    np.add.at(entries, owner[binary], network.sizes[owner[binary]] * network.sizes[network.neighbour[binary]])
    if wide:
        np.add.at(entries, wide.agent, wide.entries)
    checks = [(2, entries), (params.split_from + 2, entries * params.split)]
    return nclo.periodic(len(entries), 1, checks, [(1, *nclo.arcs(network))])


def prepare(network: Network, params: Params, iterations: int) -> Runner:
    """The work that all runs share."""
    clock, copies, ratio = Clock(iterations), 1 + params.split, params.split_ratio
    reports = als.reporting("maxsum", network, clock, _effort(network, clock, params))
    factors, limit = Factors.of(network, copies), preference_limit(network)
    wide = WideFactors.of(network.wide, copies, len(factors.value)) if network.wide else None
    factors = factors.with_further(network, wide.values(network)) if wide else factors

    def split(shares: Callable[[Any], Any]) -> _Nodes:
        entries = factors.entries(_split(network, shares))
        return entries, wide._replace(costs=_parts(wide.costs, shares(len(wide.costs)))) if wide else None

    # Until the split, a constraint's second node has a table of zeros, and so says nothing.
    late = min(params.split_from + 1, reports.states) if params.split_from else 0
    before = split(lambda _: 1.0) if late else None
    fixed: _Nodes | None = None  # unless each run draws its own shares
    if not params.split:
        fixed = factors.entries(network.costs), wide
    elif ratio is not None:
        fixed = split(lambda _: ratio)

    def run(seed: int) -> Run:
        random = np.random.default_rng(seed)
        priors = np.append(network.unary + random.uniform(0, limit, len(network.unary)), 0)  # one for idle nodes
        nodes = fixed or split(lambda shape: random.uniform(*SPLIT_SHARES, shape))
        best, costs = np.empty(len(network.sizes), np.int64), np.full(reports.states, np.inf)
        to_function, to_variable = (lanes.aligned(len(factors.value), np.float64) for _ in range(2))
        state = (
            _Messages(to_function, to_variable, priors.copy(), np.full(len(best), -1), stopping.signal()),
            priors,
            float(params.damping),
        )
        if before:
            _propagate(network, factors, *before, *state, best, costs[:late], 0)
            _tell_both_nodes(to_function, wide)
        _propagate(network, factors, *nodes, *state, best, costs, late)
        return reports.run(best, costs)

    return run


def _effort(network: Network, clock: Clock, params: Params) -> Effort:
    """A variable's message to a function goes to each of that function's other agents, and its value too, for ALS."""
    binary, wide, arcs = network.binary_arcs, network.wide, len(network.neighbour)
    own, theirs = network.sizes[network.neighbour[[network.reverse[binary], binary]]]
    numbers, checks = own.sum(), own @ theirs
    if wide:
        numbers, checks = (
            numbers + wide.size @ (np.diff(wide.first_link) - 1)[wide.constraint],
            checks + wide.entries.sum(),
        )
    sent, answered = [1], [2]  # the step from which each node's messages are sent, and from which it answers
    if params.split:
        late = min(params.split_from, clock.steps)
        sent.append(late + 2 if late else 1)  # after a late split, the first message serves both nodes
        answered.append(late + 2)
    values = clock.total(1, arcs)
    return Effort(values, values + clock.total(sent, numbers), clock.total(answered, checks))


def _split(network: Network, shares: Callable[[Any], Any]) -> Floats:
    """The network's costs in two parts. `shares` gives the first part's, for a table of some shape."""
    first, sizes = np.empty_like(network.costs), network.sizes.tolist()
    for arc in np.flatnonzero(network.neighbour < network.neighbour[network.reverse]).tolist():
        back = network.reverse[arc]
        shape = sizes[network.neighbour[arc]], sizes[network.neighbour[back]]
        drawn = np.broadcast_to(shares(shape), shape)
        first[network.table_start[arc] :][: drawn.size] = drawn.ravel()
        first[network.table_start[back] :][: drawn.size] = drawn.T.ravel()
    return _parts(network.costs, first)


def _parts(costs: Floats, shares: Any) -> Floats:
    """Two arrays like the costs, end to end, that add up to them."""
    first = costs * shares
    return np.concatenate([first, costs - first])


def _tell_both_nodes(to_function: Floats, wide: WideFactors | None) -> None:
    """Give each second node the first one's messages. Binary ones lie side by side, and wide ones in two halves."""
    first, second = wide.message[[0, len(wide.message) // 2]] if wide else [len(to_function)] * 2
    to_function[1:first:2] = to_function[0:first:2]
    to_function[second : 2 * second - first] = to_function[first:second]


def preference_limit(network: Network) -> float:
    """The bound on the random preferences for values, which break ties the same way at every agent.

    With whole costs, all agents' preferences together weigh less than any difference between two assignments. With
    other costs no such difference is known, and they weigh less than a millionth of a typical cost.
    """
    costs = network.entries
    costs = np.unique(costs[costs > 0])
    if len(costs) == 0:
        grain = 1.0
    elif costs[-1] < 2.0**53 and np.array_equal(costs, np.floor(costs)):
        grain = float(np.gcd.reduce(costs.astype(np.int64)))
    else:
        grain = 1e-6 * costs[(len(costs) - 1) // 2]
    return grain / (2 * len(network.sizes))


@kernel
def _propagate(
    network: Network,
    factors: Factors,
    entries: NDArray[Any],
    wide: WideFactors | None,
    messages: _Messages,
    priors: Floats,
    damping: float,
    best: Ints,
    costs: Floats,
    first: int,
) -> None:
    """Find the best assignment, and the cost of each state from the `first`."""
    to_function, to_variable = messages.to_function, messages.to_variable
    beliefs, values = messages.beliefs, messages.values
    cost = least = np.inf
    for state in range(first):
        cost, least = costs[state], min(least, costs[state])
    for state in range(first, len(costs)):
        if state > 0:
            if messages.stop[0]:
                break
            answer(factors, entries, to_function, to_variable)
            answer_wide(wide, to_function, to_variable)
            _believe(factors.value, priors, to_variable, beliefs)
        if _select(network.first_value, beliefs, values):
            cost = total_cost(network, values)
        costs[state] = cost
        if cost < least:
            least = cost
            for i in range(len(values)):
                best[i] = values[i]
        for k in range(0, len(to_function), lanes.width(factors.shape)):
            lanes.keep_rolled()
            fresh = beliefs_at(factors, beliefs, k) - lanes.load(factors.shape, to_variable, k)
            before = lanes.load(fresh, to_function, k)
            lanes.store(to_function, k, lanes.unfused_sum(before * damping, fresh * (1 - damping)))


@inlined
def _believe(value: NDArray[np.uint32], priors: Floats, to_variable: Floats, beliefs: Floats) -> None:
    for place in range(len(priors)):
        beliefs[place] = priors[place]
    for k in range(len(value)):
        beliefs[value[at(k)]] += to_variable[at(k)]
    beliefs[len(priors) - 1] = 0  # or the idle nodes' messages could overflow


@inlined
def _select(first_value: Ints, beliefs: Floats, values: Ints) -> bool:
    """Give each agent the value that it believes best, and tell whether any has changed."""
    changed = False
    for i in range(len(values)):
        least, chosen = np.inf, 0
        for place in range(first_value[i], first_value[i + 1]):
            if beliefs[at(place)] < least:
                least, chosen = beliefs[at(place)], place - first_value[i]
        changed |= chosen != values[i]
        values[i] = chosen
    return changed
