"""The assignment in a report that `acodcop solve` printed."""

import json
import math
import warnings
from pathlib import Path
from typing import Any

from acodcop.checks import InputError
from acodcop.cli.output import as_json, assigned
from acodcop.formats.common.draft import at
from acodcop.formats.common.files import read_bytes
from acodcop.network import Ints
from acodcop.problem import Problem


def read(path: str, problem: Problem) -> Ints:
    """The value indices."""
    with at(path):
        content = read_bytes(Path(path))
        try:
            report = json.loads(content)
        except (ValueError, RecursionError) as error:
            if not (report := _from_lines(content.decode(errors="replace"), problem)):
                raise InputError(f"this is not JSON ({error}), nor a report of acodcop solve on this problem") from None
        if not isinstance(report, dict) or not isinstance(given := report.get("assignment"), dict):
            raise InputError('it holds no "assignment" of names to values, as acodcop solve --json prints')
        for name, domain in zip(problem.names, problem.values, strict=True):
            if name in given and given[name] not in domain:  # a label that JSON lacks was printed as text
                printed = json.loads(as_json({"assignment": dict(enumerate(domain))}))["assignment"].values()
                given[name] = next((a for a, b in zip(domain, printed, strict=True) if b == given[name]), given[name])
        indices = problem.indices(given)
    stated, cost = report.get("cost"), problem.cost(indices)
    if isinstance(stated, float) and not math.isclose(stated, cost):
        warnings.warn(f"{path} states the cost {stated:.15g}, but in this problem it is {cost:.15g}", stacklevel=2)
    return indices


def _from_lines(text: str, problem: Problem) -> dict[str, Any]:
    """Of a report for people; empty if it has no line that gives a variable a value."""
    lines = {line.strip() for line in text.splitlines()}
    labels = zip(problem.names, problem.values, strict=True)
    found = {name: value for name, domain in labels for value in domain if assigned(name, value).strip() in lines}
    return {"assignment": found} if found else {}
