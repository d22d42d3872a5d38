"""Asynchronous damped Max-sum, after Zivan, Rachmut, Perry and Yeoh, "Effect of asynchronous execution and imperfect
communication on Max-sum belief propagation", JAAMAS 37, 2023. As in `maxsum`, the recipient plays the function node.
"""

from dataclasses import dataclass, field

import numpy as np

from acodcop.agents import Agent, Floats
from acodcop.checks import InputError, flag, real

REVISION = 1
MAX_ARITY = 2


@dataclass(frozen=True)
class Params:
    damping: float = 0.9  # the weight of an agent's previous message in its next one
    discard: bool = True  # ignore a message that a later one has overtaken

    def __post_init__(self) -> None:
        if real("damping", self.damping, 0, 1) == 1:
            raise InputError("damping must be below 1, or no message would ever change")
        flag("discard", self.discard)


@dataclass(frozen=True)
class Costs:
    by_value: Floats
    number: int = field(metadata={"header": True})


class AsyncMaxSum(Agent):
    compiled = True
    asynchronous = True
    sent: int
    entries: int  # of its tables with the neighbours heard from
    priors: Floats
    unread: dict[int, Floats]  # by neighbour, as are the next three
    newest: dict[int, int]
    from_function: dict[int, Floats]
    to_function: dict[int, Floats]

    def on_start(self) -> None:
        grain = np.inf  # the least positive cost, far below which random preferences break ties
        for j, table in self.view.tables.items():
            grain = min(grain, np.where(table > 0, table, np.inf).min())
            self.newest[j] = 0
            self.from_function[j], self.to_function[j] = np.zeros(self.view.size), np.zeros(self.view.size)
        self.priors = self.view.unary + self.rng.random(self.view.size) * (1e-4 * grain if grain < np.inf else 0.0)
        self.on_step()

    def on_costs(self, sender: int, message: Costs) -> None:
        if not self.newest[sender]:
            self.entries += self.view.tables[sender].size
        if message.number > self.newest[sender] or not self.params.discard:
            self.unread[sender], self.newest[sender] = message.by_value, message.number

    def on_step(self) -> None:
        self.sent += 1
        for j, costs in self.unread.items():
            self.from_function[j] = (self.view.tables[j] + costs[:, None]).min(0)
        self.unread.clear()
        self.checks += self.entries  # as the rule has it, where this code spares the tables that have no news
        beliefs, damping = self.priors + sum(self.from_function.values()), self.params.damping
        self.value = int(beliefs.argmin())
        for j, heard in self.from_function.items():
            fresh = beliefs - heard
            self.to_function[j] = message = damping * self.to_function[j] + (1 - damping) * (fresh - fresh.min())
            self.send(j, Costs(message, self.sent))
