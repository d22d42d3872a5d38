"""Quicker ways through Numba's typing and lowering, for the plain statements that kernels are made of.

They compute what Numba's own ways do. Those would write 30 instructions for each `a[i]`, which LLVM
then has to take out again, and would search all templates for each `i + 1` in each round of typing.
"""

from typing import Any

from numba import types
from numba.core import compiler_machinery, ir, lowering, typed_passes
from numba.core.registry import cpu_target

_SCALARS = types.Integer | types.Float | types.Boolean


class _Typing:
    """Numba's typing context, but it remembers the signatures of calls."""

    def __init__(self) -> None:
        self._known: dict[tuple[Any, ...], Any] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(cpu_target.typing_context, name)

    def resolve_function_type(self, function: Any, arguments: Any, named: Any) -> Any:
        if named or type(function) is not types.Function:
            return cpu_target.typing_context.resolve_function_type(function, arguments, named)
        if not (signature := self._known.get(call := (function, *arguments))):
            signature = cpu_target.typing_context.resolve_function_type(function, arguments, named)
            # Not an `overload`'s, which is compiled anew for each caller's options.
            if signature and function.get_impl_key(signature) is function.typing_key:
                self._known[call] = signature
        return signature


TYPING = _Typing()


def _is_row(kind: Any) -> bool:
    is_contiguous = type(kind) is types.Array and kind.ndim == 1 and kind.layout == "C" and kind.aligned
    return is_contiguous and isinstance(kind.dtype, _SCALARS)


class _Lower(lowering.Lower):
    def lower_getitem(self, result: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        if not self._is_plain_item(array, index):
            return super().lower_getitem(result, expression, array, index, signature)
        item = self.context.unpack_value(self.builder, signature.return_type, self._address(array, index))
        return self.context.cast(self.builder, item, signature.return_type, result)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        if not (self._is_plain_item(array, index) and isinstance(self.typeof(value.name), _SCALARS)):
            return super().lower_setitem(array, index, value, signature)
        kind = self.typeof(array.name).dtype
        return self.context.pack_value(self.builder, kind, self._cast_var(value, kind), self._address(array, index))

    def _is_plain_item(self, array: Any, index: Any) -> bool:
        is_item = _is_row(self.typeof(array.name)) and isinstance(self.typeof(index.name), types.Integer)
        return is_item and not self.context.enable_boundscheck

    def _address(self, array: Any, index: Any) -> Any:
        code, value, is_signed = self.builder, self.loadvar(array.name), self.typeof(index.name).signed
        fields = self.context.data_model_manager[self.typeof(array.name)]
        place = self._cast_var(index, types.intp if is_signed else types.uintp)
        if is_signed:  # a negative one counts from the end
            length = code.extract_value(value, [fields.get_field_position("shape"), 0])
            place = code.select(code.icmp_signed("<", place, place.type(0)), code.add(place, length), place)
        return code.gep(code.extract_value(value, fields.get_field_position("data")), [place])

    def lower_binop(self, result: Any, expression: Any, operator: Any) -> Any:
        if not (expression.static_lhs is expression.static_rhs is ir.UNDEFINED):  # such as a constant exponent
            return super().lower_binop(result, expression, operator)
        signature, operands = self.fndesc.calltypes[expression], (expression.lhs, expression.rhs)
        function = TYPING.resolve_value_type(operator)
        emit = self.context.get_function(function, TYPING.resolve_function_type(function, signature.args, {}))
        value = emit(self.builder, [self._cast_var(*each) for each in zip(operands, signature.args, strict=True)])
        return self.context.cast(self.builder, value, signature.return_type, result)

    def delvar(self, name: str) -> None:
        if self.context.enable_nrt:  # otherwise there is nothing to free
            super().delvar(name)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class Lowering(typed_passes.NativeLowering):
    """In the place of Numba's."""

    _name = "acodcop_lowering"

    @property
    def lowering_class(self) -> Any:
        return _Lower
