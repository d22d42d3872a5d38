"""Ant Colony System (Dorigo and Gambardella, 1997), on ACO_DCOP's trails and heuristic.

Ants mostly take the heaviest value and wear down the trails that they use, and only the best solution gets pheromone.
"""

from dataclasses import dataclass

import numpy as np

from acodcop.variants import Run, aco_dcop, roulette

BASE = "aco_dcop"


@dataclass(frozen=True)
class Params(aco_dcop.Params):
    alpha: float = 1
    rho: float = 0.1
    tau0: float = 0.1  # as tau_min
    q0: float = 0.9  # the chance of taking the heaviest value
    xi: float = 0.1  # of the local update


def choose(weights: np.ndarray, params: Params, run: Run) -> int:
    return int(weights.argmax()) if np.random.random() < params.q0 else roulette(weights)


def local_update(trail: float, params: Params, run: Run) -> float:
    return (1 - params.xi) * trail + params.xi * params.tau0


def revise(values: np.ndarray, params: Params, run: Run) -> None:
    """Only ants can deposit, so the first retraces the best solution so far."""
    if run.best_value >= 0:
        values[0] = run.best_value


def delta(ant: int, costs: np.ndarray, params: Params, run: Run) -> float:
    return 1 if ant == costs.argmin() and costs[ant] <= run.best_cost else 0


def deposit(trail: float, delta: float, cost: float, ant_cost: float, params: Params, run: Run) -> float:
    return trail + delta * params.rho * (params.tau_max - trail)


def evaporate(trail: float, params: Params, run: Run) -> float:
    """The global update has no effect off the best solution."""
    return trail
