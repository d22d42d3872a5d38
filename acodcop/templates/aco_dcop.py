"""A variant of ACO_DCOP. Numbers in brackets are the equations of Chen et al. (AAAI 2018).

Edit any step, or delete it to keep the paper's. The steps are compiled: use numbers, arrays, `math` and `np.random`.
`run` has step, steps, ants, constraints, best_cost, stagnation, best_value, agent, ant and memory. docs/plugins.md
says what they are, and has three more steps: local_update, revise and restart.
"""

from dataclasses import dataclass

import numpy as np

from acodcop.variants import Run, Situation, aco_dcop, roulette

BASE = "aco_dcop"


@dataclass(frozen=True)
class Params(aco_dcop.Params):
    """It has ants, alpha, beta, rho, tau0, tau_min, tau_max, pipelined and search_steps. Add yours: `q: float = 1`."""


def heuristic(cost: float, estimate: float, lower_bound: float, params: Params, run: Run) -> float:
    """(2) η of a value, from its cost with the ant's higher values and its estimated cost with lower neighbours."""
    return 1 / max(cost + estimate - lower_bound, 1)


def weight(theta: float, eta: float, params: Params, run: Run) -> float:
    """(5) The numerator. θ is the sum of the trails from the ant's higher values."""
    return theta**params.alpha * eta**params.beta


def choose(weights: np.ndarray, params: Params, run: Run) -> int:
    """(5) The value that an ant takes."""
    return roulette(weights)


def delta(ant: int, costs: np.ndarray, params: Params, run: Run) -> float:
    """(6) Δ of one ant, from the costs of all ants of its cycle."""
    gap = (costs - run.best_cost).mean()
    return 1 - (costs[ant] - run.best_cost) / gap if gap > 0 else 0


def deposit(trail: float, delta: float, cost: float, ant_cost: float, params: Params, run: Run) -> float:
    """(7, 8) A trail after one ant that used it. `cost` is that of the two values that the trail joins."""
    return trail + (delta if delta >= 0 else delta * run.constraints * cost / ant_cost)


def evaporate(trail: float, params: Params, run: Run) -> float:
    """(9) Every trail after a cycle's deposits, within its bounds."""
    trail = (1 - params.rho) * trail + params.rho * params.tau0
    return min(max(trail, params.tau_min), params.tau_max)


def decide(agent: Situation, params: Params) -> int:
    """Local search on each finished ant, for `search_steps` steps; the paper has none. All agents decide at once."""
    best = int(agent.costs.argmin())
    return best if agent.costs[best] < agent.costs[agent.value] and np.random.random() < 0.5 else agent.value
