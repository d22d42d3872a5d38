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


def plain_statements(a, b, row, out):
    out[0], out[1], out[2], out[3], out[4] = a + b, a - b, a * b, a / b, a // b
    out[5], out[6], out[7], out[8] = a % b, min(a, b), max(a, b), max(a, b, 1)
    out[9] = (a < b) + 2 * (a <= b) + 4 * (a == b) + 8 * (a != b) + 16 * (a >= b) + 32 * (a > b)
    a *= b
    for place in range(-len(row), len(row)):
        row[place] += a if a else row[np.uint64(1)]
    return a, min(a, b), row[len(row) - 4]


@pytest.mark.parametrize(
    "kinds", [(np.int64, np.int64), (np.uint32, np.int64), (np.uint64, np.int32), (np.float32, np.float64)]
)
def test_plain_statements_mean_what_they_do_under_njit(kinds):
    ours, numbas = kernel(plain_statements), njit(error_model="numpy")(plain_statements)
    pairs = [(7, 2), (2, -7), (0, 3), (5, 0), (3, 3)] + [(np.nan, 1), (1, np.nan), (-0.0, 0.0)] * (
        kinds[0] is np.float32
    )
    for pair in pairs:
        outcomes = []
        for function in (ours, numbas):
            row, out = np.arange(1, 4, dtype=kinds[0]), np.zeros(10)
            returned = function(*(kind(each) for kind, each in zip(kinds, pair, strict=True)), row, out)
            outcomes.append(repr((returned, row.tolist(), out.tolist())))
        assert outcomes[0] == outcomes[1]


def test_tuples_flags_and_tables_keep_their_own_operators():
    @kernel
    def mixed(flags, table, pair):
        pair = pair + (3,)
        for i in range(len(flags)):
            flags[i] ^= pair[:2] == (1, 2)
            table[i, i] = pair[i] << 1
        return min(pair)

    flags, table = np.array([True, False]), np.zeros((2, 2))
    assert mixed(flags, table, (1, 2)) == 1 and flags.tolist() == [False, True] and table.tolist() == [[2, 0], [0, 4]]
