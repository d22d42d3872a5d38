"""The form that every algorithm solves: minimise finite, non-negative costs, with one table per set of agents."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acodcop.jit import inlined, kernel
from acodcop.problem import Problem, Scope
from acodcop.units import Scale
from acodcop.wide import Floats as Floats
from acodcop.wide import Ints as Ints
from acodcop.wide import Wide, cost_of


class Network(NamedTuple):
    """Flat arrays that compiled code can take whole. A binary constraint is two arcs, one for each end.

    Agent i owns the arcs `first_arc[i]` to `first_arc[i + 1] - 1`, sorted by neighbour. When the neighbour holds
    value a and i holds b, the arc costs `costs[table_start[arc] + a * sizes[i] + b]`. Agents that share a wide
    constraint are neighbours too, so they have arcs. Where `wide` is None, the compiler leaves out the code for it.
    """

    sizes: Ints  # (agents,) domain sizes
    first_value: Ints  # (agents + 1,) where each agent's values start in `unary`
    unary: Floats
    first_arc: Ints  # (agents + 1,)
    neighbour: Ints  # (arcs,)
    reverse: Ints  # (arcs,) the same constraint, seen from the neighbour
    table_start: Ints  # (arcs,)
    costs: Floats
    wide: Wide | None = None
    start: Ints = np.zeros(0, np.int64)  # the values to start from; empty for random ones

    @property
    def binary_arcs(self) -> Ints:
        """Those that stand for a binary constraint."""
        return np.flatnonzero(~self.wide.is_bare) if self.wide else np.arange(len(self.neighbour))

    @property
    def constraints(self) -> int:
        """The number of binary and wide constraints."""
        return len(self.binary_arcs) // 2 + (self.wide.constraints if self.wide else 0)

    @property
    def degrees(self) -> Ints:
        """By agent, how many of those it has."""
        binary = np.diff(np.searchsorted(self.binary_arcs, self.first_arc))
        return binary + np.diff(self.wide.first_own) if self.wide else binary

    @property
    def entries(self) -> Floats:
        """All costs, in one array."""
        return np.concatenate([self.costs, self.unary, *([self.wide.costs] if self.wide else [])])

    def neighbours(self, agent: int) -> list[int]:
        """The agents that share a constraint with `agent`, in ascending order."""
        return self.neighbour[self.first_arc[agent] : self.first_arc[agent + 1]].tolist()

    def tables(self, agent: int) -> dict[int, Floats]:
        """Each neighbour's table, as [its value, `agent`'s value]; zero if they share no binary constraint."""
        size = self.sizes[agent]
        return {
            j: self.costs[start : start + self.sizes[j] * size].reshape(-1, size)
            for j, start in zip(self.neighbours(agent), self.table_start[self.first_arc[agent] :], strict=False)
        }

    def wide_tables(self, agent: int) -> dict[Scope, Floats]:
        """Each wide constraint's table by its other agents, as [each of their values, `agent`'s value]."""
        return {self.wide.others(link): self.wide.table(link) for link in self.wide.links(agent)} if self.wide else {}

    def scopes(self, agent: int) -> list[Scope]:
        """The other agents of each of `agent`'s binary and wide constraints."""
        first, wide = self.first_arc[agent], self.wide
        binary = [(j,) for arc, j in enumerate(self.neighbours(agent), first) if not (wide and wide.is_bare[arc])]
        return [*binary, *(map(wide.others, wide.links(agent)) if wide else ())]

    def unary_costs(self, agent: int) -> Floats:
        """The cost of each of `agent`'s values on its own."""
        return self.unary[self.first_value[agent] : self.first_value[agent + 1]]

    def with_tables(self, further: Mapping[int, Mapping[int, Floats]]) -> "Network":
        """With more binary constraints, which both of their agents list as `tables` does."""
        pairs = zip(self.neighbour[self.reverse].tolist(), self.neighbour.tolist(), strict=True)
        tables = [self.tables(i) for i in range(len(self.sizes))]
        is_bare = self.wide.is_bare if self.wide else np.zeros(len(self.neighbour), np.bool_)
        binary = [((j, i), tables[i][j]) for (i, j), bare in zip(pairs, is_bare, strict=True) if j < i and not bare]
        binary += [((j, i), table) for i, own in further.items() for j, table in own.items() if j < i]
        wide = {
            (*others, i): table
            for i in range(len(self.sizes))
            for others, table in self.wide_tables(i).items()
            if max(others) < i
        }
        costs = np.concatenate([table.ravel() for _, table in binary])
        starts = np.cumsum([0, *(table.size for _, table in binary)])
        edges = np.array([edge for edge, _ in binary], np.int64)
        return _network(self.sizes, self.unary, edges, costs, starts, wide)._replace(start=self.start)


@kernel
def total_cost(network: Network, values: Ints) -> float:
    """The cost of one value per agent."""
    total = 0.0
    for i in range(len(network.sizes)):
        total += network.unary[network.first_value[i] + values[i]]
        for arc in range(network.first_arc[i], network.first_arc[i + 1]):
            j = network.neighbour[arc]
            if j < i:
                total += network.costs[network.table_start[arc] + values[j] * network.sizes[i] + values[i]]
    return total + _wide_cost(network.wide, values)


@inlined
def _wide_cost(wide: Wide | None, values: Ints) -> float:
    if wide is None:
        return 0.0
    total = 0.0
    for constraint in range(len(wide.first_link) - 1):
        total += cost_of(wide, constraint, values, 0, 1)
    return total


@dataclass(frozen=True)
class Encoding:
    """A problem's network, and the way back from the network's costs to the problem's objective."""

    network: Network
    sign: float
    shift: float
    infeasible_from: float  # the least network cost that stands for an infeasible assignment
    unit: float = 1.0  # what a cost of 1 in the network is in the problem

    def objective(self, costs: Floats) -> Floats:
        """Network costs in the problem's terms."""
        return self.sign * np.where(costs >= self.infeasible_from, np.inf, costs * self.unit + self.shift) + 0.0


def encode(problem: Problem, rescale: bool = False) -> Encoding:
    """Negate utilities, lift tables with negative entries to zero, price violations, and merge parallel tables.

    Tables without negative entries are left alone, because ACO_DCOP's equation 8 depends on the level of costs.
    A violation costs the least power of two above twice the sum of the tables' largest soft costs: one violation
    outweighs every soft cost together, yet the soft costs keep nearly all of float64's digits beside it.
    With `rescale`, the costs are brought to the unit of the paper's.
    """
    sign = -1.0 if problem.maximize else 1.0
    entries, starts = problem.flat_costs
    costs, starts = sign * entries[:-1], starts[:-1]  # without the constant
    hard, lowest = np.isinf(costs), np.minimum.reduceat(costs, starts)
    lifts = np.where((lowest < 0) | (problem.maximize & np.isfinite(lowest)), lowest, 0.0)
    costs -= np.repeat(lifts, np.diff(starts, append=len(costs)))
    costs[hard] = 0.0
    scale = Scale.to_usual(problem) if rescale else Scale()
    costs = scale(costs) if rescale else costs
    penalty = 2.0 ** math.frexp(2 * math.fsum(np.maximum.reduceat(costs, starts).tolist()))[1]
    costs[hard] = penalty
    shift = math.fsum([*lifts.tolist(), sign * problem.constant])
    limit = penalty if hard.any() else math.inf
    if problem.bound is not None and math.isfinite(problem.bound):
        bound = np.array(sign * problem.bound - shift)
        limit = min(limit, float(scale(bound) if rescale else bound))
    count = len(problem.edges)
    unary, wide = costs[starts[count + len(problem.wide_scopes)] :].copy(), _wide_tables(problem, costs, starts[count:])
    network = _network(problem.domain_sizes.copy(), unary, problem.edges, costs, starts, wide)
    return Encoding(network, sign, shift, limit, scale.grain / scale.step)


def _network(
    sizes: Ints, unary: Floats, edges: Ints, costs: Floats, starts: Ints, wide: dict[Scope, Floats]
) -> Network:
    """The table of edge e lies in `costs` from `starts[e]` on."""
    agents, count = len(sizes), len(edges)
    bare = np.array(list({pair for scope in wide for pair in itertools.combinations(scope, 2)}), np.int64)
    first, second = np.concatenate([edges, bare.reshape(-1, 2)]).T
    # An arc's key is owner × agents + neighbour. Each constraint has one arc at its second end, one at its first.
    keys, arcs = np.unique(np.concatenate([second * agents + first, first * agents + second]), return_inverse=True)
    owner, neighbour = np.divmod(keys, agents)
    entries = sizes[owner] * sizes[neighbour]
    network = Network(
        sizes=sizes,
        first_value=np.concatenate([[0], np.cumsum(sizes)]),
        unary=unary,
        first_arc=np.searchsorted(owner, np.arange(agents + 1)),
        neighbour=neighbour,
        reverse=np.searchsorted(keys, neighbour * agents + owner),
        table_start=np.cumsum(entries) - entries,
        costs=np.zeros(entries.sum()),
    )
    _add_tables(network, costs, starts, arcs[:count])
    if not wide:
        return network
    is_bare = np.ones(len(keys), np.bool_)
    is_bare[arcs.reshape(2, -1)[:, :count]] = False
    return network._replace(wide=Wide.of(wide, sizes, is_bare))


def _wide_tables(problem: Problem, costs: Floats, starts: Ints) -> dict[Scope, Floats]:
    """With their axes in the order of the agents, and summed where those are the same."""
    tables: dict[Scope, Floats] = {}
    for scope, given, start in zip(problem.wide_scopes, problem.wide_tables, starts.tolist(), strict=False):
        table, key = costs[start:][: given.size].reshape(given.shape).transpose(np.argsort(scope)), tuple(sorted(scope))
        tables[key] = tables[key] + table if key in tables else table
    return tables


@kernel
def _add_tables(network: Network, costs: Floats, starts: Ints, arcs: Ints) -> None:
    for e, arc in enumerate(arcs):
        back = network.reverse[arc]
        rows, columns = network.sizes[network.neighbour[arc]], network.sizes[network.neighbour[back]]
        for a in range(rows):
            for b in range(columns):
                network.costs[network.table_start[arc] + a * columns + b] += costs[starts[e] + a * columns + b]
                network.costs[network.table_start[back] + b * rows + a] += costs[starts[e] + a * columns + b]
