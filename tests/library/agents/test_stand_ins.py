"""What stands for NumPy's calls in compiled agents, against NumPy, to the last digit."""

import numpy as np
import pytest

from acodcop.agents.compiled.handlers import Dialect
from acodcop.jit import plain

pytestmark = pytest.mark.slow
DIALECT = Dialect.of(object, {})


def reductions(table, rng):
    whole = table.sum(), np.mean(table), table[0].sum(), table.min(), table.argmax()
    down = table.sum(0), table.mean(axis=0), table.max(0), table.argmin(0)
    return whole, down, (table.sum(1), np.min(table, -1), table.argmin(1), table.T.sum(0))


def draws(table, rng):
    size, chances = table.shape[1], table[0] / table[0].sum()
    plain = rng.integers(size), rng.integers(2, 9, size=(2, 3)), rng.choice(size), rng.choice(table[0], size=4)
    return plain, rng.choice(size, p=chances), rng.choice(size, size=5, p=chances), rng.random()


def subscripts(table, rng):
    rows, columns = rng.integers(-len(table), len(table), size=6), rng.integers(table.shape[1], size=6)
    total = sum([table[row] for row in rows])
    total += table[0]
    total += table[0, :1]
    total[1:] += total[:-1]
    table[1:] += table[:-1]
    return table[rows], table[rows, columns], table[rows[:1], columns], total, table


def beyond(table, rows):
    return table[rows]


@pytest.mark.parametrize("function", [reductions, draws, subscripts])
def test_they_give_numpys_values(function):
    compiled = plain.compiled(function, False, DIALECT)
    for seed, shape in enumerate([(2, 2), (3, 7), (9, 8), (20, 13), (2, 129), (5, 300)]):
        table = np.random.default_rng(seed).random(shape)
        ours, theirs = (each(table.copy(), np.random.default_rng(seed)) for each in (compiled, function))
        np.testing.assert_equal(ours, theirs)


@pytest.mark.parametrize("row", [3, -4])
def test_rows_out_of_bounds_are_an_error(row):
    with pytest.raises(IndexError):
        plain.compiled(beyond, False, DIALECT)(np.ones((3, 2)), np.array([0, row]))
