"""The header, domains and cost functions of a WCSP file."""

import math
import re
from array import array
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from acodcop.checks import InputError, whole
from acodcop.formats.common import all_different, limits
from acodcop.formats.common.draft import Draft, at
from acodcop.formats.common.text import integer, keyword, shown
from acodcop.formats.wcsp.formulas import FORMULAS, by_repeats, over_grid
from acodcop.network import Floats, Ints
from acodcop.problem import strides_of

_DECIMAL = re.compile(r"[+-]?\d{1,40}(\.\d{0,40})?(e[+-]?\d{1,2})?", re.ASCII | re.IGNORECASE)
_WORD = re.compile(r"^#.*|(\S+)", re.MULTILINE)  # or a comment
_FEW_TUPLES = 8


def read(text: str, draft: Draft) -> None:
    """Read the file. Its variables have no names, and become x0, x1, ..."""
    reader = _Reader(text, draft)
    try:
        reader.read()
    except InputError as error:
        raise InputError(f"line {reader.line}: {reader.part}: {error}") from None


def _integer(word: str, what: str) -> int:
    """Scripts that compute in floats write whole numbers as 3.0 or 1e+06."""
    if not word.isdigit() and _DECIMAL.fullmatch(word) and (exact := Fraction(word)).denominator == 1:
        return exact.numerator
    return integer(word, what)


class _Table(NamedTuple):
    """A table as the file lists it. A cell is a position in the flattened table."""

    shape: tuple[int, ...]
    default: float
    cells: Sequence[int] | Ints
    costs: Sequence[float] | Floats

    def entries(self) -> Floats:
        entries = np.full(self.shape, self.default)
        entries.put(np.asarray(self.cells), np.asarray(self.costs))
        return entries


class _Reader:
    def __init__(self, text: str, draft: Draft) -> None:
        self.line, self.part = 1, "the header"
        self._draft, self._text, self._position = draft, text, 0
        self._words = self._split()
        self._top = 0
        self._shared: list[_Table] = []
        self._integer = cache(_integer)  # files repeat a few words very often

    def read(self) -> None:
        self._word("the problem's name")
        variables = limits.VARIABLES.check(self._whole("the number of variables", 1))
        self._next("the largest domain size")
        functions = limits.CONSTRAINTS.check(self._whole("the number of cost functions", 0))
        self._top = self._whole("the upper bound", 0)
        # Rounded up, so that no allowed cost reaches it.
        self._draft.ceiling = min(c for c in (float(self._top), math.nextafter(self._top, math.inf)) if c >= self._top)
        domain = cache(lambda size: self._draft.domain([range(size)]))
        for i in range(variables):
            self.part = f"variable x{i}"
            self._draft.variable(f"x{i}", domain(abs(self._next("the domain size"))))  # negative marks an interval
        for number in range(1, functions + 1):
            self.part = f"cost function {number} of {functions}"
            self._function()
        self.part = "the end"
        for word in self._words:
            raise InputError(f"{shown(word)} follows the {functions} cost functions that the header counts")

    def _function(self) -> None:
        arity = self._next("the arity")  # negative: later functions may share this table
        place = f"line {self.line}: {self.part}"
        last = len(self._draft.names) - 1
        scope = [self._whole("a variable's index", 0, last) for _ in range(abs(arity))]
        default = self._next("the default cost")
        if default == -1:
            return self._formula(place, scope)
        shape, count = self._draft.shape(scope), self._next("the number of tuples")
        table = self._tuples(shape, default, count) if count >= 0 else self._reused(shape, default, -count)
        if arity < 0:
            self._shared.append(table)
        key = (count, table.default) if count < 0 else None
        return self._draft.constraint(place, scope, table.entries, steps=len(table.cells) // 10, key=key)

    def _tuples(self, shape: tuple[int, ...], default: int, count: int) -> _Table:
        table = _Table(shape, self._cost(default), cells := array("q"), costs := array("d"))
        if count > _FEW_TUPLES and (plain := self._plain_tuples(shape, count)):
            return table._replace(cells=plain[0], costs=plain[1])
        for _ in range(count):
            cell = 0
            for size in shape:
                if not 0 <= (value := self._next("a value")) < size:
                    raise InputError(f"a value must be from 0 to {size - 1}, not {value}")
                cell = cell * size + value
            cells.append(cell)
            costs.append(self._cost(self._next("a cost")))
        return table

    def _plain_tuples(self, shape: tuple[int, ...], count: int) -> tuple[Ints, Floats] | None:
        """All at once, if they are valid and nothing but digits. Otherwise word by word, which names a fault's line."""
        words = count * (len(shape) + 1)
        if not shape or words > len(self._text):
            return None
        if not (
            found := re.compile(rf"(?:[ \t\n]++[0-9]{{1,15}}+){{{words}}}+(?!\S)").match(self._text, self._position)
        ):
            return None
        *values, costs = np.fromstring(found[0], np.int64, sep=" ").reshape(count, -1).T
        if any(own.max() >= size for own, size in zip(values, shape, strict=True)):
            return None
        self._pass(found)
        self._words = self._split()
        return np.dot(strides_of(shape), values), np.where(costs < min(self._top, 2**53), costs, math.inf)

    def _reused(self, shape: tuple[int, ...], default: int, number: int) -> _Table:
        if number > len(self._shared):
            raise InputError(f"it uses shared table {number}, but {len(self._shared)} are defined before it")
        table = self._shared[number - 1]
        if table.shape != shape:
            raise InputError(f"shared table {number} has the shape {table.shape}, but these domains need {shape}")
        # The two defaults should agree. If they do not, toulbar2 takes the later one from four variables on.
        return table._replace(default=self._cost(default)) if len(shape) > 3 else table

    def _formula(self, place: str, scope: list[int]) -> None:
        name = self._word("a keyword")
        if name == "salldiff":
            return self._all_different(place, scope)
        if name not in FORMULAS or len(scope) != 2:
            raise InputError(
                f"the global cost function {shown(name)} of arity {len(scope)} is not supported; "
                f"salldiff and the binary {', '.join(FORMULAS)} are"
            )
        count, costs = FORMULAS[name]
        parameters = [float(self._next("a parameter")) for _ in range(count)]
        x, y = self._draft.shape(scope)
        return self._draft.constraint(place, scope, partial(over_grid, costs, x, y, parameters))

    def _all_different(self, place: str, scope: list[int]) -> None:
        """`dec` and `decbi` charge each equal pair, and `var` each variable that must change for all to differ."""
        semantics, cost = self._word("the semantics of salldiff"), self._whole("the cost of salldiff", 0)
        if semantics != "hard" or cost < self._top:
            keyword("salldiff semantics", semantics, ("var", "dec", "decbi"))
        if cost == 0:
            return None
        # The two counts agree up to one violation, so pairs are exact for `var` too if a second reaches the bound.
        if semantics != "var" or len(scope) < 3 or 2 * cost >= self._top:
            return all_different.add_pairs(self._draft, place, scope, self._cost(cost))
        with at("a soft 'salldiff var' cannot be split into pairs, as 'salldiff dec' can"):
            shape = self._draft.shape(scope)
        costs = [self._cost(cost * repeats) for repeats in range(len(scope))]
        return self._draft.constraint(place, scope, partial(by_repeats, shape, costs), key=(shape, cost))

    def _cost(self, cost: int) -> float:
        if cost >= self._top:
            return math.inf
        if cost < 0 or float(cost) != cost:
            raise InputError(f"a cost below the upper bound must be from 0 to 2^53, not {cost}")
        return float(cost)

    def _split(self) -> Iterator[str]:
        for found in _WORD.finditer(self._text, self._position):
            self._pass(found)
            if found[1]:
                yield found[1]

    def _pass(self, found: re.Match[str]) -> None:
        self.line += self._text.count("\n", self._position, found.end())
        self._position = found.end()

    def _word(self, what: str) -> str:
        if (word := next(self._words, None)) is None:
            raise InputError(f"the file ends where {what} should be")
        return word

    def _next(self, what: str) -> int:
        return self._integer(self._word(what), what)

    def _whole(self, what: str, low: int, high: int | None = None) -> int:
        return whole(what, self._next(what), low, high)
