"""What `solve` returns."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from acodcop.checks import InputError
from acodcop.exact import Exact
from acodcop.network import Floats, Ints
from acodcop.problem import Problem


@dataclass(frozen=True)
class Result:
    """The outcome of `solve`. The first axis of every array is the run."""

    costs: Floats  # the best objective, exact; infinite if the assignment is infeasible
    assignments: Ints  # (runs, variables) the value indices that give those costs
    curves: Floats  # (runs, iterations) the best objective so far, or if asynchronous the present; NaN before any
    violations: Ints  # hard constraints that the assignment violates
    messages: Ints
    volume: Ints  # numbers carried by the messages
    checks: Ints  # constraint checks
    seconds: Floats  # without compilation
    best_run: int  # the run with the fewest violations, and among those the best objective
    exact: Exact | None = None  # what the exact solver proved, if it was the algorithm

    @property
    def feasible(self) -> NDArray[np.bool_]:
        """Whether each run's assignment satisfies every hard constraint."""
        return self.violations == 0

    @property
    def iterations(self) -> int:
        """The budget that repeats these runs, also after a `time_limit`."""
        return self.curves.shape[1]

    @cached_property
    def nclo_curves(self) -> Ints:
        """The NCLO at each point of `curves`. Without a channel they are worked out when first asked for."""
        if "_clocks" not in vars(self):
            raise InputError("this result has no NCLO; solve with channel=acodcop.Channel() to keep them")
        return vars(self)["_clocks"]()

    @property
    def nclo(self) -> Ints:
        """The non-concurrent logic operations of each run."""
        return self.nclo_curves[:, -1]

    def timed(self, clocks: Ints | Callable[[], Ints]) -> Self:
        """With its `nclo_curves`, or what works them out."""
        vars(self)["_clocks" if callable(clocks) else "nclo_curves"] = clocks
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_clocks"}


def joined(problem: Problem, results: list[Result]) -> Result:
    """The runs of several results on one problem, in their order."""
    names = [field.name for field in fields(Result) if field.name not in ("best_run", "exact")]
    arrays: Any = {name: np.concatenate([getattr(result, name) for result in results]) for name in names}
    whole = Result(**arrays, best_run=best_run(problem, arrays["assignments"], arrays["costs"], arrays["violations"]))
    return whole.timed(lambda: np.concatenate([result.nclo_curves for result in results]))


def best_run(problem: Problem, assignments: Ints, costs: Floats, violations: Ints) -> int:
    """That with the fewest violations, and among those the best objective."""
    fewest = np.flatnonzero(violations == violations.min())
    soft = np.array([problem.soft_cost(assignments[i]) for i in fewest]) if violations.min() else costs[fewest]
    return int(fewest[soft.argmax() if problem.maximize else soft.argmin()])
