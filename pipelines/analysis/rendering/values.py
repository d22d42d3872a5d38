"""Values as people read them, in a table or a sentence."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from pipelines.analysis.stats.estimates import Estimate

MISSING = "–"
SHORT = "short"  # the format of 323k and 1.06M
MARKS = {"better": "*", "worse": "†"}  # by the subject's verdict


class Marked(NamedTuple):
    """A number, with the verdict of a paired test."""

    value: Estimate | float | None
    verdict: str


class Printed(NamedTuple):
    """In parts, which each form sets in its own way."""

    text: str
    interval: str = ""
    mark: str = ""
    is_number: bool = False
    is_best: bool = False

    def __str__(self) -> str:
        return f"{self.text}{self.mark} {self.interval}".rstrip()


def printed(value: Any, spec: str | None = None) -> Printed:
    """A value in a format. An `Estimate` gets five digits by default, and as many decimals in its interval."""
    if isinstance(value, Marked):
        return printed(value.value, spec)._replace(mark=MARKS.get(value.verdict, ""))
    if not isinstance(value, Estimate):
        return Printed(_plain(value, spec), is_number=isinstance(value, int | float))
    size = max(abs(end) for end in value if end is not None)
    if spec is None and 1 <= size < 1e15 and any(end % 1 for end in value if end is not None):
        spec = f".{max(0, 4 - int(math.log10(size)))}f"
    interval = "" if value.low is None else f"[{_plain(value.low, spec)}, {_plain(value.high, spec)}]"
    return Printed(_plain(value.value, spec), interval, is_number=True)


def show(value: Any, spec: str | None = None) -> str:
    """One value as text."""
    return str(printed(value, spec))


def percent(value: Estimate | float | None) -> str:
    """As in 7.20% [6.82, 7.73]; empty for None."""
    return "" if value is None else str(printed(value, ".2f")._replace(mark="%"))


def number(value: Any) -> float | None:
    """The finite number in a value, if there is one."""
    while isinstance(value, Marked | Estimate):
        value = value.value
    return float(value) if isinstance(value, int | float) and math.isfinite(value) else None


def _plain(value: Any, spec: str | None) -> str:
    if not isinstance(value, float):
        return MISSING if value is None else str(value)
    if not math.isfinite(value):
        return MISSING
    if spec == SHORT:
        rounded = float(f"{value:.3g}")
        thousands = min(4, int(math.log10(max(abs(rounded), 1))) // 3)
        return f"{rounded / 1000**thousands:g}{' kMGT'[thousands].strip()}"
    text = format(value, spec or (".0f" if 1e4 <= abs(value) < 1e15 else ".5g"))
    return text.lstrip("+-") if float(text) == 0 else text


def in_words(items: Iterable[str], most: int = 5) -> str:
    """A, B and C; or the first few, and how many more."""
    every = list(items)
    shown = every if len(every) <= most else [*every[: most - 1], f"{len(every) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
