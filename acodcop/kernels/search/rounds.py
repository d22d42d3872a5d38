"""The clock of algorithms that work in rounds, and the way from a search's states to its `Run`.

A message sent in one step is read in the next. The agents choose state 0 in step 1, and with `period` steps to a
round they take up state r in step 1 + r × period.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from acodcop.checks import choice
from acodcop.kernels import nclo
from acodcop.kernels.runs import Run
from acodcop.network import Floats, Ints, Network


@dataclass(frozen=True, kw_only=True)
class Clocked:
    """The setting that all such algorithms share."""

    clock: str = "steps"  # what an iteration is: one communication step, or one whole round

    def __post_init__(self) -> None:
        choice("clock", self.clock, ("steps", "rounds"))


class Effort(NamedTuple):
    """What a `Run` counts."""

    messages: int = 0
    volume: int = 0
    checks: int = 0


@dataclass(frozen=True)
class Clock:
    """A budget of iterations, in communication steps."""

    iterations: int
    period: int = 1  # steps in a round
    unit: str = "steps"

    @property
    def tick(self) -> int:
        """The steps in an iteration."""
        return self.period if self.unit == "rounds" else 1

    @property
    def steps(self) -> int:
        """The steps in the whole budget."""
        return self.iterations * self.tick

    def total(self, first_step: ArrayLike, amount: ArrayLike = 1) -> int:
        """The sum over the budget of `amount`, spent in `first_step` and once a round from then on."""
        times = np.maximum((self.steps - np.asarray(first_step)) // self.period + 1, 0)
        return int(np.sum(times * np.asarray(amount)))

    def newest_state(self, delay: int = 0) -> Ints:
        """By iteration, the last state taken up at least `delay` steps before its end; negative if there is none."""
        return (np.arange(1, self.iterations + 1) * self.tick - 1 - delay) // self.period


@dataclass(frozen=True)
class Reporting:
    """When a search's states are reported, and the effort that is the same in every run."""

    newest: Ints  # by iteration, the last state that can be reported; negative if there is none
    efforts: tuple[Effort, ...]

    @property
    def states(self) -> int:
        """The states that are reported in time. A kernel need not compute later ones."""
        return int(self.newest[-1]) + 1

    def run(self, assignment: Ints, costs: Floats, *efforts: Effort) -> Run:
        """The outcome of a search whose states cost `costs`."""
        curve = np.minimum.accumulate(costs)[np.maximum(self.newest, 0)]
        curve[self.newest < 0] = np.nan
        return Run(assignment, curve, *map(sum, zip(*self.efforts, *efforts, strict=True)))


def checks_of_all_values(network: Network) -> Ints:
    """By agent, the look-ups that price each of its values against its neighbours' current ones."""
    return network.sizes * network.degrees


def broadcasts(network: Network, clock: Clock, phases: list[int], checks: int) -> Effort:
    """The effort of sending every neighbour a number in the steps `phases` of each round, with `checks` in step 2."""
    messages = clock.total(phases, len(network.neighbour))
    return Effort(messages, messages, clock.total(2, checks))


def broadcast_traffic(
    network: Network, checks: Ints, period: int = 1, unit: str = "steps", phases: list[int] | None = None
) -> nclo.Traffic:
    """The same step by step, with `checks` by agent. Without `phases`, the agents send in every step."""
    sends = [(phase, *nclo.arcs(network)) for phase in phases or range(1, period + 1)]
    return nclo.periodic(len(network.sizes), period, [(2, checks)], sends, Clock(1, period, unit).tick)
