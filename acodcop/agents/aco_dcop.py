"""ACO_DCOP as the agents of the paper's Figure 5. Slow, and the reference for `acodcop.algorithms.aco_dcop`.

Chen, Wu, Deng and Zhang, AAAI 2018. Numbers in brackets are its equations.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from acodcop.agents.simulator import Agent, View, logged_traffic, run_anytime, views_and_rngs
from acodcop.algorithms.aco_dcop import REVISION, Params, check_budget
from acodcop.algorithms.interface import Algorithm, Run, Runner
from acodcop.network import Floats, Ints, Network
from acodcop.ordering import Arrangement
from acodcop.problem import Scope


@dataclass(frozen=True)
class Value:
    """The ants of one cycle, as far as the sender knows them."""

    cycle: int = field(metadata={"header": True})
    values: dict[int, Ints]  # V: by agent, then by ant
    costs: list[Fraction]  # the recipient's share of each ant's cost so far; exact, so that shares add up again


@dataclass(frozen=True)
class Pheromone:
    """The lowest agent's verdict on a cycle."""

    values: dict[int, Ints]
    costs: Floats
    deltas: Floats
    best: dict[int, int]  # v*


def pheromone_deltas(costs: list[Fraction], best_cost: Fraction) -> Floats:
    """(6). When the mean is the best cost there is nothing to tell the ants apart by."""
    gap = sum(costs) / len(costs) - best_cost
    return np.array([float(1 - (cost - best_cost) / gap) if gap else 0.0 for cost in costs])


def weighted_delta(delta: float, line_cost: float, ant_cost: float, constraints: int) -> float:
    """(8)."""
    return delta if delta >= 0 else delta * constraints * line_cost / ant_cost


class AntAgent(Agent):
    """One agent. The ordering phase has told it its place in the arrangement, the lowest agent, and λ."""

    Params = Params

    @classmethod
    def runner(cls, network: Network, params: Any, iterations: int) -> Runner:
        """Order the agents."""
        arrangement = check_budget(network, params, iterations).arrangement

        def run(seed: int) -> Run:
            agents = [cls(view, params, rng, arrangement) for view, rng in views_and_rngs(network, seed)]
            return run_anytime(agents, network, iterations)

        return run

    def __init__(self, view: View, params: Any, rng: np.random.Generator, arrangement: Arrangement) -> None:
        super().__init__(view, params, rng)
        self.higher, self.lower = arrangement.higher[view.id], arrangement.lower[view.id]
        self.recipients = arrangement.recipients(view.id)
        self.is_lowest = view.id == arrangement.lowest
        self.agents, self.constraints = len(arrangement.order), sum(arrangement.counted)
        self.trails = {j: np.full(view.tables[j].shape, params.tau0) for j in self.higher}
        # A wide constraint counts at its lowest agent. The others estimate it, as they do a lower neighbour.
        self.counted = [scope for scope in view.wide if set(scope) <= set(self.higher)]
        self.estimated = [scope for scope in view.wide if scope not in self.counted]
        self.estimates = self.least_costs(self.lower, self.estimated, np.zeros(view.size))  # (3)
        self.values: dict[int, dict[int, Ints]] = defaultdict(dict)  # by cycle
        self.costs: dict[int, list[Fraction]] = defaultdict(lambda: [Fraction(0)] * params.ants)
        self.heard: dict[int, set[int]] = defaultdict(set)
        self.next_cycle = self.cycles_ended = 0
        self.best: dict[int, int] = {}
        self.best_cost: Fraction | None = None

    def on_start(self) -> None:
        self.on_step()

    def on_value(self, sender: int, message: Value) -> None:
        self.values[message.cycle].update(message.values)
        self.costs[message.cycle] = [a + b for a, b in zip(self.costs[message.cycle], message.costs, strict=True)]
        self.heard[message.cycle].add(sender)

    def on_pheromone(self, sender: int, message: Pheromone) -> None:
        self.value = message.best[self.view.id]
        self.update_trails(message)
        self.update_estimates(message.values)
        self.cycles_ended += 1

    def on_step(self) -> None:
        may_start = self.params.pipelined or self.cycles_ended == self.next_cycle
        if may_start and self.heard[self.next_cycle] >= set(self.higher):
            self.extend_ants(self.next_cycle)
            self.next_cycle += 1
        if self.is_lowest:
            for cycle in [cycle for cycle, values in self.values.items() if len(values) == self.agents]:
                self.evaluate(cycle)

    def extend_ants(self, cycle: int) -> None:
        """Select a value for each ant, and pass the ants on."""
        values, costs = self.values[cycle], self.costs[cycle]
        own = np.empty(self.params.ants, np.int64)
        for k in range(self.params.ants):
            context = {j: int(values[j][k]) for j in self.higher}
            own[k] = self.select(cycle, k, self.probabilities(context))
            costs[k] += Fraction(self.view.local_costs(context)[own[k]])
            self.checks += self.view.constraints_with(context) * self.view.size
        values[self.view.id] = own
        if not self.is_lowest:
            self.send_all(self.recipients, Value(cycle, values, [cost / len(self.recipients) for cost in costs]))
            del self.values[cycle], self.costs[cycle], self.heard[cycle]

    def select(self, cycle: int, ant: int, probabilities: Floats) -> int:
        """Draw a value."""
        return int(self.rng.choice(self.view.size, p=probabilities))

    def probabilities(self, context: dict[int, int]) -> Floats:
        """(5), given an ant's values at the higher neighbours."""
        unary = self.view.unary
        if not self.view.tables:  # an isolated agent knows its best values
            weights = 1.0 * (unary == unary.min())
        elif not self.higher and np.ptp(unary) == 0:  # the paper's root
            weights = np.ones(self.view.size)
        else:
            theta = sum(self.trails[j][value] for j, value in context.items()) if context else 1.0  # (1)
            eta = 1 / np.maximum(self.view.local_costs(context) + self.estimates - self.lower_bound(), 1)  # (2)
            log_weights = self.params.alpha * np.log(theta) + self.params.beta * np.log(eta)
            weights = np.exp(log_weights - log_weights.max())
        return weights / weights.sum()

    def lower_bound(self) -> float:
        """(4)."""
        return float((self.least_costs(self.higher, self.counted, self.view.unary) + self.estimates).min() - 1)

    def least_costs(self, neighbours: list[int], scopes: list[Scope], start: Floats) -> Floats:
        """`start`, plus the least that each value can cost with these neighbours and in these wide constraints."""
        tables = [*(self.view.tables[j] for j in neighbours), *(self.view.wide[scope] for scope in scopes)]
        return sum((table.reshape(-1, self.view.size).min(axis=0) for table in tables), start)

    def evaluate(self, cycle: int) -> None:
        """As the lowest agent: keep the best ant, and tell everyone the deltas."""
        values, costs = self.values.pop(cycle), self.costs.pop(cycle)
        del self.heard[cycle]
        if self.best_cost is None or min(costs) < self.best_cost:
            self.best_cost = min(costs)
            self.best = {agent: int(own[costs.index(self.best_cost)]) for agent, own in values.items()}
        verdict = Pheromone(values, np.array(costs, float), self.judge(costs, self.best_cost), self.best)
        self.send_all(range(self.agents), verdict)

    def judge(self, costs: list[Fraction], best_cost: Fraction) -> Floats:
        """Each ant's Δ."""
        return pheromone_deltas(costs, best_cost)

    def update_trails(self, message: Pheromone) -> None:
        """Deposit (7), evaporate (9), and keep within the bounds."""
        params, own = self.params, message.values[self.view.id]
        wide = {scope: self.view.wide_costs(scope, message.values, own) for scope in self.view.wide}
        for j, trails in self.trails.items():
            for k, line in enumerate(zip(message.values[j], own, strict=True)):
                line_cost = self.view.tables[j][line] + sum(costs[k] for scope, costs in wide.items() if j in scope)
                trails[line] += weighted_delta(message.deltas[k], line_cost, message.costs[k], self.constraints)
            trails[:] = np.clip((1 - params.rho) * trails + params.rho * params.tau0, params.tau_min, params.tau_max)
        self.checks += params.ants * self.view.constraints_with(self.higher)

    def update_estimates(self, values: dict[int, Ints]) -> None:
        """Move each taken value's estimate halfway to what its ants paid to the lower neighbours."""
        own = values[self.view.id]
        paid = sum((self.view.tables[j][values[j], own] for j in self.lower), np.zeros(len(own)))
        paid = sum((self.view.wide_costs(scope, values, own) for scope in self.estimated), paid)
        for value in set(own.tolist()):
            self.estimates[value] = (self.estimates[value] + paid[own == value].mean()) / 2
        self.checks += len(own) * (
            self.view.constraints_with(self.view.tables) - self.view.constraints_with(self.higher)
        )


prepare = AntAgent.runner
ALGORITHM = Algorithm(
    "aco_dcop_agents", Params, prepare, str(REVISION), traffic=partial(logged_traffic, prepare), plans_ahead=True
)
