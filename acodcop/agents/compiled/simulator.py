"""`acodcop.agents.Simulator` for compiled agents: the same steps, with messages handled in the same order."""

from typing import Any

import numpy as np
from numba import types
from numba.experimental import structref

from acodcop.agents.compiled.declarations import empty_like, jitable, new, njit
from acodcop.agents.compiled.program import NO_VALUE, Program
from acodcop.agents.compiled.view import VIEW, copy
from acodcop.agents.simulator import generators
from acodcop.network import Ints


@structref.register
class _WorldType(types.StructRef):
    """The agents of one run, and its counts."""


structref.define_boxing(_WorldType, structref.StructRefProxy)


class Engine:
    """The machine code that runs one program's agents."""

    def __init__(self, program: Program) -> None:
        counts = [(name, types.int64) for name in ("steps", "copies", "messages")]
        kind = self.world = _WorldType([("agents", types.List(program.struct)), *counts])
        new_agent, deliver, held = program.new, program.deliver, program.held

        def begin() -> Any:
            world = new(kind)
            world.agents = empty_like(world.agents)
            return world

        def add(world: Any, view: Any, params: Any, rng: Any) -> None:
            world.agents.append(new_agent(copy(view), params, rng))

        @jitable
        def deliver_all(agents: Any) -> None:
            for sender, source in enumerate(agents):
                for n in range(source.flying_):
                    parcel = source.in_flight_[n]
                    if not 0 <= parcel[0] < len(agents):
                        raise ValueError("a message was sent to no agent")
                    deliver(agents[parcel[0]], sender, parcel)

        def run(world: Any, steps: int) -> Any:
            agents, states, volume, checks = world.agents, np.empty((0, 0, 0), np.int64), 0, 0
            for step in range(steps):
                deliver_all(agents)
                volume = checks = 0
                for i, agent in enumerate(agents):
                    if world.steps:
                        agent.on_step()
                    else:
                        agent.on_start()
                    agent.in_flight_, agent.outbox_ = agent.outbox_, agent.in_flight_
                    agent.flying_, agent.posted_ = agent.posted_, 0
                    world.messages += agent.flying_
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
        self.add = njit([(kind, VIEW, fields["params"], fields["rng"])])(add)
        self.program, self.begin = program, njit([()])(begin)


class CompiledSimulator:
    """One run."""

    def __init__(self, engine: Engine, settings: Any, views: list[Any], seed: int) -> None:
        self._engine, self.world = engine, engine.begin()
        self.messages = self.volume = self.checks = 0
        for view, rng in zip(views, generators(seed, len(views)), strict=True):
            engine.add(self.world, view, settings, rng)

    def run(self, steps: int) -> Ints:
        """Run some steps, and return the values after each, as [step, solution, agent]."""
        states, self.messages, self.volume, self.checks = self._engine.run(self.world, steps)
        return states
