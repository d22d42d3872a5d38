"""Variants of ACO_DCOP that keep a state, against agents that follow the same rules."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import acodcop
from acodcop import InputError
from acodcop.algorithms import rdmad
from acodcop.network import encode
from acodcop.plugins import load_algorithm
from acodcop.templates import aco_dcop as template
from acodcop.variants.aco_dcop import OPTIONAL_STEPS, STEPS, Colony, Params, is_stateful
from tests.helpers import awkward, plain_cost, plugin
from tests.library.algorithms.following import Follower, follow

pytestmark = pytest.mark.slow
EXAMPLES = Path(__file__).parents[3] / "examples"
PROBLEMS = [awkward(0, 8, largest=5, fractional=False), awkward(1, 6, 0.6, largest=20), awkward(2, 5, 0.3, wide=2)]


def steps_of(names):
    steps = {name: getattr(template, name) for name in STEPS}
    return steps | {name: names[name] for name in (*STEPS, *OPTIONAL_STEPS) if name in names}


def variant(names):
    assert is_stateful(steps_of(names))
    return partial(Colony, "variant", steps_of(names), stateful=True)


class Watching(Follower):
    """Counts the verdicts since the last with a new best."""

    stagnation, least = 0, np.inf

    def note(self, costs):
        return (0, min(costs)) if min(costs) < self.least else (self.stagnation + 1, self.least)

    def on_pheromone(self, sender, message):
        self.stagnation, self.least = self.note(message.costs)
        super().on_pheromone(sender, message)

    def pairs(self, message):
        for j, trails in self.trails.items():
            for k, line in enumerate(zip(message.values[j], message.values[self.view.id], strict=True)):
                yield j, trails, k, line


class Rdmad(Watching):
    """Without swaps."""

    def kinds(self, stagnation):
        return ["greedy"] * 10 + ["drawing"] * 6 + ["random" if stagnation >= self.params.patience else "drawing"] * 4

    def probabilities(self, context):
        self.context = context
        return super().probabilities(context)

    def select(self, cycle, ant, probabilities):
        kind, totals = self.kinds(self.stagnation)[ant], self.view.local_costs(self.context) + self.estimates
        if self.view.tables and (self.higher or np.ptp(self.view.unary)) and kind != "drawing":
            least = np.maximum(totals - self.lower_bound(), 1).argmin()
            probabilities = np.eye(len(totals))[least] if kind == "greedy" else np.full(len(totals), 1 / len(totals))
        return super().select(cycle, ant, probabilities)

    def judge(self, costs, best_cost):
        kinds, usual = self.kinds(self.note(np.array(costs, float))[0]), super().judge(costs, best_cost)
        factors = {"drawing": 0.8, "random": 1.2}
        return np.array([d * factors.get(kind, 10 if d > 0 else 0.1) for kind, d in zip(kinds, usual, strict=True)])

    def update_trails(self, message):
        params = self.params
        if self.stagnation >= params.patience:  # (1 − 2ρ) τ + ρ τ0 / 2 is the usual rule with 2ρ and τ0 / 4
            self.params = Params(params.ants, rho=2 * params.rho, tau0=params.tau0 / 4)
        super().update_trails(message)
        self.params = params


@pytest.mark.parametrize("seed", range(3))
def test_rdmad_agrees_with_agents(seed):
    colony = follow(PROBLEMS[seed], rdmad.Params(m=1e9, patience=3, rho=0.05), seed, variant(vars(rdmad)), Rdmad)
    assert colony.work.state.stagnation[0] > 3


@pytest.mark.parametrize(("m", "step", "chance"), [(1, 0, 0), (1, 25, 0.25), (0.5, 0, 0.5), (1, 100, 1)])
def test_rdmad_swaps_more_often_as_the_run_goes_on(m, step, chance):
    np.random.seed(0)
    pairs = np.tile([0, 1], (4000, 1))
    for values in pairs:
        rdmad.revise(values, rdmad.Params(m=m), acodcop.variants.Run(step, 100, 2, 1, 0.0))
    assert (pairs.sum(axis=1) == 1).all() and pairs[:, 0].mean() == pytest.approx(chance / 2, abs=0.03)


@dataclass(frozen=True)
class Restless(Params):
    patience: int = 4


def weight(theta, eta, params, run):
    return theta * eta


def choose(weights, params, run):
    value = (run.memory.argmin() + run.ant * run.agent + run.best_value) % len(weights)
    run.memory[value] += 1 + weights[value] / weights.sum() > 1.3
    return value


def local_update(trail, params, run):
    return 0.9 * trail + 0.01 * run.ant


def revise(values, params, run):
    values[:] = values[::-1].copy()


def restart(params, run):
    return run.stagnation == params.patience + run.agent % 2


class Remembering(Watching):
    """The five steps above."""

    memory = None

    def extend_ants(self, cycle):
        values, size, ants = self.values[cycle], self.view.size, self.params.ants
        self.memory, own = np.zeros(size) if self.memory is None else self.memory, []
        self.is_free = not self.view.tables or not (self.higher or np.ptp(self.view.unary))
        self.is_idle = self.is_free or cycle >= self.colony.ants.cycles
        for k in range(0 if self.is_idle else ants):
            context = {j: values[j][k] for j in self.higher}
            own.append((self.memory.argmin() + k * self.view.id + (-1 if self.value is None else self.value)) % size)
            self.memory[own[-1]] += self.probabilities(context)[own[-1]] > 0.3
            for j, value in context.items():
                self.trails[j][value, own[-1]] = 0.9 * self.trails[j][value, own[-1]] + 0.01 * k
        self.own = own[::-1]
        super().extend_ants(cycle)

    def select(self, cycle, ant, probabilities):
        if not self.is_idle:
            probabilities = np.eye(self.view.size)[self.own[ant]]
        return super().select(cycle, ant, probabilities)

    def update_trails(self, message):
        super().update_trails(message)
        if self.stagnation == self.params.patience + self.view.id % 2:
            self.trails = {j: np.full_like(trails, self.params.tau0) for j, trails in self.trails.items()}


@pytest.mark.parametrize("pipelined", [True, False])
@pytest.mark.parametrize("seed", range(2))
def test_memory_and_the_optional_steps_agree_with_agents(seed, pipelined):
    params = Restless(ants=5, alpha=1, beta=1, pipelined=pipelined, patience=1 + 3 * pipelined)
    assert follow(PROBLEMS[seed], params, seed, variant(globals()), Remembering).work.state.memories.any()


def test_a_state_that_is_not_used_changes_no_run():
    steps, network = steps_of({}), encode(PROBLEMS[1]).network
    assert not is_stateful(steps)
    brief, full = (Colony("variant", steps, network, Params(), 60, stateful) for stateful in (False, True))
    for seed in range(5):
        np.testing.assert_equal(tuple(full(seed)), tuple(brief(seed)))


@pytest.mark.parametrize("name", ["mmas", "acs"])
def test_an_example_gives_the_run_of_its_python(name):
    algorithm, settings = load_algorithm(EXAMPLES / f"{name}.py"), {"patience": 3} if name == "mmas" else {}
    ours, theirs = (acodcop.solve(PROBLEMS[0], algorithm, iterations=40, debug=d, **settings) for d in (False, True))
    np.testing.assert_array_equal(ours.curves, theirs.curves)
    assert ours.costs[0] == plain_cost(PROBLEMS[0], ours.assignments[0])


@pytest.mark.parametrize(
    ("line", "message"),
    [("values[0] = 99", "one of the agent's value indices"), ("return 1", "must always return None")],
)
def test_a_wrong_revise_is_refused(tmp_path, line, message):
    file = plugin(tmp_path, f'BASE = "aco_dcop"\ndef revise(values, params, run):\n    {line}\n')
    with pytest.raises(InputError, match=message):
        acodcop.solve(PROBLEMS[0], file, iterations=30)


def test_a_helper_with_the_name_of_an_optional_step_stays_a_helper(tmp_path):
    text = 'BASE = "aco_dcop"\ndef restart(a, b):\n    return a\n'
    text += "def evaporate(trail, params, run):\n    return restart(trail, 0)"
    assert load_algorithm(plugin(tmp_path, text)).revision.endswith("-2")
    assert load_algorithm(EXAMPLES / "mmas.py").revision.endswith("-2s")
