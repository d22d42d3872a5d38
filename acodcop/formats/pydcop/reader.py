"""The domains, variables and constraints of a pyDcop file."""

import math
import re
from functools import cache, partial
from typing import Any

import numpy as np

from acodcop.checks import InputError
from acodcop.formats.common import limits, yaml_tree
from acodcop.formats.common.draft import Domain, Draft, at
from acodcop.formats.common.text import integer, keyword, number, shown
from acodcop.formats.common.yaml_tree import Section
from acodcop.formats.expressions.evaluator import Expression
from acodcop.formats.expressions.meter import Meter
from acodcop.formats.expressions.syntax import parse
from acodcop.formats.pydcop import outline
from acodcop.network import Floats

_QUOTED_WORD = re.compile(r"""'([^']*)'|"([^"]*)"|(\S+)""")


def read(text: str, draft: Draft) -> None:
    """Read the variables and constraints. Agents, routes and hosting costs do not change the objective."""
    root = outline.read(text, draft)
    with at(f"line {root.lines.get('objective', 1)}"):
        draft.maximize = keyword("objective", _text(root, "objective").lower(), ("min", "max")) == "max"
    if "constraints" not in root:
        draft.notes.append("the file has no key 'constraints'")
    reader = _Reader(draft)
    for key, what, add in (
        ("domains", "domain", reader.domain),
        ("variables", "variable", reader.variable),
        ("external_variables", "external variable", reader.external),
        ("constraints", "constraint", reader.constraint),
    ):
        section = root.get(key) or Section()
        if not isinstance(section, Section):
            raise InputError(f"line {root.lines[key]}: {key} must map each name to its definition")
        for name, entry in section.items():
            with at(place := f"line {section.lines[name]}: {what} {shown(name)}"):
                if not isinstance(entry, Section):
                    raise InputError(f"expected indented 'key: value' lines, not {shown(entry)}")
                add(place, str(name), entry)
    outline.check_agents(root, draft)


class _Reader:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._domains: dict[str, Domain] = {}
        self._positions: dict[int, dict[str, int]] = {}  # for the id of each domain: a value's text -> its position
        self._externals: dict[str, tuple[Domain, Any]] = {}  # the domain and the value
        meter = Meter()
        self._compile = cache(lambda source: Expression(parse(source), meter))  # an alias can repeat a function
        self._cost = cache(partial(number, what="a cost"))

    def domain(self, place: str, name: str, entry: Section) -> None:
        values = _required(entry, "values")
        match values:
            case str(span) | [str(span)] if ".." in span:
                low, _, high = span.partition("..")
                values = range(integer(low, "the start of a range"), integer(high, "the end of a range") + 1)
            case list() if not any(isinstance(value, list | dict) for value in values):
                limits.LABEL.check(max((len(str(value)) for value in values), default=0))
            case _:
                raise InputError(f"values must be a list such as [R, G] or [1 .. 10], not {shown(values)}")
        self._domains[name] = domain = self._draft.domain([values])
        self._positions[id(domain)] = {str(value): i for i, value in reversed(list(enumerate(domain)))}

    def variable(self, place: str, name: str, entry: Section) -> None:
        self._draft.variable(name, domain := self._domain_of(entry))
        if entry.get("initial_value") is not None:
            try:
                self._draft.initial[name] = domain[self._position(domain, _text(entry, "initial_value"))]
            except InputError as error:  # which changes no cost, and so need not stop the reading
                self._draft.notes.append(f"{place}: its initial_value is left out, as {error}")
        if "cost_function" in entry:
            expression = self._compile(_source(entry, "cost_function"))
            for other in (other for other in expression.names if other != name):
                raise InputError(f"a cost_function may use only its own variable, not {shown(other)}")
            self._intention(place, expression, [name], {})
            if entry.get("noise_level"):
                self._draft.notes.append("noise_level asks for random costs; the costs were read without noise")

    def external(self, place: str, name: str, entry: Section) -> None:
        if name in self._draft:
            raise InputError("there is already a variable of this name")
        domain = self._domain_of(entry)
        self._externals[name] = domain, domain[self._position(domain, _text(entry, "initial_value"))]

    def constraint(self, place: str, name: str, entry: Section) -> None:
        if keyword("type", _text(entry, "type"), ("intention", "extensional")) == "extensional":
            return self._extension(place, entry)
        expression = self._compile(_source(entry, "function"))
        frozen = entry.get("partial") or {}
        if not isinstance(frozen, dict):
            raise InputError("partial must map variables to their values")
        fixed = {name: self._externals[name][1] for name in expression.names if name in self._externals}
        for variable, value in frozen.items():
            domain = self._values_of(str(variable))
            fixed[variable] = domain[self._position(domain, _word(value))]
        return self._intention(place, expression, [name for name in expression.names if name not in fixed], fixed)

    def _intention(self, place: str, expression: Expression, names: list[str], fixed: dict[str, Any]) -> None:
        scope = self._draft.scope(names)
        table = partial(expression.table, [[name] for name in names], [self._draft.domains[i] for i in scope], fixed)
        self._draft.constraint(place, scope, table, steps=expression.steps * math.prod(self._draft.shape(scope)))

    def _extension(self, place: str, entry: Section) -> None:
        given = _required(entry, "variables")
        names = [_word(name).strip() for name in (given if isinstance(given, list) else [given])]
        scope = self._draft.scope([name for name in names if name not in self._externals])
        default = math.nan if entry.get("default") is None else self._cost(_text(entry, "default"))
        listed = _required(entry, "values") or Section()
        if not isinstance(listed, Section):
            raise InputError("values must map each cost to its combinations, as in '5: R G | G R'")
        if len(names) == 1 and not listed and not math.isnan(default):
            names, scope = [], []  # the same for every value: a constant
        self._draft.constraint(place, scope, partial(self._table, names, default, listed))

    def _table(self, names: list[str], default: float, listed: Section) -> Floats:
        domains = [self._values_of(name) for name in names]
        free = [axis for axis, name in enumerate(names) if name not in self._externals]
        fixed = {
            axis: self._position(domains[axis], str(self._externals[name][1]))
            for axis, name in enumerate(names)
            if name in self._externals
        }
        table = np.full([len(domains[axis]) for axis in free], default)
        positions = [self._positions[id(domain)] for domain in domains]
        for key, combinations in listed.items():
            try:
                cost = self._cost(str(key))
                for combination in _word(combinations).split("|"):
                    cell = tuple(map(dict.get, positions, words := combination.split()))
                    if len(words) != len(domains) or None in cell:
                        cell = self._unusual_cell(domains, combination.strip())
                    if not fixed:
                        table[cell] = cost
                    elif all(cell[axis] == position for axis, position in fixed.items()):
                        table[tuple(cell[axis] for axis in free)] = cost
            except InputError as error:
                raise InputError(f"on line {listed.lines[key]}, {error}") from None
        if (missing := np.isnan(table)).any():
            first = np.unravel_index(missing.argmax(), table.shape)
            values = ", ".join(shown(domains[axis][i]) for axis, i in zip(free, first, strict=True))
            raise InputError(f"no cost is given for ({values}); list it, or give a default")
        return table

    def _unusual_cell(self, domains: list[Domain], combination: str) -> tuple[int, ...]:
        """A combination whose values have spaces or quotes, or another spelling; or else an error."""
        words = ["".join(groups) for groups in _QUOTED_WORD.findall(combination)]
        if len(domains) == 1 and len(words) > 1:
            words = [combination]
        if len(words) != len(domains):
            raise InputError(f"{shown(combination)} must have one value for each of the {len(domains)} variables")
        return tuple(map(self._position, domains, words))

    def _position(self, domain: Domain, word: str) -> int:
        positions = self._positions[id(domain)]
        # In a domain [no, on] the values are False and True, yet within a combination `no` stays a word.
        position = positions[word] if word in positions else positions.get(str(yaml_tree.scalar(word)))
        if position is None:
            raise InputError(f"{shown(word)} is not in the domain {shown(list(domain[:10]))}")
        return position

    def _values_of(self, name: str) -> Domain:
        return (
            self._externals[name][0] if name in self._externals else self._draft.domains[self._draft.scope([name])[0]]
        )

    def _domain_of(self, entry: Section) -> Domain:
        if (name := _text(entry, "domain")) not in self._domains:
            raise InputError(f"{shown(name)} is not a declared domain")
        return self._domains[name]


def _required(entry: Section, key: str) -> Any:
    if key not in entry:
        raise InputError(f"the key {key!r} is missing")
    return entry[key]


def _word(value: Any) -> str:
    if isinstance(value, list | dict):
        raise InputError(f"expected text or a number, not {shown(value)}")
    return str(value)


def _text(entry: Section, key: str) -> str:
    return _word(_required(entry, key))


def _source(entry: Section, key: str) -> str:
    if "source" in entry:
        raise InputError(
            f"source: {shown(entry['source'])} would run a Python file, and a problem file is only data; "
            f"write the function's body under '{key}:' instead"
        )
    return _text(entry, key)
