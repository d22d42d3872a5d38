"""The domains, variables and constraints of an XCSP file."""

import math
from functools import partial
from typing import Any

import numpy as np

from acodcop.checks import InputError
from acodcop.formats.common.draft import Domain, Draft, at
from acodcop.formats.common.text import integer, shown
from acodcop.formats.common.xml_tree import Element
from acodcop.formats.expressions import functional
from acodcop.formats.expressions.evaluator import Expression
from acodcop.formats.expressions.meter import Meter
from acodcop.formats.xcsp import global_constraints, outline, relations
from acodcop.formats.xcsp.outline import check_count
from acodcop.network import Floats


def read(text: str, draft: Draft) -> None:
    """Read the variables and constraints. Which agent owns a variable does not change the objective."""
    root = outline.read(text, draft)
    reader = _Reader(draft, outline.is_asymmetric(root))
    for tag, add in (
        ("domain", reader.domain),
        ("variable", reader.variable),
        ("relation", reader.definition),
        ("predicate", reader.definition),
        ("function", reader.definition),
        ("constraint", reader.constraint),
    ):
        for group in root.find(f"{tag}s"):
            check_count(group, f"nb{tag.title()}s", len(group.children), draft)
            for element in group.children:
                with at(element.place):
                    if element.tag != tag:
                        raise InputError(f"expected <{tag}> within <{tag}s>, not <{element.tag}>")
                    add(element)
    if not any(root.find("constraints")):
        draft.notes.append("the file has no <constraints>")


class _Reader:
    def __init__(self, draft: Draft, asymmetric: bool) -> None:
        self._draft = draft
        self._domains: dict[str, Domain] = {}
        self._relations = relations.Relations(draft, asymmetric)
        self._definitions: dict[str, Element] = {}
        self._formulas: dict[str, tuple[list[str], Expression]] = {}
        self._lengths: dict[str, int] = {}
        self._meter = Meter()

    def domain(self, element: Element) -> None:
        parts: list[Any] = []
        for word in element.text.split():
            low, dots, high = word.partition("..")
            parts.append(
                range(integer(low, "a value"), integer(high, "a value") + 1) if dots else [relations.value(word)]
            )
        if not parts and element.get("nbValues"):  # as in the files of the lab of ACO_DCOP's authors
            parts = [range(1, integer(element["nbValues"], "nbValues") + 1)]
        if element["name"] in self._domains:
            raise InputError("there is already a domain of this name")
        self._domains[element["name"]] = domain = self._draft.domain(parts)
        self._relations.declare(domain)
        check_count(element, "nbValues", len(domain), self._draft)

    def variable(self, element: Element) -> None:
        if element.get("type") == "random":
            raise InputError("random variables are not supported")
        if element["domain"] not in self._domains:
            raise InputError(f"{shown(element['domain'])} is not a declared domain")
        self._draft.variable(element["name"], self._domains[element["domain"]])

    def definition(self, element: Element) -> None:
        if self._definitions.setdefault(element["name"], element) is not element:
            raise InputError("there is already a relation, predicate or function of this name")
        if element.tag == "relation":
            self._lengths[element["name"]] = len(element.text)

    def constraint(self, element: Element) -> None:
        reference = element["reference"]
        if reference.lower().startswith("global:"):
            return global_constraints.add(element, self._draft)
        scope = self._draft.scope(element["scope"].split())
        if reference not in self._definitions:
            raise InputError(f"{shown(reference)} is not a declared relation, predicate or function")
        definition = self._definitions[reference]
        for each in (element, definition):
            if each.get("arity", str(len(scope))) != str(len(scope)):
                raise InputError(
                    f"the scope has {len(scope)} variables, but the {each.tag} has arity {shown(each['arity'])}"
                )
        if definition.tag != "relation":
            return self._intention(element, definition, scope)
        if len(scope) == 1 and not self._lengths[reference] and definition.get("defaultCost"):
            scope = []  # the same for every value: a constant
        domains = [self._draft.domains[i] for i in scope]
        table, key = partial(self._relations.table, definition, domains), (reference, *map(id, domains))
        return self._draft.constraint(definition.place, scope, table, steps=self._lengths[reference] // 2, key=key)

    def _intention(self, element: Element, definition: Element, scope: list[int]) -> None:
        if definition["name"] not in self._formulas:
            with at(definition.place):
                parameters, source = (
                    _content(definition, "parameters"),
                    _content(definition, "expression", "functional"),
                )
                self._formulas[definition["name"]] = functional.formula(parameters, source, self._meter)
        formals, expression = self._formulas[definition["name"]]
        actuals = _content(element, "parameters").split()
        if len(actuals) != len(formals):
            raise InputError(f"it gives {len(actuals)} parameters, but its {definition.tag} takes {len(formals)}")
        scope = list(dict.fromkeys(scope))
        axes = {self._draft.names[i]: axis for axis, i in enumerate(scope)}
        fixed: dict[str, int] = dict(functional.TRUTHS)
        groups: list[list[str]] = [[] for _ in scope]  # one variable may fill several parameters
        for formal, actual in zip(formals, actuals, strict=True):
            if actual in axes:
                groups[axes[actual]].append(formal)
            else:
                fixed[formal] = integer(actual, "a parameter that is not in the scope")
        domains = [self._draft.domains[i] for i in scope]

        def table() -> Floats:
            values = expression.table(groups, domains, fixed)
            return values if definition.tag == "function" else np.where(values, 0.0, self._draft.forbidden)

        key = (definition["name"], repr((groups, fixed)), *map(id, domains))
        steps = (expression.steps + len(formals)) * math.prod(self._draft.shape(scope))
        self._draft.constraint(element.place, scope, table, steps=steps, key=key)


def _content(element: Element, *path: str) -> str:
    for found in element.find(*path):
        return found.text
    raise InputError(f"<{path[-1]}> is missing")
