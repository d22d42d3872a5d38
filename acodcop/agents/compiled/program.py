"""A class of agents as a Numba struct, with its declared state as fields and its methods compiled."""

import functools
import inspect
from typing import Any

import numpy as np
from numba import extending, typeof, types

from acodcop.agents import state
from acodcop.agents.compiled import declarations, handles, refusals
from acodcop.agents.compiled.code import members, reachable
from acodcop.agents.compiled.declarations import (
    OPTIONS,
    empty_like,
    generated,
    intrinsic,
    jitable,
    new,
    present,
    volume,
)
from acodcop.agents.compiled.handlers import Dialect
from acodcop.agents.compiled.view import OWNER, VIEW
from acodcop.agents.simulator import Agent, PopulationAgent, handler_of
from acodcop.jit import plain

NO_VALUE = -(2**63)
_FIXED = ("__init__", "runner", "send", "send_all", "__getattr__", "__getattribute__", "__setattr__")
_method: Any = extending.overload_method
_attribute: Any = extending.overload_attribute
_STRUCTS: list["AgentType"] = []


class AgentType(types.StructRef):
    """Each program has a subclass, on which its methods are defined."""

    def __init__(self, fields: dict[str, Any]) -> None:
        super().__init__(list(fields.items()))
        self.name, self._number = f"agent{len(_STRUCTS)}", len(_STRUCTS)
        _STRUCTS.append(self)

    def __reduce__(self) -> Any:
        """Numba pickles a type to hand a struct to Python, and a subclass made at run time cannot be imported."""
        return _struct, (self._number,)


def _struct(number: int) -> AgentType:
    return _STRUCTS[number]


class Program:
    """The struct for one class and one type of settings. A message in the post is a *parcel*: where its recipients
    end in their list, the number of its class, and a place for a message of each class.
    """

    def __init__(self, kind: type[Agent], settings: Any) -> None:
        self.kind, self.state = kind, declarations.fields_of(kind)
        self.dialect = Dialect.of(kind, self.state)
        for name in (name for name in _FIXED if name in members(kind)):
            advice = "set its state in on_start" if name == "__init__" else "remove it, or `compiled = True`"
            raise refusals.of_declaration(kind, name, f"a compiled agent cannot have its own {name}; {advice}")
        self._messages = {declarations.record_type(each): each for each in _message_classes(kind)}
        self._parcel = types.Tuple([types.int64, types.int64, *self._messages])
        self._lists = dict.fromkeys(["outbox_", "in_flight_"], types.List(self._parcel))
        self._lists |= dict.fromkeys(["recipients_", "awaiting_"], types.List(types.int64))
        given = {"view_": VIEW, "own_view_": OWNER, "params": settings, "rng": typeof(np.random.default_rng(0))}
        own: dict[str, Any] = {"value": types.int64, "checks": types.int64, "volume_": types.int64}
        own |= self._lists | dict.fromkeys(["posted_", "flying_", "addressed_"], types.int64)  # how full three are
        struct_class = handles.register(type("Agent", (AgentType,), {}))
        self.struct = struct_class(self.state | given | own)
        self.owner = handles.Owner(self.struct)
        self._define_members(struct_class)
        self._define_sending(struct_class)
        self.new, self.deliver = self._constructor(), self._delivery()
        handlers = [handler_of(each.__name__) for each in self._messages.values()]
        lines = [f"if parcel[1] == {n}: agent.{name}(sender, parcel[{n + 2}])" for n, name in enumerate(handlers)]
        self.receive = jitable(generated("agent, sender, parcel", [*lines, "return None"]))
        held = "agent.values" if issubclass(kind, PopulationAgent) else "(agent.value,)"
        self.held = jitable(generated("agent", [f"return {held}"]))

    def _define_members(self, struct_class: type) -> None:
        options = plain.options(False, self.dialect)
        for name, member in ({"on_start": _nothing, "on_step": _nothing} | members(self.kind)).items():
            if name in self.struct.field_dict or name.startswith("__") or isinstance(member, classmethod):
                continue
            if inspect.isfunction(member):
                _method(struct_class, name, jit_options=options, strict=False)(_always(member))
                continue
            if isinstance(member, staticmethod):
                member = plain.compiled(member.__func__, False, self.dialect)
            getter = member.fget if isinstance(member, property) else _constant(member)
            _attribute(struct_class, name, jit_options=options, strict=False)(_always(getter))

    def _define_sending(self, struct_class: type) -> None:
        parcel, numbers = self._parcel, {record: n for n, record in enumerate(self._messages)}

        @intrinsic
        def packed(_: Any, end: Any, message: Any) -> Any:
            def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
                parts = [values[0], context.get_constant(types.int64, numbers[message])]
                parts += [values[1] if each == message else context.get_constant_null(each) for each in numbers]
                context.nrt.incref(builder, message, values[1])
                return context.make_tuple(builder, parcel, parts)

            return parcel(types.int64, message), generate

        def check(recipient: Any, message: Any) -> None:
            name = declarations.spelt(message)
            if not declarations.fits(recipient, types.int64):
                raise refusals.while_typing(f"a recipient is an int, not {declarations.spelt(recipient)}")
            if not isinstance(message, types.BaseNamedTuple):
                raise refusals.while_typing(f"a compiled agent's message is a dataclass, not {name}; put it in one")
            if message not in numbers:
                raise refusals.while_typing(f"{self.kind.__name__} sends a {name} but has no {handler_of(name)}")

        # The post's lists are written over, since one that was cleared would never free its items.
        def send_all(agent: Any, recipients: Any, message: Any) -> None:
            first, addresses = agent.addressed_, agent.recipients_
            for recipient in recipients:
                if agent.addressed_ < len(addresses):
                    addresses[agent.addressed_] = present(recipient)
                else:
                    addresses.append(present(recipient))
                agent.addressed_ += 1
            agent.volume_ += (agent.addressed_ - first) * volume(message)
            if agent.posted_ < len(agent.outbox_):
                agent.outbox_[agent.posted_] = packed(agent.addressed_, message)
            else:
                agent.outbox_.append(packed(agent.addressed_, message))
            agent.posted_ += 1

        def send(agent: Any, recipient: Any, message: Any) -> None:
            agent.send_all((recipient,), message)

        @_method(struct_class, "send", jit_options=OPTIONS, strict=False)
        def _(agent: Any, recipient: Any, message: Any) -> Any:
            check(recipient, message)
            return send

        @_method(struct_class, "send_all", jit_options=OPTIONS, strict=False)
        def _(agent: Any, recipients: Any, message: Any) -> Any:
            check(getattr(getattr(recipients, "iterator_type", None), "yield_type", types.none), message)
            return send_all

    def _constructor(self) -> Any:
        lines = ["agent = new(struct)", "agent.own_view_, agent.view_ = view, handle_of(view)"]
        lines += [f"agent.params, agent.rng, agent.value = params, rng, {NO_VALUE}"]
        scope = {"new": new, "struct": self.owner, "handle_of": handles.handle_of, "empty_like": empty_like}
        for name, kind in (self.state | self._lists).items():
            if isinstance(kind, types.BaseNamedTuple):
                advice = f"declare it as {declarations.spelt(kind)} | None"
                raise refusals.of_declaration(self.kind, name, f"{name} has nothing to start as; {advice}")
            if hasattr(self.kind, name):
                scope[f"first_{name}"] = self._first_value(name, kind)
                lines.append(f"agent.{name} = first_{name}")
            elif not isinstance(kind, types.Number | types.Boolean | types.Optional):
                lines.append(f"agent.{name} = empty_like(agent.{name})")
        return jitable(generated("view, params, rng", [*lines, "return agent"], **scope))

    def _first_value(self, name: str, kind: Any) -> Any:
        value = getattr(self.kind, name)
        if not isinstance(value, int | float | str | None):
            raise refusals.of_declaration(self.kind, name, f"all agents would share this {name}; set it in on_start")
        if not declarations.fits(typeof(value), kind):
            raise refusals.of_declaration(self.kind, name, declarations.misfit(name, typeof(value), kind))
        return value

    def _delivery(self) -> Any:
        handlers = [handler_of(each.__name__) for each in self._messages.values()]
        for name, arguments in (
            dict.fromkeys(["on_start", "on_step"], ()) | dict.fromkeys(handlers, ("sender", "message"))
        ).items():
            try:
                inspect.signature(getattr(self.kind, name)).bind(self, *arguments)
            except TypeError:
                raise refusals.of_declaration(
                    self.kind, name, f"{name} must take {', '.join(['self', *arguments])}"
                ) from None
        lines = [
            "for sender, source in enumerate(agents):",
            "    parcels, recipients, first = source.in_flight_, source.awaiting_, 0",
            "    for place in range(source.flying_):",
            "        end, kind = parcels[place][:2]",
        ]
        for n, name in enumerate(handlers):
            lines += [
                f"        if kind == {n}:",
                f"            message = parcels[place][{n + 2}]",
                "            for k in range(first, end):",
                f"                agents[recipients[k]].{name}(sender, message)",
            ]
        return jitable(generated("agents", [*lines, "        first = end"]))


def _nothing(agent: Any) -> None:
    pass


def _always(implementation: Any) -> Any:
    """For `overload_method`, whatever the types. Numba reads the names of the arguments from it."""
    return functools.wraps(implementation)(lambda *arguments, **named: implementation)


def _constant(value: Any) -> Any:
    return lambda agent: value


def _message_classes(kind: type) -> list[type]:
    """The records that its code names, and has a handler for."""
    records = filter(state.is_record, reachable(kind))
    return [each for each in records if inspect.isfunction(members(kind).get(handler_of(each.__name__)))]
