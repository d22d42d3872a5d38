"""The NCLO clock against counts by hand, the agents and the event simulator; and asynchronous agents."""

import pickle
from collections import Counter, defaultdict

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import acodcop
from acodcop import Channel, InputError, Problem
from acodcop.agents import Agent, events
from acodcop.agents.aco_dcop import ALGORITHM as ANTS
from acodcop.algorithms import KERNELS, builtin
from acodcop.network import encode
from benchmarks.structured import colouring
from tests.helpers import awkward, plain_cost

ASYNCHRONOUS = ["async_dsa", "async_mgm", "async_maxsum"]
PATH = Problem.from_tables([2, 3, 4], [(0, 1), (1, 2)], [50 * np.eye(2, 3), 50 * np.eye(3, 4)])


def traffic(algorithm, problem, iterations, seed=0, **settings):
    return list(algorithm.traffic(encode(problem).network, algorithm.params(**settings))(iterations, seed))


@pytest.mark.parametrize(
    ("name", "clocks"),
    [
        ("dsa", [0, 6, 12, 18, 24, 30]),  # the middle agent prices 3 values against 2 neighbours
        ("mgm", [0, 6, 6, 12, 12, 18]),
        ("maxsum", [0, 18, 36, 54, 72, 90]),
        ("dpop", [12, 12, 12, 12, 12, 12]),  # the two ends work side by side
    ],
)
def test_clocks_by_hand(name, clocks):
    for channel in (None, Channel()):
        result = acodcop.solve(PATH, name, runs=2, iterations=6, channel=channel)
        assert result.nclo_curves.tolist() == [clocks] * 2 and result.nclo.tolist() == [clocks[-1]] * 2


def test_one_cycle_of_ants_by_hand():
    """The middle agent is the root. The last prices 4 values, and on the verdict the root looks at 2 constraints."""
    result = acodcop.solve(PATH, "aco_dcop", iterations=4, ants=5, pipelined=False)
    assert result.nclo_curves.tolist() == [[0, 5 * 4, 5 * 4, 5 * 4 + 5 * 2]]


@pytest.mark.parametrize("wide", [0, 2])
@pytest.mark.parametrize("name", [*KERNELS, "dpop"])
def test_the_traffic_adds_up_to_a_runs_effort(name, wide):
    """But for anytime local search, which has no part in the clock."""
    problem, algorithm = awkward(5, 12, 0.2, wide=wide * (name != "mgm2")), builtin(name)
    network, steps = encode(problem).network, traffic(algorithm, problem, 61, 9)
    run, spent = algorithm.prepare(network, algorithm.params(), 61)(9), [0, 0]
    if name in ("dsa", "dsan", "gdba", "dgls", "maxsum", "dpsa"):
        tree = algorithm.check_budget(network, algorithm.params(), 61).efforts[-1]
        spent = [tree.messages, tree.checks * getattr(algorithm.params(), "copies", 1)]
    assert sum(len(step.senders) for step in steps) == run.messages - spent[0]
    assert sum(step.checks.sum() for step in steps) == run.checks - spent[1]


@pytest.mark.parametrize("pipelined", [False, True])
def test_the_traffic_of_aco_dcop_is_that_of_its_agents(pipelined):
    problem, agents = awkward(2, 9, wide=1), acodcop.solver.method_of(acodcop.agents.aco_dcop.AntAgent)
    both = (traffic(each, problem, 30, ants=3, pipelined=pipelined) for each in (builtin("aco_dcop"), agents))
    for ours, theirs in zip(*both, strict=True):
        assert ours.checks.tolist() == theirs.checks.tolist()
        assert Counter(zip(*ours[1:3], strict=True)) == Counter(zip(*theirs[1:3], strict=True))
    assert acodcop.solve(problem, ANTS, iterations=30).nclo == acodcop.solve(problem, "aco_dcop", iterations=30).nclo


class InRounds(Agent):
    """The traffic of 20 steps of DSA, by agents that wait for each other on the event simulator."""

    asynchronous = True

    def on_start(self):
        self.value, self.round, self.arrived = 0, 1, defaultdict(int)
        self.send_all(self.view.neighbours, 1)

    def on_int(self, sender, message):
        self.arrived[message] += 1

    def on_step(self):
        if self.round < 20 and self.arrived[self.round] == len(self.view.neighbours):
            self.round, self.checks = self.round + 1, self.checks + self.view.size * len(self.view.neighbours)
            self.send_all(self.view.neighbours if self.round < 20 else [], self.round)
            if self.arrived[self.round] == len(self.view.neighbours):  # all of the next round have overtaken
                self.on_step()


@pytest.mark.parametrize("delay", [0, 200])
def test_the_clock_agrees_with_the_event_simulator(delay):
    problem, runs = colouring(nx.wheel_graph(6), 3), 150 if delay else 1
    ours = acodcop.solve(problem, "dsa", runs=runs, iterations=20, channel=Channel(delay)).nclo
    theirs = acodcop.solve(problem, InRounds, runs=runs, iterations=1, channel=Channel(delay, horizon=10**6)).nclo
    assert stats.ks_2samp(ours, theirs).pvalue > 0.01 if delay else ours == theirs == 19 * 15


@pytest.mark.parametrize("name", ["dsa", "mgm2", "aco_dcop", "aco_plus"])
def test_delay_changes_only_the_time_and_a_horizon_ends_the_run(name):
    problem = awkward(1, 12, largest=6)
    plain, late = (acodcop.solve(problem, name, runs=2, iterations=90, channel=each) for each in (None, Channel(300)))
    np.testing.assert_array_equal(plain.curves, late.curves)
    assert (late.nclo > plain.nclo + 50 * 90 / 2).all() and late.nclo[0] != late.nclo[1]
    horizon = int(late.nclo[0]) // 2
    cut = acodcop.solve(problem, name, iterations=90, channel=Channel(300, horizon=horizon))
    short = acodcop.solve(problem, name, iterations=int(cut.nclo_curves.argmax()) + 1)
    assert 0.8 * horizon < cut.nclo[0] <= horizon and cut.messages == short.messages
    assert cut.assignments.tolist() == short.assignments.tolist() and cut.curves[0, -1] == cut.costs[0]


def test_a_result_can_be_pickled():
    lazy, known = (pickle.loads(pickle.dumps(acodcop.solve(PATH, "dsa", channel=each))) for each in (None, Channel()))
    assert known.nclo[0] == 999 * 6 and lazy.costs == known.costs


class Echo(Agent):
    """Agent 0 sends agent 1 many messages at once, and agent 1 notes how many it has had."""

    asynchronous = True

    def on_start(self):
        self.value = 0
        self.send_all([1] * 4000 * (self.view.id == 0), 1)

    def on_int(self, sender, message):
        self.value += 1


def test_delay_is_uniform_and_loss_has_its_chance():
    counting = Problem.from_tables([1, 4001], [], [], unary=[None, np.arange(4001)])
    result = acodcop.solve(counting, Echo, iterations=8, channel=Channel(4000, 0.25, 8000))
    arrived = np.diff(result.curves[0], prepend=0)
    assert result.messages[0] == 4000 and not arrived[4:].any()
    assert stats.chisquare([*arrived[:4], 4000 - arrived.sum()], [750] * 4 + [1000]).pvalue > 0.01


@pytest.mark.slow
@pytest.mark.parametrize("name", ASYNCHRONOUS)
def test_compiled_agents_give_the_runs_of_their_python(name):
    for seed, channel in enumerate([None, Channel(40, 0, 900), Channel(9, 0.3, 900)]):
        problem = awkward(seed, 9, largest=5, maximize=seed == 1, wide=name != "async_maxsum")
        ours, theirs = (acodcop.solve(problem, name, iterations=30, channel=channel, debug=on) for on in (False, True))
        for field in ("assignments", "curves", "messages", "volume", "checks", "nclo_curves"):
            np.testing.assert_array_equal(getattr(ours, field), getattr(theirs, field), field)
        assert ours.curves[0, -1] == ours.costs[0] == pytest.approx(plain_cost(problem, ours.assignments[0]))


@pytest.mark.parametrize("name", ASYNCHRONOUS)
def test_they_come_to_rest_where_they_should(name):
    """No agent of a local search can gain alone, and Max-sum is exact on a tree."""
    problem = acodcop.generate(graph="connected", edges=7, agents=8, domain=4, seed=1)
    found = acodcop.solve(problem, name, channel=Channel(30, 0, 4000), debug=True)
    best = acodcop.solve(problem, "mgm", start=found.assignments[0]) if name != "async_maxsum" else None
    assert found.costs == (best or acodcop.solve(problem, "dpop")).costs


class Chatter(Agent):
    asynchronous = True

    def on_start(self):
        self.value = self.params.value
        self.send(self.params.to, 0)

    def on_int(self, sender, message):
        self.checks += self.params.checks
        self.send_all([sender] * self.params.replies, 0)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"replies": 2}, "agent . floods the queue"),
        ({"checks": 0}, "its clock stood still; add its look-ups to self.checks"),
        ({"to": 3}, "agent 0 sent a message to no agent"),
        ({"value": None}, "its `value` is none; set it in on_start"),
        ({"value": 2}, "agent 0 has the value indices 0 to 1, but its `value` is 2"),
    ],
)
def test_agents_that_misbehave_are_stopped(monkeypatch, settings, message):
    monkeypatch.setattr(events, "MOST_WAITING", 100)
    with pytest.raises(InputError, match=message):
        acodcop.solve(PATH, Chatter, **{"replies": 1, "checks": 1, "to": 0, "value": 0} | settings)


@pytest.mark.parametrize(
    ("channel", "message"),
    [
        ({"delay": -1}, "delay must"),
        ({"loss": 1}, "loss must be below 1"),
        ({"horizon": 0}, "horizon must"),
        ({"loss": 0.1}, "aco_dcop is synchronous, and its agents would wait for ever"),
        ({"horizon": 20}, "the horizon 20 is too short"),
    ],
)
def test_bad_channels_are_refused(channel, message):
    with pytest.raises(InputError, match=message):
        acodcop.solve(PATH, "aco_dcop", channel=Channel(**channel))
