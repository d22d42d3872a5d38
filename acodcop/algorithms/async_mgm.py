"""Asynchronous MGM: Rachmut, Zivan and Yeoh, AAMAS 2021. A value makes an agent work out its gain again, and a gain
makes it move if its own beats the last gains heard. Those may be stale, so the cost can rise.
"""

from dataclasses import dataclass, field

from acodcop.agents import Agent
from acodcop.checks import flag

REVISION = 1


@dataclass(frozen=True)
class Params:
    discard: bool = True  # ignore a message that a later one of its kind has overtaken

    def __post_init__(self) -> None:
        flag("discard", self.discard)


@dataclass(frozen=True)
class Value:
    index: int
    number: int = field(metadata={"header": True})


@dataclass(frozen=True)
class Gain:
    gain: float
    number: int = field(metadata={"header": True})


class AsyncMgm(Agent):
    compiled = True
    asynchronous = True
    sent: int
    heard: dict[int, int]
    newest: dict[int, int]  # by neighbour, the number of the value heard
    gains: dict[int, Gain]
    has_value: bool  # one has arrived since it last computed
    has_gain: bool
    best: int
    gain: float

    def on_start(self) -> None:
        self.value = int(self.rng.integers(self.view.size)) if self.view.start < 0 else self.view.start
        for j in self.view.neighbours:
            self.newest[j], self.gains[j] = 0, Gain(0.0, 0)
        if not len(self.newest):  # nothing will ever wake it
            self.value = int(self.view.unary.argmin())
        self.sent = 1
        self.send_all(self.view.neighbours, Value(self.value, self.sent))

    def on_value(self, sender: int, message: Value) -> None:
        self.has_value = True
        if message.number > self.newest[sender] or not self.params.discard:
            self.heard[sender], self.newest[sender] = message.index, message.number

    def on_gain(self, sender: int, message: Gain) -> None:
        self.has_gain = True
        if message.number > self.gains[sender].number or not self.params.discard:
            self.gains[sender] = message

    def on_step(self) -> None:
        self.sent += 1
        if self.has_gain:
            if self.gain > 0 and all([(self.gain, j) > (its.gain, self.view.id) for j, its in self.gains.items()]):
                self.value = self.best
            self.send_all(self.view.neighbours, Value(self.value, self.sent))
        if self.has_value:
            costs = self.view.local_costs(self.heard)
            self.checks += self.view.size * self.view.constraints_with(self.heard)
            self.best = int(costs.argmin())
            self.gain = costs[self.value] - costs[self.best]
            self.send_all(self.view.neighbours, Gain(self.gain, self.sent))
        self.has_value = self.has_gain = False
