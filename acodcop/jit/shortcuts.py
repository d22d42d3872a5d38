"""A pass that spares kernels' plain statements Numba's general lowering, and computes the same.

That would search all templates again for each `i + 1`, and write 30 instructions for each `a[i]`.
"""

import operator
from collections.abc import Iterator
from functools import partial
from typing import Any

from numba import extending, types
from numba.core import compiler_machinery, ir

from acodcop.jit.calls import OPERANDS
from acodcop.jit.passes import Pass, call, kind_of

_NUMBERS = types.Integer | types.Float
_NAMES = "add sub mul truediv floordiv mod and_ or_ xor lshift rshift lt le eq ne ge gt"
_OPERATORS = [getattr(operator, name) for name in _NAMES.split()]


def _callee(function: Any, emit: Any) -> Any:
    """The type of what is called in the place of an operator."""
    extending.lower_builtin(callee := types.Opaque(f"shortcut to {function.__name__}"), types.VarArg(types.Any))(emit)
    return callee


def _apply(function: Any, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.get_function(function, signature)(builder, values)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    fields, place = context.data_model_manager[signature.args[0]], values[1]
    if signature.args[1].signed:  # a negative index counts from the end
        length = builder.extract_value(values[0], [fields.get_field_position("shape"), 0])
        place = builder.select(builder.icmp_signed("<", place, place.type(0)), builder.add(place, length), place)
    return builder.gep(builder.extract_value(values[0], fields.get_field_position("data")), [place])


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values))


def _store(context: Any, builder: Any, signature: Any, values: Any) -> None:
    builder.store(values[2], _address(context, builder, signature, values))


_GET, _SET = _callee(operator.getitem, _load), _callee(operator.setitem, _store)
_ON_NUMBERS = {each: _callee(each, partial(_apply, each)) for each in _OPERATORS}


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class Shortcuts(Pass):
    """Follows type inference."""

    _name = "acodcop_shortcuts"

    def rewritten(self, state: Any, scope: Any, statement: Any) -> Iterator[Any]:
        found = _for_item(state, statement) or _for_operator(state, statement)
        if not found:
            yield statement
            return
        callee, signature, operands = found
        target = statement.target if isinstance(statement, ir.Assign) else scope.redefine("$nothing", statement.loc)
        naming, calling = call(scope, target, None, operands)
        state.typemap[naming.target.name], state.calltypes[calling.value] = callee, signature
        state.typemap.setdefault(target.name, types.none)
        yield from (naming, calling)


def _for_item(state: Any, statement: Any) -> Any:
    value: Any = getattr(statement, "value", None)
    if isinstance(statement, ir.SetItem | ir.StaticSetItem):
        index = statement.index if isinstance(statement, ir.SetItem) else statement.index_var
        operands = [statement.target, index, value]
    elif kind_of(value) in ("getitem", "static_getitem"):
        operands = [value.value, value.index if value.op == "getitem" else value.index_var]
    else:
        return None
    row, index, *stored = (each and state.typemap[each.name] for each in operands)
    is_plain = _is_row(row) and isinstance(index, types.Integer) and all(isinstance(each, _NUMBERS) for each in stored)
    if not is_plain or state.targetctx.enable_boundscheck:
        return None
    place = types.intp if index.signed else types.uintp
    return (_SET, types.none(row, place, row.dtype), operands) if stored else (_GET, row.dtype(row, place), operands)


def _is_row(kind: Any) -> bool:
    is_contiguous = type(kind) is types.Array and kind.ndim == 1 and kind.layout == "C" and kind.aligned
    return is_contiguous and isinstance(kind.dtype, _NUMBERS)


def _for_operator(state: Any, statement: Any) -> Any:
    value: Any = getattr(statement, "value", None)
    if kind_of(value) not in ("binop", "inplace_binop"):
        return None
    callee, signature = _ON_NUMBERS.get(value.fn if value.op == "binop" else value.immutable_fn), state.calltypes[value]
    is_plain = callee and all(isinstance(each, (_NUMBERS, *OPERANDS)) for each in signature.args)
    return (callee, signature, [value.lhs, value.rhs]) if is_plain else None
