"""Teach Numba a call, without compiling a Python function for it as `overload` would.

`signature(*types)` gives the call's signature, or None for types that do not fit.
`emit(context, builder, signature, values)` writes its instructions.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

OPERANDS: set[type] = set()  # the kinds of types that `define_operator` was given


def define_call(key: Any, signature: Callable[..., Any], emit: Callable[..., Any]) -> Any:
    """The Numba type of a new callable `key`."""
    lower_builtin(key, types.VarArg(types.Any))(emit)
    return types.Function(_template(key, signature))


def define_operator(symbol: Any, kind: type, signature: Callable[..., Any], emit: Callable[..., Any]) -> None:
    """Extend a binary operator to a `kind` of type, with its like or with a number."""
    OPERANDS.add(kind)
    infer_global(symbol)(_template(symbol, signature))
    for operands in ((kind, kind), (kind, types.Number), (types.Number, kind)):
        lower_builtin(symbol, *operands)(emit)


def _template(callee: Any, signature: Callable[..., Any]) -> Any:
    class Template(AbstractTemplate):
        key = callee

        def generic(self, args: Any, kws: Any) -> Any:
            return signature(*args, **kws)

    return Template
