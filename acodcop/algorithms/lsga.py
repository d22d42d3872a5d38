"""LSGA-DSA. Chen et al., JAAMAS 2020. Copies of DSA, with a genetic stage now and then.

It is written as a researcher's own agents are. docs/rivals.md has the readings that were chosen.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from acodcop.agents import Bools, Floats, Floats2D, Ints, PopulationAgent
from acodcop.checks import real, whole

REVISION = 1


@dataclass(frozen=True)
class Params:
    """The published settings, for 800 steps."""

    copies: int = 10
    p: float = 0.4
    period: int = 10  # steps from one genetic stage to the next
    stages: int = 80

    def __post_init__(self) -> None:
        whole("copies", self.copies, 2, 10**4)
        real("p", self.p, 0, 1)
        whole("period", self.period, 2, 10**9)
        whole("stages", self.stages, 0, 10**9)


@dataclass(frozen=True)
class Degree:
    neighbours: int


@dataclass(frozen=True)
class Values:
    by_copy: Ints
    is_new: bool = field(metadata={"header": True})  # which only spares the recipient a comparison


@dataclass(frozen=True)
class Crossover:
    parents: Ints  # by copy, the copy whose value it takes


class Lsga(PopulationAgent):
    compiled = True
    step: int
    leads: bool  # no neighbour has a higher degree
    said: Ints
    heard: dict[int, Ints]
    costs: Floats2D  # [copy, own value]
    best: Ints  # by copy, the cheapest value
    outdated: Bools  # by copy: a neighbour has moved since its costs were summed
    counts: Floats  # by value: 1, plus how often this agent's crossovers have drawn it
    parents: Ints | None  # of a crossover that is due

    def on_start(self) -> None:
        copies, size = self.params.copies, self.view.size
        self.step, self.leads, self.parents = 1, True, None
        self.values = self.rng.integers(size, size=copies) if self.view.start < 0 else np.full(copies, self.view.start)
        self.heard = {j: np.full(copies, -1) for j in self.view.neighbours}
        self.costs, self.outdated, self.counts = np.zeros((copies, size)), np.full(copies, True), np.ones(size)
        self.send_all(self.view.neighbours, Degree(len(self.heard)))
        self.announce()

    def on_degree(self, sender: int, message: Degree) -> None:
        self.leads &= message.neighbours <= len(self.heard)

    def on_values(self, sender: int, message: Values) -> None:
        if message.is_new:
            self.outdated |= self.heard[sender] != message.by_copy
            self.heard[sender] = message.by_copy

    def on_crossover(self, sender: int, message: Crossover) -> None:
        if self.parents is None:
            self.parents = message.parents

    def on_step(self) -> None:
        self.step += 1
        stage, phase = divmod(self.step, self.params.period)
        if self.parents is not None:
            self.values, self.parents = self.values[self.parents], None
        elif phase == 0 and stage < self.params.stages:
            self.evolve(stage, self.params.stages)
        else:
            self.improve()
        self.announce()

    def announce(self) -> None:
        is_new = not np.array_equal(self.values, self.said)
        if is_new:
            self.said = self.values.copy()
        self.send_all(self.view.neighbours, Values(self.said, is_new))

    def sum_costs(self) -> None:
        if self.outdated.any():
            context = {j: 0 for j in self.heard}  # noqa: C420, Numba has no dict.fromkeys
            for k in np.flatnonzero(self.outdated):
                for j, values in self.heard.items():
                    context[j] = values[k]
                self.costs[k] = self.view.local_costs(context)
            self.best, self.outdated[:] = self.costs.argmin(1), False
        self.checks += self.costs.size * self.view.constraints_with(self.heard)

    def improve(self) -> None:
        """DSA in each copy, for strict gains only."""
        self.sum_costs()
        costs, values = self.costs, self.values
        for k, best in enumerate(self.best):
            if costs[k, best] < costs[k, values[k]] and self.rng.random() < self.params.p:
                values[k] = best

    def evolve(self, stage: int, stages: int) -> None:
        """Mutate, and perhaps start a crossover, which the neighbourhood makes in the next step."""
        fitness, copies, root = self.fitness(), len(self.values), math.sqrt(stages)
        rate = (1 - stage / stages) * math.exp(-((stage - stages / 4) ** 2) / root)
        for k in range(copies):
            if self.rng.random() < (1 - fitness[k]) ** 2 * rate:
                self.values[k] = self.rng.integers(self.view.size)
        if self.leads and self.rng.random() < math.log(stages - stage) / root:
            self.parents = parents = self.rng.choice(copies, size=copies, p=fitness)
            for k in parents:
                self.counts[self.values[k]] += 1
            self.send_all(self.view.neighbours, Crossover(parents))

    def fitness(self) -> Floats:
        """(W − w) / ((K − 1) W), with w = cost^ln(count). Through logarithms, w can neither overflow nor vanish."""
        self.sum_costs()
        logs = [math.log(self.counts[v]) * math.log(max(self.costs[k, v], 1e-300)) for k, v in enumerate(self.values)]
        w = np.array([math.exp(each - max(logs)) for each in logs])
        return (w.sum() - w) / ((len(w) - 1) * w.sum())
