"""`acodcop.agents.Simulator` for compiled agents: the same steps, with messages handled in the same order."""

from typing import Any

import numpy as np
from numba import types
from numba.experimental import structref

from acodcop.agents.compiled.declarations import empty_like, jitable, new, njit
from acodcop.agents.compiled.handles import handle_of
from acodcop.agents.compiled.program import NO_VALUE, Program
from acodcop.agents.compiled.view import OWNER, copy
from acodcop.agents.simulator import generators
from acodcop.network import Ints


@structref.register
class _WorldType(types.StructRef):
    """The agents of one run, and its counts."""


structref.define_boxing(_WorldType, structref.StructRefProxy)


@jitable
def _post(agent: Any, agents: int) -> int:
    """Send off what the agent has sent in this step, and count it."""
    agent.in_flight_, agent.outbox_ = agent.outbox_, agent.in_flight_
    agent.awaiting_, agent.recipients_ = agent.recipients_, agent.awaiting_
    count, agent.flying_, agent.posted_, agent.addressed_ = agent.addressed_, agent.posted_, 0, 0
    recipients, valid = agent.awaiting_, True
    for n in range(count):
        valid &= 0 <= recipients[n] < agents
    if not valid:
        raise ValueError("a message was sent to no agent")
    return count


class Engine:
    """The machine code that runs one program's agents."""

    def __init__(self, program: Program) -> None:
        counts = [(name, types.int64) for name in ("steps", "copies", "messages")]
        kind = _WorldType([("owners", types.List(program.owner)), ("agents", types.List(program.struct)), *counts])
        new_agent, deliver, held = program.new, program.deliver, program.held

        def begin() -> Any:
            world = new(kind)
            world.owners, world.agents = empty_like(world.owners), empty_like(world.agents)
            return world

        def add(world: Any, view: Any, params: Any, rng: Any) -> None:
            world.owners.append(new_agent(copy(view), params, rng))
            world.agents.append(handle_of(world.owners[-1]))

        def run(world: Any, steps: int) -> Any:
            agents, states, volume, checks = world.agents, np.empty((0, 0, 0), np.int64), 0, 0
            for step in range(steps):
                deliver(agents)
                volume = checks = 0
                for i, agent in enumerate(agents):
                    if world.steps:
                        agent.on_step()
                    else:
                        agent.on_start()
                    world.messages += _post(agent, len(agents))
                    volume, checks, values = volume + agent.volume_, checks + agent.checks, held(agent)
                    world.copies = world.copies or len(values)
                    if not (0 < len(values) == world.copies and values[0] != NO_VALUE):
                        raise ValueError("an agent has no value")
                    if step == i == 0:
                        states = np.empty((steps, world.copies, len(agents)), np.int64)
                    for k in range(len(values)):
                        states[step, k, i] = values[k]
                world.steps += 1
            return states, world.messages, volume, checks

        fields = program.struct.field_dict
        self.run = njit([(kind, types.int64)], nogil=True)(run)
        self.add = njit([(kind, OWNER, fields["params"], fields["rng"])])(add)
        self.program, self.begin = program, njit([()])(begin)


class CompiledSimulator:
    """One run."""

    def __init__(self, engine: Engine, settings: Any, views: list[Any], seed: int) -> None:
        self._engine, self._views, self.world = engine, views, engine.begin()  # the views must outlive the world
        self.messages = self.volume = self.checks = 0
        for view, rng in zip(views, generators(seed, len(views)), strict=True):
            engine.add(self.world, view, settings, rng)

    def run(self, steps: int) -> Ints:
        """Run some steps, and return the values after each, as [step, solution, agent]."""
        states, self.messages, self.volume, self.checks = self._engine.run(self.world, steps)
        return states
