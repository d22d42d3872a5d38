"""An algorithm's or a generator's settings, each in the type that its `Params` declares."""

import contextlib
import dataclasses
import enum
import sys
import types
import typing
from collections.abc import Collection, Mapping
from functools import cache
from numbers import Integral, Real
from typing import Any, TypeVar

from acodcop.checks import InputError, build, integral

T = TypeVar("T")
_NONE = type(None)
_TRUTHS = dict.fromkeys(("true", "yes", "y", "on", "1"), True) | dict.fromkeys(("false", "no", "n", "off", "0"), False)
_WANTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text", _NONE: "null"}
_UNFIT = object()


class Typed(str):
    """A value as it was typed in a shell, which only its setting's type can tell from text."""

    def guess(self) -> Any:
        """A number, true, false or null if it looks like one, and otherwise text."""
        for kind in (int, float):
            with contextlib.suppress(ValueError):
                return kind(self)
        return {"true": True, "false": False, "null": None, "none": None}.get(self.lower(), str(self))


def read(kind: type[T], values: Mapping[str, Any], owner: str) -> T:
    """Make the dataclass `kind`. Each value is read as a person means it, or refused."""
    declared, arguments = _declared(typing.cast(Any, kind)), {}
    for name, given in values.items():
        options = declared.get(name, (Any,))
        value = given.item() if hasattr(given, "item") and getattr(given, "ndim", None) == 0 else given  # NumPy's
        if isinstance(value, Typed):
            takes_text = any(_is_exactly(str(value), each) for each in options if each is not Any)
            is_text = takes_text and not any(_is_exactly(value.guess(), each) for each in options)
            value = str(value) if is_text else value.guess()
        exact = (value for option in options if _is_exactly(value, option))
        converted = (each for option in options if (each := _converted(value, option)) is not _UNFIT)
        arguments[name] = next(exact, next(converted, _UNFIT))
        if arguments[name] is _UNFIT and _is_default(kind, name, value):  # a sweep passes the defaults on
            arguments[name] = value
        elif arguments[name] is _UNFIT:
            if kind.__module__.startswith("acodcop."):
                build(kind, {name: value}, owner)  # a built-in's own check also names the range
            hint = "; put it in quotes" * (str in options)
            raise InputError(f"{owner}: {name} must be {' or '.join(map(_wanted, options))}, not {value!r}{hint}")
    return build(kind, arguments, owner)


def _is_default(kind: Any, name: str, value: Any) -> bool:
    return _is_exactly(value, (kind.__dataclass_fields__[name].default,))


@cache
def _declared(kind: Any) -> dict[str, tuple[Any, ...]]:
    """The types that each field allows. One that defaults to None allows that too."""
    declared = {}
    for field in dataclasses.fields(kind):
        options = _options(_evaluated(kind, field))
        declared[field.name] = (*options, _NONE) if field.default is None and _NONE not in options else options
    return declared


def _evaluated(kind: Any, field: dataclasses.Field[Any]) -> Any:
    """A field's annotation, which may be written as text. One that cannot be made out allows anything."""
    home = next(each for each in kind.__mro__ if field.name in getattr(each, "__annotations__", {}))
    scope = vars(typing) | getattr(sys.modules.get(home.__module__), "__dict__", {})
    try:
        return typing.get_type_hints(types.SimpleNamespace(__annotations__={"it": field.type}), scope)["it"]
    except Exception:
        return Any


def _options(hint: Any) -> tuple[Any, ...]:
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType, typing.Final):
        return tuple(option for part in parts for option in _options(part))
    if origin is typing.Literal:
        return (parts,)
    for base, names in ((bool, ("bool",)), (int, ("int", "uint")), (float, ("float",))):
        if getattr(hint, "__module__", "") == "numpy" and hint.__name__.startswith(names):
            return (base,)
    return (origin or hint,)


def _is_exactly(value: Any, option: Any) -> bool:
    if isinstance(option, tuple):  # of a Literal
        return any(type(value) is type(each) and value == each for each in option)
    return option is Any or type(value) is option


def _converted(value: Any, option: Any) -> Any:
    """The value in this type, if it plainly means one."""
    if isinstance(option, tuple):
        return next((each for each in option if _converted(value, type(each)) == each), _UNFIT)
    if option is bool:
        return _TRUTHS.get(str(integral(value)).strip().lower(), _UNFIT)
    if option in (int, float):
        number = integral(Typed(value).guess() if isinstance(value, str) else value)
        is_fit = isinstance(number, Integral if option is int else Real) and not isinstance(number, bool)
        return option(number) if is_fit and not (isinstance(number, int) and abs(number) > 1e308) else _UNFIT
    if option is str:  # 010, 1.10 and `no` have lost their spelling on the way through YAML
        return value if isinstance(value, str) else _UNFIT
    if option is _NONE:
        return None if isinstance(value, str) and Typed(value).guess() is None else _UNFIT
    if isinstance(option, enum.EnumType):
        members: Any = option
        return next((each for each in members if value in (each.name, each.value)), _UNFIT)
    is_single = isinstance(value, str | Real | None)
    return _UNFIT if is_single and isinstance(option, type) and issubclass(option, Collection) else value


def _wanted(option: Any) -> str:
    if isinstance(option, tuple | enum.EnumType):
        values: Any = option
        return " or ".join(repr(getattr(each, "value", each)) for each in values)
    return _WANTED.get(option) or f"a {option.__name__}"
