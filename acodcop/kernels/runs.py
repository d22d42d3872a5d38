"""What a run gives, and the budget that it needs."""

from typing import NamedTuple

from acodcop.checks import InputError
from acodcop.network import Floats, Ints


class Run(NamedTuple):
    """One run's outcome, in the network's costs."""

    assignment: Ints  # what the agents report after the last iteration
    curve: Floats  # (iterations,) the cost of what they report after each; NaN before the first solution
    messages: int
    volume: int  # numbers carried by those messages
    checks: int  # table look-ups that the agents' rule calls for, however a kernel saves on them


class TooFewIterations(InputError):
    """A budget that ends before the first solution is reported."""

    needed = 0


class TooLarge(InputError):
    """A problem whose tables, with these settings, would not fit."""


def require_iterations(name: str, iterations: int, needed: int, reason: str) -> None:
    """Refuse a budget that ends before the first solution is reported."""
    if iterations < needed:
        error = TooFewIterations(
            f"{name} needs at least {needed} iterations to report a solution to this problem, "
            f"not {iterations}: {reason}"
        )
        error.needed = needed
        raise error
