import itertools

import numpy as np
import pytest

from acodcop.jit import vector_math

RNG = np.random.default_rng(0)
SPECIAL = [0.0, 1.0, -1.0, 2.0, -3.0, 0.5, np.inf, np.nan]


@pytest.mark.parametrize("name", ["exp", "log", "log2", "log10", "log1p", "tanh"])
def test_against_numpy(name):
    numbers = [
        *RNG.uniform(-690, 709, 300),
        *10 ** RNG.uniform(-12, 2, 300),
        *-(10 ** RNG.uniform(-12, 0, 100)),
        *(1e300, 1e-310, -720.0, 709.7, 709.9, -np.inf),
        *SPECIAL,
    ]
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(
            [getattr(vector_math, name)(x) for x in numbers], getattr(np, name)(numbers), rtol=1e-15
        )


def test_powers():
    pairs = [
        *zip(10 ** RNG.uniform(-20, 20, 500), RNG.uniform(-12, 12, 500), strict=True),
        *itertools.product(SPECIAL, SPECIAL),
    ]
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(
            [vector_math.power(*pair) for pair in pairs], np.power(*np.transpose(pairs)), rtol=1e-15
        )
    for base, exponent in itertools.product([0.0, -1.7, 3e10], range(vector_math.MOST_WHOLE + 1)):
        assert vector_math.whole_power(base, float(exponent)) == pytest.approx(base**exponent, rel=1e-14)


def test_results_that_a_float_can_hold_are_exact():
    powers = [(base, n) for base in range(1, 200) for n in range(54) if base**n < 2**53]
    assert [vector_math.power(float(base), float(n)) for base, n in powers] == [base**n for base, n in powers]
    assert [vector_math.power(float(root**2), 0.5) for root in range(2000)] == list(range(2000))
    assert [vector_math.log10(10.0**n) for n in range(23)] == list(range(23))
    assert [vector_math.log2(2.0**n) for n in range(-1074, 1024)] == list(range(-1074, 1024))
