"""Compiled steps mean what their Python means, and those that do not are refused."""

import random
import re
import warnings
from types import SimpleNamespace

import numpy as np
import pytest

import acodcop
from acodcop import InputError
from acodcop.checks import RunWarning
from acodcop.kernels.ants.custom.deposit import _evaporate
from acodcop.kernels.ants.custom.tables import Equations
from acodcop.kernels.search import local
from acodcop.kernels.search.deciding import Deciding, Situation, decision_of
from acodcop.network import encode
from acodcop.plugins.loading import Loaded
from acodcop.variants import Run
from acodcop.variants.steps import dispatcher, record
from tests.helpers import plugin
from tests.library.variants.programs import program

pytestmark = pytest.mark.slow
PROBLEM = acodcop.generate(agents=12, density=0.4)
DSA = "import math, random\nimport numpy as np\nBASE = 'dsa'\n"


def generated(tmp_path, name, seed):
    module = Loaded.of(plugin(tmp_path, program(name, seed)), "algorithm").module
    steps, params = {name: getattr(module, name)}, module.Params()
    return steps[name], params, dispatcher(steps, name), record(steps, params)


@pytest.mark.parametrize("seed", [*range(5), 40])  # the last has a chain of powers that LLVM must not interleave
def test_generated_equations(tmp_path, seed):
    python, params, compiled, settings = generated(tmp_path, "evaporate", seed)
    for step in (0, 1, 2, 17, 50, 999):
        trails, run = np.random.default_rng(step).uniform(0.1, 7, 40), Run(step, 1000, 13, 20, 500.0)
        expected = [python(trail, params, run) for trail in trails.tolist()]
        _evaporate(trails, Equations(None, None, None, None, None, compiled, settings), None, run)
        np.testing.assert_allclose(trails, expected, rtol=1e-10, err_msg=program("evaporate", seed))


@pytest.mark.parametrize("seed", range(4))
def test_generated_decisions(tmp_path, seed):
    python, params, compiled, settings = generated(tmp_path, "decide", seed)
    network = encode(acodcop.generate(agents=5, density=0.8, domain=3)).network
    search, state = local.begin(network, 0.0, seed, 1), Deciding.of(network, compiled, settings)
    memory = np.zeros((5, 3))
    for step, i in enumerate(list(range(5)) * 20):
        value, costs = int(search.values[i]), search.local[3 * i :][:3].tolist()
        expected = python(SimpleNamespace(value=value, step=step, costs=costs, memory=memory[i]), params)
        assert decision_of(Situation(i, value, 100, step, network, search, state)) == expected, program("decide", seed)
    np.testing.assert_allclose(state.memory, memory.ravel(), rtol=1e-10)


def test_a_named_tuple_that_a_helper_returns_keeps_its_values(tmp_path):
    moves = """from typing import NamedTuple
class Move(NamedTuple):
    value: int
    cost: float
def better(a, b):
    return a if a.cost <= b.cost else b
def decide(agent, params):
    best = better(Move(0, agent.costs[0]), Move(1, agent.costs[1]))
    for value in range(2, len(agent.costs)):
        best = better(best, Move(value, agent.costs[value]))
    return best.value if np.random.random() < 0.5 else agent.value
"""
    plain = "def decide(agent, params):\n    return agent.costs.argmin() if np.random.random() < 0.5 else agent.value"
    ours, theirs = (
        acodcop.solve(PROBLEM, plugin(tmp_path, DSA + each), runs=3, iterations=60) for each in (moves, plain)
    )
    np.testing.assert_array_equal(ours.curves, theirs.curves)


def test_a_setting_named_like_a_field_of_the_run_is_no_exponent_of_its(tmp_path):
    text = """from dataclasses import dataclass
from acodcop.variants import aco_dcop
BASE = "aco_dcop"
@dataclass(frozen=True)
class Params(aco_dcop.Params):
    step: float = 1
def evaporate(trail, params, run):
    if run.step == 50:
        raise ValueError(0.9 ** run.step, 1 / 2 ** (run.step * 2), trail ** params.step / trail)
    return min(max(trail, params.tau_min), params.tau_max)
"""
    with pytest.raises(InputError) as caught:
        acodcop.solve(PROBLEM, plugin(tmp_path, text), iterations=60)
    assert caught.value.__cause__.args == pytest.approx((0.9**50, 2.0**-100, 1), rel=1e-15)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (  # which overflows only late in a run, and not within the tiny problem's steps
            "big = 1\n for _ in range(agent.step // 4): big *= 3\n return big % 7",
            r"line 4: decide gives (\d) as Python, but (?!\1)\d compiled, for \(Situation\(id=",
        ),
        (
            "x = 2**60 + agent.id + 1\n if agent.step < 0: x = 0.5\n agent.memory[0] = x % 8\n"
            " return random.randrange(3)",
            r"decide gives \d with memory=\[1.0, .* as Python, but \d compiled",
        ),
        ("return 7 // (agent.value - agent.value)", r"gives ZeroDivisionError .* as Python, but 0 compiled"),
        ("return int(2 ** (1 - agent.step) * 2)", r"but OverflowError \(mine.py, line 5: .* write its base as a float"),
    ],
    ids=["overflow", "one type", "division", "negative power"],
)
def test_a_function_whose_values_differ_is_refused(tmp_path, body, message):
    with pytest.raises(InputError, match=message):
        acodcop.solve(PROBLEM, plugin(tmp_path, f"{DSA}def decide(agent, params):\n {body}"))


def test_other_draws_and_an_infinite_limit_are_not_refused(tmp_path, capsys):
    body = "print('seen')\n agent.memory[0] = random.gauss(0, 1)\n return int(min(1 / (agent.step - 1), 1))"
    states = random.getstate(), str(np.random.get_state())
    with pytest.warns(RunWarning, match="decide gives ZeroDivisionError .* as Python, but 1 .*compiled value"):
        acodcop.solve(
            acodcop.generate(agents=1), plugin(tmp_path, f"{DSA}def decide(agent, params):\n {body}"), iterations=4
        )
    assert (random.getstate(), str(np.random.get_state())) == states
    assert len(re.findall("seen", capsys.readouterr().out)) <= 3  # the run's own


def test_a_choice_by_draws_that_numba_makes_otherwise_is_not_refused(tmp_path):
    text = """import numba
@numba.njit
def coin(): return np.random.random() < 0.7
def decide(agent, params):
    return agent.costs.argmin() if random.gauss(0, 1) < 0.5 and coin() else agent.value
"""
    with warnings.catch_warnings(action="error"):
        assert acodcop.solve(PROBLEM, plugin(tmp_path, DSA + text), iterations=50).costs[0] < PROBLEM.cost([0] * 12)


def test_the_trial_has_the_problems_domain_and_says_if_it_had_no_value(tmp_path):
    text = DSA + "def decide(agent, params):\n return int(agent.costs[11] < 0) + 1 // (agent.heard[{}] * 0)"
    with pytest.raises(InputError, match="decide gives ZeroDivisionError"):
        acodcop.solve(
            acodcop.generate(agents=4, domain=12), plugin(tmp_path, text.replace("agent.heard[{}]", "agent.id"))
        )
    with pytest.warns(RunWarning, match="decide gave no value on a tiny problem"):
        acodcop.solve(
            acodcop.generate(agents=33, density=1, domain=12), plugin(tmp_path, text.format(31)), iterations=9
        )
