"""Tables indexed by arrays, as populations are. Numba's general way takes several times as long."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numba import types
from numba.core import compiler_machinery

from acodcop.agents.compiled.declarations import jitable
from acodcop.jit import plain


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class Subscripts(plain.Pass):
    """Runs once the types are known."""

    _name = "acodcop_subscripts"

    def rewritten(self, state: Any, scope: Any, statement: Any) -> Iterator[Any]:
        kinds, read = state.typemap, getattr(statement, "value", statement)
        given = (kinds[read.value.name], kinds[read.index.name]) if plain.kind_of(read) == "getitem" else (None, None)
        if not (function := _faster(*given)):
            yield statement
            return
        naming, calling = plain.call(scope, statement.target, function, [read.value, read.index])
        kinds[naming.target.name] = callee = state.typingctx.resolve_value_type(function)
        state.calltypes[calling.value] = callee.get_call_type(state.typingctx, given, {})
        yield from (naming, calling)


def _faster(table: Any, index: Any) -> Any:
    if not (isinstance(table, types.Array) and table.ndim == 2):
        return None
    if isinstance(index, types.UniTuple) and len(index) == 2 and _is_indices(index.dtype):
        return _cells
    return _rows if _is_indices(index) else None


def _is_indices(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.ndim == 1 and kind.dtype == types.int64


@jitable
def _rows(table: Any, rows: Any) -> Any:
    result = np.empty((len(rows), table.shape[1]), table.dtype)
    for n in range(len(rows)):
        row = _within(rows[n], len(table))
        for column in range(table.shape[1]):
            result[n, column] = table[row, column]
    return result


@jitable
def _cells(table: Any, indices: Any) -> Any:
    rows, columns = indices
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
