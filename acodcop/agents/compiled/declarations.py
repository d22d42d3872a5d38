"""From annotations to Numba's types, and the functions that go by such a type."""

import dataclasses
import functools
import inspect
import typing
from collections import namedtuple
from collections.abc import Callable
from types import NoneType, UnionType
from typing import Any

import numba
import numpy as np
from numba import extending, from_dtype, typed
from numba.experimental import structref

from acodcop.agents import state
from acodcop.agents.compiled import refusals

types: Any = numba.types  # whose own annotations say less than its manual
# For all of our own code here. Numba compiles its library anew for each set of options that calls it.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": True, "forceinline": True}
_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean, str: types.unicode_type}
_SCALARS |= {np.int64: types.int64, np.float64: types.float64}
_ARRAYS = {types.float64: "Floats", types.int64: "Ints", types.boolean: "Bools"}
njit: Any = functools.partial(numba.njit, **OPTIONS)
new: Any = structref.new
intrinsic: Any = extending.intrinsic
overload: Any = extending.overload
jitable: Any = extending.register_jitable(**OPTIONS)


def generated(arguments: str, lines: list[str], **scope: Any) -> Any:
    """A function with these lines. Numba has no loop over attributes or types, so such loops are written out."""
    exec("\n    ".join([f"def function({arguments}):", *lines]), scope)
    return scope["function"]


def stand_in(typing: Callable[..., Any]) -> Callable[..., Any]:
    """A function for compiled code, whose implementation `typing` picks by the types of its arguments."""

    def function(*arguments: Any) -> Any: ...

    function.__name__ = function.__qualname__ = typing.__name__.strip("_")  # for Numba's messages
    overload(function, jit_options=OPTIONS, strict=False, prefer_literal=True)(typing)
    return function


def field_name(name: str) -> str:
    """An attribute's name in compiled code. Numba takes any `.view` for the method of arrays."""
    return "view_" if name == "view" else name


def fields_of(kind: type) -> dict[str, Any]:
    """The Numba type of each attribute that a class declares."""
    found = {}
    for name, hint in state.declared(kind).items():
        try:
            found[name] = _numba_type(hint, (kind,))
        except TypeError as error:
            raise refusals.of_declaration(kind, name, f"{name} cannot be {error}") from None
    return found


def _numba_type(hint: Any, within: tuple[type, ...]) -> Any:
    origin, parts = state.origin_of(hint), typing.get_args(hint)
    if origin in _SCALARS:
        return _SCALARS[origin]
    if origin is np.ndarray and (form := state.array_form(hint))[1].kind in "biuf":
        return types.Array(from_dtype(form[1]), form[0], "C")
    if state.is_record(origin) and not _holds(origin, within):
        return record_type(origin)
    if origin in (dict, list, set, tuple, UnionType) and parts and ... not in parts:
        inner = [_numba_type(each, within) for each in parts if each is not NoneType]
        if origin is tuple:
            return types.Tuple(inner)
        if origin is dict and any(isinstance(each, types.List | types.Set | types.Optional) for each in inner):
            advice = "a compiled dict holds no lists, sets or None; let it hold arrays or dicts, or use a list of lists"
            raise TypeError(f"{inspect.formatannotation(hint)}; {advice}")
        if len(inner) == 1 + (origin is dict):
            return {dict: types.DictType, list: types.List, set: types.Set, UnionType: types.Optional}[origin](*inner)
    raise TypeError(f"{inspect.formatannotation(hint)}; {refusals.DECLARABLE}")


def _holds(hint: Any, records: tuple[type, ...]) -> bool:
    """Whether one of the records is somewhere within the annotation, which would make its type endless."""
    parts = state.declared(hint).values() if state.is_record(hint) else typing.get_args(hint)
    return hint in records or any(_holds(each, (*records, hint)) for each in parts)


@functools.cache
def record_type(kind: Any) -> Any:
    """The named tuple that stands for a dataclass, or for a named tuple of the researcher's."""
    fields = fields_of(kind)
    for name in (name for name in ("__post_init__", "__bool__", "__len__") if name in vars(kind)):
        raise refusals.of_declaration(kind, name, f"a compiled {kind.__name__} has only fields; move {name} elsewhere")
    for name in (name for name in inspect.signature(kind).parameters.keys() ^ fields.keys()):
        raise refusals.of_declaration(kind, name, f"{name} must be an annotated field that the constructor takes")
    record: Any = namedtuple(kind.__name__, map(field_name, fields), rename=True)  # type: ignore[misc]
    own = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    headers = {field_name(each.name) for each in own if each.metadata.get("header")}
    setattr(record, "headers_", headers)  # noqa: B010, see `volume`
    return types.BaseTuple.from_types(list(fields.values()), record)


@functools.cache
def constructor(kind: Any) -> Any:
    """What compiled code calls in the place of a record's class. Fields get their declared types."""
    record, parameters = record_type(kind), inspect.signature(kind).parameters
    defaults = {name: each.default for name, each in parameters.items() if each.default is not each.empty}
    for name in (name for name, value in defaults.items() if not isinstance(value, int | float | str | None)):
        raise refusals.of_declaration(kind, name, "a compiled field's default is a number, text or None; pass this one")
    arguments = [f"{name}=_defaults[{name!r}]" if name in defaults else name for name in parameters]
    casts = [f"_cast({name}, _type{n}, '{kind.__name__}.{name}')" for n, name in enumerate(state.declared(kind))]
    scope = {f"_type{n}": each for n, each in enumerate(record)}
    scope |= {"_defaults": defaults, "_cast": cast, "_record": record.instance_class}
    return jitable(generated(", ".join(arguments), [f"return _record({', '.join(casts)})"], **scope))


def fits(given: Any, wanted: Any) -> bool:
    """Whether a value can be stored as another type, and still be what Python would keep."""
    given = types.unliteral(given.value if isinstance(given, types.Omitted) else given)
    if isinstance(wanted, types.Optional):
        return given == types.none or fits(getattr(given, "type", given), wanted.type)
    if isinstance(given, types.Optional):
        return fits(given.type, wanted)  # None is then an error of the run
    if isinstance(given, types.BaseAnonymousTuple) and isinstance(wanted, types.BaseAnonymousTuple):
        return len(given) == len(wanted) and all(map(fits, given, wanted))
    narrower = {types.float64: (types.Float, types.Integer, types.Boolean), types.int64: (types.Integer, types.Boolean)}
    return isinstance(given, narrower.get(wanted, ())) or _alike(given, wanted)


def _alike(given: Any, wanted: Any) -> bool:
    """Numba also tells lists and dicts apart by what they began with."""
    if isinstance(given, types.List) and isinstance(wanted, types.List):
        return _alike(given.dtype, wanted.dtype)
    if isinstance(given, types.DictType) and isinstance(wanted, types.DictType):
        return given.key_type == wanted.key_type and _alike(given.value_type, wanted.value_type)
    return bool(given == wanted)


def misfit(name: str, given: Any, wanted: Any) -> str:
    """What to tell an author who stores `given` where `wanted` is declared."""
    if isinstance(given, types.Array) and given.copy(layout="C", readonly=False) == wanted:
        return f"{name} can keep only an array that is contiguous and writable; add .copy()"
    return (
        f"{name} is declared as {spelt(wanted)}, but gets {spelt(given)}; change the annotation, or convert the value"
    )


def spelt(kind: Any) -> str:
    """A Numba type as an annotation."""
    kind = types.unliteral(kind)
    if isinstance(kind, types.Array):
        if kind.dtype in _ARRAYS and kind.ndim in (1, 2):
            return _ARRAYS[kind.dtype] + "2D" * (kind.ndim == 2)
        return f"np.ndarray[tuple[{', '.join(['int'] * kind.ndim)}], np.dtype[np.{kind.dtype}]]"
    if isinstance(kind, types.DictType):
        return f"dict[{spelt(kind.key_type)}, {spelt(kind.value_type)}]"
    if isinstance(kind, types.List | types.Set):
        return f"{type(kind).__name__.lower()}[{spelt(kind.dtype)}]"
    if isinstance(kind, types.BaseAnonymousTuple):
        return f"tuple[{', '.join(map(spelt, kind))}]"
    if isinstance(kind, types.Optional):
        return f"{spelt(kind.type)} | None"
    names = {each: python.__name__ for python, each in reversed(_SCALARS.items())} | {types.none: "None"}
    return str(names.get(kind) or getattr(getattr(kind, "instance_class", None), "__name__", kind))


@intrinsic(prefer_literal=True)
def cast(_: Any, value: Any, kind: Any, name: Any) -> Any:
    """The value as that type, if it `fits`."""
    wanted = kind.instance_type
    if not isinstance(name, types.StringLiteral):
        return None
    if not fits(value, wanted):
        raise refusals.while_typing(misfit(name.literal_value, value, wanted))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = context.cast(builder, values[0], value, wanted)
        context.nrt.incref(builder, wanted, result)
        return result

    return wanted(value, kind, name), generate


@intrinsic
def present(_: Any, value: Any) -> Any:
    """What a `V | None` holds. None is an error of the run."""
    if value == types.none:
        return None  # Numba asks again once it has seen the variable's other values
    kind = value.type if isinstance(value, types.Optional) else value

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        context.nrt.incref(builder, kind, values[0])
        return values[0]

    return kind(kind), generate


@intrinsic
def null(_: Any, kind: Any) -> Any:
    """All bits zero: 0, False or None. Of anything else, it may be stored and dropped but not used."""
    return kind.instance_type(kind), lambda context, *_: context.get_constant_null(kind.instance_type)


@stand_in
def empty_like(value: Any) -> Any:
    """Something of the value's type with nothing in it, as `state.initial_state` has it."""
    return _emptier("value", value)


@stand_in
def empty_item(container: Any) -> Any:
    """The same for the items of a dict or a list."""
    item = container.value_type if isinstance(container, types.DictType) else container.dtype
    return _emptier("container", item)


def _emptier(argument: str, kind: Any) -> Any:
    scope: dict[str, Any] = {}
    expression = _empty(kind.type if isinstance(kind, types.Optional) else kind, scope)
    return generated(argument, [f"return {expression}"], **scope)


def _empty(kind: Any, scope: dict[str, Any]) -> str:
    """An expression, whose names go into `scope`."""

    def named(value: Any) -> str:
        scope[name := f"_{len(scope)}"] = value
        return name

    if isinstance(kind, types.BaseAnonymousTuple):
        return f"({''.join(f'{_empty(each, scope)},' for each in kind)})"
    if isinstance(kind, types.DictType):
        return f"{named(typed.Dict)}.empty({named(kind.key_type)}, {named(kind.value_type)})"
    if isinstance(kind, types.List | types.Set):
        items = f"[{named(null)}({named(kind.dtype)})][:0]"
        return items if isinstance(kind, types.List) else f"set({items})"
    if isinstance(kind, types.Array):
        return f"{named(np.empty)}({(0,) * kind.ndim}, {named(kind.dtype)})"
    return "''" if kind == types.unicode_type else f"{named(null)}({named(kind)})"


@stand_in
def volume(content: Any) -> Any:
    """The numbers in a message, as `acodcop.agents.simulator` counts them."""
    if isinstance(content, types.BaseTuple):
        headers = getattr(getattr(content, "instance_class", None), "headers_", ())
        counted = [n for n, name in enumerate(getattr(content, "fields", content)) if name not in headers]
        lines = ["return " + " + ".join(["0", *(f"volume(content[{n}])" for n in counted)])]
    elif isinstance(content, types.DictType | types.List | types.Set):
        items = "content.values()" if isinstance(content, types.DictType) else "content"
        lines = ["total = 0", f"for each in {items}: total += volume(each)", "return total"]
    elif isinstance(content, types.Optional):
        lines = ["return 0 if content is None else volume(present(content))"]
    else:
        lines = ["return content.size" if isinstance(content, types.Array) else "return 1"]
    return generated("content", lines, volume=volume, present=present)
