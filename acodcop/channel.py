"""How messages travel, in the model of Rachmut, Zivan and Yeoh (AAMAS 2021). docs/latency.md explains it."""

from dataclasses import dataclass

import numpy as np

from acodcop.checks import InputError, integral, real, whole

MAX_TIME = 10**15


@dataclass(frozen=True)
class Channel:
    """Times are in non-concurrent logic operations (NCLO): the longest chain of table look-ups, with its waiting."""

    delay: float = 0  # each message is late by a uniform draw below this bound, cut to a whole number
    loss: float = 0.0  # the chance that it never arrives
    horizon: int | None = None  # when a run ends

    def __post_init__(self) -> None:
        real("delay", self.delay, 0, 10**9)
        if real("loss", self.loss, 0, 1) == 1:
            raise InputError("loss must be below 1, or no message would ever arrive")
        if self.horizon is not None:
            object.__setattr__(self, "horizon", whole("horizon", integral(self.horizon), 1, MAX_TIME))

    @staticmethod
    def stream(seed: int) -> np.random.Generator:
        """A run's draws of delay and loss, which leave the agents' own draws as they are."""
        return np.random.default_rng([seed, 2**32 - 1])
