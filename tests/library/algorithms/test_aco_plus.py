"""The ACO+ kernel against the message-passing agents, brute force, and the limits that it promises to keep."""

import networkx as nx
import numpy as np
import pytest
from scipy import special, stats

import acodcop
from acodcop import InputError, Problem
from acodcop.agents import Simulator
from acodcop.agents.aco_plus import ALGORITHM as AGENTS
from acodcop.agents.aco_plus import AnnealingAgent
from acodcop.agents.simulator import views_and_rngs
from acodcop.algorithms.aco_plus import Colony, Params, Setup
from acodcop.kernels.annealing import gibbs
from acodcop.kernels.annealing import schedule as annealing
from acodcop.network import encode
from acodcop.ordering import bfs_arrangement
from benchmarks.structured import in_chains, lighting
from tests.helpers import awkward, mostly_slow, optimum, plain_cost, scaled

# One problem for each width of the kernel's rows, and one whose domains take several.
LAYOUTS = {
    "4": lambda seed: awkward(seed, 9, largest=4, fractional=False),
    "8": lambda seed: awkward(seed, 14, 0.15, largest=8),
    "16": lambda seed: awkward(seed, 8, 0.6, largest=16, fractional=False),
    "several rows": lambda seed: awkward(seed, 6, 0.6, largest=50),
    "wide": lambda seed: awkward(seed, 10, 0.1, largest=4, fractional=False, wide=4),
    "wide, several rows": lambda seed: awkward(seed, 4, 0.3, largest=22, wide=2),
    "ties": lambda seed: acodcop.generate("meetings_peav", people=7, meetings=3, slots=5, seed=seed),
    "chains": lambda seed: in_chains(acodcop.generate("meetings_peav", people=7, meetings=3, slots=5, seed=seed), seed),
    "wide, hard": lambda seed: lighting(seed, 5, 2),
    "facility": lambda seed: acodcop.generate("facility", sites=4, customers=6, seed=seed),
}
SETTINGS = [
    {},
    {"ants": 1, "quench": 0.0, "settle": 0},
    {"ants": 20, "activation": 0.5, "selection": 30.0, "leaves": True},
    {"ants": 6, "pheromone": 9.0, "hot": 1.0, "cold": 0.5},
    {"ants": 35, "pheromone": -9.0, "selection": 0.0, "quench": 0.6},
    {"ants": 7, "relative": False, "hot": 9.0, "cold": 2.0},
    {"stars": False},
    {"stars": False, "span": True, "leaves": False, "ants": 16},
]


class Follower(AnnealingAgent):
    """Takes the kernel's choices, and notes how likely it finds them."""

    def follow(self, colony, ranks):
        self.colony, self.ranks, self.decisions = colony, ranks, 0
        self.own = self.kernel_values()
        if self.params.stars:
            self.seeds[self.view.id] = int(colony.round.seeds[self.view.id])

    def kernel_values(self):
        ants = self.colony.ants
        return ants.values.reshape(-1, ants.stride)[self.view.id, : ants.number].astype(np.int64)

    def wakes(self):
        woke = self.colony.ants.decisions[self.view.id] > self.decisions
        self.ranks["wake"].append(self.rng.uniform(*((0, self.chance) if woke else (self.chance, 1))))
        return woke

    def select(self, costs, temperature):
        values, self.decisions = self.kernel_values(), self.decisions + 1
        for row, value in zip(costs, values, strict=True):
            if temperature == 0:
                assert row[value] == pytest.approx(row.min(), abs=1e-5) and (row[:value] != row[value]).all()
                continue
            chances = special.softmax(self.trails - row / temperature)
            assert chances[value] > 1e-9
            self.ranks["value"].append(chances[:value].sum() + self.rng.random() * chances[value])
        return values


@pytest.mark.parametrize("settings", mostly_slow(SETTINGS, 1), ids=str)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_kernel_and_agents_agree_step_by_step(layout, settings):
    seed = SETTINGS.index(settings)
    network, params, steps = encode(LAYOUTS[layout](seed)).network, Params(**settings), 44 + seed
    schedule, ranks = params.schedule(steps), {"wake": [], "value": []}
    colony = Colony(network, Setup.of(network, params), params, schedule, seed)
    agents = [Follower(view, params, rng, schedule) for view, rng in views_and_rngs(network, seed)]
    for agent in agents:
        agent.follow(colony, ranks)
    simulator, checks = Simulator(agents), np.zeros(len(agents))
    for step, traffic in enumerate(colony.steps()):
        values, checks = simulator.step(), checks + traffic.checks
        assert checks.tolist() == [agent.checks for agent in agents]
        assert sorted(zip(*traffic[1:3], strict=True)) == sorted(each[:2] for each in simulator._in_flight)
        assert np.isnan(colony.curve[step]) == (None in values)
        if None not in values:
            assert values == colony.judge.best.tolist()
        for i, agent in enumerate(agents):
            assert agent.own.tolist() == agent.kernel_values().tolist()
            assert agent.decisions == colony.ants.decisions[i] and agent.follows <= colony.round.follows[i]
            assert agent.chance == colony.ants.chance[i]
            trails = colony.ants.trails[colony.tables.first_value[i] :][: agent.view.size]
            assert np.abs(trails - agent.trails).max() < 1e-4
    assert colony.curve[-1] == agents[0].least
    assert colony.result()[2:] == (simulator.messages, simulator.volume, simulator.checks)
    # If the kernel draws by the agents' probabilities, the draws' places in those distributions are uniform.
    for places in ranks.values():
        assert stats.kstest(places, "uniform").pvalue > 1e-4
    assert (colony.round.sent[2] > 0) == colony.setup.bonds.strength.any()


@pytest.mark.parametrize("size", [3, 7, 40])
def test_the_draws_of_one_run_have_the_stated_probabilities(size):
    """Two million draws show a bias of a few in ten thousand, and the rarest value has a chance of about 1e-5."""
    costs = np.linspace(0, 10, size)
    network = encode(Problem.from_tables([size], [], [], unary=[costs])).network
    params = Params(ants=5000, hot=1, cold=1, quench=0, settle=0, relative=False, activation=1, selection=0)
    colony, counts = Colony(network, Setup.of(network, params), params, params.schedule(999), 0), np.zeros(size)
    for step in range(colony.schedule.first, colony.schedule.first + 400):
        colony.advance(step, step + 1)
        counts += np.bincount(colony.ants.values[: params.ants], minlength=size)
    assert stats.chisquare(counts, special.softmax(-costs) * counts.sum()).pvalue > 1e-3


def test_the_layouts_differ():
    tables = [gibbs.lay_out(encode(make(0)).network, True, True) for make in list(LAYOUTS.values())[:4]]
    assert [(t.shape.shape[1], t.largest > 16) for t in tables] == [(4, 0), (8, 0), (16, 0), (16, 1)]


def test_final_costs_agree_in_distribution():
    problem = acodcop.generate(agents=14, density=0.4, domain=8, seed=3)
    kernel = acodcop.solve(problem, "aco_plus", runs=1000, iterations=20, ants=3).costs
    agents = acodcop.solve(problem, AGENTS, runs=150, iterations=20, ants=3).costs
    assert len(set(agents)) > 20
    assert stats.ks_2samp(kernel, agents).pvalue > 0.01


@pytest.mark.parametrize("seed", range(18))
def test_small_problems_reach_their_optimum(seed):
    problem = awkward(seed, 6, fractional=bool(seed % 2), maximize=seed % 3 == 0, wide=3 * (seed > 11))
    assert acodcop.solve(problem, "aco_plus", runs=3, seed=seed).costs == pytest.approx([optimum(problem)] * 3)


@pytest.mark.parametrize("algorithm", ["aco_plus", AGENTS], ids=["kernel", "agents"])
@pytest.mark.parametrize("iterations", [4, 5, 7, 8, 9, 16, 19, 20, 60])
def test_it_is_anytime(algorithm, iterations):
    problem = awkward(1, 12, largest=8)
    network = encode(problem).network
    method = acodcop.algorithms.builtin(algorithm) if isinstance(algorithm, str) else algorithm
    run = method.prepare(network, Params(ants=4), iterations)(0)
    first = 3 if iterations == 4 or iterations > 7 else iterations - 1  # no two verdicts are under way at once
    assert np.isnan(run.curve[:first]).all() and (np.diff(run.curve[first:]) <= 0).all()
    assert run.curve[-1] == pytest.approx(plain_cost(problem, run.assignment), rel=1e-14)
    assert iterations < 8 or run.curve[-1] < run.curve[first]


@pytest.mark.parametrize("factor", [1e-200, 0.001, 1 / 3, 7, 1e90])
def test_the_unit_of_cost_changes_nothing(factor):
    problem = awkward(2, 40, 0.2, largest=10)
    plain, other = (acodcop.solve(p, "aco_plus", runs=5, iterations=40) for p in (problem, scaled(problem, factor)))
    assert len(set(plain.costs)) > 1
    np.testing.assert_array_equal(other.assignments, plain.assignments)
    np.testing.assert_allclose(other.curves, plain.curves * factor, rtol=1e-12)


@pytest.mark.parametrize(
    "graph",
    [nx.empty_graph(1), nx.empty_graph(5), nx.path_graph(9), nx.star_graph(8), nx.complete_graph(9)],
    ids=["single", "no edges", "path", "star", "complete"],
)
@pytest.mark.parametrize("stars", [False, True])
def test_no_step_takes_more_than_twice_the_messages_of_aco_dcop_and_the_offers(graph, stars):
    tables = np.random.default_rng(0).integers(9, size=(len(graph.edges), 3, 3))
    network = encode(Problem.from_tables([3] * len(graph), list(graph.edges), tables)).network
    limit = 2 * (len(graph) + sum(len(bfs_arrangement(network).recipients(i)) for i in graph))
    params = Params(activation=1.0, stars=stars)
    simulator = Simulator(
        [AnnealingAgent(v, params, rng, params.schedule(30)) for v, rng in views_and_rngs(network, 0)]
    )
    sent = []
    for _ in range(30):
        simulator.step()
        sent.append(simulator.messages - sum(sent))
    assert max(sent) <= 2 * len(graph.edges) + len(graph) * (1 + stars) <= limit + len(graph) * stars
    assert stars or max(sent) == 2 * len(graph.edges) + len(graph)


@pytest.mark.parametrize("algorithm", ["aco_plus", AGENTS], ids=["kernel", "agents"])
@pytest.mark.parametrize("agents", [1, 60])
def test_agents_without_neighbours_take_their_best_values(algorithm, agents):
    problem = Problem.from_tables([3] * agents, [], [], unary=[[0.1001, 0.1, 0.3]] * agents)
    assert (acodcop.solve(problem, algorithm, iterations=100).assignments == 1).all()


def test_constant_costs_and_single_values_are_solved():
    problem = Problem.from_tables([1, 1, 3], [(0, 1), (1, 2)], [[[2]], [[5, 5, 5]]])
    assert acodcop.solve(problem, "aco_plus", iterations=20).costs[0] == 7


def test_hard_constraints_do_not_set_the_temperature():
    soft = np.array([[0.0, 3.0], [5.0, 1.0]])
    normalised = [
        annealing.normalised_costs(np.zeros(2), {1: soft, 2: np.eye(2) * penalty}, {}, True)
        for penalty in (2.0**10, 2.0**80)
    ]
    np.testing.assert_array_equal(normalised[0][1:3], normalised[1][1:3])
    assert normalised[0][1:3].max() > 0.5 and normalised[1].max() == annealing.CEILING


@pytest.mark.parametrize("seed", range(5))
def test_hard_constraints_are_met_at_the_least_soft_cost(seed):
    soft = awkward(seed, 7, 0.5, largest=3)
    sizes, chain = soft.domain_sizes, [(i, i + 1) for i in range(6)]
    hard = [np.where(np.eye(sizes[i], sizes[j], 1), np.inf, 0) for i, j in chain]
    problem = Problem.from_tables(sizes, [*soft.edges, *chain], [*soft.tables, *hard], unary=soft.unary)
    assert acodcop.solve(problem, "aco_plus", runs=3).costs == pytest.approx([optimum(problem)] * 3)


def test_a_problem_of_hard_constraints_alone_is_satisfied():
    edges = list(nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(6, 12)).edges)
    problem = Problem.from_tables([4] * (np.max(edges) + 1), edges, [np.where(np.eye(4), np.inf, 0)] * len(edges))
    assert acodcop.solve(problem, "aco_plus", runs=5).feasible.all()


def test_restraint_stops_neighbours_from_chasing_each_other():
    problem = acodcop.generate("coloring", agents=40, domain=3, density=0.9, seed=0)
    adaptive, fixed = (
        acodcop.solve(problem, "aco_plus", runs=3, activation=p, stars=False).costs for p in (None, 0.85)
    )
    assert adaptive.max() < 0.9 * fixed.min()


def test_a_hub_is_not_held_back_by_its_leaves():
    tables = np.random.default_rng(0).integers(100, size=(60, 10, 10))
    star = Problem.from_tables([10] * 61, [(0, leaf) for leaf in range(1, 61)], tables)
    *helped, plain = (
        acodcop.solve(star, "aco_plus", runs=10, ants=2, **settings).costs
        for settings in ({}, {"stars": False}, {"stars": False, "leaves": False})
    )
    for costs in helped:
        assert (costs == tables.min(axis=2).sum(axis=0).min()).mean() > 0.7 and plain.mean() > costs.mean()


def test_selection_pays_on_colouring_with_single_moves():
    problems = [acodcop.generate("coloring", agents=120, domain=3, density=0.05, seed=seed) for seed in range(24)]
    costs = [
        [acodcop.solve(problem, "aco_plus", runs=6, stars=False, **settings).costs.mean() for problem in problems]
        for settings in ({}, {"selection": 0})
    ]
    assert stats.ttest_rel(*costs, alternative="less").pvalue < 0.05


@pytest.mark.parametrize(
    "settings",
    [
        {"hot": 0, "cold": 0},
        {"hot": 1e6, "cold": 1e6, "pheromone": 1e6, "relative": False},
        {"hot": 1e-300, "cold": 0, "pheromone": -1e6},
        {"ants": 500, "selection": 1e6},
    ],
    ids=str,
)
@pytest.mark.parametrize("factor", [1, 1e-200, 1e90])
def test_extreme_settings_stay_exact(settings, factor):
    problem = scaled(awkward(3, 8, largest=20), factor)
    run = acodcop.algorithms.builtin("aco_plus").prepare(encode(problem).network, Params(**settings), 40)(0)
    assert run.curve[-1] == pytest.approx(plain_cost(problem, run.assignment), rel=1e-12, abs=0)


def test_the_largest_domain_is_searched_to_its_end():
    def falling(size):
        return Problem.from_tables([size], [], [], unary=[np.arange(size)[::-1]])

    assert acodcop.solve(falling(gibbs.MAX_DOMAIN), "aco_plus", iterations=30, ants=1, activation=1).costs[0] == 0
    with pytest.raises(InputError, match="at most 65,536 values"):
        acodcop.solve(falling(gibbs.MAX_DOMAIN + 1), "aco_plus")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"iterations": 3}, "at least 4 iterations"),
        ({"ants": 0}, "ants must"),
        ({"hot": -1}, "hot must"),
        ({"hot": 0.2, "cold": 0.3}, "cold must .* at most 0.2"),
        ({"quench": 1}, "quench must be below 1"),
        ({"settle": 12}, "settle must .* 0 to 11"),
        ({"relative": 2}, "relative must"),
        ({"stars": None}, "stars must"),
        ({"span": 2}, "span must"),
        ({"activation": 0}, "activation must"),
        ({"selection": -1}, "selection must"),
        ({"pheromone": float("nan")}, "pheromone must"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        acodcop.solve(awkward(0), "aco_plus", **settings)


@pytest.mark.parametrize("algorithm", ["aco_plus", AGENTS], ids=["kernel", "agents"])
def test_at_temperature_0_the_first_of_the_cheapest_values_is_taken(algorithm):
    problem = Problem.from_tables([4] * 30, [], [], unary=[[5, 1, 1, 1]] * 30)
    found = acodcop.solve(problem, algorithm, iterations=20, hot=0, cold=0, activation=1, ants=1)
    assert (found.assignments == 1).all()


def test_a_colony_goes_by_the_tables_that_it_is_given():
    network, params = encode(Problem.from_tables([5], [], [], unary=[[0, 1, 2, 3, 4]])).network, Params(ants=2)
    tables = gibbs.lay_out(network, True, True)
    tables.unary[3] = -1e4
    colony = Colony(network, tables, params, params.schedule(30), 0)
    colony.advance(0, 30)
    assert colony.ants.values[:2].tolist() == [3, 3]


def test_tables_that_are_too_large_are_refused_before_they_are_built(monkeypatch):
    monkeypatch.setattr(gibbs, "MAX_ENTRIES", 100)
    monkeypatch.setattr(gibbs, "Constraints", pytest.fail)
    with pytest.raises(InputError, match="table entries for all agents"):
        acodcop.solve(acodcop.generate(agents=5, density=1), "aco_plus")
