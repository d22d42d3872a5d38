"""The agents of an ant algorithm and their values, in flat arrays."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from acodcop.kernels.ants.wide_edges import WideEdges
from acodcop.kernels.simd import lanes
from acodcop.network import Ints, Network

Indices = NDArray[np.uint32]  # unsigned, so that Numba adds no test for negative indices
Reals = NDArray[Any]  # float32 or float64, as the shape says
MAX_DOMAIN = 2**16 - 1


class Graph(NamedTuple):
    """Agents, each with an *edge* from each of its higher neighbours.

    An array *by value* has a run of lanes for each agent, padded to whole rows of a block.
    """

    shape: lanes.Shape
    largest: int  # domain
    sizes: Indices
    first_value: Indices  # (agents + 1,)
    first_higher: Indices  # (agents + 1,) each agent's range of edges
    higher: Indices  # by edge
    allowed: Reals  # by value: 1 for those that an ant may take
    unary: Reals  # by value
    constraints: int  # λ
    wide: WideEdges | None

    @classmethod
    def of(cls, network: Network, higher: list[list[int]], shape: lanes.Shape) -> "Graph":
        """`higher` lists each agent's higher neighbours."""
        width, sizes = shape.shape[1], network.sizes
        first_value = offsets(-(-sizes // width) * width)
        allowed, unary = (lanes.aligned(first_value[-1], shape.base) for _ in range(2))
        for i, size in enumerate(sizes):
            own, isolated = network.unary_costs(i), network.first_arc[i] == network.first_arc[i + 1]
            unary[first_value[i] :][:size] = own
            # An isolated agent knows its best values, so nothing is left for the ants to find.
            allowed[first_value[i] :][:size] = own == own.min() if isolated else 1
        indices = sizes, first_value, offsets(list(map(len, higher))), [j for each in higher for j in each]
        arrays = *(np.array(each, np.uint32) for each in indices), allowed, unary
        wide = WideEdges.of(network.wide, higher) if network.wide else None
        return cls._make([shape, int(sizes.max()), *arrays, network.constraints, wide])

    def by_value(self, fill: float | Reals = 0.0) -> Reals:
        """A new array by value."""
        array = lanes.aligned(len(self.unary), self.unary.dtype)
        array[:] = fill
        return array

    def values(self, array: Reals, agent: int) -> Reals:
        """`agent`'s part of an array by value."""
        return array[self.first_value[agent] :][: self.sizes[agent]]

    def edge(self, higher: int, lower: int) -> int:
        """The edge between two neighbours."""
        first, end = self.first_higher[lower : lower + 2].tolist()
        return self.higher.tolist().index(higher, first, end)

    def lower_ends(self) -> Ints:
        """By edge, its lower agent."""
        return np.repeat(np.arange(len(self.sizes)), np.diff(self.first_higher))

    def arcs(self, network: Network) -> Ints:
        """By edge, its lower agent's arc."""
        agents = len(self.sizes)
        keys = network.neighbour[network.reverse] * agents + network.neighbour
        return np.searchsorted(keys, self.lower_ends() * agents + self.higher)

    def table_starts(self, network: Network) -> Ints:
        """By edge, where the network's costs have its table [higher agent's value, lower agent's value]."""
        return network.table_start[self.arcs(network)]


def largest_local_cost(network: Network) -> float:
    """A bound on what one agent's constraints can cost together."""
    largest = np.maximum.reduceat(network.unary, network.first_value[:-1])
    if len(network.costs):
        np.add.at(largest, network.neighbour, np.maximum.reduceat(network.costs, network.table_start))
    if network.wide:
        np.add.at(largest, network.wide.agent, network.wide.extremes()[1])
    return float(largest.max())


def offsets(counts: Any) -> Ints:
    """Where each of some parts starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])
