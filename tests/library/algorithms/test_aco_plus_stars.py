"""Stars and the span of temperatures: worked examples, and optima found by brute force or by SciPy."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import acodcop
from acodcop import Problem
from acodcop.algorithms.aco_plus import Params, Setup
from acodcop.kernels.annealing import chains, stars, units
from acodcop.kernels.annealing import schedule as annealing
from acodcop.kernels.annealing.units import Gaps
from acodcop.network import encode
from benchmarks.structured import GRAPHS, colouring, in_chains, lighting

EQUAL, SOFT = 1e4 * (1 - np.eye(4)), np.array([0.0, 3, 1, 2])


def gaps(*tables, unary=SOFT):
    return Gaps.of(unary, dict(enumerate(tables)), {})


def best_sites(problem, sites):
    opening, distances = np.array(problem.unary[:sites])[:, 1], np.array(problem.unary[sites:])
    choices = (list(each) for count in range(sites) for each in itertools.combinations(range(sites), count + 1))
    return min(opening[chosen].sum() + distances[:, chosen].min(axis=1).sum() for chosen in choices)


def best_slots(problem, slots):
    meetings, meeting_of = np.unique([name.split("_")[1] for name in problem.names], return_inverse=True)
    return min(
        problem.cost(np.array(each)[meeting_of]) for each in itertools.product(range(slots), repeat=len(meetings))
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_site_closes_with_its_customers_help(seed):
    problem = acodcop.generate("facility", sites=10, customers=25, seed=seed)
    together, alone = (acodcop.solve(problem, "aco_plus", runs=4, stars=on).costs for on in (True, False))
    assert together.tolist() == [best_sites(problem, 10)] * 4 and alone.mean() > together.mean()


@pytest.mark.parametrize("seed", range(3))
def test_all_copies_of_a_meeting_move_together(seed):
    problem = acodcop.generate("meetings_peav", people=14, meetings=4, slots=6, seed=seed)
    together, alone = (acodcop.solve(problem, "aco_plus", runs=4, stars=on).costs for on in (True, False))
    assert together.tolist() == [best_slots(problem, 6)] * 4 and alone.mean() > together.mean()


def test_tied_pairs_solve_an_assignment_problem():
    """Each worker has two variables, which a random one-to-one table ties; no two workers may take the same job."""
    random, count = np.random.default_rng(0), 7
    costs, orders = random.integers(100, size=(count, count)), [random.permutation(count) for _ in range(count)]
    edges = [*((i, count + i) for i in range(count)), *itertools.combinations(range(count), 2)]
    tables = [np.where(np.eye(count)[order], 0, np.inf) for order in orders] + [150 * np.eye(count)] * 21
    unary = [*[None] * count, *(row[np.argsort(order)] for row, order in zip(costs, orders, strict=True))]
    found = acodcop.solve(Problem.from_tables([count] * 2 * count, edges, tables, unary=unary), "aco_plus", runs=5)
    assert found.feasible.all() and found.costs.min() == costs[optimize.linear_sum_assignment(costs)].sum()


def test_the_span_pays_where_costs_differ_by_orders_of_magnitude():
    def problem(seed):
        plain = acodcop.generate("coloring", agents=60, density=0.2, domain=4, cost_min=0, cost_max=3, seed=seed)
        return Problem.from_tables(plain.domain_sizes, plain.edges, [np.eye(4) * 30 ** t[0, 0] for t in plain.tables])

    costs = [
        [acodcop.solve(problem(seed), "aco_plus", runs=2, span=on).costs.mean() for seed in range(12)]
        for on in (True, False)
    ]
    assert stats.wilcoxon(*costs, alternative="less").pvalue < 0.05


def test_strength_is_the_square_of_the_choice_that_a_table_takes_away():
    found = stars.strengths(gaps(EQUAL, 1e4 * np.eye(4), np.ones((4, 4))), 1.0)
    assert found[1:] == pytest.approx([math.log(4) ** 2, math.log(4 / 3) ** 2, 0], abs=1e-5)


def test_a_tie_is_one_to_one_and_outweighs_the_soft_costs():
    one_way = np.array([EQUAL[0], EQUAL[0], EQUAL[1], EQUAL[2]])
    tables = dict(enumerate([EQUAL, EQUAL[::-1] + 5, 1e4 * np.eye(4), one_way, EQUAL / 1e3]))
    assert stars.ties(gaps(*tables.values()), tables) == [0, 1]
    assert stars.ties(gaps(EQUAL, unary=np.zeros(4)), {0: EQUAL}) == []  # nothing shows that its price is high


def test_clocks_are_exponential():
    times = [stars.clock(12345, 2.5, state) for state in range(2, 4000, 2)]
    assert stats.kstest(times, "expon", args=(0, 1 / 2.5)).pvalue > 0.01


def test_the_fine_spread_leaves_out_hard_constraints_and_tames_dear_ones():
    assert units.fine_spread(gaps(EQUAL)) == pytest.approx(SOFT.std())
    differ = np.eye(4)
    tamed = units.fine_spread(gaps(differ, differ, 30 * differ, unary=np.zeros(4)))
    assert tamed == pytest.approx(math.sqrt((1 + 1 + 2**2) * differ[0].var()))
    assert units.fine_spread(gaps(np.ones((4, 4)), unary=np.zeros(4))) is None


def test_the_unit_shrinks_geometrically_to_the_lower_quartile_of_the_neighbourhood():
    assert units.narrowing(100, [50, None, 1, 4, 70, 9]) == 0.04 and units.narrowing(1, [50]) == 1
    schedule = Params(hot=1, cold=1, quench=0.2, settle=0).schedule(1004)
    found = [annealing.temperature(schedule, state, 0.04) for state in (0, 400, 800, 900)]
    assert found == pytest.approx([1, 0.2, 0.04, 0.01])


def test_one_setting_leaves_single_moves_in_one_unit():
    network = encode(acodcop.generate("facility", sites=3, customers=4)).network
    setup = Setup.of(network, Params(stars=False))
    assert (setup.tables.narrowing == 1).all() and not setup.bonds.strength.any() and setup.volume == 0
    assert Params(stars=False).ingredients().leaves and not Params().ingredients().leaves


def test_the_depots_example_is_solved():
    problem = acodcop.load(Path(__file__).parents[3] / "examples/depots.wcsp")
    assert acodcop.solve(problem, "aco_plus", runs=5).costs.tolist() == [706] * 5  # toulbar2's optimum


@pytest.mark.parametrize("seed", range(3))
def test_copies_that_are_tied_in_a_chain_move_together(seed):
    problem = acodcop.generate("meetings_peav", people=14, meetings=4, slots=6, seed=seed)
    assert acodcop.solve(in_chains(problem, seed), "aco_plus", runs=4).costs.tolist() == [best_slots(problem, 6)] * 4


def test_implied_ties_allow_just_what_the_chain_allows():
    random, sizes = np.random.default_rng(0), [4, 5, 3, 4]
    tables = [9.0 * (np.eye(5)[random.permutation(5)] == 0)[:a, :b] for a, b in itertools.pairwise(sizes)]
    implied = chains.implied({i + 1: {i: table} for i, table in enumerate(tables)})
    every = itertools.product(*map(range, sizes))
    allowed = [each for each in every if not any(table[each[i : i + 2]] for i, table in enumerate(tables))]
    assert allowed and {i: sorted(own) for i, own in implied.items()} == {0: [2, 3], 1: [3], 2: [0], 3: [0, 1]}
    assert {(each[3], each[0]) for each in allowed} == set(zip(*np.nonzero(implied[0][3] == 0), strict=True))
    for i, own in implied.items():
        for j, table in own.items():
            assert all(table[each[j], each[i]] == 0 for each in allowed) and (table == implied[j][i].T).all()


def test_large_groups_gain_no_ties(monkeypatch):
    def chain(length):
        return {i + 1: {i: 1 - np.eye(2)} for i in range(length - 1)}

    assert chains.implied(chain(chains.LARGEST_GROUP)) and not chains.implied(chain(chains.LARGEST_GROUP + 1))
    monkeypatch.setattr(chains, "MOST_ENTRIES", 7)
    assert not chains.implied(chain(3))


@pytest.mark.parametrize("graph", GRAPHS)
def test_inertia_leaves_no_conflict_in_an_easy_colouring(graph):
    assert not acodcop.solve(colouring(*GRAPHS[graph](7)), "aco_plus", runs=2).costs.any()


def test_tight_wide_constraints_are_crossed():
    problem = lighting(3, lights=5, rooms=3)
    every = np.indices(problem.domain_sizes).reshape(8, -1)
    costs = sum(table[tuple(every[list(scope)])] for scope, table in problem.constraints)
    least = (costs + sum(row[values] for row, values in zip(problem.unary, every, strict=True))).min()
    assert acodcop.solve(problem, "aco_plus", runs=5).costs == pytest.approx([least] * 5)


def test_the_cap_rises_from_one_unit_to_eight_and_is_lifted_in_the_quench():
    schedule = Params(quench=0.2).schedule(1004)
    found = [annealing.cap(schedule, state, 0.5) for state in (0, 400, 401, 802)]
    assert found == pytest.approx([1, 2, 2, math.inf])
    assert annealing.cap(Params(span=False).schedule(1004), 400, 1.0) == math.inf
