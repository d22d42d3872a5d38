"""What an agent of ACO+ tells its neighbours in the first step, and what it makes of theirs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from acodcop.kernels.annealing import stars, units
from acodcop.kernels.annealing.units import Gaps
from acodcop.network import Floats, Network
from acodcop.problem import Scope


@dataclass(frozen=True)
class Ingredients:
    """The settings that decide what is told."""

    relative: bool
    leaves: bool
    stars: bool = False
    span: bool = False


@dataclass(frozen=True)
class Constraints:
    """An agent's own."""

    unary: Floats
    tables: dict[int, Floats]  # by neighbour, as [its value, own value]
    wide: dict[Scope, Floats]

    @classmethod
    def of(cls, network: Network, agent: int) -> "Constraints":
        """As the network has them."""
        return cls(network.unary_costs(agent), network.tables(agent), network.wide_tables(agent))

    def gaps(self, replies: Mapping[int, Floats]) -> Gaps:
        """Given the best replies of some neighbours."""
        return Gaps.of(self.unary, self.tables, replies, self.wide.values())

    def tight(self, gaps: Gaps) -> list[Scope]:
        """The hard wide constraints that allow it no more than one value, on average, beside the others' values."""
        if not (self.wide and gaps.has_violations()):
            return []
        allowed = {scope: table - table.min() <= gaps.soft_limit() for scope, table in self.wide.items()}
        return [scope for scope, entries in allowed.items() if entries.sum(axis=-1).mean() <= 1 < len(self.unary)]

    def binary_only(self) -> dict[int, Floats]:
        """The tables of the neighbours that share no wide constraint with it. Only these can be in a star with it."""
        shared = {j for scope in self.wide for j in scope}
        return {j: table for j, table in self.tables.items() if j not in shared}


@dataclass(frozen=True)
class Introduction:
    """The parts that the ingredients call for."""

    replies: Floats | None  # see `units.best_replies`
    fine_spread: float | None
    neighbours: frozenset[int]
    ties: frozenset[int]

    @classmethod
    def of(cls, own: Constraints, uses: Ingredients) -> "Introduction":
        """From an agent's own constraints alone."""
        gaps = own.gaps({})
        return cls(
            replies=units.best_replies(own.unary, own.tables) if uses.leaves else None,
            fine_spread=units.fine_spread(gaps) if uses.span else None,
            neighbours=frozenset(own.tables if uses.stars else ()),
            ties=frozenset(stars.ties(gaps, own.binary_only()) if uses.stars else ()),
        )

    @property
    def numbers(self) -> int:
        """How many it holds."""
        replies = 0 if self.replies is None else len(self.replies)
        return replies + (self.fine_spread is not None) + len(self.neighbours) + len(self.ties)


@dataclass(frozen=True)
class Knowledge:
    """What an agent's choices go by."""

    rows: Floats  # those of its `Gaps`, in its unit
    unit: float  # in costs; 1 unless `relative`
    narrowing: float
    strengths: dict[int, float]  # by neighbour that it may join in a star
    floors: dict[int, Floats]  # by the same: the least that each own value can cost on their table, in its unit

    @classmethod
    def of(
        cls, own: Constraints, told: Introduction, heard: Mapping[int, Introduction], uses: Ingredients
    ) -> "Knowledge":
        """From its constraints, its own introduction and its neighbours'."""
        replies = {j: each.replies for j, each in heard.items() if each.replies is not None}
        gaps = own.gaps(replies)
        spread = units.spread(*gaps)
        narrowing = units.narrowing(spread, [each.fine_spread for each in (told, *heard.values())])
        unit, narrowing = units.first_unit(spread, narrowing)
        if tight := own.tight(gaps) if uses.span else []:
            members = (heard[j].fine_spread or 0.0 for scope in tight for j in scope)
            unit, narrowing = units.TIGHT_UNIT * max(spread, *members), 1.0
            capped = {scope: units.capped(own.wide[scope], units.TIGHT_PRICE * unit) for scope in tight}
            gaps = replace(own, wide=own.wide | capped).gaps(replies)
        strengths, floors = {}, {}
        if uses.stars:
            by_neighbour = dict(zip(own.tables, stars.strengths(gaps, spread)[1:].tolist(), strict=False))
            for j, table in own.binary_only().items():
                # A star adds nothing if the neighbour cannot move, or one end always counts on the other's replies.
                if by_neighbour[j] and len(table) > 1 and (j in replies) == (told.replies is not None):
                    floor = table.min(axis=0)
                    strengths[j] = by_neighbour[j]
                    floors[j] = units.in_units(floor - floor.min(), unit, uses.relative)
        rows = units.in_units(gaps.rows, unit, uses.relative)
        return cls(rows, unit if uses.relative else 1.0, narrowing, strengths, floors)

    @property
    def own_pull(self) -> float:
        """What stands for a strength when it races for itself."""
        return stars.RELUCTANCE * max(self.strengths.values(), default=1.0)
