"""A synchronous simulator: what an agent sends in one step arrives in the next."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cache, partial
from typing import Any, ClassVar, Self

import numpy as np

from acodcop.agents import state
from acodcop.algorithms.interface import Run, Runner
from acodcop.checks import InputError
from acodcop.kernels import stopping
from acodcop.kernels.nclo import Step, Traffic
from acodcop.network import Floats, Ints, Network, total_cost
from acodcop.problem import Scope

# While it is a list, simulators add each step to it, with each agent's checks so far.
traffic_log: ContextVar[list[Step] | None] = ContextVar("traffic_log", default=None)


@dataclass(frozen=True)
class View:
    """All that an agent knows of the problem. Costs are finite, non-negative and to be minimised."""

    id: int
    size: int  # of its domain
    unary: Floats  # (size,)
    tables: dict[int, Floats]  # by neighbour, as [the neighbour's value, own value]; zero if only in `wide`
    wide: dict[Scope, Floats] = field(default_factory=dict)  # by the other agents, as [each of their values, own value]
    scopes: list[Scope] = field(default_factory=list)  # the other agents of each binary and wide constraint
    start: int = -1  # the value index to start from, if the run was given one

    @classmethod
    def of(cls, network: Network, agent: int) -> "View":
        """`agent`'s own copy of its constraints."""
        tables = {j: table.copy() for j, table in network.tables(agent).items()}
        wide = {others: table.copy() for others, table in network.wide_tables(agent).items()}
        unary, start = network.unary_costs(agent).copy(), int(network.start[agent]) if len(network.start) else -1
        return cls(agent, int(network.sizes[agent]), unary, tables, wide, network.scopes(agent), start)

    @property
    def neighbours(self) -> list[int]:
        """The agents it shares a constraint with."""
        return list(self.tables)

    def local_costs(self, others: Mapping[int, int]) -> Floats:
        """What each own value costs, given the values of some neighbours. A wide constraint needs all of its."""
        rows = [self.tables[j][value] for j, value in others.items()]
        for scope, table in self.wide.items():
            if all(j in others for j in scope):
                rows.append(table[tuple(others[j] for j in scope)])
        return sum(rows, self.unary.copy())

    def wide_costs(self, scope: Scope, others: Mapping[int, Any], own: Any) -> Floats:
        """What a wide constraint costs, given values or arrays of them."""
        return self.wide[scope][(*(others[j] for j in scope), own)]

    def constraints_with(self, others: Collection[int]) -> int:
        """How many constraints `local_costs` looks up, given the values of these neighbours."""
        return sum(all(j in others for j in scope) for scope in self.scopes) if self.wide else len(others)


class Agent:
    """Holds only its own state. A message of class `BestValue` goes to the method `on_best_value(sender, message)`."""

    compiled: ClassVar[bool] = False  # True runs the handlers under Numba; all that they keep must then be annotated
    asynchronous: ClassVar[bool] = False  # True calls `on_step` on any arrival, and not in rounds

    def __init__(self, view: View, params: Any, rng: np.random.Generator) -> None:
        self.view, self.params, self.rng = view, params, rng
        self.value: Any = None  # the value index that it stands by
        self.checks = 0  # constraint checks, for the agent to count
        self.outbox: list[tuple[int, Any]] = []
        if state.is_compiled(type(self)):
            vars(self).update(state.initial_state(type(self)))

    @classmethod
    def runner(cls, network: Network, params: Any, iterations: int) -> Runner | None:
        """Agents that report their best solution themselves say here how to run them; see `run_anytime`."""
        return None

    def on_start(self) -> None:
        """The first step."""

    def on_step(self) -> None:
        """Every later step, after its messages have been handled."""

    def send(self, recipient: int, message: Any) -> None:
        """Send a message, which neither side may change afterwards."""
        self.outbox.append((recipient, message))

    def send_all(self, recipients: Iterable[int], message: Any) -> None:
        """Send one message to each of `recipients`."""
        for recipient in recipients:
            self.send(recipient, message)


class PopulationAgent(Agent):
    """Takes part in several solutions at once, as many as every other agent. The best of them all is reported."""

    values: state.Ints  # its value index in each, in the place of `value`


def views_and_rngs(network: Network, seed: int) -> Iterator[tuple[View, np.random.Generator]]:
    """What each agent starts with."""
    for agent, rng in enumerate(generators(seed, len(network.sizes))):
        yield View.of(network, agent), rng


def generators(seed: int, agents: int) -> list[np.random.Generator]:
    """One for each agent."""
    return np.random.default_rng(seed).spawn(agents)


def deliver(agent: Agent, sender: int, message: Any) -> None:
    """Call the message's handler."""
    if not hasattr(agent, handler := handler_of(type(message).__name__)):
        raise InputError(f"{type(agent).__name__} was sent a {type(message).__name__} but has no {handler}")
    getattr(agent, handler)(sender, message)


def volume_of(outbox: list[tuple[int, Any]]) -> int:
    """The numbers in these messages."""
    distinct = {id(message): message for _, message in outbox}  # one message often goes to many
    sizes = {key: _numbers(message) for key, message in distinct.items()}
    return sum(sizes[id(message)] for _, message in outbox)


class Simulator:
    """Steps the agents together, and counts their messages and the numbers in them."""

    def __init__(self, agents: Sequence[Agent]) -> None:
        self.agents = agents
        self.steps = self.messages = self.volume = self._copies = 0
        self._in_flight: list[tuple[int, int, Any]] = []

    @classmethod
    def of(cls, kind: type[Agent], network: Network, params: Any, seed: int) -> Self:
        """With an agent of this class for each variable."""
        return cls([kind(view, params, rng) for view, rng in views_and_rngs(network, seed)])

    @property
    def checks(self) -> int:
        """The constraint checks that the agents have counted."""
        return sum(agent.checks for agent in self.agents)

    def step(self) -> list[int | None]:
        """Run one communication step, and return each agent's value."""
        for sender, recipient, message in self._in_flight:
            deliver(self.agents[recipient], sender, message)
        self._in_flight = []
        for sender, agent in enumerate(self.agents):
            (agent.on_step if self.steps else agent.on_start)()
            self.volume += volume_of(agent.outbox)
            for recipient, message in agent.outbox:
                if recipient not in range(len(self.agents)):
                    raise InputError(f"agent {sender} sent a message to {recipient!r}, which is no agent")
                self._in_flight.append((sender, recipient, message))
            agent.outbox.clear()
        self.messages += len(self._in_flight)
        self.steps += 1
        if (log := traffic_log.get()) is not None:
            senders, recipients = np.array([each[:2] for each in self._in_flight], np.int64).reshape(-1, 2).T
            log.append(Step(np.array([agent.checks for agent in self.agents], np.int64), senders, recipients))
        return [agent.value for agent in self.agents]

    def run(self, steps: int) -> Ints:
        """Run some steps, and return the values after each, as [step, solution, agent]."""
        return np.array([self._solutions(self.step()) for _ in range(steps)])

    def _solutions(self, values: list[int | None]) -> Ints:
        if not isinstance(self.agents[0], PopulationAgent):
            if None in values:
                raise InputError(
                    f"agent {values.index(None)} has no `value` after step {self.steps}; set it in on_start"
                )
            return np.array([values])
        held = [getattr(agent, "values", ()) for agent in self.agents]
        self._copies = self._copies or len(held[0])
        for i in (i for i, own in enumerate(held) if not 0 < len(own) == self._copies):
            raise InputError(
                f"agent {i} has {len(held[i])} `values` after step {self.steps}; "
                "all agents must have the same number from on_start on, and at least one"
            )
        return np.array(held).T


def run_anytime(agents: Sequence[Agent], network: Network, iterations: int) -> Run:
    """Run agents that stand by their best solution themselves, and note what it costs after each step."""
    simulator, curve = Simulator(agents), np.full(iterations, np.nan)
    for step, _ in stopping.blocks(iterations, 1):
        values = simulator.step()
        if None not in values:
            curve[step] = total_cost(network, np.array(values))
    return Run(
        np.array([value or 0 for value in values]), curve, simulator.messages, simulator.volume, simulator.checks
    )


def logged_traffic(prepare: Callable[..., Runner], network: Network, params: Any) -> Traffic:
    """Of synchronous agents, from a run that is made for that alone."""
    prepared = cache(partial(prepare, network, params))

    def steps(iterations: int, seed: int) -> list[Step]:
        runner, log = prepared(iterations), list[Step]()
        token = traffic_log.set(log)
        try:
            runner(seed)
        finally:
            traffic_log.reset(token)
        if not log:
            raise InputError("these agents do not run on acodcop's simulator, so their NCLO are not known")
        checks = np.diff([step.checks for step in log], axis=0, prepend=0)
        return [step._replace(checks=own) for step, own in zip(log, checks, strict=True)]

    return steps


@cache
def handler_of(class_name: str) -> str:
    """The name of the method that gets a message of this class."""
    return "on_" + re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", class_name).lower()


def _numbers(content: Any) -> int:
    """A message's payload. Keys, and dataclass fields whose metadata says `header`, are addressing."""
    if isinstance(content, np.ndarray):
        return content.size
    if is_dataclass(content):
        return sum(_numbers(getattr(content, f.name)) for f in fields(content) if not f.metadata.get("header"))
    if isinstance(content, Mapping):
        return sum(map(_numbers, content.values()))
    if isinstance(content, list | tuple | set | frozenset):
        return sum(map(_numbers, content))
    return content is not None
