"""ACO+: the ants of Chen, Wu, Deng and Zhang (AAAI 2018), annealed, moved in stars, and selected by a judge.

Selection while cooling is the idea of population annealing (Hukushima and Iba, AIP Conf. Proc. 690, 2003).
`acodcop.agents.aco_plus` is the same algorithm as messages, and docs/aco-plus.md explains it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acodcop.algorithms.interface import Run, Runner, require_iterations
from acodcop.checks import InputError, added, flag, real, whole
from acodcop.jit import at, inlined, kernel
from acodcop.kernels import nclo, rng, stopping
from acodcop.kernels.annealing import chains, gibbs, star_moves, stars
from acodcop.kernels.annealing import schedule as annealing
from acodcop.kernels.annealing.gibbs import Ants, Tables
from acodcop.kernels.annealing.knowledge import Constraints, Ingredients
from acodcop.kernels.annealing.schedule import DELAY, Schedule
from acodcop.kernels.annealing.star_moves import NOBODY, Bonds, Round
from acodcop.network import Floats, Ints, Network
from acodcop.wide import Wide, cost_of

REVISION = 3
PLANS_AHEAD = True

EVAPORATION = 0.1  # the share of a trail that each verdict renews
MAX_ANTS = 10**4
MAX_SETTING = 1e6
FIRST_WITH_STARS = 3  # ties go to the judge, the implied ones come back, and the agents introduce themselves


@dataclass(frozen=True)
class Params:
    """ACO+'s settings."""

    ants: int = 13
    hot: float = 0.46  # the first temperature
    cold: float = 0.23  # the temperature at which the quench starts
    quench: float = 0.2  # the share of the budget in which the temperature falls from `cold` to 0
    settle: int = 4  # nearly greedy steps before the ants are judged
    relative: bool = True  # temperatures are multiples of each agent's own spread of costs, rather than costs
    activation: float | None = None  # an agent's chance to decide in a step; None lets each agent adapt its own
    leaves: bool | None = None  # always count on neighbours that have no other neighbour; None: unless `stars`
    selection: float = 2.5  # replacements over a run, per ant
    pheromone: float = 0.0  # a full trail multiplies a value's weight by exp(pheromone)
    stars: bool = added(True, earlier=False)  # an agent and some of its neighbours move together
    span: bool | None = added(None, earlier=None)  # cool from the largest costs to the smaller; None: as `stars`
    inertia: float = added(5.0, earlier=0.0)  # while ants settle, their present values weigh exp(inertia) times as much

    def __post_init__(self) -> None:
        whole("ants", self.ants, 1, MAX_ANTS)
        real("cold", self.cold, 0, real("hot", self.hot, 0, MAX_SETTING))
        if real("quench", self.quench, 0, 1) == 1:
            raise InputError("quench must be below 1, or no step would be left to cool from hot to cold")
        whole("settle", self.settle, 0, annealing.INTERVAL - 1)
        flag("relative", self.relative)
        flag("stars", self.stars)
        for name in ("leaves", "span"):
            if getattr(self, name) is not None:
                flag(name, getattr(self, name))
        if self.activation is not None:
            real("activation", self.activation, 0, 1, above=True)
        real("selection", self.selection, 0, MAX_SETTING)
        real("pheromone", self.pheromone, -MAX_SETTING, MAX_SETTING)
        real("inertia", self.inertia, 0, MAX_SETTING)

    def ingredients(self) -> Ingredients:
        """Temperatures that are given in costs have no unit to shrink."""
        span = self.stars if self.span is None else self.span
        leaves = not self.stars if self.leaves is None else self.leaves
        return Ingredients(self.relative, leaves, self.stars, span and self.relative)

    def schedule(self, iterations: int) -> Schedule:
        """These settings spread over a budget."""
        reason = "values go to the neighbours, costs go to the judge, and its verdict comes back"
        require_iterations("aco_plus", iterations, DELAY + 1, reason)
        hot, cold, quench, selection = map(float, (self.hot, self.cold, self.quench, self.selection))
        cooling = iterations - 1 - DELAY, hot, cold, quench, int(self.settle), selection * self.ants
        return Schedule(*cooling, FIRST_WITH_STARS if self.stars else 1, float(self.inertia), self.ingredients().span)


class _Rule(NamedTuple):
    """The settings that the step loop reads."""

    schedule: Schedule
    stars: bool
    adaptive: bool
    pheromone: float


class Judge(NamedTuple):
    """The verdict that is under way, and what earlier ones have left."""

    costs: Floats  # by ant
    shares: Floats  # room for one agent's part of them
    ranking: Ints  # ants, the cheapest first
    leader: NDArray[np.uint16]  # the cheapest ant's values
    best: Ints  # the values that the agents stand by
    least: Floats  # (1,) their cost
    replacing: Ints  # (1,) ants that this verdict replaces
    replaced: Ints  # (1,) by all verdicts so far


class Setup(NamedTuple):
    """What the first steps leave the agents with, which is the same in every run."""

    tables: Tables
    bonds: Bonds
    volume: int  # of their introductions
    checks: Ints  # by agent
    felt: Network  # what moves go by: the network, with the implied ties
    tied: tuple[list[int], list[int]]  # the agents that send the judge their ties, and those that it answers

    @classmethod
    def of(cls, network: Network, params: Params, tables: Tables | None = None) -> "Setup":
        """Each agent puts its tables in its own unit, and learns whom it may join. Given `tables` gain no ties."""
        told, known = gibbs.introduce(network, params.ingredients())
        own = {i: chains.outlines(Constraints.of(network, i), each.ties) for i, each in enumerate(told) if each.ties}
        if implied := chains.implied(own) if tables is None else {}:
            told, known = gibbs.introduce(network := network.with_tables(implied), params.ingredients())
        tables, seed = tables or gibbs.arrange(network, known), int(params.stars)
        volume = np.diff(network.first_arc) @ [each.numbers + seed for each in told]
        volume += sum(table.size for ties in (*own.values(), *implied.values()) for table in ties.values())
        checks = network.sizes * np.array([0 if each.replies is None else len(each.replies) for each in told], np.int64)
        bonds = Bonds.of(network, tables, told, known)
        return cls(tables, bonds, int(volume), checks, network, (list(own), list(implied)))


class Colony:
    """One run, which can be advanced step by step. It takes a whole `Setup`, or tables to use in place of its own."""

    def __init__(self, network: Network, tables: Setup | Tables, params: Params, schedule: Schedule, seed: int) -> None:
        setup = tables if isinstance(tables, Setup) else Setup.of(network, params, tables)
        agents, tables = len(network.sizes), setup.tables
        self.network, self.setup, self.tables, self.params, self.schedule = network, setup, tables, params, schedule
        self.ants = gibbs.scatter(setup.felt, tables, params.ants, params.activation or annealing.MOST_ACTIVE, seed)
        self.round = Round.of(setup.felt, tables, self.ants, seed)
        self.judge = Judge(
            costs=np.zeros(params.ants),
            shares=np.zeros(params.ants),
            ranking=np.zeros(params.ants, np.int64),
            leader=np.zeros(agents, np.uint16),
            best=np.zeros(agents, np.int64),
            least=np.full(1, math.inf),
            replacing=np.zeros(1, np.int64),
            replaced=np.zeros(1, np.int64),
        )
        self.curve = np.full(schedule.last + DELAY + 1, np.nan)
        self.verdicts = 0

    def advance(self, start: int, stop: int) -> None:
        """Run the steps from `start` to `stop` - 1."""
        params, setup = self.params, self.setup
        rule = _Rule(self.schedule, params.stars, params.activation is None, float(params.pheromone))
        state = self.ants, self.round, self.judge, self.curve
        self.verdicts += _advance(self.network, setup.felt, setup.tables, setup.bonds, rule, *state, start, stop)

    def steps(self) -> Iterator[nclo.Step]:
        """Run step by step, and say what the agents do in each."""
        network, schedule, ants, round_ = self.network, self.schedule, self.ants, self.round
        agents, (owner, other) = np.arange(len(network.sizes)), nclo.arcs(self.setup.felt)
        judge, (telling, told) = np.zeros_like(agents), (np.array(each, np.int64) for each in self.setup.tied)
        reported = np.array([sum(max(scope) < i for scope in network.scopes(i)) for i in range(len(agents))])
        for step in range(len(self.curve)):
            checks, decisions = ants.checks.copy(), ants.decisions.copy()
            self.advance(step, step + 1)
            checks, sends = ants.number * (ants.checks - checks), (ants.decisions > decisions)[owner]
            if step == schedule.first - 1:
                checks, sends = self.setup.checks, np.ones_like(sends)
            sent = [(owner[sends], other[sends])]
            if self.params.stars and step < 2:
                sent += [(0 * told, told)] if step else [nclo.arcs(network), (telling, 0 * telling)]
            if self.params.stars and stars.begins_round(schedule, step):
                offering = np.flatnonzero(round_.offer != NOBODY)
                sent.append((offering, other[round_.offer[offering]]))
            if annealing.is_judged(schedule, step - 1):
                checks, sent = checks + ants.number * reported, [*sent, (agents, judge)]
            if annealing.is_judged(schedule, step - 2):
                sent.append((judge, agents))
            yield nclo.Step(checks, *np.concatenate(sent, axis=1))

    def result(self) -> Run:
        """The outcome after the last step."""
        network, ants, agents = self.network, self.params.ants, len(self.network.sizes)
        # An agent sends its values with its introduction, after each decision, and with stars also in the first step.
        values = int(np.diff(self.setup.felt.first_arc) @ (self.ants.decisions + 1))
        values += len(network.neighbour) * self.params.stars
        ties, reports = sum(map(len, self.setup.tied)), agents * self.verdicts
        offers, offered, accepted = self.round.sent.tolist()
        verdicts = 2 * (reports + agents * int(self.judge.replaced[0]))
        volume = self.setup.volume + ants * (values + offered + reports) + accepted + verdicts
        checks = int(self.setup.checks.sum() + ants * (self.ants.checks.sum() + self.verdicts * network.constraints))
        return Run(self.judge.best, self.curve, values + ties + offers + 2 * reports, volume, checks)


def check_budget(network: Network, params: Params, iterations: int) -> None:
    """Refuse a budget that ends before the first verdict, or tables that would not fit."""
    params.schedule(iterations)
    gibbs.dimensions(network)


def traffic(network: Network, params: Params) -> nclo.Traffic:
    """Who decides and offers differs from run to run, so the run is made again."""
    setup = Setup.of(network, params)
    return lambda iterations, seed: Colony(network, setup, params, params.schedule(iterations), seed).steps()


def prepare(network: Network, params: Params, iterations: int) -> Runner:
    """The work that all runs share."""
    schedule, setup = params.schedule(iterations), Setup.of(network, params)

    def run(seed: int) -> Run:
        colony = Colony(network, setup, params, schedule, seed)
        for block in stopping.blocks(iterations):
            colony.advance(*block)
        return colony.result()

    return run


@kernel(fma=True)
def _advance(
    network: Network,
    felt: Network,
    tables: Tables,
    bonds: Bonds,
    rule: _Rule,
    ants: Ants,
    round_: Round,
    judge: Judge,
    curve: Floats,
    start: int,
    stop: int,
) -> int:
    """Returns the number of states judged."""
    schedule, verdicts = rule.schedule, 0
    for step in range(start, stop):
        if annealing.is_judged(schedule, step - DELAY):
            _obey(tables, ants, round_, judge, rule.pheromone)
        if judge.least[0] < math.inf:
            curve[step] = judge.least[0]
        if schedule.first <= step <= schedule.last:
            _move(felt, tables, bonds, rule, ants, round_, step)
        if annealing.is_judged(schedule, step):
            _sum_costs(network, ants, judge)
            _rank(schedule, ants, judge, step)
            verdicts += 1
    return verdicts


@kernel(fma=True)
def _move(network: Network, tables: Tables, bonds: Bonds, rule: _Rule, ants: Ants, round_: Round, step: int) -> None:
    """Agents draw new values, all from what they heard before this step.

    While the centres draw, those that made offers wait. While the followers draw, their centres wait.
    """
    for place in range(len(ants.values)):
        ants.heard[place] = ants.values[place]
    ants.inertia[0] = annealing.inertia(rule.schedule, step)
    for i in range(len(network.sizes) if step % 2 == 0 or step == rule.schedule.first else 0):
        ants.caps[i] = annealing.cap(rule.schedule, step, tables.narrowing[i])
    centres_draw = rule.stars and stars.begins_round(rule.schedule, step - 1)
    if centres_draw:
        star_moves.accept_offers(network, bonds, round_)
    for i in range(len(network.sizes)):
        if centres_draw:
            must, waits = round_.leads[i], round_.offer[i] != NOBODY
        else:
            must, waits = round_.follows[i], round_.leads[i]
        if must or (not waits and rng.uniform(ants.random) < ants.chance[i]):
            if round_.leads[i]:
                arcs = star_moves.gather_replies(network, tables, bonds, ants, round_, i)
            else:
                to_centre = round_.offer[i] if round_.follows[i] else NOBODY
                arcs = star_moves.list_arcs(network, bonds, ants, i, to_centre, False)
            temperature = annealing.temperature(rule.schedule, step, tables.narrowing[i])
            moved = gibbs.draw(network, tables, ants, i, arcs, round_.replies, temperature)
            ants.decisions[i] += 1
            ants.checks[i] += (arcs + bonds.surplus[i]) * network.sizes[i]
            if rule.adaptive:
                ants.chance[i] = annealing.restraint(moved, ants.number)
    if rule.stars and not centres_draw:
        star_moves.disband(round_)
        if stars.begins_round(rule.schedule, step):
            star_moves.make_offers(network, bonds, ants, round_, step)


@kernel(fma=True)
def _sum_costs(network: Network, ants: Ants, judge: Judge) -> None:
    """Each ant's cost in the network's own numbers, added in the agents' order so that both round alike."""
    values, costs, shares = ants.values, judge.costs, judge.shares
    for k in range(ants.number):
        costs[k] = 0.0
    for i in range(len(network.sizes)):
        own, size, unary = i * ants.stride, network.sizes[i], network.first_value[i]
        for k in range(ants.number):
            shares[k] = network.unary[at(unary + values[at(own + k)])]
        for arc in range(network.first_arc[i], network.first_arc[i + 1]):
            if network.neighbour[at(arc)] > i:
                break
            theirs, table = network.neighbour[at(arc)] * ants.stride, network.table_start[at(arc)]
            for k in range(ants.number):
                shares[k] += network.costs[at(table + values[at(theirs + k)] * size + values[at(own + k)])]
        _add_wide_shares(network.wide, ants, i, shares)
        for k in range(ants.number):
            costs[k] += shares[k]


@inlined
def _add_wide_shares(wide: Wide | None, ants: Ants, i: int, shares: Floats) -> None:
    """Like a binary constraint, a wide one is reported by its agent with the highest number."""
    if wide is not None:
        for link in wide.own[wide.first_own[i] : wide.first_own[i + 1]]:
            constraint = wide.constraint[link]
            for k in range(ants.number if link + 1 == wide.first_link[constraint + 1] else 0):
                shares[k] += cost_of(wide, constraint, ants.values, k, ants.stride)


@kernel(fma=True)
def _rank(schedule: Schedule, ants: Ants, judge: Judge, state: int) -> None:
    """Reach the verdict on a state. The lower number wins a tie."""
    ranking = judge.ranking
    for k in range(ants.number):
        place = k
        while place > 0 and judge.costs[ranking[place - 1]] > judge.costs[k]:
            ranking[place] = ranking[place - 1]
            place -= 1
        ranking[place] = k
    for i in range(len(judge.leader)):
        judge.leader[i] = ants.values[i * ants.stride + ranking[0]]
    judge.replacing[0] = annealing.replacements_due(schedule, state, judge.replaced[0], ants.number)
    judge.replaced[0] += judge.replacing[0]


@kernel(fma=True)
def _obey(tables: Tables, ants: Ants, round_: Round, judge: Judge, pheromone: float) -> None:
    """The verdict arrives. The ants have moved on since, and it is their present values that are copied."""
    agents, cost = len(judge.best), judge.costs[judge.ranking[0]]
    if cost < judge.least[0]:
        judge.least[0] = cost
        for i in range(agents):
            judge.best[i] = judge.leader[i]
    for place in range(judge.replacing[0]):
        winner, loser = judge.ranking[place], judge.ranking[ants.number - 1 - place]
        for i in range(agents):
            ants.values[i * ants.stride + loser] = ants.values[i * ants.stride + winner]
            round_.heard[i * ants.stride + loser] = round_.heard[i * ants.stride + winner]  # and so the offers
    if pheromone:
        for place in range(len(ants.trails)):
            ants.trails[place] *= 1 - EVAPORATION
        for i in range(agents):
            ants.trails[tables.first_value[i] + judge.leader[i]] += EVAPORATION * pheromone
