"""ACO_DCOP's agents, made to follow a kernel's choices step by step."""

from functools import cache

import numpy as np
from scipy import stats

from acodcop.agents import Simulator
from acodcop.agents.aco_dcop import AntAgent
from acodcop.agents.simulator import views_and_rngs
from acodcop.algorithms.aco_dcop import Colony
from acodcop.network import encode
from acodcop.ordering import bfs_arrangement


class Follower(AntAgent):
    """Takes the kernel's choices, and notes how likely it finds them."""

    def extend_ants(self, cycle):
        self.lower_bound = cache(super().lower_bound)  # it is the same for all ants of a cycle
        super().extend_ants(cycle)
        del self.lower_bound

    def select(self, cycle, ant, probabilities):
        if cycle >= self.colony.ants.cycles:  # the kernel skips cycles that cannot end in time
            return 0
        value = int(self.colony.ants.chosen(cycle)[self.view.id, ant])
        self.ranks.append(probabilities[:value].sum() + self.rng.random() * probabilities[value])
        assert probabilities[value] > 0
        return value

    def on_pheromone(self, sender, message):
        super().on_pheromone(sender, message)
        self.deltas = message.deltas


def trails_of(colony, params, higher, lower):
    if isinstance(colony, Colony):
        return params.tau0 + colony.memory.scale[0] * colony.stored_trails(higher, lower)
    return colony.work.edge_trails(colony.graph, higher, lower)


def assert_all_close(pairs, **tolerances):
    """In one call, as NumPy's assertion takes longer than an agent's step."""
    assert all(ours.shape == theirs.shape for ours, theirs in pairs)
    ours, theirs = (np.concatenate([[], *(pair[side].ravel() for pair in pairs)]) for side in (0, 1))
    np.testing.assert_allclose(ours, theirs, **tolerances)


def follow(problem, params, seed, make=Colony, kind=Follower):
    """Run the kernel and the agents side by side, and compare all they know after each step."""
    network, steps = encode(problem).network, 48
    colony, ranks = make(network, params, steps), []
    colony(99)  # a used colony must start afresh
    colony.restart(seed)
    agents = [kind(view, params, rng, bfs_arrangement(network)) for view, rng in views_and_rngs(network, 0)]
    for agent in agents:
        agent.colony, agent.ranks = colony, ranks
    simulator, graph, memory = Simulator(agents), colony.graph, colony.memory
    for step in range(steps):
        colony.advance(step, step + 1)
        values = simulator.step()
        assert np.isnan(colony.curve[step]) == (None in values)
        if None not in values:
            assert values == memory.best.tolist()
            np.testing.assert_allclose(memory.deltas, agents[0].deltas, atol=1e-9)
        estimates = [(graph.values(memory.estimates, i), agent.estimates) for i, agent in enumerate(agents)]
        assert_all_close(estimates, rtol=1e-5, atol=1e-9)
        edges = [(j, i, trails) for i, agent in enumerate(agents) for j, trails in agent.trails.items()]
        assert_all_close([(trails_of(colony, params, j, i), trails) for j, i, trails in edges], atol=1e-4)
    assert colony.effort == (simulator.messages, simulator.volume, simulator.checks)
    # If the kernel draws by the agents' probabilities, the draws' places in those distributions are uniform.
    assert stats.kstest(ranks, "uniform").pvalue > 1e-4
    return colony
