"""Compiled agents that between them use everything that can be declared, stored and sent."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from acodcop.agents import Agent, Floats, Floats2D, Ints

SHIFT = np.array([1.0, 2.0])


@dataclass(frozen=True)
class Params:
    mood: str = "calm"
    limit: int | None = None


class Offer(NamedTuple):
    value: int
    gain: float = 0.5


@dataclass(frozen=True)
class Bundle:
    step: int = field(metadata={"header": True})
    offer: Offer
    rows: dict[int, Floats]
    path: list[int]
    extra: Ints | None = None


def doubled(x):
    return 2 * x


class Counting(Agent):
    compiled = True
    step: int

    def on_step(self):
        self.step += 1

    @property
    def is_odd(self):
        return self.step % 2 == 1


class Hoarder(Counting):
    WINDOW = 3
    heard: dict[int, int]
    by_pair: dict[tuple[int, int], float]
    by_step: dict[int, dict[int, int]]
    history: list[Floats]
    seen: set[int]
    last: Offer | None
    partner: int | None
    extra: Ints | None
    table: Floats2D
    span: tuple[int, float]
    label: str = "new"
    total: float = 1

    def on_start(self):
        self.value = self.rng.choice(self.view.size)
        self.view.unary[0] += 1
        for j in self.view.neighbours:
            self.view.tables[j] *= 2
        self.table = np.zeros((2, self.view.size))
        self.send(self.view.id, Offer(self.value))

    def on_offer(self, sender, message):
        self.last = message
        self.seen.add(message.value)

    def on_bundle(self, sender, message):
        # The comprehension is what makes Numba drop the stores after it.
        lengths = [len(row) for row in message.rows.values()]
        self.heard[sender] = message.offer.value
        self.table[0][self.value] = lengths[0]
        self.by_pair[sender, message.step % 2] = message.offer.gain + sum(message.path)
        if message.step not in self.by_step:
            self.by_step[message.step] = {}
        self.by_step[message.step][sender] = len(self.heard)
        self.extra = message.extra
        if self.extra is not None:
            self.total += self.extra[0]
        self.send(sender, Offer(value=self.value, gain=self.total))

    def on_step(self):
        Counting.on_step(self)
        costs = self.view.local_costs(self.heard)
        self.checks += self.view.constraints_with(self.heard)
        self.pop(costs)
        self.court()
        self.total += sum([self.max(j) for j in self.view.neighbours])
        self.table[1] += self.history[-1]
        self.table += self.table[::-1].copy() / 4
        self.span, self.label = (self.step, doubled(costs.mean()) + SHIFT[1]), self.params.mood
        self.value = int(costs.argmin()) if self.rng.random() < 0.6 else self.rng.integers(self.view.size)
        extra = np.arange(1, 3) if self.is_odd else None
        bundle = Bundle(self.step, Offer(self.value), {0: costs, 1: self.history[0]}, sorted(self.seen), extra)
        self.send_all([j for j in self.view.neighbours if (j + self.step) % 3], bundle)

    def max(self, j):
        return self.view.tables[j].max(0)[0]

    def court(self):
        """What may be None, in comparisons, in a local and as a recipient."""
        best = None
        for j, value in self.heard.items():
            if j != self.partner and (best is None or value > best[1]):
                best = j, value
        self.total += self.partner == self.heard.get(self.view.id)
        self.partner = None
        if best is not None and self.is_odd:
            self.partner, _ = best
        if self.partner is not None:
            self.send(self.partner, Offer(self.value))

    def pop(self, costs):
        """Every way to take an array out of a list, and an item out of a dict, in a method with such a name."""
        for _ in range(4):
            self.history.append(costs + self.step)
        self.history.insert(1, costs * 2)
        self.total += self.history.pop(0)[0] + self.history.pop()[0]
        del self.history[1]
        self.history.reverse()
        self.history = self.history[-self.WINDOW :]
        if self.step % 5 == 0:
            del self.history[:2]
            self.history.extend([costs, costs - 1])
        if self.step % 7 == 0:
            self.history.clear()
            self.history.append(costs)
        if self.step - 3 in self.by_step:
            self.total += len(self.by_step.pop(self.step - 3))
        if self.step % 11 == 0:
            self.heard, self.seen = {}, set()
            self.by_pair.clear()
