"""A problem as a reader collects it. No table is made until the whole file is known to be within the limits."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from acodcop.checks import InputError
from acodcop.formats.common import limits
from acodcop.formats.common.text import shown
from acodcop.network import Floats
from acodcop.problem import MAX_COST, Problem, table_shape

Domain = tuple[Any, ...]
_STEPS_PER_CONSTRAINT = 200  # about what it takes to add and check one, however small its table


class NotAProblem(InputError):
    """A well-formed YAML or XML file that is plainly something else, rather than a broken problem."""


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put `place` before the message of an error, which keeps its class."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def reachable(problem_bound: float | None, tables: Sequence[Floats], maximize: bool = False) -> bool:
    """Whether the worst allowed entries of `tables` add up to the bound. If not, the bound says nothing."""
    if problem_bound is None:
        return False
    sign = -1.0 if maximize else 1.0
    worst = [np.max(sign * table, where=np.isfinite(table), initial=-np.inf) for table in tables]
    return math.fsum(worst) >= sign * problem_bound


def _without_repeats(scope: Sequence[int], table: Floats) -> tuple[Sequence[int], Floats]:
    """Each variable once, and the entries at which its axes agree."""
    if len(set(scope)) == len(scope):
        return scope, table
    sizes = dict(zip(scope, table.shape, strict=True))
    values = dict(zip(sizes, np.indices(list(sizes.values()), sparse=True), strict=True))
    return list(sizes), table[tuple(values[i] for i in scope)]


class Draft:
    """Variables, and recipes for the tables over them."""

    def __init__(self) -> None:
        self.maximize = False
        self.ceiling = math.inf  # an entry or a total that reaches it is forbidden
        self.notes: list[str] = []  # what the user should know about how the file was read
        self.suspects: list[str] = []  # notes that may also explain an error: a guessed encoding, a misspelt key
        self.names: list[str] = []
        self.domains: list[Domain] = []
        self.initial: dict[str, Any] = {}
        self._indices: dict[str, int] = {}
        self._constraints: list[tuple[str, Sequence[int], Callable[[], Floats], Hashable]] = []
        self._keys: set[Hashable] = set()
        self._declared = self._values = self._entries = self._steps = 0

    @property
    def forbidden(self) -> float:
        """The entry of a forbidden combination."""
        return -math.inf if self.maximize else math.inf

    def domain(self, parts: Sequence[Sequence[Any]]) -> Domain:
        """The values of `parts`, which may be ranges of any length."""
        size = sum(max(part.stop - part.start, 0) if isinstance(part, range) else len(part) for part in parts)
        self._declared = limits.VALUES.check(self._declared + limits.DOMAIN.check(size))
        values = tuple(value for part in parts for value in part)
        if not values:
            raise InputError("a domain needs at least one value")
        seen = set()
        for value in values:
            if (key := (type(value), value)) in seen:
                raise InputError(f"the value {shown(value)} is listed twice")
            seen.add(key)
        return values

    def variable(self, name: str, domain: Domain) -> int:
        """Add a variable, and return its index."""
        if name in self._indices:
            raise InputError(f"there is already a variable {shown(name)}")
        self._indices[name] = limits.VARIABLES.check(len(self.names) + 1) - 1
        self._values = limits.VALUES.check(self._values + len(domain))
        self.names.append(name)
        self.domains.append(domain)
        return self._indices[name]

    def __contains__(self, name: str) -> bool:
        return name in self._indices

    def scope(self, names: Sequence[str]) -> list[int]:
        """The indices of the variables of one constraint."""
        for name in names:
            if name not in self:
                raise InputError(f"{shown(name)} is not a declared variable")
        return [self._indices[name] for name in names]

    def note_shared_agent(self, evidence: str) -> None:
        """Say that the file gives an agent several variables."""
        self.notes.append(f"{evidence}; each variable gets an agent of its own, which changes the message counts")

    def shape(self, scope: Sequence[int]) -> tuple[int, ...]:
        """The shape of a table over `scope`. Too large a one is refused."""
        return table_shape("it", [len(self.domains[i]) for i in scope])

    def expect(self, constraints: int, entries: int) -> None:
        """Pay for the constraints that one line of a file stands for, before any of them is added."""
        limits.ENTRIES.check(self._entries + entries)
        self._steps = limits.STEPS.check(self._steps + constraints * _STEPS_PER_CONSTRAINT)

    def constraint(
        self, place: str, scope: Sequence[int], table: Callable[[], Floats], *, steps: int = 0, key: Hashable = None
    ) -> None:
        """Add a constraint, whose scope may repeat a variable. `table` takes `steps`, and is called once a `key`."""
        limits.CONSTRAINTS.check(len(self._constraints) + 1)
        self._entries = limits.ENTRIES.check(self._entries + math.prod(self.shape(scope)))
        if key is None or key not in self._keys:
            self._steps = limits.STEPS.check(self._steps + steps)
            self._keys.add(key)
        self._constraints.append((place, scope, table, key))

    def finish(self) -> Problem:
        """Make the tables, and the problem."""
        unary = [np.zeros(len(domain)) for domain in self.domains]
        scopes, tables, constants = [], [], []
        made: dict[Hashable, Floats] = {}
        self._constraints.reverse()
        while self._constraints:  # popping frees each recipe as its table appears
            place, scope, make, key = self._constraints.pop()
            if key is None or key not in made:
                with at(place):
                    made[key] = self._checked(make())
            scope, table = _without_repeats(scope, made[key])
            if len(scope) > 1:
                scopes.append(scope)
                tables.append(table)
            elif scope:
                unary[scope[0]] += table
            else:
                constants.append(float(table))
        constant = math.fsum(constants)
        bounded = self.ceiling < math.inf and reachable(self.ceiling, [*tables, *unary, np.array(constant)])
        problem = Problem.from_tables(
            [len(domain) for domain in self.domains],
            scopes,
            tables,
            unary=unary,
            constant=constant,
            maximize=self.maximize,
            bound=self.ceiling if bounded else None,
            names=self.names,
            values=self.domains,
        )
        return replace(problem, initial=self.initial)

    def _checked(self, table: Floats) -> Floats:
        if self.ceiling < math.inf:
            table = np.where(table >= self.ceiling, math.inf, table)
        usable = (np.abs(table) <= MAX_COST) | (table == self.forbidden)
        if not usable.all():
            raise InputError(
                f"it has the cost {table[~usable].flat[0]}; use numbers within ±{MAX_COST:g}, or {self.forbidden} "
                f"to forbid a combination when {'maximising' if self.maximize else 'minimising'}"
            )
        return table
