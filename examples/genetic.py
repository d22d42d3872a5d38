"""A genetic algorithm, as compiled agents. Each holds its gene in every individual, and agent 0 names the parents."""

from dataclasses import dataclass

import numpy as np

from acodcop.agents import Agent, Floats, Floats2D, Ints, Ints2D

MAX_ARITY = 2  # each end of a constraint reports half of its cost


@dataclass(frozen=True)
class Params:
    size: int = 13  # of the population
    mutation: float = 0.3  # the chance that a gene becomes the best reply to its parent's neighbours


@dataclass(frozen=True)
class Genes:
    values: Ints


@dataclass(frozen=True)
class Share:
    costs: Floats


@dataclass(frozen=True)
class Parents:
    best: int
    pairs: Ints2D


class Genetic(Agent):
    compiled = True
    genes: Ints
    t: int
    heard: dict[int, Ints]
    shares: dict[int, Floats]
    local: Floats2D  # [individual, own value]

    def on_start(self) -> None:
        self.genes = self.rng.integers(self.view.size, size=self.params.size)
        self.value, self.t, self.heard, self.shares = int(self.genes[0]), 0, {}, {}
        self.send_all(self.view.neighbours, Genes(self.genes))

    def on_genes(self, sender: int, message: Genes) -> None:
        self.heard[sender] = message.values

    def on_share(self, sender: int, message: Share) -> None:
        self.shares[sender] = message.costs

    def on_parents(self, sender: int, message: Parents) -> None:
        """Uniform crossover and mutation. The best individual lives on."""
        size = self.params.size
        self.value = int(self.genes[message.best])
        parent = message.pairs[np.arange(size), self.rng.integers(2, size=size)]
        mutates = self.rng.random(size) < self.params.mutation
        self.genes = np.where(mutates, self.local[parent].argmin(1), self.genes[parent])
        self.genes[0] = self.value
        self.send_all(self.view.neighbours, Genes(self.genes))

    def on_step(self) -> None:
        self.t += 1
        size = self.params.size
        if self.t % 3 == 1:
            shared = np.zeros((size, self.view.size))
            for j, genes in self.heard.items():
                shared += self.view.tables[j][genes]
            self.local = shared + self.view.unary
            self.checks += size * self.view.size * len(self.heard)
            self.send(0, Share((shared / 2 + self.view.unary)[np.arange(size), self.genes]))
        elif self.t % 3 == 2 and self.view.id == 0:
            costs = sum(self.shares.values(), np.zeros(size))
            first, second = self.rng.integers(size, size=(2, size, 2))
            winners = np.where(costs[first] < costs[second], first, second)
            self.send_all(list(self.shares), Parents(int(costs.argmin()), winners))
