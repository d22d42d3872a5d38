"""A DCOP in its author's own terms: costs or utilities, hard constraints, names."""

import hashlib
import math
import operator
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from acodcop.checks import InputError, flag, suggestion, whole

MAX_COST = 1e100  # sums and squares of costs stay far from float64's limit
MAX_ARITY = 32
MAX_WIDE_ENTRIES = 10**7  # in one table on three or more variables

Scope = tuple[int, ...]
Assignment = ArrayLike | Mapping[Any, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """One variable per agent, and tables of costs. Build one with `from_tables`, `acodcop.Model` or `acodcop.load`.

    `edges` and `tables` hold the binary constraints alone. Those on three or more variables are called *wide*.
    A forbidden combination has the entry `forbidden`: +inf when minimising, -inf when maximising.
    """

    domain_sizes: NDArray[np.int64]
    edges: NDArray[np.int64]
    tables: tuple[NDArray[np.float64], ...]
    unary: tuple[NDArray[np.float64], ...]
    constant: float
    maximize: bool
    bound: float | None
    names: tuple[str, ...]
    values: tuple[tuple[Any, ...], ...]
    wide_scopes: tuple[Scope, ...] = ()
    wide_tables: tuple[NDArray[np.float64], ...] = ()
    keys: tuple[Hashable, ...] = ()  # what a `Model` called the variables; text alone cannot tell 1 from "1"
    initial: Mapping[str, Any] = field(default_factory=dict)  # by name, the values that a file gives to start from

    @classmethod
    def from_tables(
        cls,
        domain_sizes: ArrayLike,
        edges: ArrayLike | Iterable[Sequence[int]],
        tables: Iterable[ArrayLike],
        *,
        unary: Iterable[ArrayLike | None] | None = None,
        constant: float = 0.0,
        maximize: bool = False,
        bound: float | None = None,
        names: Sequence[str] | None = None,
        values: Sequence[Sequence[Any]] | None = None,
    ) -> "Problem":
        """Build a problem where `tables[e][a, b]` is the cost of `edges[e][0] = a` with `edges[e][1] = b`.

        An edge may also list one variable, or more than two; its table has an axis for each. The same variables may
        have several constraints. `unary[i][a]` is the cost of variable i taking value a, and `constant` is added to
        every objective. An objective that is no better than `bound` is infeasible. `names` and `values` label the
        variables and their values.
        """
        sizes = _domain_sizes(domain_sizes)
        scopes = _scopes(edges, len(sizes))
        forbidden = -math.inf if flag("maximize", maximize) else math.inf
        tables = list(tables)
        if len(tables) != len(scopes):
            raise InputError(f"there are {len(scopes)} edges but {len(tables)} tables; give one table per edge")
        rows = [None] * len(sizes) if unary is None else list(unary)
        labels = tuple(f"x{i}" for i in range(len(sizes))) if names is None else tuple(map(str, names))
        domains = tuple(map(tuple, map(range, sizes) if values is None else values))
        for what, given in (("unary", rows), ("names", labels), ("values", domains)):
            if len(given) != len(sizes):
                raise InputError(f"{what} has {len(given)} entries for {len(sizes)} variables")
        if len(set(labels)) != len(labels):
            raise InputError("two variables have the same name; names must be distinct")
        for label, domain, size in zip(labels, domains, sizes, strict=True):
            if len(domain) != size:
                raise InputError(f"variable {label} has {len(domain)} value labels for a domain of {size}")
        own = [
            _costs(f"the unary cost of {label}", np.zeros(size) if row is None else row, (size,), forbidden)
            for label, row, size in zip(labels, rows, sizes, strict=True)
        ]
        binary, wide = [], []
        for e, (scope, table) in enumerate(zip(scopes, tables, strict=True)):
            what = f"table {e} ({', '.join(labels[i] for i in scope)})"
            costs = _costs(what, table, table_shape(what, [sizes[i] for i in scope]), forbidden)
            if len(scope) == 1:
                own[scope[0]] = _costs(what, own[scope[0]] + costs, costs.shape, forbidden)
            elif len(scope) == 2:
                binary.append((scope, costs))
            else:
                wide.append((scope, costs))
        return cls(
            domain_sizes=_frozen(np.array(sizes, np.int64)),
            edges=_frozen(np.array([scope for scope, _ in binary], np.int64).reshape(-1, 2)),
            tables=tuple(table for _, table in binary),
            unary=tuple(own),
            wide_scopes=tuple(scope for scope, _ in wide),
            wide_tables=tuple(table for _, table in wide),
            constant=float(_costs("the constant", constant, (), forbidden)),
            maximize=maximize,
            bound=None if bound is None else float(_costs("the bound", bound, (), forbidden)),
            names=labels,
            values=domains,
        )

    @property
    def variables(self) -> int:
        """The number of variables, which is the number of agents."""
        return len(self.domain_sizes)

    @property
    def constraints(self) -> list[tuple[Scope, NDArray[np.float64]]]:
        """The variables and the table of each constraint on two or more: first the binary ones, then the wide."""
        scopes = [*map(tuple, self.edges.tolist()), *self.wide_scopes]
        return list(zip(scopes, (*self.tables, *self.wide_tables), strict=True))

    @property
    def arity(self) -> int:
        """The most variables in one constraint; at least 1."""
        return max(map(len, self.wide_scopes), default=2 if len(self.edges) else 1)

    @property
    def forbidden(self) -> float:
        """The entry of a forbidden combination, and the objective of an infeasible assignment."""
        return -math.inf if self.maximize else math.inf

    def cost(self, assignment: Assignment) -> float:
        """The objective, correctly rounded; `forbidden` if the assignment is infeasible.

        An assignment is one value index per variable, or a mapping from the variables' names to their values' labels.
        """
        total = math.fsum(self._terms(assignment).tolist())
        if self.bound is not None and (total <= self.bound if self.maximize else total >= self.bound):
            return self.forbidden
        return total

    def soft_cost(self, assignment: Assignment) -> float:
        """The objective over the constraints that the assignment does not violate."""
        terms = self._terms(assignment)
        return math.fsum(terms[np.isfinite(terms)].tolist())

    def violations(self, assignment: Assignment) -> int:
        """The number of hard constraints violated. An assignment that fails only `bound` counts one."""
        return int(np.isinf(self._terms(assignment)).sum()) or int(math.isinf(self.cost(assignment)))

    def constraint_costs(self, assignment: Assignment) -> NDArray[np.float64]:
        """What the assignment pays at each of `constraints`, and then at each variable alone."""
        return self._terms(assignment)[:-1]

    def named(self, assignment: Assignment) -> dict[str, Any]:
        """The assignment as variable name -> value label."""
        indices = self.indices(assignment)
        return {name: domain[index] for name, domain, index in zip(self.names, self.values, indices, strict=True)}

    @cached_property
    def fingerprint(self) -> str:
        """A hash of everything that a solver sees, which leaves out the labels."""
        digest = hashlib.sha256(repr((self.variables, len(self.edges), self.maximize, self.bound)).encode())
        for array, kind in ((self.domain_sizes, "<i8"), (self.edges, "<i8"), (self.flat_costs[0] + 0.0, "<f8")):
            digest.update(array.astype(kind).tobytes())
        if self.wide_scopes:
            digest.update(repr(self.wide_scopes).encode())
        return digest.hexdigest()[:32]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"initial": {}} | state)  # which the pickles of earlier releases lack

    def __repr__(self) -> str:
        goal = "maximize" if self.maximize else "minimize"
        wide = f" and {len(self.wide_scopes)} wider" * bool(self.wide_scopes)
        return f"Problem({self.variables} variables, {len(self.edges)} binary{wide} constraints, {goal})"

    @cached_property
    def flat_costs(self) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """The tables of `constraints`, then all unary costs, then the constant, in one array; and where each starts."""
        parts = [table.ravel() for table in (*self.tables, *self.wide_tables, *self.unary, np.array([self.constant]))]
        return np.concatenate(parts), np.cumsum([0] + [len(part) for part in parts[:-1]])

    def indices(self, assignment: Assignment) -> NDArray[np.int64]:
        """The assignment as one value index per variable."""
        indices = np.asarray(self._looked_up(assignment) if isinstance(assignment, Mapping) else assignment)
        if indices.shape != (self.variables,) or indices.dtype.kind not in "iu":
            raise InputError(
                f"an assignment is one whole value index for each of the {self.variables} variables, "
                "or a mapping from their names to their values"
            )
        for i in np.flatnonzero((indices < 0) | (indices >= self.domain_sizes))[:1]:
            raise InputError(f"{self.names[i]} has the value indices 0 to {self.domain_sizes[i] - 1}, not {indices[i]}")
        return indices.astype(np.int64)

    def _looked_up(self, assignment: Mapping[Any, Any]) -> list[int]:
        positions = {key: i for keys in (self.names, self.keys) for i, key in enumerate(keys)}
        indices = [-1] * self.variables
        for key, label in assignment.items():
            if (i := positions.get(key, positions.get(str(key)))) is None:
                raise InputError(f"there is no variable {key!r}{suggestion(key, self.names)}")
            if indices[i] >= 0:
                raise InputError(f"the assignment has two values for {self.names[i]}")
            try:
                indices[i] = self.values[i].index(label)
            except ValueError:
                shown = ", ".join(map(repr, self.values[i][:10])) + ", …" * (len(self.values[i]) > 10)
                raise InputError(f"{self.names[i]} has the values {shown}, not {label!r}") from None
        if -1 in indices:
            raise InputError(f"the assignment has no value for {self.names[indices.index(-1)]}")
        return indices

    def _terms(self, assignment: Assignment) -> NDArray[np.float64]:
        indices = self.indices(assignment)
        first, second = self.edges.T
        members, strides, firsts = self._wide_members
        wide = np.add.reduceat(indices[members] * strides, firsts)
        entries, starts = self.flat_costs
        within = np.concatenate([indices[first] * self.domain_sizes[second] + indices[second], wide, indices, [0]])
        return entries[starts + within]

    @cached_property
    def _wide_members(self) -> list[NDArray[np.int64]]:
        """The wide scopes end to end, each variable's stride in its table, and where each scope starts."""
        members = [i for scope in self.wide_scopes for i in scope]
        strides = [stride for table in self.wide_tables for stride in strides_of(table.shape)]
        firsts = np.cumsum([0, *map(len, self.wide_scopes)])[:-1]
        return [np.array(each, np.int64) for each in (members, strides, firsts)]


def table_shape(what: str, sizes: Sequence[int]) -> tuple[int, ...]:
    """The shape of a table on domains of these sizes. Ask before building it, since too large a one is refused."""
    if len(sizes) > MAX_ARITY:
        raise InputError(f"{what} is on {len(sizes):,} variables; the limit for one table is {MAX_ARITY}")
    if len(sizes) > 2 and (entries := math.prod(map(int, sizes))) > MAX_WIDE_ENTRIES:
        raise InputError(
            f"{what} needs a table of {entries:,} entries for its {len(sizes)} variables; "
            f"the limit for one table is {MAX_WIDE_ENTRIES:,}"
        )
    return tuple(sizes)


def strides_of(shape: Sequence[int]) -> list[int]:
    """For each axis of a flattened table, how far apart the entries for successive values lie."""
    return [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def _domain_sizes(given: Any) -> list[int]:
    if not isinstance(given, Iterable):
        raise InputError(f"domain_sizes must list one size per variable, not {given!r}")
    sizes = [whole(f"the domain size of variable {i}", size, 1) for i, size in enumerate(given)]
    if not sizes:
        raise InputError("a problem needs at least one variable")
    return sizes


def _scopes(given: Any, variables: int) -> list[Scope]:
    try:
        scopes = [tuple(map(operator.index, each)) for each in (given.tolist() if hasattr(given, "tolist") else given)]
    except TypeError:
        raise InputError("edges must be pairs of variable indices, or longer tuples of them") from None
    for e, scope in enumerate(scopes):
        if not scope or min(scope) < 0 or max(scope) >= variables:
            raise InputError(f"edge {e} is {list(scope)}, but the variables are 0 to {variables - 1}")
        if len(set(scope)) < len(scope):
            advice = "give that cost in `unary`" if len(scope) == 2 else "list each variable once"
            raise InputError(f"edge {e} joins variable {max(scope, key=scope.count)} to itself; {advice}")
    return scopes


def _costs(what: str, given: ArrayLike, shape: tuple[int, ...], forbidden: float) -> NDArray[np.float64]:
    try:
        costs = np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must hold numbers, in the shape {shape}") from None
    if costs.shape != shape:
        raise InputError(f"{what} has the shape {costs.shape}, but the domains need {shape}")
    usable = (np.abs(costs) <= MAX_COST) | (costs == forbidden)
    if not usable.all():
        raise InputError(
            f"{what} holds {costs[~usable].flat[0]}; "
            f"use numbers within ±{MAX_COST:g}, or {forbidden} for a forbidden combination"
        )
    return _frozen(costs)
