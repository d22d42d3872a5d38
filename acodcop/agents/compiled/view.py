"""`acodcop.agents.View` for compiled code. It adds costs in the same order."""

from typing import Any

import numpy as np
from numba import extending, typed, types
from numba.experimental import structref

from acodcop.agents.compiled import handles, refusals
from acodcop.agents.compiled.declarations import OPTIONS, empty_like, jitable, new, njit, spelt
from acodcop.agents.compiled.handles import borrowed
from acodcop.agents.simulator import View
from acodcop.problem import strides_of

_method: Any = extending.overload_method
_attribute: Any = extending.overload_attribute
_ROW, _TABLE, _INDICES = types.float64[::1], types.float64[:, ::1], types.int64[:, ::1]


@handles.register
class ViewType(types.StructRef):
    """The wide constraints are the last of `scopes_`. Each has a row of `rows_` for every context."""

    def __init__(self) -> None:
        fields = {"id": types.int64, "size": types.int64, "unary": _ROW, "tables": types.DictType(types.int64, _TABLE)}
        fields["start"] = types.int64
        fields |= {"scopes_": _INDICES, "strides_": _INDICES, "rows_": _TABLE, "kept_": types.List(_TABLE)}
        super().__init__(list(fields.items()))
        self.name = "view"


VIEW = ViewType()
OWNER = handles.Owner(VIEW)
structref.define_boxing(handles.Owner, structref.StructRefProxy)


def compiled_view(view: View) -> Any:
    """A model, of which each run takes a `copy`."""
    scopes = view.scopes if view.wide else []
    width = max(map(len, scopes), default=0)
    padded = np.array([(scope * width)[:width] for scope in scopes], np.int64).reshape(len(scopes), width)
    tables = [table.reshape(-1, view.size) for table in view.wide.values()]
    strides = np.zeros((len(tables), width + 1), np.int64)  # and the first row; a scope's padding has a stride of 0
    for n, table in enumerate(view.wide.values()):
        strides[n, : table.ndim - 1] = strides_of(table.shape[:-1])
        strides[n, -1] = sum(map(len, tables[:n]))
    rows = np.concatenate([np.zeros((0, view.size)), *tables])
    result = _new(view.id, view.start, view.unary, padded, strides, rows)
    for neighbour, table in view.tables.items():
        _add_table(result, neighbour, table)
    return result


@njit()
def _new(agent: int, start: int, unary: Any, scopes: Any, strides: Any, rows: Any) -> Any:
    view = new(OWNER)
    view.id, view.size, view.unary, view.tables = agent, len(unary), unary, typed.Dict.empty(types.int64, _TABLE)
    view.scopes_, view.strides_, view.rows_, view.kept_ = scopes, strides, rows, empty_like(view.kept_)
    view.start = start
    return view


@njit()
def _add_table(view: Any, neighbour: int, table: Any) -> None:
    view.tables[neighbour] = table


@jitable
def copy(model: Any) -> Any:
    """With costs of its own, which an agent may change. The model must outlive it."""
    wide = borrowed(model.scopes_), borrowed(model.strides_), borrowed(model.rows_)
    unary = model.unary.copy()
    view = _new(model.id, model.start, borrowed(unary), *wide)
    view.kept_.append(unary.reshape(1, -1))
    for neighbour, table in model.tables.items():
        view.kept_.append(table.copy())
        _add_table(view, neighbour, borrowed(view.kept_[-1]))
    return view


@_attribute(ViewType, "neighbours", jit_options=OPTIONS)
def _neighbours(view: Any) -> Any:
    def neighbours(view: Any) -> Any:
        found = [0] * len(view.tables)
        for n, neighbour in enumerate(view.tables):
            found[n] = neighbour
        return found

    return neighbours


@_method(ViewType, "local_costs", jit_options=OPTIONS, strict=False)
def _local_costs(view: Any, others: Any) -> Any:
    if not (isinstance(others, types.DictType) and others.key_type == others.value_type == types.int64):
        raise refusals.while_typing(f"local_costs takes a dict[int, int], not {spelt(others)}")

    def local_costs(view: Any, others: Any) -> Any:
        costs, tables = view.unary.copy(), view.tables
        for neighbour, value in others.items():
            _add_row(borrowed(costs), tables[neighbour], value)
        if len(view.strides_):
            _add_wide_costs(costs, view, others)
        return costs

    return local_costs


@jitable
def _add_wide_costs(costs: Any, view: Any, others: Any) -> None:
    first = len(view.scopes_) - len(view.strides_)
    for n in range(len(view.strides_)):
        if _is_within(view.scopes_[first + n], others):
            row = view.strides_[n, -1]
            for place, neighbour in enumerate(view.scopes_[first + n]):
                values = len(view.tables[neighbour])
                row += view.strides_[n, place] * (others[neighbour] % values)
            _add_row(costs, view.rows_, row)


@_method(ViewType, "constraints_with", jit_options=OPTIONS, strict=False)
def _constraints_with(view: Any, others: Any) -> Any:
    def constraints_with(view: Any, others: Any) -> int:
        count = 0
        for n in range(len(view.scopes_)):
            count += _is_within(view.scopes_[n], others)
        return count if len(view.scopes_) else len(others)

    return constraints_with


@jitable
def _is_within(scope: Any, others: Any) -> bool:
    missing = 0
    for neighbour in scope:
        missing += neighbour not in others
    return not missing


@jitable
def _add_row(costs: Any, table: Any, row: int) -> None:
    if not -len(table) <= row < len(table) or table.shape[1] != len(costs):
        raise IndexError("a neighbour has no such value")
    for value in range(len(costs)):
        costs[value] += table[row, value]
