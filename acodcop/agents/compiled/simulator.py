"""`acodcop.agents.Simulator` for compiled agents: the same steps, with messages handled in the same order."""

from functools import cached_property
from typing import Any

import numpy as np
from numba import typeof, types
from numba.core.compiler_lock import global_compiler_lock
from numba.experimental import structref

from acodcop.agents.compiled import containers
from acodcop.agents.compiled.declarations import empty_like, jitable, new, njit
from acodcop.agents.compiled.handles import handle_of
from acodcop.agents.compiled.program import NO_VALUE, Program
from acodcop.agents.compiled.view import OWNER, copy
from acodcop.agents.events import event_loop
from acodcop.agents.simulator import generators, traffic_log
from acodcop.haste import in_haste
from acodcop.kernels.nclo import Step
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


@jitable
def _take_post(agent: Any) -> Any:
    count, agent.posted_, agent.addressed_ = agent.posted_, 0, 0
    return agent.outbox_, count, agent.recipients_


def _last_step(world: Any) -> Any:
    """The fields of a `Step`, with each agent's checks so far."""
    checks, counts = np.empty((2, len(world.agents)), np.int64)
    for i, agent in enumerate(world.agents):
        checks[i], counts[i] = agent.checks, agent.in_flight_[agent.flying_ - 1][0] if agent.flying_ else 0
    sent, place = np.empty((2, counts.sum()), np.int64), 0
    for i, agent in enumerate(world.agents):
        for k in range(counts[i]):
            sent[0, place], sent[1, place], place = i, agent.awaiting_[k], place + 1
    return checks, sent[0], sent[1]


class Engine:
    """The machine code that runs one program's agents. Each way to run them is compiled when first needed."""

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
        self.program, self._world, self._run, self._pruning = program, kind, run, list[str]()
        self.add, self.begin = self._compiled(add, kind, OWNER, fields["params"], fields["rng"]), self._compiled(begin)

    def _compiled(self, function: Any, *arguments: Any) -> Any:
        with global_compiler_lock, containers.own_pruning(self._pruning):
            return in_haste(njit([arguments], nogil=True), function)

    @cached_property
    def run(self) -> Any:
        """In steps."""
        return self._compiled(self._run, self._world, types.int64)

    @cached_property
    def last_step(self) -> Any:
        """What was looked up and sent."""
        return self._compiled(_last_step, self._world)

    @cached_property
    def run_events(self) -> Any:
        """Asynchronously."""
        loop = jitable(event_loop(self.program.receive, _take_post))

        def run(world: Any, arguments: Any) -> Any:
            outcome, volume, checks = loop(world.agents, *arguments), 0, 0
            for agent in world.agents:
                volume, checks = volume + agent.volume_, checks + agent.checks
            return outcome, volume, checks

        return self._compiled(run, self._world, typeof((0.0, 0.0, 0, np.random.default_rng(), 0, np.zeros(1, bool))))


class CompiledSimulator:
    """One run."""

    def __init__(self, engine: Engine, settings: Any, views: list[Any], seed: int) -> None:
        self._engine, self._views, self.world = engine, views, engine.begin()  # the views must outlive the world
        self.messages = self.volume = self.checks = 0
        for view, rng in zip(views, generators(seed, len(views)), strict=True):
            engine.add(self.world, view, settings, rng)

    def run(self, steps: int) -> Ints:
        """Run some steps, and return the values after each, as [step, solution, agent]."""
        if (log := traffic_log.get()) is not None and steps > 1:
            return np.concatenate([self.run(1) for _ in range(steps)])
        states, self.messages, self.volume, self.checks = self._engine.run(self.world, steps)
        if log is not None:
            log.append(Step(*self._engine.last_step(self.world)))
        return states

    def run_events(self, *arguments: Any) -> Any:
        """`events.event_loop`, given all but the agents."""
        outcome, self.volume, self.checks = self._engine.run_events(self.world, arguments)
        return outcome
