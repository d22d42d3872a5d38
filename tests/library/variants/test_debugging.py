"""A researcher's functions as plain Python."""

import subprocess
import sys
import traceback

import numpy as np
import pytest

import acodcop
from acodcop import InputError
from acodcop.templates import aco_dcop, dsa
from tests.helpers import awkward, plugin

pytestmark = pytest.mark.slow
PROBLEM = acodcop.generate(agents=6, density=0.6, domain=4)
DRAWING = """import random
import numpy as np
from acodcop.variants import constraint_cost, roulette
BASE = "aco_dcop"
def choose(weights, params, run):
    return weights.argmax() if random.random() < 0.3 else roulette(weights)
def decide(agent, params):
    agent.memory[0] += constraint_cost(agent, 0, agent.value) if len(agent.heard) else 1
    return np.random.randint(len(agent.costs)) if agent.memory[0] % 3 < 1 else agent.costs.argmin()
"""


@pytest.mark.parametrize("name", ["aco_dcop", "dsa", "drawing"])
def test_a_seed_gives_the_compiled_run(tmp_path, name):
    file = {"aco_dcop": aco_dcop.__file__, "dsa": dsa.__file__}.get(name) or plugin(tmp_path, DRAWING)
    settings = {"search_steps": 1} if name == "drawing" else {}
    compiled, python = (
        acodcop.solve(awkward(3, 8, 0.5, 6), file, runs=2, iterations=30, debug=debug, rescale=True, **settings)
        for debug in (False, True)
    )
    np.testing.assert_array_equal(compiled.curves, python.curves)
    assert (compiled.checks == python.checks).all()


def test_any_python_runs_and_an_error_keeps_its_traceback(tmp_path, capsys):
    text = """BASE = "aco_dcop"
def share(costs):
    print(f"{len(costs)} ants", {"of": "any type"})
    return {}["nothing"]
def delta(ant, costs, params, run):
    return share(costs)
"""
    with pytest.raises(KeyError) as caught:
        acodcop.solve(PROBLEM, plugin(tmp_path, text), debug=True, ants=3)
    frames = traceback.extract_tb(caught.value.__traceback__)[-2:]
    assert [frame.line for frame in frames] == ["return share(costs)", 'return {}["nothing"]']
    assert capsys.readouterr().out == "3 ants {'of': 'any type'}\n"


def test_a_wrong_result_is_named(tmp_path):
    with pytest.raises(InputError, match="line 2: decide must always return a whole value index, not 0.5"):
        acodcop.solve(PROBLEM, plugin(tmp_path, "BASE = 'dsa'\ndef decide(agent, params): return 0.5"), debug=True)


def test_the_command_stops_at_a_breakpoint(tmp_path):
    acodcop.save(PROBLEM, tmp_path / "p.yaml")
    file = plugin(tmp_path, "BASE = 'dsa'\ndef decide(agent, params):\n    breakpoint()\n    return 0")
    command = [sys.executable, "-m", "acodcop", "solve", tmp_path / "p.yaml", "--algo", file, "--runs", "4", "--debug"]
    done = subprocess.run(command, input="p agent\nquit\n", text=True, capture_output=True)
    assert "Situation(id=0, value=" in done.stderr and "Traceback" not in done.stderr and done.returncode == 130
    with pytest.raises(InputError, match="line 3: Numba cannot .*debug=True"):
        acodcop.solve(PROBLEM, file)
