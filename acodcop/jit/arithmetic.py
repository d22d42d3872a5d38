"""What stands for `**`, `exp` and the logarithms in a researcher's compiled code. The operands' types decide.

Numba's own power of two whole numbers is 0 for a negative exponent, and wraps around at 64 bits.
"""

import math
import operator
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba import extending, types

from acodcop.jit import inlined, vector_math

# Numba's usual reference counts must be asked for, or the code would inherit their absence from the calling kernel.
INLINE: dict[str, Any] = {"forceinline": True, "error_model": "numpy", "_nrt": True}
POWERS = (operator.pow, operator.ipow, pow)
FLOAT_POWERS = (math.pow, np.power)
_NAMES = ("exp", "log", "log2", "log10", "log1p", "tanh")
FUNCTIONS = {getattr(home, name): getattr(vector_math, name) for home in (math, np) for name in _NAMES}
_overload: Any = extending.overload


def _are_whole(*kinds: Any) -> bool:
    return all(isinstance(kind, types.Integer | types.Boolean) for kind in kinds)


def _are_numbers(*kinds: Any) -> bool:
    return all(kind == types.float64 or _are_whole(kind) for kind in kinds)


@cache
def vector_function(original: Any) -> Callable[..., Any]:
    """One of `FUNCTIONS`: the vector version for a number, and the original for anything else."""
    ours = FUNCTIONS[original]

    def function(x: Any) -> Any: ...

    @_overload(function, jit_options=INLINE, strict=False)
    def _(x: Any) -> Any:
        return (lambda x: ours(np.float64(x))) if _are_numbers(x) else lambda x: original(x)

    return function


@cache
def vector_power(original: Any, field: str | None) -> Callable[..., Any]:
    """The power of two numbers, as a float. The exponent may be a `field` of the third argument.

    It is multiplied out only if that is a record of settings, whose class vouches that the field is small and whole.
    """

    def power(x: Any, y: Any, owner: Any) -> Any: ...

    @_overload(power, jit_options=INLINE, strict=False, prefer_literal=True)
    def _(x: Any, y: Any, owner: Any) -> Any:
        if not _are_numbers(x, y):
            return lambda x, y, owner: original(x, y)
        vouched = getattr(getattr(owner, "instance_class", None), "_whole_exponents", ())
        is_small = isinstance(y, types.IntegerLiteral) and y.literal_value in range(vector_math.MOST_WHOLE + 1)
        ours = vector_math.whole_power if is_small or field in vouched else vector_math.power
        return lambda x, y, owner: ours(np.float64(x), np.float64(y))

    return power


@cache
def checked_power(original: Any, is_negated: bool, place: str) -> Callable[..., Any]:
    """Numba's power. Of two whole numbers it is a float if the exponent `is_negated`, and else whole or an error."""
    message = f"{place}: this power of two whole numbers is no whole number of 64 bits; write its base as a float"

    def power(x: Any, y: Any, owner: Any) -> Any: ...

    def whole(x: Any, y: Any, owner: Any) -> Any:
        if not _is_whole_power(np.float64(x), np.float64(y)):
            raise OverflowError(message)
        return np.int64(x) ** abs(np.int64(y))

    def whole_arrays(x: Any, y: Any, owner: Any) -> Any:
        if np.any(np.asarray(y) < 0):  # which NumPy refuses too
            raise OverflowError(message)
        return original(x, y)

    @_overload(power, jit_options=INLINE, strict=False)
    def _(x: Any, y: Any, owner: Any) -> Any:
        if not _are_whole(x, y):
            if _are_whole(getattr(x, "dtype", x), getattr(y, "dtype", y)):
                return whole_arrays
            return lambda x, y, owner: original(x, y)
        return (lambda x, y, owner: np.float64(x) ** np.float64(y)) if is_negated else whole

    return power


@inlined
def _is_whole_power(x: float, y: float) -> Any:
    return abs(x) == 1 or y >= 0 and abs(x) ** np.int64(y) < 2.0**63
