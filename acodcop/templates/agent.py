"""An algorithm as agents that exchange messages. One of class `Value` arrives in the next step, at `on_value`.

The handlers are compiled, so annotate all that an agent keeps, and every field of a message. For arrays,
`acodcop.agents` has Floats, Ints, Floats2D and the like. `--debug` runs the same code as Python.
"""

from dataclasses import dataclass

from acodcop.agents import Agent


@dataclass(frozen=True)
class Params:
    chance: float = 0.5


@dataclass(frozen=True)
class Value:
    index: int


class MyAgent(Agent):
    compiled = True
    heard: dict[int, int]  # by neighbour, its last value

    def on_start(self) -> None:
        self.heard = {}
        self.announce(int(self.rng.integers(self.view.size)) if self.view.start < 0 else self.view.start)

    def on_value(self, sender: int, message: Value) -> None:
        self.heard[sender] = message.index

    def on_step(self) -> None:
        """After the step's messages: perhaps move to the best value, given what the neighbours last said."""
        if self.rng.random() < self.params.chance:
            best = int(self.view.local_costs(self.heard).argmin())
            self.checks += self.view.size * self.view.constraints_with(self.heard)
            if best != self.value:
                self.announce(best)

    def announce(self, value: int) -> None:
        self.value = value
        self.send_all(self.view.neighbours, Value(value))
