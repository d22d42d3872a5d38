"""Compiler passes over an agent's methods and helpers: to adapt them for Numba, and to check what they store."""

import inspect
import random
from collections import Counter
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import types
from numba.core import compiler_machinery, ir, ir_utils, typed_passes

from acodcop.agents import state as agent_state
from acodcop.agents.compiled import calls, containers, operators, refusals
from acodcop.agents.compiled.declarations import constructor, empty_item, empty_like, field_name, fits, misfit, present
from acodcop.agents.simulator import Agent
from acodcop.jit import plain
from acodcop.jit.plain import kind_of, named_object


@dataclass(frozen=True, eq=False)
class Dialect(plain.Dialect):
    """For one class of agents."""

    attributes: frozenset[str] = frozenset()  # of the class
    optional: frozenset[str] = frozenset()  # those that are declared as `V | None`

    @classmethod
    def of(cls, kind: type, state: dict[str, Any]) -> "Dialect":
        """With code of its own, even for helpers that another class has had compiled."""
        passes = (
            (_Adapt, plain.Redirect),
            (_CheckStores, typed_passes.NopythonTypeInference),
            (operators.Operators, _CheckStores),
        )
        optional = frozenset(name for name, each in state.items() if isinstance(each, types.Optional))
        return cls(passes, frozenset(dir(kind)), optional)

    def compiling(self, function: Any) -> AbstractContextManager[None]:
        return refusals.explained(function.__code__)


def _refusal(statement: Any, reason: str) -> Exception:
    return refusals.at(statement.loc.filename, statement.loc.line, reason)


def _definition(code: Any, value: Any) -> Any:
    """What made a variable's value, also through `a, b = x, y`."""
    found = ir_utils.guard(ir_utils.get_definition, code, value)
    if kind_of(found) == "static_getitem" and kind_of(unpacked := _definition(code, found.value)) == "exhaust_iter":
        whole = _definition(code, unpacked.value)
        return _definition(code, whole.items[found.index]) if kind_of(whole) == "build_tuple" else found
    return found


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _Adapt(plain.Pass):
    """Records become named tuples, a stored `{}` or `[]` gets its declared type, and some calls go to `calls`."""

    _name = "acodcop_adapt"
    _callees: set[int]  # these three have the `id` of expressions and statements
    _methods: set[int]
    _empty_stores: dict[int, int]

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        statements = [each for block in code.blocks.values() for each in block.body]
        uses = Counter(variable.name for each in statements for variable in each.list_vars())
        # Values that are made, used once and never named, so that nothing else can see them.
        fresh = {id(each.value) for each in statements if isinstance(each, ir.Assign) and uses[each.target.name] == 2}
        self._callees, self._methods, self._empty_stores = set(), set(), {}
        for statement in statements:
            if isinstance(statement, ir.SetAttr | ir.SetItem):
                stored = _definition(code, statement.value)
                if id(stored) in fresh and uses[statement.value.name] == 2 and _is_empty(code, stored):
                    self._empty_stores[id(statement)] = id(stored)
            elif kind_of(call := getattr(statement, "value", statement)) == "call":
                self._callees.add(id(callee := _definition(code, call.func)))
                if _has_stand_in(state, callee):
                    self._methods.add(id(callee))
                if (
                    _attribute(callee) == "send_all"
                    and call.args
                    and id(to := _definition(code, call.args[0])) in fresh
                ):
                    _spare_the_list(code, to)
        return bool(super().run_pass(state))

    def rewritten(self, state: Any, scope: Any, statement: Any) -> Iterator[Any]:
        yield from _unwrapping(state, scope, statement)
        if isinstance(statement, ir.DelItem):
            operands = [statement.target, statement.index]
            yield from plain.call(scope, scope.redefine("$deleted", statement.loc), containers.delete, operands)
            return
        if id(statement) in self._empty_stores:
            yield from _typed_empty(scope, statement)
        elif isinstance(statement, ir.Assign):
            statement.value = self._adapted(state, statement)
        yield statement

    def _adapted(self, state: Any, statement: Any) -> Any:
        value, place = statement.value, statement.loc
        if id(value) in self._empty_stores.values():
            return ir.Const(None, place)
        if id(value) in self._methods:
            return ir.Global(value.attr, calls.METHODS[value.attr], place)
        if kind_of(value) == "call" and id(method := _definition(state.func_ir, value.func)) in self._methods:
            value.args = [method.value, *value.args]
        if kind_of(value) == "getattr" and id(value) not in self._callees:
            value.attr = field_name(value.attr)
        named = None if isinstance(value, ir.Var) else named_object(state.func_ir, value)
        if named is super:
            raise _refusal(statement, "Numba has no super(); name the base, as in Base.on_step(self)")
        if named is np.random or named is random or getattr(named, "__self__", None) in _GLOBAL_GENERATORS:
            raise _refusal(statement, "a run's seed does not reach this generator; draw from self.rng")
        if agent_state.is_record(named):
            return ir.Global("record", constructor(named), place)
        if isinstance(named, type) and issubclass(named, Agent):  # whose method `plain.Redirect` has put in place
            return ir.Const(None, place)
        stand_in = next((ours for theirs, ours in calls.FUNCTIONS.items() if theirs is named), None)
        return ir.Global("function", stand_in, place) if stand_in else value


_GLOBAL_GENERATORS = (random.random.__self__, np.random.random.__self__)  # type: ignore[attr-defined]


def _attribute(value: Any) -> str | None:
    return value.attr if kind_of(value) == "getattr" else None


def _spare_the_list(code: Any, recipients: Any) -> None:
    """`view.neighbours` is a new list of the keys of `view.tables`."""
    if _attribute(recipients) == "neighbours" and _attribute(_definition(code, recipients.value)) == "view":
        recipients.attr = "tables"


def _is_empty(code: Any, value: Any) -> bool:
    if kind_of(value) == "call":
        return any(named_object(code, value.func) is each for each in (dict, list, set)) and not value.list_vars()[1:]
    return kind_of(value) in ("build_map", "build_list") and not value.items


def _has_stand_in(state: Any, callee: Any) -> bool:
    if _attribute(callee) not in calls.METHODS:
        return False
    if callee.attr in state.dialect.attributes and isinstance(_definition(state.func_ir, callee.value), ir.Arg):
        return False  # the agent's own method
    return not inspect.ismodule(named_object(state.func_ir, callee.value))


def _unwrapping(state: Any, scope: Any, statement: Any) -> Iterator[Any]:
    """Numba does not learn from `is not None`. Where None would be an error anyway, take what a value holds."""
    user = statement.value if isinstance(statement, ir.Assign) else statement
    operands = _NEVER_NONE.get(kind_of(user) or "", ())
    for operand in ("target", "index") if isinstance(user, ir.SetItem) else operands:
        if _may_be_none(state, given := getattr(user, operand)):
            setattr(user, operand, scope.redefine("$present", statement.loc))
            yield from plain.call(scope, getattr(user, operand), present, [given])


_NEVER_NONE = {"getitem": ("value", "index"), "getiter": ("value",), "exhaust_iter": ("value",)}


def _may_be_none(state: Any, variable: Any) -> bool:
    """Whether it is declared so, or is a local that starts as None."""
    values = [_definition(state.func_ir, each) for each in state.func_ir._definitions[variable.name]]
    is_local = len(values) > 1 and any(isinstance(each, ir.Const) and each.value is None for each in values)
    return is_local or any(_attribute(each) in state.dialect.optional for each in values)


def _typed_empty(scope: Any, store: Any) -> Iterator[Any]:
    """Make the value of a store, from the type of the place that it goes to."""
    old, store.value = (scope.redefine("$empty", store.loc) for _ in range(2))
    if isinstance(store, ir.SetItem):
        yield from plain.call(scope, store.value, empty_item, [store.target])
    else:
        yield ir.Assign(ir.Expr.getattr(store.target, store.attr, store.loc), old, store.loc)
        yield from plain.call(scope, store.value, empty_like, [old])


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=True)
class _CheckStores(plain.Pass):
    """Numba would cut a float to the int that is declared, without a word."""

    _name = "acodcop_check_stores"

    def run_pass(self, state: Any) -> bool:
        containers.limit_pruning(state.typemap.values())
        for statement in (each for block in state.func_ir.blocks.values() for each in block.body):
            for name, given, wanted in _stores(state, statement):
                if wanted is None:
                    raise _refusal(statement, f"{name} is not declared; annotate it in the class, as in `{name}: int`")
                if not fits(given, wanted):
                    raise _refusal(statement, misfit(name, given, wanted))
            if isinstance(statement, ir.Assign) and _orders_a_set(state, statement.value):
                raise _refusal(statement, refusals.SET_ORDER)
        return False


def _orders_a_set(state: Any, value: Any) -> bool:
    if kind_of(value) == "call":
        callee = _definition(state.func_ir, value.func)
        named = named_object(state.func_ir, callee)
        orders = _attribute(callee) == "extend" or any(named is each for each in (list, enumerate, zip, iter))
    else:
        orders = kind_of(value) in ("getiter", "exhaust_iter")
    return orders and any(isinstance(state.typemap[each.name], types.Set) for each in value.list_vars())


def _stores(state: Any, statement: Any) -> Iterator[tuple[str, Any, Any]]:
    """For each value that the statement puts somewhere: what to call the place, the value's type, and the place's."""
    kinds, value = state.typemap, getattr(statement, "value", statement)
    if isinstance(statement, ir.SetAttr):
        yield statement.attr, kinds[value.name], kinds[statement.target.name].field_dict.get(statement.attr)
    elif isinstance(statement, ir.SetItem | ir.StaticSetItem):
        container = kinds[statement.target.name]
        index = kinds[(statement.index_var if isinstance(statement, ir.StaticSetItem) else statement.index).name]
        if isinstance(container, types.DictType):
            yield "this key", index, container.key_type
            yield "this item", kinds[value.name], container.value_type
        elif isinstance(container, types.List) and isinstance(index, types.Integer):
            yield "this item", kinds[value.name], container.dtype
        elif containers.holds_memory(container):
            raise _refusal(
                statement, "a slice of this list cannot be assigned to; make a new list, or use del and insert"
            )
    elif kind_of(value) == "getattr" and value.attr in getattr(owner := kinds[value.value.name], "field_dict", ()):
        # `append` and `add` widen the type of the variable that they are called on.
        yield value.attr, kinds[statement.target.name], owner.field_dict[value.attr]
