"""Compiled agents against the same classes on the Python simulator."""

import gc
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from numba import config

import acodcop
from acodcop import InputError
from acodcop.agents import Simulator, compiled
from acodcop.agents.compiled import guard
from acodcop.checks import RunWarning
from acodcop.network import encode
from acodcop.plugins import load_algorithm
from tests.helpers import awkward, plain_cost, plugin
from tests.library.agents.kinds import Hoarder, Params

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[3]


def assert_same_runs(problem, algorithm, **settings):
    ours, theirs = (acodcop.solve(problem, algorithm, runs=2, debug=debug, **settings) for debug in (False, True))
    for name in ("assignments", "curves", "messages", "volume", "checks", *["nclo_curves"] * ("channel" in settings)):
        np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name), name)
    assert ours.costs[0] == pytest.approx(plain_cost(problem, ours.assignments[0]))


@pytest.mark.parametrize("name", ["tabu_mgm", "genetic", "maxsum_schedule"])
def test_an_example_gives_the_runs_of_its_python(name):
    algorithm = load_algorithm(ROOT / f"examples/{name}.py")
    assert algorithm.is_compiled and not algorithm.in_python.is_compiled
    for seed in range(4):
        assert_same_runs(awkward(seed, 12, largest=9, maximize=seed == 1), algorithm, iterations=60, seed=seed)
    assert_same_runs(acodcop.generate(agents=110, density=0.03, domain=3), algorithm, iterations=100)  # in two blocks
    if name == "tabu_mgm":
        assert_same_runs(awkward(0, 12), algorithm, iterations=60, channel=acodcop.Channel(50, horizon=1500))


@pytest.mark.parametrize("wide", [0, 3])
def test_every_kind_of_state_is_the_same_after_each_step(wide):
    for seed in range(3):
        network = encode(awkward(seed, 9, wide=wide)).network
        ours = compiled.simulators(Hoarder, network, Params(), 40)(seed)
        theirs = Simulator.of(Hoarder, network, Params(), seed)
        for _ in range(40):
            np.testing.assert_array_equal(ours.run(1), theirs.run(1))
            assert (ours.messages, ours.volume, ours.checks) == (theirs.messages, theirs.volume, theirs.checks)
            states = guard._states(ours._engine.program, theirs, ours)
            assert states and all(expected == found for *_, expected, found in states)
    assert config.LLVM_REFPRUNE_FLAGS == "all"


def test_runs_leave_neither_memory_nor_changed_costs_behind():
    start = compiled.simulators(Hoarder, encode(awkward(0, 9)).network, Params(), 40)
    first = start(0).run(300)
    tracemalloc.start()
    again = start(0).run(300).tolist() == first.tolist()
    gc.collect()
    left = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert again and left < 20_000  # one array for each agent in every seventh step would be 60,000


AGENT = """
from dataclasses import dataclass
import numpy as np
from acodcop.agents import Agent, Floats

@dataclass(frozen=True)
class Ping:
    index: int

class Mine(Agent):
    compiled = True
    {declared}

    def on_start(self):
        self.value = 0

    def on_step(self):
        {line}
"""
DECLARED, LINE = 12, 18


@pytest.mark.parametrize(
    ("declared", "line", "place", "advice"),
    [
        ("heard: dict", "pass", DECLARED, r"heard cannot be dict; write .*dict\[K, V\]"),
        ("heard: list[int] = []", "pass", DECLARED, "all agents would share this heard; set it in on_start"),
        ("def __init__(self, *given): pass", "pass", DECLARED, "set its state in on_start"),
        ("def on_ping(self, message): Ping", "pass", DECLARED, "on_ping must take self, sender, message"),
        ("", "self.t = 1", LINE, "t is not declared; annotate it"),
        ("t: int", "self.t = 0.5", LINE, "t is declared as int, but gets float"),
        ("t: dict[int, int]", "self.t[0] = 0.5", LINE, "is not of the dict's type"),
        ("t: list[Floats]", "self.t[:2] = [np.ones(2)]", LINE, "a slice of this list cannot be assigned to"),
        ("", "self.send(0, Ping(1))", LINE, "sends a Ping but has no on_ping"),
        ("", "self.send(0, 1)", LINE, "message is a dataclass, not int"),
        ("", "self.value = sum(j for j in self.view.neighbours)", LINE, "put it in square brackets"),
        ("", "self.value = np.random.randint(2)", LINE, "draw from self.rng"),
        ("", "self.value = min([0, 1], key=abs)", LINE, "min takes no key"),
        ("t: dict[int, list[int]]", "pass", DECLARED, "a compiled dict holds no lists"),
        ("t: set[int]", "for self.value in self.t: pass", LINE, "another order"),
        ("t: set[int]", "self.value = self.t.pop()", LINE, "another order"),
        ("t: set[int]", "self.value = list(self.t)[0]", LINE, "another order"),
        ("t: set[int]", "self.t = {j for j in range(3)}", LINE, "no set comprehensions"),
        ("", "self.rng.shuffle(self.view.neighbours)", LINE, "shuffle takes no list"),
        ("", "open('file')", LINE, "Numba cannot compile this: .*open.*docs/agents.md"),
    ],
)
def test_what_cannot_be_compiled_is_refused_with_its_line(tmp_path, declared, line, place, advice):
    file = plugin(tmp_path, AGENT.format(declared=declared, line=line))
    with pytest.raises(InputError, match=f"^mine.py, line {place}: .*{advice}"):
        load_algorithm(file).prepare(encode(awkward(0)).network, load_algorithm(file).params(), 30)


MOODY = """
from dataclasses import dataclass
import numpy as np
from acodcop.agents import Agent

@dataclass(frozen=True)
class Params:
    mood: str = "calm"

class Mine(Agent):
    compiled = True
    power: int = 1
    dot: float

    def on_start(self):
        self.value = 0

    def on_step(self):
        mood = self.params.mood
        if mood == "overflowing":
            self.power *= 1000
        elif mood == "rounding":
            self.dot += np.std(self.rng.random(200))
            self.value = int(self.dot * 2**53) % self.view.size
        elif mood == "reaching" and self.view.id == 6:
            self.dot = self.view.unary[99]
        elif mood == "straying":
            self.value = self.view.size
"""


@pytest.fixture(scope="module")
def moody(tmp_path_factory):
    return load_algorithm(plugin(tmp_path_factory.mktemp("moody"), MOODY))


def test_agents_that_differ_from_their_python_are_refused(moody):
    assert acodcop.solve(awkward(0), moody, iterations=30).assignments.max() == 0
    with pytest.raises(InputError, match=f"line 12: after step 8 of a trial, agent 0's power is {10**21} as Python"):
        acodcop.solve(awkward(0), moody, iterations=30, mood="overflowing")


def test_a_difference_in_rounding_is_a_warning(moody):
    with pytest.warns(RunWarning, match="dot differs from its Python's in the last digits"):
        acodcop.solve(awkward(0), moody, iterations=200, mood="rounding")


@pytest.mark.parametrize(
    ("mood", "message"), [("reaching", "mine.py, line 26: IndexError"), ("straying", "step 2: agent 0 has the value")]
)
def test_an_error_in_a_run_names_its_cause(moody, mood, message):
    with pytest.raises(InputError, match=message):
        acodcop.solve(awkward(0), moody, iterations=30, mood=mood)
