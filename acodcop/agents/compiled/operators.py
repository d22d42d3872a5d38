"""Operators that are replaced once the types are known.

Numba's general ways to index a table by arrays, as populations do, and to add in place take several times as long.
And its `==` raises an error where one side is None.
"""

import operator
from collections.abc import Iterator
from typing import Any

import numpy as np
from numba import types
from numba.core import compiler_machinery

from acodcop.agents.compiled.declarations import jitable
from acodcop.agents.compiled.handles import borrowed, flat
from acodcop.jit import plain


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class Operators(plain.Pass):
    """Calls the functions below in their place."""

    _name = "acodcop_operators"

    def rewritten(self, state: Any, scope: Any, statement: Any) -> Iterator[Any]:
        kinds, read = state.typemap, getattr(statement, "value", statement)
        function, operands = _replacement(kinds, read)
        if not function:
            yield statement
            return
        naming, calling = plain.call(scope, statement.target, function, operands)
        given = tuple(kinds[each.name] for each in operands)
        kinds[naming.target.name] = callee = state.typingctx.resolve_value_type(function)
        state.calltypes[calling.value] = callee.get_call_type(state.typingctx, given, {})
        yield from (naming, calling)


def _replacement(kinds: Any, value: Any) -> tuple[Any, list[Any]]:
    """What to call in the place of an expression, if anything, and with which variables."""
    if plain.kind_of(value) == "inplace_binop" and value.fn is operator.iadd:
        total, part = kinds[value.lhs.name], kinds[value.rhs.name]
        is_plain = isinstance(total, types.Array) and total == part == types.Array(types.float64, total.ndim, "C")
        return add_to if is_plain else None, [value.lhs, value.rhs]
    if plain.kind_of(value) == "binop" and value.fn in (operator.eq, operator.ne):
        sides = [kinds[value.lhs.name], kinds[value.rhs.name]]
        is_optional = any(isinstance(each, types.Optional) for each in sides) and types.none not in sides
        is_single = not any(isinstance(getattr(each, "type", each), types.Array) for each in sides)
        function = _equal if value.fn is operator.eq else _unequal
        return function if is_optional and is_single else None, [value.lhs, value.rhs]
    if plain.kind_of(value) != "getitem":
        return None, []
    table, index, operands = kinds[value.value.name], kinds[value.index.name], [value.value, value.index]
    if not (isinstance(table, types.Array) and table.ndim == 2):
        return None, []
    if isinstance(index, types.UniTuple) and len(index) == 2 and _is_indices(index.dtype):
        return _cells, operands
    return _rows if _is_indices(index) else None, operands


def _is_indices(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.ndim == 1 and kind.dtype == types.int64


@jitable
def _equal(a: Any, b: Any) -> Any:
    return (a is None) == (b is None) if a is None or b is None else a == b


@jitable
def _unequal(a: Any, b: Any) -> Any:
    return not _equal(a, b)


@jitable
def add_to(total: Any, part: Any) -> Any:
    sums, terms = borrowed(total), borrowed(part)
    distance = abs(np.int64(sums.ctypes.data) - np.int64(terms.ctypes.data))
    if sums.shape == terms.shape and distance >= sums.nbytes:
        flat_sums, flat_terms = flat(sums), flat(terms)
        for n in range(sums.size):
            flat_sums[n] += flat_terms[n]
    else:
        sums += terms.copy()  # as NumPy does where the two overlap
    return total


@jitable
def _rows(table: Any, rows: Any) -> Any:
    table, rows, width = borrowed(table), borrowed(rows), np.uint64(table.shape[1])
    result = np.empty((len(rows), table.shape[1]), table.dtype)
    for n in range(np.uint64(len(rows))):
        row = _within(rows[n], len(table))
        for column in range(width):
            result[n, column] = table[row, column]
    return result


@jitable
def _cells(table: Any, indices: Any) -> Any:
    table, rows, columns = borrowed(table), borrowed(indices[0]), borrowed(indices[1])
    count = len(columns) if len(rows) == 1 else len(rows)
    if len(columns) != count and len(columns) != 1:
        raise IndexError("the arrays of indices differ in length")
    result = np.empty(count, table.dtype)
    for n in range(count):
        row, column = rows[n * (len(rows) > 1)], columns[n * (len(columns) > 1)]
        result[n] = table[_within(row, len(table)), _within(column, table.shape[1])]
    return result


@jitable
def _within(index: int, length: int) -> Any:
    if not -length <= index < length:
        raise IndexError("index is out of bounds")
    return np.uint64(index + length * (index < 0))
