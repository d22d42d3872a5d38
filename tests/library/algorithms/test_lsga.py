"""LSGA's agents against its rules, written out for all agents at once."""

import math

import numpy as np
import pytest

from acodcop.agents import View, compiled
from acodcop.agents.simulator import generators
from acodcop.algorithms.lsga import Lsga, Params
from acodcop.network import encode
from tests.helpers import awkward

pytestmark = pytest.mark.slow


def plain_lsga(network, params, seed, steps):
    """Yields [copy, agent] after each step, and the number of crossovers so far."""
    views = [View.of(network, i) for i in range(len(network.sizes))]
    rngs, size, total = generators(seed, len(views)), params.copies, params.stages
    state = np.array([rng.integers(view.size, size=size) for view, rng in zip(views, rngs, strict=True)]).T
    counts, due, crossovers = [np.ones(view.size) for view in views], {}, 0
    yield state, crossovers
    for step in range(2, steps + 1):
        old, state, started, stage = state, state.copy(), {}, step // params.period
        for i, (view, rng) in enumerate(zip(views, rngs, strict=True)):
            costs = np.array([view.local_costs({j: copy[j] for j in view.neighbours}) for copy in old])
            own = costs[range(size), old[:, i]]
            if starters := [j for j in (i, *sorted(view.neighbours)) if j in due]:
                state[:, i] = old[due[starters[0]], i]
            elif step % params.period or stage >= total:
                for k in np.flatnonzero(costs.min(axis=1) < own):
                    state[k, i] = costs[k].argmin() if rng.random() < params.p else old[k, i]
            else:
                w = own ** np.log(counts[i][old[:, i]])
                fitness = (w.sum() - w) / ((size - 1) * w.sum())
                rate = (1 - stage / total) * math.exp(-((stage - total / 4) ** 2) / total**0.5)
                for k in range(size):
                    if rng.random() < (1 - fitness[k]) ** 2 * rate:
                        state[k, i] = rng.integers(view.size)
                leads = all(len(views[j].tables) <= len(view.tables) for j in view.neighbours)
                if leads and rng.random() < math.log(total - stage) / total**0.5:
                    started[i] = rng.choice(size, size=size, p=fitness)
                    np.add.at(counts[i], state[started[i], i], 1)
        due, crossovers = started, crossovers + len(started)
        yield state, crossovers


@pytest.mark.parametrize(("seed", "wide"), [(0, 0), (1, 0), (2, 2)])
def test_the_compiled_agents_follow_the_rules_step_by_step(seed, wide):
    network, params = (
        encode(awkward(seed, 24, 0.12, largest=6, wide=wide)).network,
        Params(copies=6, period=3, stages=24),
    )
    network = network._replace(unary=network.unary + 0.1)  # the plain power cannot take costs of 0
    states, crossovers = zip(*plain_lsga(network, params, seed, 90), strict=True)
    np.testing.assert_array_equal(compiled.simulators(Lsga, network, params, 90)(seed).run(90), states)
    assert crossovers[-1] > 10
