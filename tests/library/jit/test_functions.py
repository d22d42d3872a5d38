"""Compiled functions as a researcher would write them."""

from typing import NamedTuple

import numpy as np
import pytest
from numba import TypingError, njit

import acodcop
from acodcop.jit import ByClass, inlined, kernel
from acodcop.network import encode, total_cost


class Sum(NamedTuple):
    numbers: np.ndarray


class Scaled(NamedTuple):
    inner: Sum
    factor: float


@inlined
def plain_total(record):
    total = 0.0
    for number in record.numbers:
        total += number
    return total


@kernel
def scaled_total(record):
    return record.factor * plain_total(record.inner)


total_of = ByClass({Sum: plain_total, Scaled: scaled_total})


@kernel
def rising(record, out):
    for step in range(len(out)):
        out[step] = total_of(record) + total_of(Scaled(record, step + 0.5))
        record.numbers[0] += 1


def test_records_pick_their_function():
    out = np.zeros(3)
    rising(Sum(np.array([1.0, 2.0])), out)
    assert out.tolist() == [3 * 1.5, 4 * 2.5, 5 * 3.5]
    assert total_of(Scaled(Sum(out), 2.0)) == 2 * out.sum()


@inlined
def cheaper(a, b):
    return a if a.factor <= b.factor else b


def test_only_our_own_records_pass_by_reference_and_none_is_returned():
    @kernel
    def least(inner):
        best = cheaper(Scaled(inner, 5.0), Scaled(inner, 4.0))
        for factor in (1.0, 3.0, 2.0):
            best = cheaper(best, Scaled(inner, factor))
        return best.factor

    assert least(Sum(np.zeros(1))) == 1
    with pytest.raises(TypingError, match="cannot return it"):
        kernel(lambda network: (1, network))(encode(acodcop.generate(agents=3)).network)


def test_a_helper_can_print(capsys):
    @inlined
    def noisy(number):
        print("saw", number)
        return number

    assert kernel(lambda number: noisy(number) + 1)(4) == 5
    assert capsys.readouterr().out == "saw 4\n"


def test_numbas_own_functions_can_call_ours():
    problem = acodcop.generate(agents=6, density=0.6)
    zeros = njit(lambda network: total_cost(network, np.zeros(6, np.int64)))
    assert zeros(encode(problem).network) == problem.cost([0] * 6)
