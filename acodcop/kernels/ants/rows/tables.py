"""Costs and trails in rows, one of which an ant adds for each edge."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from acodcop.checks import InputError
from acodcop.jit import at, kernel
from acodcop.kernels.ants.cycles import Ants
from acodcop.kernels.ants.graph import Graph, Indices, Reals, offsets
from acodcop.kernels.ants.rows.usage import Usage
from acodcop.kernels.simd import lanes
from acodcop.network import Ints, Network


class Rows(NamedTuple):
    """A table for each edge: for each row of the lower agent's run, one row for each value of the higher agent."""

    table: Indices  # by edge: where its table starts
    of_ants: Indices  # by edge: where its higher agent's ants start within a slot
    trails: Reals  # a spare row follows the tables
    costs: NDArray[Any]  # laid out as `trails`
    trail_lanes: Reals  # one row: 1 in the lanes that hold trails
    usage: Usage
    large: bool = False  # whether to prefetch, which packed rows do

    @classmethod
    def of(cls, network: Network, graph: Graph, ants: Ants) -> "Rows":
        """Copy the network's costs into this layout."""
        width, dtype, lower = graph.shape.shape[1], graph.unary.dtype, graph.lower_ends()
        starts = offsets(network.sizes[graph.higher] * np.diff(graph.first_value)[lower])
        if starts[-1] >= 2**31:
            raise InputError(f"the ant algorithms take up to {2**31:,} table entries")
        trails, costs = (lanes.aligned(starts[-1] + width, dtype) for _ in range(2))
        _copy_costs(network, graph.higher, lower, graph.table_starts(network), starts, width, costs)
        table, usage = starts[:-1].astype(np.uint32), Usage.of(graph, starts, ants.number, width, 1)
        return cls(table, graph.higher * np.uint32(ants.stride), trails, costs, np.ones(width, dtype), usage)

    def clear_trails(self) -> None:
        """Forget all deposits."""
        self.trails.reshape(-1, len(self.trail_lanes))[:, : int(self.trail_lanes.sum())] = 0

    def edge_trails(self, graph: Graph, higher: int, lower: int) -> Reals:
        """One edge's stored trails, as [higher agent's value, lower agent's value]."""
        rows, run = graph.sizes[higher], graph.first_value[lower + 1] - graph.first_value[lower]
        table = self.trails[self.table[graph.edge(higher, lower)] :][: rows * run]
        return np.hstack(list(table.reshape(-1, rows, len(self.trail_lanes))))[:, : graph.sizes[lower]]


class PackedRows(Rows):
    """For up to 10 values: a row of 16 lanes holds 10 trails, and then their costs as 16-bit integers.

    Reading rows takes most of a dense problem's time, and this way one cache line brings both.
    """

    @classmethod
    def of(cls, network: Network, graph: Graph, ants: Ants) -> "PackedRows":
        """Copy the network's costs into this layout."""
        rows = Rows.of(network, graph, ants)
        halves = rows.trails.view(np.uint16)
        halves.reshape(-1, 32)[:, 20:30] = rows.costs.reshape(-1, 16)[:, :10]
        rows.trail_lanes[10:] = 0
        return cls._make(rows._replace(costs=halves[20:], large=halves.nbytes > lanes.CACHED_BYTES))


class TransposedRows(Rows):
    """For up to 5 values, with AVX2: a row of 8 lanes for each value of the *lower* agent."""

    @classmethod
    def of(cls, network: Network, graph: Graph, ants: Ants) -> "TransposedRows":
        """Copy the network's costs into this layout."""
        rows, height = Rows.of(network, graph, ants), graph.shape.shape[0]
        starts = np.arange(len(graph.higher) + 1) * height * 8
        trails, costs = (lanes.aligned(starts[-1] + 8, np.float32) for _ in range(2))
        for a in range(graph.largest):
            edges = np.flatnonzero(graph.sizes[graph.higher] > a)
            costs[:-8].reshape(-1, height, 8)[edges, :, a] = rows.costs.reshape(-1, 8)[
                rows.table[edges] // 8 + a, :height
            ]
        usage = Usage.of(graph, starts, ants.number, 1, 8)
        return cls(starts[:-1].astype(np.uint32), rows.of_ants, trails, costs, rows.trail_lanes, usage)

    def edge_trails(self, graph: Graph, higher: int, lower: int) -> Reals:
        """One edge's stored trails, as [higher agent's value, lower agent's value]."""
        table = self.trails[self.table[graph.edge(higher, lower)] :].reshape(-1, 8)
        return table[: graph.sizes[lower], : graph.sizes[higher]].T


@kernel
def _copy_costs(
    network: Network, higher: Indices, lower: Ints, tables: Ints, starts: Ints, width: int, costs: Reals
) -> None:
    for e in range(len(higher)):
        height, size = network.sizes[higher[e]], network.sizes[lower[e]]
        for b in range(size):
            column = starts[e] + b // width * width * height + b % width
            for a in range(height):
                lanes.keep_rolled()
                costs[at(column + a * width)] = network.costs[at(tables[e] + a * size + b)]
