"""A local search in which a researcher's function decides for one agent."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from acodcop.jit import at, inlined, kernel
from acodcop.jit.draws import random_position
from acodcop.jit.views import read_only_part
from acodcop.kernels.search import local
from acodcop.kernels.search.local import Flags, Search
from acodcop.network import Floats, Ints, Network


class Deciding(NamedTuple):
    """One run's state, beside its `Search`."""

    decide: Any  # (Situation, params) → a value
    params: Any
    heard: Ints  # by arc
    memory: Floats  # laid out as `Network.unary`
    resting: Flags  # the agent would decide again to stay, until its neighbourhood changes
    probes: Ints  # how often decisions have read the step or the memory, and how often a table

    @classmethod
    def of(cls, network: Network, decide: Any, params: Any) -> "Deciding":
        """The state before the first step."""
        arrays = np.zeros_like(network.neighbour), np.zeros_like(network.unary), np.zeros(len(network.sizes), np.bool_)
        return cls(decide, params, *arrays, np.zeros(2, np.int64))

    def checks(self) -> int:
        """The look-ups that decisions have made through `constraint_cost`."""
        return int(self.probes[1])


class Situation(NamedTuple):
    """What an agent knows when it decides."""

    id: int
    value: int  # the value index that it holds
    steps: int  # of the whole run
    step_: int  # this and the rest are the kernel's own
    network_: Network
    search_: Search
    state_: Deciding

    @property
    @inlined(slices=True)
    def costs(self) -> Floats:
        """What each of its values would cost it, given what its neighbours last said."""
        return read_only_part(
            self.search_.local, self.network_.first_value[at(self.id)], self.network_.sizes[at(self.id)]
        )

    @property
    @inlined(slices=True)
    def heard(self) -> Ints:
        """Its neighbours' last values, in the order of their ids."""
        first, end = self.network_.first_arc[at(self.id)], self.network_.first_arc[at(self.id + 1)]
        for arc in range(first, end):
            self.state_.heard[at(arc)] = self.search_.values[at(self.network_.neighbour[at(arc)])]
        return read_only_part(self.state_.heard, first, end - first)

    @property
    @inlined(slices=True)
    def memory(self) -> Floats:
        """A number for each of its values, which starts at 0 and is the agent's to change."""
        self.state_.probes[0] += 1
        first = self.network_.first_value
        return self.state_.memory[at(first[at(self.id)]) : at(first[at(self.id + 1)])]

    @property
    @inlined
    def step(self) -> int:
        """The number of this step, from 0."""
        self.state_.probes[0] += 1
        return self.step_


class PlainSituation(Situation):
    """The same for a decision that runs as Python."""

    costs = property(vars(Situation)["costs"].fget.py_func)
    heard = property(vars(Situation)["heard"].fget.py_func)
    memory = property(vars(Situation)["memory"].fget.py_func)
    step = property(vars(Situation)["step"].fget.py_func)

    def __repr__(self) -> str:
        shown = (f"{name}={getattr(self, name)}" for name in ("id", "value", "step", "costs", "heard", "memory"))
        return f"Situation({', '.join(shown)})"


@register_jitable(forceinline=True)
def constraint_cost(agent: Situation, neighbour: int, value: int) -> float:
    """What the agent's `value` costs with the last value of its `neighbour`-th neighbour. It counts as a check."""
    network = agent.network_
    arc, size = network.first_arc[agent.id] + neighbour, network.sizes[agent.id]
    if not (neighbour >= 0 and arc < network.first_arc[agent.id + 1] and 0 <= value < size):
        raise IndexError("constraint_cost takes a place in agent.heard, and one of the agent's values")
    agent.state_.probes[1] += 1
    return network.costs[network.table_start[arc] + agent.search_.values[network.neighbour[arc]] * size + value]


@inlined
def decision_of(agent: Situation) -> np.int64:
    """What the researcher's function says. It gets the situation by reference."""
    return np.int64(agent.state_.decide(agent, agent.state_.params))


@inlined
def decide_all(network: Network, search: Search, state: Deciding, step: int, steps: int) -> tuple[int, bool]:
    """Enlist one step's moves. Returns their number, and whether every agent rests.

    A decision that drew nothing and read nothing that changes would come out the same again. So an agent that stayed
    in that way is not asked until it, or a neighbour, has moved.
    """
    moving, settled, after = 0, True, (random_position(), state.probes[0] + state.probes[1])
    for i in range(len(network.sizes)):
        if local.refresh(network, search, i) or not state.resting[at(i)]:
            own = search.values[at(i)]
            value = decision_of(Situation(i, own, steps, step, network, search, state))
            if not 0 <= value < network.sizes[at(i)]:
                raise ValueError("decide must return one of the agent's value indices")
            if value != own:
                moving = local.enlist(search, moving, i, value)
            before, after = after, (random_position(), state.probes[0] + state.probes[1])
            rests = value == own and before == after
            state.resting[at(i)] = rests
            settled &= rests
    return moving, settled


@kernel
def run_search(network: Network, search: Search, state: Deciding, steps: int) -> None:
    """Record every state that can be reported, and take the later steps too if they count checks."""
    for step in range(1, steps):
        if search.stop[0] or (step >= len(search.costs) and not state.probes[1]):
            return
        moving, settled = decide_all(network, search, state, step, steps)
        if settled:
            return
        for place in range(moving):
            local.move(network, search, search.movers[place], search.targets[search.movers[place]])
        if step < len(search.costs):
            local.record(network, search, step)
