"""Validation of settings, with errors that say what was wrong and what would be accepted."""

import dataclasses
import difflib
import math
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import Any, TypeVar

T = TypeVar("T")


class InputError(ValueError):
    """A problem, file or setting that cannot be used. Commands print it without a traceback."""


class RunWarning(UserWarning):
    """Something that shows only when a researcher's code runs, so that a sweep's workers must pass it on."""


def whole(name: str, value: Any, low: int, high: int | None = None) -> int:
    """Return `value` if it is an integer from `low` to `high`."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= low and (high is None or number <= high):
            return number
    span = f"of at least {low}" if high is None else f"from {low} to {high}"
    raise InputError(f"{name} must be a whole number {span}, not {value!r}")


def real(name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, above: bool = False) -> float:
    """Return `value` if it is a finite number from `low` to `high`; `above` excludes `low` itself."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and low <= number <= high and not (above and number == low):
            return number
    limits = [f"{'above' if above else 'at least'} {low:g}"] if math.isfinite(low) else []
    limits += [f"at most {high:g}"] if math.isfinite(high) else []
    raise InputError(f"{name} must be a finite number{', ' * bool(limits)}{' and '.join(limits)}, not {value!r}")


def flag(name: str, value: Any) -> bool:
    """Return `value` if it is true or false."""
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return value


def mapping(name: str, value: Any) -> dict[str, Any]:
    """Return `value` if it is a section of settings."""
    if not isinstance(value, dict):
        raise InputError(f"{name} must be a section of key: value settings, not {value!r}")
    return value


def listing(name: str, value: Any) -> list[Any]:
    """Return `value` if it is a list."""
    if not isinstance(value, list):
        raise InputError(f"{name} must be a list such as [a,b], not {value!r}")
    return value


def text(name: str, value: Any) -> str:
    """Return `value` as text; a name such as 2024 reaches us as a number."""
    if isinstance(value, bool) or not isinstance(value, str | int | float) or not str(value).strip():
        raise InputError(f"{name} must be text, not {value!r}")
    return str(value)


def suggestion(value: Any, options: Collection[str]) -> str:
    """Return " (did you mean 'x'?)" for the option nearest to `value`, or "" if none is near."""
    close = difflib.get_close_matches(str(value), list(options), n=1)
    return f" (did you mean {close[0]!r}?)" if close else ""


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """Return `value` if it is one of `options`."""
    if isinstance(value, str) and value in options:
        return value
    hint = suggestion(value, options)
    raise InputError(f"unknown {name} {value!r}{hint}; choose from: {', '.join(options) or 'none'}")


def integral(value: Any) -> Any:
    """A float such as 1e4 as the integer that it is, and anything else unchanged."""
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) <= 2**53 else value


def added(default: T, *, earlier: T) -> T:
    """The dataclass field for a setting that an earlier release lacked, and behaved as if it were `earlier`.

    At that value it has no part in a cell's key or seeds, so stored runs are still reused. Never change `earlier`.
    """
    return dataclasses.field(default=default, metadata={"earlier": earlier})


def earlier_values(kind: Any) -> dict[str, Any]:
    """The `added` settings of a dataclass, with the values that stand for their absence."""
    return {field.name: field.metadata["earlier"] for field in dataclasses.fields(kind) if "earlier" in field.metadata}


def build(kind: type[T], values: Mapping[str, Any], owner: str) -> T:
    """Make the dataclass `kind` from `values`, refusing unknown keys.

    Whole numbers given for float fields become floats, so that `alpha=3` and `alpha=3.0` are one setting. An integer
    field that refuses 1e4 gets 10000.
    """
    fields = {field.name: field for field in dataclasses.fields(kind)}  # type: ignore[arg-type]
    arguments = {}
    for key, value in values.items():
        field = fields[choice(f"{owner} setting", key, fields)]
        if hasattr(value, "item") and getattr(value, "ndim", None) == 0:  # a NumPy scalar
            value = value.item()
        wants_float = field.type in (float, "float", float | None)
        arguments[key] = float(value) if wants_float and type(value) is int else value
    for name, field in fields.items():
        if name not in arguments and field.default is field.default_factory is dataclasses.MISSING:
            raise InputError(f"{owner} needs the setting {name!r}")
    integers = {
        key: integral(value) for key, value in arguments.items() if fields[key].type in (int, "int", int | None)
    }
    for attempt in (arguments, arguments | integers):
        try:
            return kind(**attempt)
        except (ValueError, TypeError, AssertionError) as error:  # a researcher's own checks raise these too
            reason = str(error) or "an assertion about the settings fails"
    raise InputError(f"{owner}: {reason}")
