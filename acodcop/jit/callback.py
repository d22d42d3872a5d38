"""A Python function that a kernel takes in the place of a compiled one, and calls through the interpreter."""

from collections.abc import Callable
from typing import Any

from numba import extending, objmode, types

_overload_method: Any = extending.overload_method


class _CallbackType(types.Opaque):
    """All callbacks have one type, so a kernel that takes them is compiled once, and cached."""


class Callback:
    """`function` must return a float. What it raises passes through the kernel, with its traceback."""

    _numba_type_ = _CallbackType("Callback")

    def __init__(self, function: Callable[..., float]) -> None:
        self.function = function


extending.register_model(_CallbackType)(extending.models.OpaqueModel)


@extending.unbox(_CallbackType)
def _unbox(kind: Any, callback: Any, unboxing: Any) -> Any:
    return extending.NativeValue(callback)  # borrowed from the kernel's caller


@extending.box(_CallbackType)
def _box(kind: Any, callback: Any, boxing: Any) -> Any:
    boxing.pyapi.incref(callback)
    return callback


@_overload_method(_CallbackType, "__call__", strict=False, jit_options={"_nrt": True})  # which boxing an array needs
def _call(callback: Any, *arguments: Any) -> Any:
    def call(callback: Any, *arguments: Any) -> float:
        with objmode(result="float64"):
            result = _invoke(callback, arguments)
        return result  # noqa: RET504, Numba cannot return from within the block

    return call


@extending.lower_builtin(Callback._numba_type_, _CallbackType, types.VarArg(types.Any))
def _lower_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Numba types a call through `__call__`, but does not itself lower it so."""
    method = context.typing_context.resolve_getattr(signature.args[0], "__call__")
    return context.get_function(method, signature)(builder, values)


def _invoke(callback: Callback, arguments: tuple[Any, ...]) -> float:
    return callback.function(*arguments)
