"""A problem as a pyDcop file."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from acodcop.checks import InputError
from acodcop.formats.common import writing
from acodcop.formats.common.draft import Domain
from acodcop.problem import Problem


def write(problem: Problem, notes: list[str]) -> Iterator[str]:
    """The file's text, in pieces, with extensional constraints."""
    if (bound := writing.effective_bound(problem)) is not None:
        raise InputError(f"pyDcop's YAML cannot express the bound {bound:g} on the total cost; save as .wcsp or .xml")
    names = writing.fitting_names(problem, lambda name: name == name.strip() != "<<", "names must be plain text", notes)
    names = [_spelled(name) for name in names]
    domains = writing.fitting_domains(problem, _fits, "a value must be a number, or a word without '|' or '..'", notes)
    spans = [f"{d[0]} .. {d[-1]}" if writing.is_range(d) else ", ".join(map(_spelled, d)) for d in domains]
    numbers = {span: i for i, span in enumerate(dict.fromkeys(spans))}
    yield f"name: acodcop\nobjective: {'max' if problem.maximize else 'min'}\n\ndomains:\n"
    # The format makes a domain's type optional, but pyDcop 0.1.1 fails without it.
    yield from (f"  d{i}:\n    type: value\n    values: [{span}]\n" for span, i in numbers.items())
    yield "\nvariables:\n"
    for i, (own, name) in enumerate(zip(problem.names, names, strict=True)):
        yield f"  {name}:\n    domain: d{numbers[spans[i]]}\n"
        if own in problem.initial:
            yield f"    initial_value: {_spelled(domains[i][problem.values[i].index(problem.initial[own])])}\n"
    constraints = list(writing.constraints(problem))
    yield f"\nconstraints:{'' if constraints else ' {}'}\n"
    words = [list(map(str, domain)) for domain in domains]
    for c, (scope, table) in enumerate(constraints):
        default, listed = writing.listing(table, [words[i] for i in scope])
        groups = defaultdict(list)
        for combination, cost in listed:
            groups[cost].append(combination)
        yield (
            f"  c{c}:\n    type: extensional\n    variables: [{', '.join(names[i] for i in scope or [0])}]\n"
            f"    default: {_spelled_cost(default)}\n    values:{'' if groups else ' {}'}\n"
        )
        yield "".join(f"      {_spelled_cost(cost)}: {_spelled(' | '.join(groups[cost]))}\n" for cost in sorted(groups))
    yield "\nagents:\n"
    yield from (f"  a{i}: {{}}\n" for i in range(problem.variables))


def _fits(domain: Domain) -> bool:
    return all(
        (isinstance(value, int | float) and value == value)
        or (isinstance(value, str) and value.isprintable() and re.fullmatch(r"[^ |]+", value) and ".." not in value)
        for value in domain
    )


def _spelled_cost(cost: float) -> str:
    return writing.numeral(cost, ".inf")


def _spelled(value: Any) -> str:
    """A value that YAML reads back with its type. For printable text, JSON's quoting is also YAML's."""
    if isinstance(value, float):
        text = _spelled_cost(value)
        return text if "." in text else str(value)
    return json.dumps(value, ensure_ascii=False)
