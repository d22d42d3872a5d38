"""DPOP against brute force and toulbar2, and its messages against pyDcop's."""

import networkx as nx
import numpy as np
import pytest

import acodcop
from acodcop import InputError, Problem
from benchmarks.structured import colouring
from tests.helpers import awkward, optimum, with_hard_constraints


@pytest.mark.parametrize("seed", range(24))
def test_it_finds_the_optimum(seed):
    problem = awkward(seed, 7, 0.15 * (seed % 4 + 1), 3, bool(seed % 2), 2 * (seed > 11), maximize=seed % 6 == 0)
    problem = with_hard_constraints(problem, seed) if seed % 3 == 1 else problem
    result = acodcop.solve(problem, "dpop", runs=2)
    assert result.costs == pytest.approx([optimum(problem)] * 2) and result.curves[0, -1] == result.costs[0]


@pytest.mark.parametrize("seed", range(3))
def test_its_optima_are_toulbar2s(seed):
    pytest.importorskip("pytoulbar2")
    problem = with_hard_constraints(awkward(seed, 24, 0.08, 5, False, wide=2), seed)
    assert acodcop.solve(problem, "dpop").costs == acodcop.solve(problem, "exact").costs


@pytest.mark.parametrize(
    ("graph", "messages", "volume"),
    [
        (nx.complete_graph(6), 10, 363 + 30),
        (nx.cycle_graph(6), 10, 39 + 18),
        (nx.disjoint_union_all([nx.cycle_graph(6), nx.complete_graph(6), nx.empty_graph(1)]), 20, 363 + 30 + 39 + 18),
    ],
)
def test_its_messages_are_pydcops(graph, messages, volume):
    result = acodcop.solve(colouring(graph, 3), "dpop")
    assert (result.messages[0], result.volume[0], np.isnan(result.curves).sum()) == (messages, volume, 10)


def test_variables_with_one_value_take_no_axis():
    edges, sizes = list(nx.complete_graph(80).edges), [2] + [1] * 79
    tables = [np.arange(sizes[i], 0, -1).reshape(-1, 1) for i, _ in edges]
    assert acodcop.solve(Problem.from_tables(sizes, edges, tables), "dpop").costs[0] == len(edges)


def test_what_cannot_fit_is_refused_with_its_width():
    with pytest.raises(InputError, match=f"induced width of 24, and its largest table at least {3**24:,} entries"):
        acodcop.solve(colouring(nx.complete_graph(25), 3), "dpop")
    with pytest.raises(InputError, match=r"induced width of 59, and its largest table at least 10\^17 entries"):
        acodcop.solve(colouring(nx.complete_graph(60), 3), "dpop")
    with pytest.raises(InputError, match="needs at least 11 iterations"):
        acodcop.solve(colouring(nx.cycle_graph(6), 3), "dpop", iterations=10)
