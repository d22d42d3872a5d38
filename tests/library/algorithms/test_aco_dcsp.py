"""ACO_DCSP against a plain version of its rule, which keeps every line of the fully connected graph."""

import tracemalloc
from functools import partial

import numpy as np
import pytest
from scipy import stats

import acodcop
from acodcop import Problem
from acodcop.kernels.ants.complete_trails import Trails, deposit, evaporate
from acodcop.network import encode
from acodcop.ordering import max_static_arrangement
from tests.helpers import plain_cost, scaled


def plain(problem, rng, iterations, ants, alpha, beta, rho, tau0, tau_min=0.1, tau_max=10):
    network = encode(problem).network
    arrangement, sizes = max_static_arrangement(network), problem.domain_sizes
    agents, r = range(len(sizes)), arrangement.delay
    owner, first, tables = np.repeat(agents, sizes), network.first_value[:-1], list(map(network.tables, agents))
    lines = [np.full((sizes[i], (owner != i).sum()), tau0) for i in agents]  # to each value of each other agent
    ends = [np.cumsum(owner != i) - 1 for i in agents]  # the column of such a value
    verdicts, best = [], np.inf
    for cycle in range(iterations - r - 1):
        values = np.zeros((ants, len(sizes)), int)
        for i in arrangement.order:
            if (seen := cycle + arrangement.level[i] - r - 1) >= 0:
                path, cost = verdicts[seen]
                lines[i] = (lines[i] * (1 - rho)).clip(tau_min, tau_max)
                lines[i][path[i], [ends[i][first[j] + path[j]] for j in agents if j != i]] += 1 / cost
                lines[i] = lines[i].clip(tau_min, tau_max)
            theta = lines[i].sum(axis=1)
            for ant in values:
                weights = theta**alpha / (1 + sum(tables[i][j][ant[j]] for j in arrangement.higher[i])) ** beta
                ant[i] = rng.choice(sizes[i], p=weights / weights.sum())
        costs = [plain_cost(problem, ant) for ant in values]
        verdicts.append((values[np.argmin(costs)], min(costs)))
        best = min(best, *costs)
    return best


@pytest.mark.parametrize(
    "settings",
    [
        {"ants": 2, "alpha": 2.0, "beta": 1.0, "rho": 0.02, "tau0": 10.0},  # the heuristic leads
        {"ants": 2, "alpha": 3.0, "beta": 0.5, "rho": 0.5, "tau0": 1e-4, "tau_min": 0, "tau_max": None},  # locks in
        {"ants": 2, "alpha": 3.0, "beta": 0.5, "rho": 0.5, "tau0": 1e-4, "tau_min": 2e-5, "tau_max": 1e-3},
    ],
)
@pytest.mark.slow
def test_final_costs_agree_with_the_plain_rule(settings):
    problem, rng = acodcop.generate(agents=6, density=0.7, domain=5, seed=2), np.random.default_rng(0)
    expected = [plain(problem, rng, 24, **settings) for _ in range(200)]
    costs = acodcop.solve(problem, "aco_dcsp", runs=3000, iterations=24, **settings).costs
    assert stats.ks_2samp(costs, expected).pvalue > 0.01
    other = acodcop.solve(
        problem, "aco_dcsp", runs=3000, iterations=24, **{**settings, "alpha": 0.0, "beta": 0.5}
    ).costs
    assert stats.ks_2samp(other, expected).pvalue < 0.01  # so the test can tell rules apart


@pytest.mark.parametrize("rho", [0, 0.02, 0.5, 1])
@pytest.mark.parametrize(("least", "most"), [(0.1, 10), (0, 2), (0.1, np.inf), (0, np.inf), (20, 21)])
@pytest.mark.parametrize("cycles", [0, 400], ids=["matrix", "log"])
def test_each_trail_keeps_its_bounds(least, most, rho, cycles):
    sizes, rng = [2, 3, 1, 4], np.random.default_rng(0)
    network = encode(Problem.from_tables(sizes, [], [])).network
    owner, trails = np.repeat(range(4), sizes), Trails.of(network, float(least), float(most), cycles)
    trails = trails._replace(log=trails.log._replace(most_replays=400))
    apart = owner[:, None] != owner
    for _ in range(2):  # a second run starts afresh
        trails.restart(10.0)
        lines = np.full(apart.shape, 10.0)
        for delta in 10 ** rng.uniform(-4, 0.5, 400):
            trails.path[:] = path = network.first_value[:-1] + rng.integers(sizes)
            evaporate(trails, 1.0 - rho)
            deposit(trails, delta)
            lines = np.clip(lines * (1 - rho), least, most)
            lines[np.ix_(path, path)] = np.minimum(lines[np.ix_(path, path)] + delta, most)
            sums = apart.sum(axis=1) * trails.level[0] + trails.scale[0] * trails.sums
            np.testing.assert_allclose(sums, (lines * apart).sum(axis=1), rtol=1e-9)


@pytest.mark.parametrize("unit", [1, 0.02], ids=["few replays", "bounds in every cycle"])
@pytest.mark.parametrize("memory", [10**10, 10**5], ids=["room for a matrix", "no room"])
@pytest.mark.filterwarnings("ignore:the constants")
def test_a_log_gives_the_runs_of_a_matrix(monkeypatch, unit, memory):
    problem = scaled(acodcop.generate(agents=20, density=0.4), unit)
    solve = partial(acodcop.solve, problem, "aco_dcsp", runs=2, iterations=150, rho=0.1, tau0=0.5, alpha=20)
    expected = solve()
    monkeypatch.setattr("acodcop.kernels.ants.complete_trails.SMALL", 0)
    monkeypatch.setattr("acodcop.machine.memory", lambda: memory)
    np.testing.assert_array_equal(solve().curves, expected.curves)


@pytest.mark.slow
def test_thousands_of_agents_need_little_memory():
    problem = acodcop.generate(agents=4000, density=0.001)
    acodcop.solve(acodcop.generate(agents=5, density=1), "aco_dcsp", iterations=20)  # compiling has its own needs
    tracemalloc.start()
    result = acodcop.solve(problem, "aco_dcsp", iterations=200)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * 10**8 and result.costs[0] < 0.6 * problem.cost(np.zeros(4000, int))


def test_trails_too_large_for_the_memory_are_refused_unless_unbounded(monkeypatch):
    monkeypatch.setattr("acodcop.kernels.ants.complete_trails.SMALL", 0)
    monkeypatch.setattr("acodcop.machine.memory", lambda: 10**4)
    problem = acodcop.generate(agents=400, density=0.002)
    with pytest.raises(acodcop.InputError, match="tau_min=0 with tau_max=null"):
        acodcop.solve(problem, "aco_dcsp", iterations=50)
    assert acodcop.solve(problem, "aco_dcsp", iterations=50, tau_min=0, tau_max=None).feasible.all()


def test_max_static_order():
    problem = Problem.from_tables(
        [3, 2, 2, 3], [(0, 3), (2, 3), (2, 1)], [np.ones((3, 3)), np.ones((2, 3)), np.ones((2, 2))]
    )
    assert max_static_arrangement(encode(problem).network).order == [2, 1, 3, 0]


def test_it_stops_once_nothing_is_violated():
    problem = acodcop.generate("coloring", graph="grid", agents=9, domain=3)
    short, long = (acodcop.solve(problem, "aco_dcsp", iterations=n) for n in (50, 500))
    assert short.costs[0] == long.costs[0] == 0 and short.messages[0] == long.messages[0]
