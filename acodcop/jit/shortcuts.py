"""A pass that spares kernels' plain statements Numba's general ways, and computes the same.

Those would search all templates for each `i + 1` in each round of typing, and write 30 instructions for each `a[i]`.
"""

import operator
from collections.abc import Hashable, Iterator
from typing import Any

from numba import types
from numba.core import compiler_machinery, ir
from numba.core.registry import cpu_target

from acodcop.jit.calls import define_call
from acodcop.jit.passes import Pass, call, kind_of, operation_of


class _StandIn:
    """For an operator or a built-in function. It asks Numba for a signature once, and not for each statement."""

    def __init__(self, function: Any, on_immutable: Any = None) -> None:
        self._function, self._on_immutable = function, on_immutable or function
        self._signatures: dict[tuple[Any, ...], Any] = {}
        self._numba_type_ = define_call(self, self._signature, self._emit)

    def __repr__(self) -> str:
        return repr(self._function)  # for Numba's messages

    def _original(self, kinds: tuple[Any, ...]) -> Any:
        return cpu_target.typing_context.resolve_value_type(self._function if kinds[0].mutable else self._on_immutable)

    def _signature(self, *kinds: Any) -> Any:
        if signature := self._signatures.get(kinds):
            return signature
        original = self._original(kinds)
        signature = cpu_target.typing_context.resolve_function_type(original, kinds, {})
        if signature and original.get_impl_key(signature) is original.typing_key:  # an overload depends on its caller
            self._signatures[kinds] = signature
        return signature

    def _emit(self, context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.get_function(self._original(signature.args), signature)(builder, values)


class _Indexing(_StandIn):
    """For `getitem` or `setitem`."""

    def _emit(self, context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array, index = signature.args[:2]
        if context.enable_boundscheck or not (_is_row(array) and index in (types.intp, types.uintp)):
            return super()._emit(context, builder, signature, values)
        fields, place = context.data_model_manager[array], values[1]
        if index.signed:  # a negative one counts from the end
            length = builder.extract_value(values[0], [fields.get_field_position("shape"), 0])
            place = builder.select(builder.icmp_signed("<", place, place.type(0)), builder.add(place, length), place)
        address = builder.gep(builder.extract_value(values[0], fields.get_field_position("data")), [place])
        if self._function is operator.getitem:
            return builder.load(address)
        builder.store(context.cast(builder, values[2], signature.args[2], array.dtype), address)
        return context.get_dummy_value()


class _Extreme(_StandIn):
    """For `min` or `max`, which Numba would compile as a function of its own for each pair of types."""

    def _signature(self, *kinds: Any) -> Any:
        if not _are_numbers(kinds):
            return super()._signature(*kinds)
        common = cpu_target.typing_context.unify_types(*kinds)
        return common(common, common)

    def _emit(self, context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if not _are_numbers(signature.args):
            return super()._emit(context, builder, signature, values)
        (first, second), beats = values, operator.lt if self._function is min else operator.gt
        is_second = context.get_function(beats, types.boolean(*signature.args))(builder, (second, first))
        return builder.select(is_second, second, first)


def _are_numbers(kinds: tuple[Any, ...]) -> bool:
    return len(kinds) == 2 and all(isinstance(kind, types.Integer | types.Float) for kind in kinds)


def _is_row(kind: Any) -> bool:
    is_contiguous = type(kind) is types.Array and kind.ndim == 1 and kind.layout == "C" and kind.aligned
    return is_contiguous and isinstance(kind.dtype, types.Integer | types.Float)


def _stand_ins() -> dict[Any, _StandIn]:
    found = {each: _StandIn(each) for each in (len, bool)} | {each: _Extreme(each) for each in (min, max)}
    for name in ("lt", "le", "eq", "ne", "ge", "gt"):
        found[getattr(operator, name)] = _StandIn(getattr(operator, name))
    for name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "and", "or", "xor", "lshift", "rshift"):
        plain, in_place = getattr(operator, f"__{name}__"), getattr(operator, f"__i{name}__")
        found |= {plain: _StandIn(plain), in_place: _StandIn(in_place, on_immutable=plain)}
    return found


_STAND_INS = _stand_ins()
_GET, _SET = _Indexing(operator.getitem), _Indexing(operator.setitem)


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class Shortcuts(Pass):
    """Call the stand-ins."""

    _name = "acodcop_shortcuts"

    def rewritten(self, state: Any, scope: Any, statement: Any) -> Iterator[Any]:
        value: Any = statement.value if isinstance(statement, ir.Assign) else None
        function, operands = operation_of(state.func_ir, value)
        if isinstance(statement, ir.SetItem):
            nothing = scope.redefine("$nothing", statement.loc)
            yield from call(scope, nothing, _SET, [statement.target, statement.index, statement.value])
        elif kind_of(value) == "getitem":
            yield from call(scope, statement.target, _GET, [value.value, value.index])
        elif operands and isinstance(function, Hashable) and function in _STAND_INS:
            yield from call(scope, statement.target, _STAND_INS[function], operands)
        else:
            yield statement
