"""MAX-MIN Ant System (Stützle and Hoos, 2000), on ACO_DCOP's trails and heuristic.

Trails start at their upper bound, only a cycle's best ant deposits, and a search that stagnates starts afresh.
"""

from dataclasses import dataclass

import numpy as np

from acodcop.variants import Run, aco_dcop

BASE = "aco_dcop"


@dataclass(frozen=True)
class Params(aco_dcop.Params):
    alpha: float = 1
    rho: float = 0.02
    tau0: float = 10  # as tau_max
    patience: int = 250  # cycles without a new best, after which the trails restart


def delta(ant: int, costs: np.ndarray, params: Params, run: Run) -> float:
    """In proportion to 1 / cost, and such that a trail of the best solution so far tends to tau_max."""
    if ant != costs.argmin():
        return 0
    return params.rho * params.tau_max * (run.best_cost / costs[ant] if costs[ant] > 0 else 1)


def evaporate(trail: float, params: Params, run: Run) -> float:
    return min(max((1 - params.rho) * trail, params.tau_min), params.tau_max)


def restart(params: Params, run: Run) -> bool:
    return run.stagnation > 0 and run.stagnation % params.patience == 0
