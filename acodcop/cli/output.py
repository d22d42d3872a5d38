"""A command's report, as JSON or for people."""

import json
import math
import sys
from typing import Any

Report = dict[str, Any]
_LISTED = 10  # constraints on one line


def as_json(report: Report) -> str:
    """One object of strict JSON."""
    return json.dumps(_strict(report), allow_nan=False)


def _strict(value: Any, label: bool = False) -> Any:
    """`value` in JSON's types. An infinite cost becomes null, and a label that JSON lacks becomes text."""
    if isinstance(value, dict):
        return {key: _strict(each, label or key in ("assignment", "settings")) for key, each in value.items()}
    if isinstance(value, list):
        return [_strict(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value) if label else None
    return value if isinstance(value, int | float | str | None) else str(value)


def readable(report: Report) -> str:
    """One line for each fact that applies, and then the assignment."""
    facts = {key.replace("_", " "): value for key, value in report.items() if key not in ("assignment", "costs")}
    if report.get("feasible"):
        del facts["soft cost"]
    elif "cost" in facts:
        facts["cost"] = "none (no feasible assignment was found)"
    facts = {key: value for key, value in facts.items() if value not in (None, {}, [], math.inf, -math.inf)}
    lines = [f"{key:<{max(map(len, facts))}}  {_fact(value)}" for key, value in facts.items()]
    if report.get("assignment"):
        lines += ["", *(assigned(name, value) for name, value in report["assignment"].items())]
    return "\n".join(map(_printable, lines))


def assigned(name: str, value: Any) -> str:
    """A variable's line."""
    return _printable(f"{name} = {value}")


def _fact(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return " ".join(f"{key}={each}" for key, each in value.items())
    if isinstance(value, list):  # of constraints
        shown = [
            ", ".join(each["variables"]) + (f": {_fact(each['cost'])}" if "cost" in each else "") for each in value
        ]
        return "; ".join(shown[:_LISTED]) + f"; and {len(shown) - _LISTED:,} more" * (len(shown) > _LISTED)
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _printable(text: str) -> str:
    """Names come from files, and must not steer the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def tell(kind: str, message: object) -> None:
    """Print a warning or an error."""
    print(f"acodcop: {kind}:", "\n".join(map(_printable, str(message).split("\n"))), file=sys.stderr)
