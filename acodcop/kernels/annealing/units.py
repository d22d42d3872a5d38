"""The units in which an agent of ACO+ measures temperature, which it reads off its own tables."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from acodcop.network import Floats, Ints

OUTLIER = 16.0  # entries this many times all the rest together are taken for hard constraints
CEILING = 4096.0  # in spreads: never paid by choice, yet the soft costs beside it survive in float32
NARROWEST = 0.03  # of a last unit to the spread: among many faint costs, the others would freeze too soon
HEAD_START = 0.25  # the least share of its spread that an agent takes for its first unit
SHORTEST_SPAN = 2.5  # and it keeps at least this many last units, as hubs among small agents need their heat
TYPICAL = 2.0  # the fine spread counts no entry as more than this many times the median of the positive ones
# What a tight wide constraint allows lies several moves apart, and the way there leads through violations.
TIGHT_UNIT = 8.0  # so its agents' unit is this many times the largest fine spread among them,
TIGHT_PRICE = 2.0  # and they count a violation as this many units


class Gaps(NamedTuple):
    """An agent's unary costs and tables, row after row, each less its least entry: what all values pay sways no choice.

    The wide tables come last, with a row for each combination of the other agents' values.
    """

    rows: Floats
    heights: Ints  # the rows of each table

    @classmethod
    def of(
        cls, unary: Floats, tables: Mapping[int, Floats], replies: Mapping[int, Floats], wide: Iterable[Floats] = ()
    ) -> "Gaps":
        """A neighbour that has sent its best `replies` will follow any move, so its present value is no obstacle.

        Two such agents that are each other's only neighbour cannot both follow, and neither counts on it.
        """
        parts = [unary[np.newaxis]]
        for j, table in tables.items():
            parts.append(np.broadcast_to(replies[j], table.shape) if j in replies and len(tables) > 1 else table)
        parts += [table.reshape(-1, len(unary)) for table in wide]
        rows = np.concatenate(parts)
        return cls(rows - rows.min(axis=1, keepdims=True), np.array([len(part) for part in parts]))

    def by_table(self, reduction: np.ufunc, by_row: Floats) -> Floats:
        """A number for each table, from one for each row."""
        return reduction.reduceat(by_row, np.cumsum(self.heights) - self.heights)

    def soft_limit(self) -> float:
        """Above this an entry may be a violation: parallel hard constraints add up, so one may cost a fraction."""
        return float(self.rows.max() / 4)

    def soft(self) -> "Gaps":
        """With the entries above `soft_limit` as 0."""
        return self._replace(rows=np.where(self.rows > self.soft_limit(), 0, self.rows))

    def has_violations(self) -> bool:
        """Whether some entries dwarf all the others together, as the price of a hard constraint does."""
        return bool(0 < OUTLIER * self.soft().tops().sum() < self.rows.max())

    def tops(self) -> Floats:
        """Each table's largest entry."""
        return self.by_table(np.maximum, self.rows.max(axis=1))

    def deviation(self, top: float) -> float:
        """The standard deviation of the agent's cost over its values, among neighbours that choose at random.

        No entry counts as more than `top`.
        """
        variances = (np.minimum(self.rows, top) / top).var(axis=1)  # the squares of tiny costs would underflow
        return float(top * np.sqrt((self.by_table(np.add, variances) / self.heights).sum()))


def best_replies(unary: Floats, tables: Mapping[int, Floats]) -> Floats | None:
    """For an agent with one neighbour, the least that it can pay for each of that neighbour's values."""
    return (next(iter(tables.values())) + unary).min(axis=1) if len(tables) == 1 else None


def spread(rows: Floats, heights: Ints) -> float:
    """The size of an agent's costs; 1 if it is indifferent to everything.

    The price of a violation would make every soft cost look like noise, so it counts as just enough to outweigh them.
    """
    gaps, top = Gaps(rows, heights), rows.max()
    return gaps.deviation(2 * gaps.soft().tops().sum() if gaps.has_violations() else top) if top else 1.0


def fine_spread(gaps: Gaps) -> float | None:
    """The spread of the costs that are left to settle once hard constraints are met and dear ones avoided."""
    gaps = gaps.soft() if gaps.has_violations() else gaps
    positive = gaps.rows[gaps.rows > 0]
    middle = (len(positive) - 1) // 2
    return gaps.deviation(TYPICAL * np.partition(positive, middle)[middle]) if len(positive) else None


def narrowing(unit: float, fine_spreads: Iterable[float | None]) -> float:
    """An agent's last unit as a share of its spread, from its own fine spread and its neighbours'.

    Linked agents must cool to a common scale, or the one with the larger costs keeps stirring the other.
    """
    known = sorted(each for each in fine_spreads if each is not None)
    return min(max(known[(len(known) - 1) // 4] / unit, NARROWEST), 1.0) if known else 1.0


def first_unit(spread: float, narrowing: float) -> tuple[float, float]:
    """An agent's first unit, and its last as a share of that. The cap on dear costs spares it the hottest stretch."""
    share = min(max(SHORTEST_SPAN * narrowing, HEAD_START), 1.0)
    return spread * share, narrowing / share


def capped(table: Floats, price: float) -> Floats:
    """With no entry more than `price` above the least."""
    return np.minimum(table, table.min() + price)


def in_units(costs: Floats, unit: float, relative: bool) -> Floats:
    """Costs as an agent's choices see them: capped, and in its own unit if `relative`."""
    costs = np.minimum(costs, CEILING * unit)
    return costs / unit if relative else np.minimum(costs, 1e30)  # sums must stay finite in float32


def normalised_costs(
    unary: Floats,
    tables: Mapping[int, Floats],
    replies: Mapping[int, Floats],
    relative: bool,
    wide: Iterable[Floats] = (),
) -> Floats:
    """The rows of an agent's `Gaps`, as its choices see them."""
    gaps = Gaps.of(unary, tables, replies, wide)
    return in_units(gaps.rows, spread(*gaps), relative)
