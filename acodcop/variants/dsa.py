"""DSA with another decision: the same clock, messages and anytime reporting."""

from typing import Any

from acodcop.algorithms import dsa
from acodcop.algorithms.interface import Run, Runner
from acodcop.kernels.search import als, local
from acodcop.kernels.search.deciding import Deciding, Situation, run_search
from acodcop.kernels.search.local import Search
from acodcop.kernels.search.rounds import Effort
from acodcop.network import Network
from acodcop.variants.steps import Steps, compiled, dispatcher, is_in_python, record, seed_steps

STEPS = ("decide",)
Params = object  # any dataclass will do
budget_check = als.budget_check


def prepare(name: str, steps: Steps, network: Network, params: Any, iterations: int) -> Runner:
    """The work that all runs share."""
    reports, slack = dsa.reporting(name, network, iterations), local.rounding_slack(network)
    decide = decision(steps, network, local.begin(network, slack, 0, 1), params)

    def run(seed: int) -> Run:
        search, state = local.begin(network, slack, seed, reports.states), Deciding.of(network, *decide)
        seed_steps(steps, seed)
        run_search(network, search, state, iterations)
        return reports.run(search.best, search.costs, Effort(checks=state.checks()))

    return run


def decision(steps: Steps, network: Network, search: Search, params: Any) -> tuple[Any, Any]:
    """The compiled `decide`, and its settings."""
    if is_in_python(steps):
        return steps["decide"], None
    settings = record(steps, params)
    state = Deciding.of(network, dispatcher(steps, "decide"), settings)
    return compiled(steps, "decide", (Situation(0, 0, 0, 0, network, search, state), settings)), settings
