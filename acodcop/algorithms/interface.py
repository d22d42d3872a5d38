"""What every algorithm provides."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from acodcop.channel import Channel
from acodcop.kernels.nclo import Traffic
from acodcop.kernels.runs import Run, TooFewIterations, TooLarge, require_iterations
from acodcop.network import Ints, Network
from acodcop.problem import MAX_ARITY

__all__ = ["TIMING", "Algorithm", "Run", "Runner", "TooFewIterations", "TooLarge", "require_iterations"]


DEBUGGED = "-debug"  # ends the revision of a plug-in that runs as plain Python, so that a store keeps those runs apart
TIMING = ("clock", "search_steps", "pipelined")
Runner = Callable[[int], Run]  # takes a seed below 2**63


@dataclass(frozen=True)
class Algorithm:
    """An algorithm that `acodcop.solve` can run."""

    name: str
    params: type  # a dataclass of its settings, which validates them
    prepare: Callable[[Network, Any, int], Runner]  # (network, params, iterations): the work that all runs share
    revision: str  # changes whenever the same seed may give another result, so that stored runs are redone
    # Raises `TooFewIterations` or `TooLarge` as `prepare` would, without its other work. Of the settings it heeds only
    # `TIMING` and the ants.
    check_budget: Callable[[Network, Any, int], object] | None = None
    assumes_effort: bool = False  # its messages, volume and checks are not counted, but taken from a model
    is_compiled: bool = True  # and so its runs release the GIL
    max_arity: int = MAX_ARITY  # the most variables in a constraint that it can take
    # Whether, with these settings, it has constants that were made for the unit of the paper's costs.
    has_unit: Callable[[Any], bool] = lambda params: False
    cautions: Callable[[Any, int], list[str]] = lambda params, iterations: []  # to follow its name, on idle settings
    in_python: "Algorithm | None" = None  # a researcher's own, with its functions as plain Python and its errors bare
    rescales: bool = False  # it sees the costs in the paper's unit
    is_portable: bool = False  # its kernels leave aside the layouts that only some CPUs have
    no_start: str = ""  # why it cannot start from given values, if it cannot
    no_time_limit: str = ""  # likewise
    traffic: Callable[[Network, Any], Traffic] | None = None  # (network, params): what its NCLO follow from
    plans_ahead: bool = False  # its traffic in a step depends on the budget
    # For asynchronous agents, `prepare` with a channel. A run comes with the NCLO of its curve's points.
    on_channel: Callable[[Network, Any, int, Channel], Callable[[int], tuple[Run, Ints]]] | None = None
    # The steps from a solution to its report, given the iterations at which a run's curve changes.
    reporting_delay: Callable[[Ints], int] = lambda reports: int(reports[0]) - 1

    def configured(self, debug: bool, rescale: bool, portable: bool = False) -> "Algorithm":
        """With `acodcop.solve`'s switches, which a plug-in's own settings of those names cannot shadow here."""
        chosen = self.in_python if debug and self.in_python else self
        return replace(chosen, rescales=rescale or chosen.rescales, is_portable=portable or chosen.is_portable)

    def refusal(self, arity: int, loss: float = 0.0) -> str | None:
        """Why it cannot solve a problem of this arity, or with this loss of messages, if it cannot."""
        if loss and not self.on_channel:
            return f"{self.name} is synchronous, and its agents would wait for ever for a message that is lost"
        if arity <= self.max_arity:
            return None
        return f"{self.name} takes constraints on at most {self.max_arity} variables, not {arity}"
