"""RDMAD. Shi, Xiao and Feng, 2022, doi:10.19734/j.issn.1001-3695.2022.03.0084. ACO_DCOP with ants of several kinds.

It is written as a researcher's own variant is. docs/rivals.md has the readings that were chosen.
"""

from dataclasses import dataclass

import numpy as np

from acodcop.checks import real, whole
from acodcop.variants import Run, aco_dcop, roulette

BASE = "aco_dcop"
REVISION = 1
GREEDY, DRAWING, RANDOM = 0, 1, 2


@dataclass(frozen=True)
class Params(aco_dcop.Params):
    """The published settings. The paper gives no value for `m`."""

    ants: int = 20
    alpha: float = 1.0
    beta: float = 3.0
    m: float = 1.0  # how much rarer swaps are at the start of a run than at its end
    patience: int = 80  # cycles without a new best, after which some ants are random

    def __post_init__(self) -> None:
        super().__post_init__()
        real("m", self.m, 0)
        whole("patience", self.patience, 0, 10**9)


def kind(ant: int, params: Params, run: Run) -> int:
    """Half of the ants are greedy. While the search stagnates, the last fifth are random."""
    if ant < run.ants // 2:
        return GREEDY
    return RANDOM if run.stagnation >= params.patience and 5 * ant >= 4 * run.ants else DRAWING


def weight(theta: float, eta: float, params: Params, run: Run) -> float:
    """The greatest η is that of the least cost plus estimate."""
    own = kind(run.ant, params, run)
    return eta if own == GREEDY else 1.0 if own == RANDOM else theta**params.alpha * eta**params.beta


def choose(weights: np.ndarray, params: Params, run: Run) -> int:
    return int(weights.argmax()) if kind(run.ant, params, run) == GREEDY else roulette(weights)


def revise(values: np.ndarray, params: Params, run: Run) -> None:
    """Greedy ants swap their values with others, more often as the run goes on."""
    for ant in range(run.ants // 2):
        if np.random.random() < 1 - params.m * (1 - run.step / run.steps):
            other = np.random.randint(run.ants)
            values[ant], values[other] = values[other], values[ant]


def delta(ant: int, costs: np.ndarray, params: Params, run: Run) -> float:
    """ACO_DCOP's, weighed by the ant's kind."""
    gap, own = (costs - run.best_cost).mean(), kind(ant, params, run)
    usual = 1 - (costs[ant] - run.best_cost) / gap if gap > 0 else 0.0
    if own == GREEDY:
        return usual * (run.ants // 2) if usual > 0 else usual / (run.ants // 2)
    return usual * (1.2 if own == RANDOM else 0.8)


def evaporate(trail: float, params: Params, run: Run) -> float:
    """While the search stagnates, trails fade faster and towards a lower level."""
    fading, refill = (2.0, 0.5) if run.stagnation >= params.patience else (1.0, 1.0)
    trail = (1 - fading * params.rho) * trail + refill * params.rho * params.tau0
    return min(max(trail, params.tau_min), params.tau_max)
