"""The unit of cost: a warning where it matters, and `rescale`."""

import warnings

import numpy as np
import pytest

import acodcop
from acodcop import Problem
from acodcop.algorithms import NAMES
from acodcop.network import encode
from tests.helpers import awkward, optimum, plain_cost, scaled, with_hard_constraints

SPARSE = acodcop.generate(agents=30, density=0.2)
UNITS = (1e-6, 1e-4, 0.37, 1e6)


@pytest.mark.parametrize("name", NAMES)
def test_rescaled_every_unit_gives_the_runs_of_the_papers(name):
    usual = acodcop.solve(SPARSE, name, runs=2, iterations=80)
    for unit in UNITS:
        with warnings.catch_warnings(action="error"):
            result = acodcop.solve(scaled(SPARSE, unit), name, runs=2, iterations=80, rescale=True)
        np.testing.assert_array_equal(result.assignments, usual.assignments)
        np.testing.assert_allclose(result.curves, usual.curves * unit, rtol=1e-12)


@pytest.mark.parametrize(
    "problem",
    [
        acodcop.generate(agents=8, density=0.5, cost_max=10**4),
        acodcop.generate("coloring", agents=8, density=0.5, cost_max=1),
        acodcop.generate("meetings_peav", people=6, meetings=3),
        awkward(0, wide=1),
        with_hard_constraints(awkward(1), 1),
    ],
    ids=["large", "unweighted", "meetings", "fractional", "hard"],
)
def test_other_problems_become_one_network_with_a_usual_gap(problem):
    network = encode(problem, rescale=True).network
    for unit in UNITS:
        np.testing.assert_allclose(
            encode(scaled(problem, unit), rescale=True).network.entries, network.entries, rtol=1e-12
        )
    gap = acodcop.units.typical_gap(problem) / encode(problem, rescale=True).unit
    assert 35 < gap < 71


@pytest.mark.parametrize("maximize", [False, True])
def test_results_and_bounds_stay_in_the_problems_own_terms(maximize):
    sign, tables = -1 if maximize else 1, np.random.default_rng(0).integers(-9, 9, (3, 3, 3)) * 1e-3
    tables[0, 0, 0] = sign * np.inf
    given = [3] * 3, [(0, 1), (1, 2), (0, 2)], tables
    best = optimum(problem := Problem.from_tables(*given, maximize=maximize, constant=1))
    result = acodcop.solve(problem, "aco_plus", iterations=60, rescale=True)
    assert result.curves[0, -1] == result.costs[0] == pytest.approx(best) == plain_cost(problem, result.assignments[0])
    bounded = Problem.from_tables(*given, maximize=maximize, constant=1, bound=best - sign * 1e-4)
    curve = acodcop.solve(bounded, "aco_plus", iterations=60, rescale=True).curves
    assert not np.isfinite(curve).any()


def test_only_algorithms_with_constants_in_a_unit_warn_and_only_far_from_it():
    def warns(problem, name, **settings):
        with warnings.catch_warnings(record=True, action="always") as caught:
            acodcop.solve(problem, name, iterations=80, **settings)
        return any(
            f"constants of {name}" in str(each.message) and "rescale=true" in str(each.message) for each in caught
        )

    small = scaled(SPARSE, 1e-4)
    assert {name for name in NAMES if warns(small, name)} == {"aco_dcop", "aco_dcsp", "dsan", "dgibbs", "dpsa", "rdmad"}
    assert warns(scaled(SPARSE, 1e4), "dpsa") and warns(small, "gdba", manner="A")
    assert not warns(small, "dsan", temperature=0.1) and not warns(scaled(SPARSE, 3), "dsan")
    papers = [{}, {"density": 0.6}, {"kind": "coloring", "agents": 120, "density": 0.05, "domain": 3}]
    assert not any(warns(acodcop.generate(**each), "dsan") for each in papers)


def test_a_bare_function_gets_a_switch_only_if_it_reads_one():
    def reading(network, params, rng):
        yield network.sizes * 0 + params.rescale

    def seeing(network, params, rng):
        yield network.sizes * 0 + (network.costs.max() > 50)

    small = acodcop.generate(agents=4, density=1, cost_max=3)
    assert acodcop.solve(small, reading, rescale=3).assignments.max() == 3
    assert [acodcop.solve(small, seeing, rescale=each).assignments.max() for each in (False, True)] == [0, 1]
