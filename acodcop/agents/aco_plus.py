"""ACO+ as agents. Slow, and the reference for `acodcop.algorithms.aco_plus`.

The judge plays the part of the lowest agent of Chen, Wu, Deng and Zhang, AAAI 2018.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from acodcop.agents.simulator import Agent, View, logged_traffic, run_anytime, views_and_rngs
from acodcop.algorithms.aco_plus import EVAPORATION, REVISION, Params
from acodcop.algorithms.interface import Algorithm, Run, Runner
from acodcop.kernels.annealing import chains, stars
from acodcop.kernels.annealing import schedule as annealing
from acodcop.kernels.annealing.knowledge import Constraints, Introduction, Knowledge
from acodcop.kernels.annealing.schedule import Schedule
from acodcop.network import Floats, Ints, Network

JUDGE = 0


@dataclass(frozen=True)
class Value:
    """The sender's value in each ant."""

    values: Ints
    introduction: Introduction | None = None  # in the step before the first move, as is the next
    seed: int | None = None  # of its clock
    follow: bool | None = None  # from a centre, to those whose offers it has accepted


@dataclass(frozen=True)
class OwnTies:
    """For the judge."""

    tables: chains.Ties


@dataclass(frozen=True)
class ImpliedTies:
    """Its answer."""

    tables: chains.Ties


@dataclass(frozen=True)
class Offer:
    """By ant, what each of the sender's values would cost it if the recipient chose to suit it."""

    costs: Floats


@dataclass(frozen=True)
class Share:
    """What each ant pays for the sender's unary costs and its constraints with lower-numbered agents."""

    costs: Floats


@dataclass(frozen=True)
class Verdict:
    """The judge's word on a state."""

    leader: int  # its cheapest ant
    record: bool  # whether that is the cheapest so far
    winners: Ints
    losers: Ints  # each becomes a copy of its winner


class AnnealingAgent(Agent):
    """One agent. Beyond its own constraints it knows the budget, and who the judge is; the judge knows everyone."""

    Params = Params

    @classmethod
    def runner(cls, network: Network, params: Any, iterations: int) -> Runner:
        """Agree on the schedule."""
        schedule = params.schedule(iterations)

        def run(seed: int) -> Run:
            agents = [cls(view, params, rng, schedule) for view, rng in views_and_rngs(network, seed)]
            return run_anytime(agents, network, iterations)

        return run

    def __init__(self, view: View, params: Any, rng: np.random.Generator, schedule: Schedule) -> None:
        super().__init__(view, params, rng)
        self.schedule, self.step = schedule, 0
        self.constraints, self.uses = Constraints(view.unary, view.tables, view.wide), params.ingredients()
        self.felt = view  # what its moves go by: later with the implied ties
        self.introductions = {view.id: Introduction.of(self.constraints, self.uses)}
        self.seeds = {view.id: int(rng.integers(2**63)) if params.stars else None}
        self.centre: int | None = None  # to which it has made an offer in this round
        self.offers: dict[int, Floats] = {}
        self.followers: list[int] = []  # whose offers it has accepted
        self.follows = False  # its own offer has been accepted
        self.own = self.judged = (
            rng.integers(view.size, size=params.ants) if view.start < 0 else np.full(params.ants, view.start)
        )
        self.heard: dict[int, Ints] = {}
        self.chance = params.activation or annealing.MOST_ACTIVE
        self.trails = np.zeros(view.size)
        self.shares: dict[int, Floats] = {}  # this and the next three are the judge's
        self.ties: dict[int, chains.Ties] = {}
        self.least, self.replaced = math.inf, 0

    def on_start(self) -> None:
        if not self.params.stars:
            return self.introduce()
        if tied := self.introductions[self.view.id].ties:
            self.send(JUDGE, OwnTies(chains.outlines(self.constraints, tied)))
        return self.send_all(self.view.neighbours, Value(self.own))

    def introduce(self) -> None:
        """To all its neighbours, with its values."""
        introduction = self.introductions[self.view.id]
        if introduction.replies is not None:
            self.checks += len(introduction.replies) * self.view.size
        self.send_all(self.felt.neighbours, Value(self.own, introduction, self.seeds[self.view.id]))

    def on_own_ties(self, sender: int, message: OwnTies) -> None:
        self.ties[sender] = message.tables

    def on_implied_ties(self, sender: int, message: ImpliedTies) -> None:
        view, tables = self.view, dict(self.view.tables)
        for j, table in message.tables.items():
            tables[j] = tables.get(j, 0) + table
        scopes = view.scopes + [(j,) for j in message.tables if (j,) not in view.scopes]
        self.felt = replace(view, tables=dict(sorted(tables.items())), scopes=scopes)
        self.constraints = Constraints(view.unary, self.felt.tables, view.wide)
        self.introductions[view.id] = Introduction.of(self.constraints, self.uses)

    def on_value(self, sender: int, message: Value) -> None:
        self.heard[sender] = message.values
        self.follows |= bool(message.follow)
        if message.introduction is not None:
            self.introductions[sender], self.seeds[sender] = message.introduction, message.seed

    def on_offer(self, sender: int, message: Offer) -> None:
        self.offers[sender] = message.costs

    def on_share(self, sender: int, message: Share) -> None:
        self.shares[sender] = message.costs

    def on_verdict(self, sender: int, message: Verdict) -> None:
        self.verdict = message  # values that arrive in the same step must be copied too, so it waits for them

    def on_step(self) -> None:
        self.step += 1
        if self.step == 1:
            for agent, tables in chains.implied(self.ties).items():
                self.send(agent, ImpliedTies(tables))
        if self.step == self.schedule.first - 1:
            self.introduce()
        if self.step == self.schedule.first:
            self.weigh_costs()
        if annealing.is_judged(self.schedule, self.step - 1):
            self.report()
        if self.shares:
            self.judge(self.step - 2)
        if annealing.is_judged(self.schedule, self.step - annealing.DELAY):
            self.obey(self.verdict)
        if self.schedule.first <= self.step <= self.schedule.last:
            if self.params.stars and stars.begins_round(self.schedule, self.step - 1):
                self.lead()
            else:
                self.follow_and_offer()

    def weigh_costs(self) -> None:
        """Fix the costs that choices go by, now that the neighbours have introduced themselves."""
        view, told = self.felt, self.introductions
        self.known = Knowledge.of(self.constraints, told[view.id], {j: told[j] for j in view.neighbours}, self.uses)
        given = [*view.tables.values(), *view.wide.values()]
        self.felt_unary, *parts, _ = np.split(
            self.known.rows, np.cumsum([1, *(each.size // view.size for each in given)])
        )
        tables = [part.reshape(table.shape) for part, table in zip(parts, given, strict=True)]
        self.felt_tables = dict(zip(view.neighbours, tables, strict=False))
        self.felt_wide = dict(zip(view.wide, tables[len(view.tables) :], strict=True))

    def follow_and_offer(self) -> None:
        """A round's first step, in which the last round ends; and any step without stars."""
        if self.follows or (not self.followers and self.wakes()):
            self.decide()
        self.follows, self.followers = False, []
        self.centre = self.race() if self.params.stars and stars.begins_round(self.schedule, self.step) else None
        if self.centre is not None:
            costs = self.price(without={self.centre, *self.moving_along()}) + self.known.floors[self.centre]
            self.send(self.centre, Offer((costs - costs.min(axis=1, keepdims=True)) * self.known.unit))

    def race(self) -> int | None:
        """The neighbour that gets its offer, if any."""
        times: dict[int | None, float] = {None: self.time_of(self.view.id) / self.known.own_pull}
        times |= {j: self.time_of(j) / strength for j, strength in self.known.strengths.items()}
        return min(times, key=times.__getitem__)

    def time_of(self, agent: int) -> float:
        """Its own time in this round's race, or a neighbour's."""
        size = self.view.size if agent == self.view.id else len(self.felt.tables[agent])
        rate = stars.eagerness(len(self.introductions[agent].neighbours), size)
        return stars.clock(self.seeds[agent] or 0, rate, self.step)

    def lead(self) -> None:
        """A round's second step. An agent that has made an offer waits."""
        if self.centre is None:
            self.followers = self.accept()
            if self.followers or self.wakes():
                self.decide()
        self.offers = {}

    def accept(self) -> list[int]:
        """The senders of offers, strongest first, but for those that would get in each other's way."""
        followers: list[int] = []
        for j in sorted(self.known.strengths, key=lambda j: -self.known.strengths[j]):
            linked = self.introductions[j].neighbours.intersection(followers)
            if j in self.offers and all(self.are_tied(self.view.id, j, k) for k in linked):
                followers.append(j)
        return followers

    def moving_along(self) -> list[int]:
        """The neighbours that are tied to it and to its centre, as it is."""
        centre, own = self.centre, self.view.id
        return [k for k in self.felt.neighbours if centre is not None and self.are_tied(own, centre, k)]

    def are_tied(self, a: int, b: int, c: int) -> bool:
        """Whether each two of three agents have a tie, by the word of either."""
        told = self.introductions
        return all(x in told[y].ties or y in told[x].ties for x, y in ((a, b), (a, c), (b, c)))

    def wakes(self) -> bool:
        """Whether to decide in this step."""
        return self.rng.random() < self.chance

    def capped(self, neighbour: int) -> Floats:
        """Their table, as it counts in this step."""
        return np.minimum(self.felt_tables[neighbour], annealing.cap(self.schedule, self.step, self.known.narrowing))

    def price(self, without: Collection[int] = ()) -> Floats:
        """By ant, what each value costs beside the neighbours' last values, leaving out some binary constraints."""
        costs = np.repeat(self.felt_unary, self.params.ants, axis=0)
        for j, values in self.heard.items():
            if j not in without:
                costs += self.capped(j)[values]
        for scope, table in self.felt_wide.items():
            costs += table[tuple(self.heard[j] for j in scope)]
        self.checks += costs.size * (self.felt.constraints_with(self.heard) - len(without))
        return costs

    def decide(self) -> None:
        """Draw a new value for every ant, as if the followers will reply best, and tell the neighbours."""
        followers = self.followers
        costs = self.price(without=self.moving_along() if self.follows else followers)
        for j in followers:
            costs += (self.offers[j][:, :, np.newaxis] / self.known.unit + self.capped(j)).min(axis=1)
            self.checks += self.params.ants * self.felt_tables[j].size
        temperature = annealing.temperature(self.schedule, self.step, self.known.narrowing)
        costs[np.arange(len(costs)), self.own] -= temperature * annealing.inertia(self.schedule, self.step)
        before, self.own = self.own, self.select(costs, temperature)
        if self.params.activation is None:
            self.chance = annealing.restraint(int((self.own != before).sum()), self.params.ants)
        self.send_all([j for j in self.felt.neighbours if j not in followers], Value(self.own))
        self.send_all(followers, Value(self.own, follow=True))

    def select(self, costs: Floats, temperature: float) -> Ints:
        """For each ant's row of costs, a value with weight exp(trail - cost / temperature)."""
        return np.argmin(costs - temperature * (self.trails + self.rng.gumbel(size=costs.shape)), axis=1)

    def report(self) -> None:
        """Send the judge a share of the costs of the state just heard, and remember the own part of that state."""
        self.judged, costs = self.own, self.view.unary[self.own]
        earlier = [j for j in self.view.neighbours if j < self.view.id]
        for j in earlier:
            costs += self.view.tables[j][self.heard[j], self.own]
        for scope in self.view.wide:
            if max(scope) < self.view.id:
                costs += self.view.wide_costs(scope, self.heard, self.own)
        self.checks += len(costs) * self.view.constraints_with(earlier)
        self.send(JUDGE, Share(costs))

    def judge(self, state: int) -> None:
        """As the judge: rank the ants, and tell everyone."""
        costs = sum((self.shares[i] for i in sorted(self.shares)), np.zeros(self.params.ants))
        ranking = np.argsort(costs, kind="stable")
        count = annealing.replacements_due(self.schedule, state, self.replaced, self.params.ants)
        record = bool(costs.min() < self.least)
        self.send_all(self.shares, Verdict(int(ranking[0]), record, ranking[:count], ranking[::-1][:count]))
        self.shares, self.least, self.replaced = {}, min(self.least, costs.min()), self.replaced + count

    def obey(self, verdict: Verdict) -> None:
        """Every agent copies the same ants in the same step, so the copies need not be sent."""
        leading = int(self.judged[verdict.leader])
        if verdict.record:
            self.value = leading
        source = np.arange(self.params.ants)
        source[verdict.losers] = verdict.winners
        self.own, self.heard = self.own[source], {j: values[source] for j, values in self.heard.items()}
        self.offers = {j: costs[source] for j, costs in self.offers.items()}
        self.trails *= 1 - EVAPORATION
        self.trails[leading] += EVAPORATION * self.params.pheromone


prepare = AnnealingAgent.runner
ALGORITHM = Algorithm(
    "aco_plus_agents", Params, prepare, str(REVISION), traffic=partial(logged_traffic, prepare), plans_ahead=True
)
