"""The ACO_DCOP kernel against the message-passing agents, brute force and the paper's guarantees."""

import numpy as np
import pytest
from scipy import stats

import acodcop
from acodcop import InputError, Problem
from acodcop.agents.aco_dcop import ALGORITHM as AGENTS
from acodcop.algorithms.aco_dcop import Colony, Params
from acodcop.kernels.ants import layouts
from acodcop.kernels.simd import lanes
from acodcop.network import encode
from acodcop.ordering import bfs_arrangement
from tests.helpers import awkward, mostly_slow, optimum, plain_cost
from tests.library.algorithms.following import follow

# One problem for each layout of rows.
LAYOUTS = {
    "narrow": lambda seed: awkward(seed, 8, largest=4, fractional=False),
    "five": lambda seed: awkward(seed, 8, 0.6, largest=5, fractional=False),
    "three": lambda seed: awkward(seed, 8, 0.6, largest=3, fractional=False),
    "packed": lambda seed: awkward(seed, 8, 0.6, largest=10, fractional=False),
    "narrow, large costs": lambda seed: dear(awkward(seed, 8, largest=4, fractional=False)),
    "several rows": lambda seed: awkward(seed, 6, 0.6, largest=40, fractional=False),
    "double": lambda seed: awkward(seed, 8, largest=12),
    "wide": lambda seed: awkward(seed, 8, 0.2, largest=4, fractional=False, wide=4),
    "wide, several rows": lambda seed: awkward(seed, 4, 0.3, largest=14, wide=2),
}
SETTINGS = [
    {},
    {"pipelined": False, "ants": 5},
    {"ants": 1},
    {"ants": 20, "alpha": 2.5, "beta": 0.7, "tau_max": 4.0},
    {"ants": 27, "alpha": 1.0, "beta": 0.0, "rho": 0.6},
    {"ants": 70, "alpha": 0.0, "beta": 1.0},
    {"ants": 6, "rho": 1.0, "alpha": 5.0, "beta": 2.0},
]
# The same for panels: the largest domain of each, and settings for each way to fill the lanes and to weigh.
PANEL_ROWS = [3, 5, 10]
PANEL_SETTINGS = [
    {},
    {"pipelined": False, "ants": 5},
    {"ants": 16, "alpha": 0.0, "beta": 1.0},
    {"ants": 20, "tau_max": 4.0},
    {"ants": 22, "alpha": 2.5, "beta": 0.7},
    {"ants": 25, "alpha": 1.0, "beta": 0.0, "rho": 0.6},
    {"ants": 9, "rho": 0.999, "alpha": 5.0, "beta": 2.0},
]
needs_avx512 = pytest.mark.skipif(not lanes.has_avx512(), reason="panels need AVX-512")


def dear(problem):
    """With one cost that is too large for 16 bits, but not for single precision."""
    unary = [problem.unary[0] + 2**16, *problem.unary[1:]]
    return Problem.from_tables(problem.domain_sizes, problem.edges, problem.tables, unary=unary)


@pytest.fixture
def general_path(monkeypatch):
    monkeypatch.setattr(layouts, "suits", lambda *_: False)


@pytest.mark.parametrize("settings", mostly_slow(SETTINGS, 1), ids=str)
@pytest.mark.parametrize("layout", mostly_slow(LAYOUTS, 4))
def test_kernel_and_agents_agree_step_by_step(layout, settings, general_path):
    seed = SETTINGS.index(settings)
    follow(LAYOUTS[layout](seed), Params(**settings), seed)


@needs_avx512
@pytest.mark.parametrize("settings", mostly_slow(PANEL_SETTINGS, 1), ids=str)
@pytest.mark.parametrize("rows", PANEL_ROWS)
def test_panels_and_agents_agree_step_by_step(rows, settings):
    seed = PANEL_SETTINGS.index(settings)
    colony = follow(awkward(seed, 14, 0.85, largest=rows, fractional=False), Params(**settings), seed)
    assert colony.work.trail_panel.shape[0] == rows
    assert np.diff(colony.work.first_panel).max() > 2  # enough for the values of single ants to be told apart


@pytest.mark.parametrize("ants", [4, 13], ids=["packed rows", "panels where there are any"])
def test_prefetching_layouts_agree_step_by_step(ants, monkeypatch):
    monkeypatch.setattr(lanes, "CACHED_BYTES", 0)
    assert follow(awkward(0, 14, 0.85, largest=10, fractional=False), Params(ants=ants), 0).work.large


def test_the_layouts_differ(general_path):
    colonies = {name: Colony(encode(make(0)).network, Params(), 50) for name, make in LAYOUTS.items()}
    found = {name: (type(colony.work).__name__, *colony.graph.shape.shape) for name, colony in colonies.items()}
    narrow, packed = ("Rows", 4, 4), ("PackedRows", 10, 16)
    five, three = ("TransposedRows", 5, 8), ("TransposedRows", 3, 8)
    small = [five, five, three] if lanes.has_avx2() else [narrow, packed, narrow]
    assert list(found.values()) == [*small, packed, narrow, ("Rows", 4, 16), ("Rows", 4, 8), narrow, ("Rows", 4, 8)]


@pytest.mark.slow
def test_final_costs_agree_in_distribution():
    problem = acodcop.generate(agents=14, density=0.4, domain=8, seed=3)
    kernel = acodcop.solve(problem, runs=2000, iterations=16, ants=3).costs
    agents = acodcop.solve(problem, AGENTS, runs=120, iterations=16, ants=3).costs
    assert len(set(agents)) > 20
    assert stats.ks_2samp(kernel, agents).pvalue > 0.01


@pytest.mark.parametrize("seed", range(18))
def test_small_problems_reach_their_optimum(seed):
    problem = awkward(seed, 6, fractional=bool(seed % 2), maximize=seed % 3 == 0, wide=3 * (seed > 11))
    result = acodcop.solve(problem, runs=10, iterations=300, seed=seed)
    assert result.costs[result.best_run] == pytest.approx(optimum(problem))


@pytest.mark.parametrize("algorithm", ["aco_dcop", AGENTS])
@pytest.mark.parametrize("pipelined", [True, False])
def test_it_is_anytime(algorithm, pipelined):
    problem = acodcop.generate(agents=10, density=0.4, seed=1)
    r = bfs_arrangement(encode(problem).network).delay
    longer, shorter = (acodcop.solve(problem, algorithm, iterations=n, ants=4, pipelined=pipelined) for n in (60, 30))
    curve = longer.curves[0]
    assert np.isnan(curve[: r + 1]).all() and (np.diff(curve[r + 1 :]) <= 0).all() and curve[-1] < curve[r + 1]
    np.testing.assert_array_equal(shorter.curves[0], curve[:30])
    assert curve[29] == plain_cost(problem, shorter.assignments[0])
    if not pipelined:
        assert not ((np.flatnonzero(np.diff(curve) < 0) + 1) % (r + 1)).any()


@pytest.mark.parametrize(
    "settings",
    [
        {"alpha": 500, "beta": 900},
        {"alpha": 1e300, "beta": 1e-300},
        {"alpha": 0, "beta": 0},
        {"alpha": 14, "beta": 8},
        {"tau_min": 1e-100, "tau_max": 1e100, "rho": 0},
        {"ants": 500},
    ],
    ids=str,
)
@pytest.mark.parametrize("factor", [1, 1e-200, 1e90])
@pytest.mark.slow
def test_extreme_settings_stay_finite_and_exact(settings, factor):
    base = acodcop.generate(agents=8, density=0.5, seed=2)
    problem = Problem.from_tables(base.domain_sizes, base.edges, [table * factor for table in base.tables])
    colony = Colony(encode(problem).network, Params(**settings), 80)
    run = colony(0)
    assert run.curve[-1] == pytest.approx(plain_cost(problem, run.assignment), rel=1e-12, abs=0)
    assert np.isfinite(colony.memory.estimates).all() and np.isfinite(colony.ants.weights).all()
    assert np.isfinite(colony.stored_trails(*_first_edge(colony))).all()


def _first_edge(colony):
    lower = int(np.argmax(np.diff(colony.graph.first_higher)))
    return colony.graph.higher[colony.graph.first_higher[lower]], lower


def test_a_huge_beta_is_greedy():
    problem = Problem.from_tables([1, 7], [(0, 1)], [[[9, 8, 7, 3, 4, 5, 6]]])
    assert (acodcop.solve(problem, runs=20, iterations=3, ants=1, beta=1e6).costs == 3).all()


def test_roots_and_isolated_agents_heed_their_unary_costs():
    isolated = [[0.2, 0.1, 0.3]] * 40
    pairs = [[1000, 0, 1000], None] * 20
    edges = [(40 + 2 * i, 41 + 2 * i) for i in range(20)]
    problem = Problem.from_tables([3] * 80, edges, np.zeros((20, 3, 3)), unary=isolated + pairs)
    assert acodcop.solve(problem, iterations=5).costs[0] == pytest.approx(4)


def test_a_short_budget_names_the_number_needed():
    chain = Problem.from_tables([2] * 30, [(i, i + 1) for i in range(29)], np.ones((29, 2, 2)))
    with pytest.raises(InputError, match="at least 30 iterations"):  # the root is agent 1, so r = 28
        acodcop.solve(chain, iterations=29)
    assert acodcop.solve(chain, iterations=30).costs[0] == 29


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"ants": 0}, "ants must"), ({"rho": 2}, "rho must"), ({"tau0": 11}, "tau0 ≤ tau_max"), ({"alfa": 1}, "'alpha'")],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        acodcop.solve(awkward(0), **settings)


@needs_avx512
@pytest.mark.parametrize("algorithm", ["aco_dcop", "aco_dcsp"])
@pytest.mark.slow
def test_both_paths_agree_in_distribution(algorithm, request):
    problem = acodcop.generate(agents=14, density=0.6, domain=8, seed=3)
    fast = acodcop.solve(problem, algorithm, runs=1000, iterations=30, ants=18)
    request.getfixturevalue("general_path")
    general = acodcop.solve(problem, algorithm, runs=1000, iterations=30, ants=18)
    assert fast.costs.tolist() == [plain_cost(problem, assignment) for assignment in fast.assignments]
    assert (fast.costs != general.costs).any()
    assert stats.ks_2samp(fast.costs, general.costs).pvalue > 0.001
