"""Powers, exponentials and logarithms without calls or branches, so that loops over them vectorise.

They stand in for `math` in a researcher's code, so they are as good: but for the last digit they agree with it, and
`49 ** 0.5` or `log10(1000)` is exact. That takes a second float, `low`, for what rounding would lose.
"""

import math
from typing import Any

import numpy as np
from numba import extending, types

from acodcop.jit import inlined

MOST_WHOLE = 15  # for `whole_power`
_SHIFT = 1.5 * 2.0**52  # adding it rounds a float to a whole number, which the low bits then hold
_LOG_2, _LOG_2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # the first ends in zeros, so its multiples are exact
_LOG2_E, _LOG10_E = (1.4426950408889634, 2.0355273740931033e-17), (0.4342944819032518, 1.098319650216765e-17)
_intrinsic: Any = extending.intrinsic


def _reinterpreted(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.bitcast(values[0], context.get_value_type(signature.return_type))


@_intrinsic
def _bits(_: Any, x: Any) -> Any:
    return types.int64(types.float64), _reinterpreted


@_intrinsic
def _from_bits(_: Any, x: Any) -> Any:
    return types.float64(types.int64), _reinterpreted


@_intrinsic
def _fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a × b + c, rounded once."""
    return types.float64(*[types.float64] * 3), lambda context, builder, signature, values: builder.fma(*values)


def _polynomial(coefficients: list[float]) -> Any:
    """From the constant one up. It goes by pairs of terms, which the processor can work on at once (Estrin)."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        x, terms = values[0], [values[0].type(each) for each in coefficients]
        while len(terms) > 1:
            pairs = [builder.fma(odd, x, even) for even, odd in zip(terms[::2], terms[1::2], strict=False)]
            x, terms = builder.fmul(x, x), pairs + terms[2 * len(pairs) :]
        return terms[0]

    return _intrinsic(lambda _, x: (types.float64(types.float64), generate))


# Taylor's series, shortened by Chebyshev's economisation: (2 atanh(s) − 2s) / s³ in s², from 0 to 0.0295, and
# (exp(r) − 1 − r) / r², from −0.347 to 0.347.
_atanh_tail = _polynomial([
    0.666666666666667, 0.39999999999897684, 0.2857142862677037, 0.2222221100883431,
    0.18182898079840507, 0.15331430055741951, 0.1461998992141016,
])  # fmt: skip
_exp_tail = _polynomial([
    0.5000000000000001, 0.1666666666666667, 0.04166666666662374, 0.00833333333332607,
    0.0013888888917408333, 0.00019841269875050602, 2.4801520994318236e-05, 2.7557255109098465e-06,
    2.7620231608750013e-07, 2.5105337938760716e-08,
])  # fmt: skip


@inlined
def _log_parts(x: float) -> tuple[float, float]:
    """Two floats whose sum is the logarithm of a positive, finite number."""
    tiny = x < 2.0**-1022
    bits = _bits(x * (2.0**54 if tiny else 1.0))
    exponent = bits + 0x00095F6200000000 >> 52 & 0x7FF  # which leaves the mantissa between √½ and √2
    f = _from_bits(bits - (exponent - 1023 << 52)) - 1
    whole = _from_bits(_bits(_SHIFT) + exponent) - (_SHIFT + 1023 + 54 if tiny else _SHIFT + 1023)
    s = f / (f + 2)  # log(1 + f) is 2 atanh(s)
    low = _fma(s * (s * s), _atanh_tail(s * s), _fma(-s, f, f - 2 * s) * (1 - s))
    high = _fma(whole, _LOG_2, 2 * s)
    return high, low + _fma(whole, _LOG_2_LOW, _fma(whole, _LOG_2, -high) + 2 * s)


@inlined
def _logarithm(x: float, usual: float) -> float:
    """`usual`, unless `x` is 0, negative, infinite or NaN."""
    result = usual if x < np.inf else x
    return result if x > 0 else -np.inf if x == 0 else np.nan


@inlined
def log(x: float) -> float:
    """The natural logarithm."""
    high, low = _log_parts(x)
    return _logarithm(x, high + low)


@inlined
def _log_times(x: float, factor: tuple[float, float]) -> float:
    high, low = _log_parts(x)
    return _logarithm(x, _fma(high, factor[0], _fma(low, factor[0], high * factor[1])))


@inlined
def log2(x: float) -> float:
    """The binary logarithm."""
    return _log_times(x, _LOG2_E)


@inlined
def log10(x: float) -> float:
    """The decimal logarithm."""
    return _log_times(x, _LOG10_E)


@inlined
def log1p(x: float) -> float:
    """log(1 + x)."""
    rounded = 1 + x
    high, low = _log_parts(rounded)
    return _logarithm(rounded, high + (low + (x - (rounded - 1)) / rounded))


@inlined
def _exp_parts(high: float, low: float) -> tuple[int, float, float]:
    """k, r and t such that exp(high + low) is 2^k × (1 + r + t). Only the low 12 bits of k count."""
    shifted = _fma(high + low, _LOG2_E[0], _SHIFT)
    high, low = _fma(_SHIFT - shifted, _LOG_2, high), _fma(_SHIFT - shifted, _LOG_2_LOW, low)
    r = high + low
    return _bits(shifted), r, _fma(r * r, _exp_tail(r), (high - r) + low)


@inlined
def _exp(x: float, high: float, low: float) -> float:
    """exp(x), where `high + low` is a finite `x` more precisely."""
    k, r, tail = _exp_parts(high, low)
    near_one = (1 + r) + ((1 - (1 + r)) + r + tail)
    # In two factors, since 2^k alone can lie just beyond the floats.
    result = near_one * _from_bits(k + (1023 + 64 if x < 0 else 1023 - 64) << 52) * (2.0**-64 if x < 0 else 2.0**64)
    return 0.0 if x < -746 else result if x < 710 else x * np.inf


@inlined
def exp(x: float) -> float:
    """e to a power."""
    return _exp(x, x, -0.0)


@inlined
def tanh(x: float) -> float:
    """The hyperbolic tangent."""
    k, r, tail = _exp_parts(2 * abs(x), -0.0)
    scale = _from_bits(k + 1023 << 52)
    grown = _fma(scale, r + tail, scale - 1)  # exp(2|x|) − 1
    return math.copysign(1.0 if abs(x) > 20 else grown / (grown + 2), x)


@inlined
def power(x: float, y: float) -> float:
    """`x ** y`."""
    base = abs(x)
    high, low = _log_parts(base)
    logarithm = -np.inf if base == 0 else high + low if base < np.inf else base
    size = _exp(y * logarithm, y * high, _fma(y, low, _fma(y, high, -(y * high))))
    sign = np.nan if y != np.floor(y) else 1.0 if y * 0.5 == np.floor(y * 0.5) else -1.0
    return (1.0 if (y == 0) | (base == 1) else size) * (sign if x < 0 else 1.0)


@inlined
def whole_power(x: float, exponent: float) -> float:
    """The same for a whole exponent from 0 to `MOST_WHOLE`, which is quicker."""
    n, square = np.int64(exponent), x * x
    fourth = square * square
    return (
        (x if n & 1 else 1.0)
        * (square if n & 2 else 1.0)
        * ((fourth if n & 4 else 1.0) * (fourth * fourth if n & 8 else 1.0))
    )
