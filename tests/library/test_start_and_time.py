"""Starting from given values, time limits and Ctrl-C."""

import dataclasses
import json
import signal
import subprocess
import sys
import threading
import warnings

import numpy as np
import pytest

import acodcop
from acodcop import InputError, time_limit
from acodcop.algorithms import KERNELS, builtin
from acodcop.algorithms.interface import require_iterations
from acodcop.cli import main
from acodcop.kernels import stopping
from acodcop.solver import job_of
from tests.helpers import awkward, plain_cost, plugin

STARTING = [name for name in KERNELS if not builtin(name).no_start]
INITIAL = """
name: start here
objective: min
domains:
  d: {values: [0 .. 9]}
variables:
  a: {domain: d, initial_value: 7}
  b: {domain: d, initial_value: 7}
constraints:
  c: {type: intention, function: 0 if a == b == 7 else 5 + abs(a - 1) + abs(b - 1)}
"""


@pytest.mark.parametrize("name", STARTING)
@pytest.mark.parametrize("maximize", [False, True])
def test_a_run_keeps_a_start_that_it_cannot_beat(name, maximize):
    problem = awkward(4, 14, 0.3, largest=6, maximize=maximize)
    best = acodcop.solve(problem, "dpop")
    for start in (best.assignments[0], problem.named(best.assignments[0])):
        result = acodcop.solve(problem, name, runs=2, iterations=40, start=start)
        assert (result.costs == best.costs[0]).all() and (result.curves == best.costs[0]).all()
    # The kernel itself must have it, and not just `solve`.
    network = acodcop.network.encode(problem).network._replace(start=best.assignments[0])
    run = builtin(name).prepare(network, builtin(name).params(), 40)(0)
    assert run.assignment.tolist() == best.assignments[0].tolist()


def test_a_plugin_takes_a_start_only_if_it_reads_it():
    def warm(net, params, rng):
        yield (net.start + 1) % net.sizes

    def cold(network, params, rng):
        yield 0 * network.sizes

    problem = acodcop.Problem.from_tables([3], [], [], unary=[[5, 4, 9]])
    assert [acodcop.solve(problem, warm, start=[value]).costs[0] for value in range(3)] == [4, 4, 5]
    with pytest.raises(InputError, match="cold takes no start: its code never reads network.start"):
        acodcop.solve(problem, cold, start=[0])


def test_a_plugins_own_settings_keep_those_names(tmp_path):
    text = "import dataclasses\n@dataclasses.dataclass\nclass Params:\n start: int = 0\n time_limit: int = 0\n"
    text += " channel: int = 0\ndef search(n, p, r):\n yield n.sizes * 0 + p.start + p.time_limit + p.channel\n"
    problem = acodcop.Problem.from_tables([9], [], [])
    assert acodcop.solve(problem, plugin(tmp_path, text), start=1, time_limit=2, channel=3).assignments[0] == 6


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("maxsum", {"start": [0] * 7}, "maxsum takes no start: its agents pass costs"),
        ("exact", {"start": [0] * 7}, "exact takes no start"),
        ("dsa", {"start": [0]}, "start: an assignment is one whole value index for each of the 7"),
        ("dsa", {"start": "initial"}, "has no initial values"),
        ("dsa", {"time_limit": 0}, "time_limit must"),
        ("dsa", {"time_limit": 1, "channel": acodcop.Channel(horizon=9)}, "give only one"),
        ("dpop", {"time_limit": 1}, "dpop takes no time_limit"),
    ],
)
def test_what_has_no_meaning_is_refused(name, arguments, message):
    with pytest.raises(InputError, match=message):
        acodcop.solve(awkward(0), name, **arguments)


def test_initial_values_are_kept_used_and_missed(tmp_path):
    problem = acodcop.load(plugin(tmp_path, INITIAL, "a.yaml"))
    acodcop.save(problem, tmp_path / "b.yaml")
    assert problem.initial == acodcop.load(tmp_path / "b.yaml").initial == {"a": 7, "b": 7}
    with warnings.catch_warnings(action="error"):
        assert acodcop.solve(problem, "mgm", start="initial").costs[0] == 0
        assert acodcop.solve(problem, "mgm", start=None).costs[0] == 5
    with pytest.warns(UserWarning, match="initial values go unused by mgm"):
        acodcop.solve(problem, "mgm")
    with pytest.warns(UserWarning, match="initial values are left out"):
        acodcop.save(problem, tmp_path / "b.wcsp")
    with pytest.warns(UserWarning, match="line 7: variable 'a': its initial_value is left out"):
        assert acodcop.load(plugin(tmp_path, INITIAL.replace("7}", "70}", 1), "c.yaml")).initial == {"b": 7}


@pytest.mark.parametrize("form", [[], ["--json"]])
def test_the_command_starts_from_what_it_printed(tmp_path, capsys, form):
    solve = ["solve", str(plugin(tmp_path, INITIAL, "a.yaml")), "--algo", "mgm", "--start"]
    assert main([*solve, "initial", *form]) == 0
    assert main([*solve, str(plugin(tmp_path, capsys.readouterr().out, "out")), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["assignment"] == {"a": 7, "b": 7}


@pytest.mark.parametrize("seconds", [0.3, 2, 60, 3600])
@pytest.mark.parametrize(("overhead", "pace"), [(1e-3, 1e-5), (0.04, 3e-5), (0.05, 1e-3)])
def test_the_attempts_end_near_the_limit_on_a_simulated_clock(monkeypatch, seconds, overhead, pace):
    now = [0.0]

    def attempt(steps):
        require_iterations("it", steps, 20, "it is slow")
        now[0] += overhead + pace * steps
        return steps

    monkeypatch.setattr(time_limit, "without_any_compiling", lambda: now[0])
    budgets = time_limit.attempts(attempt, pace.__mul__, seconds, 10**10)
    assert round(now[0], 9) <= seconds <= now[0] + max(0.1 * seconds, 0.5) and budgets == sorted(set(budgets))
    assert seconds < 2 or budgets[-1] * pace > 0.6 * seconds
    assert time_limit.attempts(attempt, pace.__mul__, 3600, 500)[-1] == 500


def test_an_attempt_that_overruns_is_stopped_and_left_out():
    def attempt(steps):
        while steps > time_limit.FIRST_STEPS and not stopping.signal()[0]:
            pass
        return steps

    assert time_limit.attempts(attempt, lambda _: 0.0, 0.05, 10**6) == [time_limit.FIRST_STEPS]


@pytest.mark.parametrize("name", ["aco_plus", "aco_dcop", "dpsa"])
def test_the_iterations_of_a_time_limit_repeat_its_runs(name):
    problem = awkward(1, 20, 0.2, largest=8)
    timed = acodcop.solve(problem, name, runs=2, time_limit=0.2)
    again = acodcop.solve(problem, name, runs=2, iterations=timed.iterations)
    for field in ("assignments", "curves", "messages", "checks"):
        np.testing.assert_array_equal(getattr(timed, field), getattr(again, field))


@pytest.mark.parametrize("name", KERNELS)
def test_a_run_that_is_told_to_stop_has_its_best_so_far(name):
    problem = awkward(1, 100, 0.1, largest=9)
    acodcop.solve(problem, name, iterations=200)
    job, timer = job_of(problem, name, {"runs": 100}), []

    def prepare(*arguments):
        runner = builtin(name).prepare(*arguments)
        timer.append(threading.Timer(0.15, stop.fill, [True]))
        timer[0].start()
        return runner

    with stopping.heeding() as stop:
        result = dataclasses.replace(job, method=dataclasses.replace(job.method, prepare=prepare)).attempt(10**6)
    assert 0 < len(result.costs) < 100
    assert result.curves[-1, -1] == result.costs[-1] == pytest.approx(plain_cost(problem, result.assignments[-1]))


SLOW = """
import sys, time
def search(network, params, rng):
    for step in range(10**9):
        if step == 20:
            print("running", file=sys.stderr, flush=True)
        time.sleep(0.001)
        yield rng.integers(network.sizes)
"""


@pytest.mark.slow
@pytest.mark.parametrize("options", [["--iterations", "1e6"], ["--iterations", "1e6", "--runs", "4", "--jobs", "2"]])
def test_ctrl_c_prints_the_best_so_far(tmp_path, options):
    acodcop.save(problem := awkward(0, fractional=False), tmp_path / "p.wcsp")
    command = ["solve", tmp_path / "p.wcsp", "--json", "--algo", plugin(tmp_path, SLOW), *options]
    process = subprocess.Popen(
        [sys.executable, "-m", "acodcop", *command],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits it as ignored
    )
    assert any("running" in line for line in process.stderr)
    process.send_signal(signal.SIGINT)
    report = json.loads(process.communicate(timeout=120)[0])
    assert process.returncode == 130 and report["interrupted"]
    assert report["cost"] == plain_cost(problem, list(report["assignment"].values()))
