"""Asynchronous DSA-B: Rachmut, Zivan and Yeoh, "Latency-aware local search for distributed constraint optimization",
AAMAS 2021. On any arrival an agent prices its values, perhaps moves, and sends its value, even if that is the same.
"""

from dataclasses import dataclass, field

import numpy as np

from acodcop.agents import Agent
from acodcop.checks import flag, real

REVISION = 1


@dataclass(frozen=True)
class Params:
    """The published settings."""

    p: float = 0.7
    discard: bool = True  # ignore a message that a later one has overtaken

    def __post_init__(self) -> None:
        real("p", self.p, 0, 1)
        flag("discard", self.discard)


@dataclass(frozen=True)
class Value:
    index: int
    number: int = field(metadata={"header": True})


class AsyncDsa(Agent):
    compiled = True
    asynchronous = True
    sent: int
    heard: dict[int, int]
    newest: dict[int, int]  # by neighbour, the number of the value heard
    floor: float  # what it pays when no constraint is in conflict

    def on_start(self) -> None:
        self.value = int(self.rng.integers(self.view.size)) if self.view.start < 0 else self.view.start
        self.newest = {j: 0 for j in self.view.neighbours}  # noqa: C420, Numba has no dict.fromkeys
        self.floor = self.view.unary.min()
        for table in self.view.tables.values():
            self.floor += table.min()
        if not len(self.newest):  # nothing will ever wake it
            self.value = int(self.view.unary.argmin())
        self.announce()

    def on_value(self, sender: int, message: Value) -> None:
        if message.number > self.newest[sender] or not self.params.discard:
            self.heard[sender], self.newest[sender] = message.index, message.number

    def on_step(self) -> None:
        costs = self.view.local_costs(self.heard)
        self.checks += self.view.size * self.view.constraints_with(self.heard)
        now, costs[self.value] = costs[self.value], np.inf
        least = costs.min()
        if (least < now or least == now > self.floor) and self.rng.random() < self.params.p:
            self.value = int(self.rng.choice(np.flatnonzero(costs == least)))
        self.announce()

    def announce(self) -> None:
        self.sent += 1
        self.send_all(self.view.neighbours, Value(self.value, self.sent))
