"""XCSP's relations: lists of tuples that are allowed, are forbidden, or have costs."""

import math
from functools import cache, partial
from typing import Any

import numpy as np

from acodcop.checks import InputError, suggestion
from acodcop.formats.common.draft import Domain, Draft
from acodcop.formats.common.text import integer, keyword, number, shown
from acodcop.formats.common.xml_tree import Element
from acodcop.formats.xcsp.outline import check_count
from acodcop.network import Floats

_SEMANTICS = ("soft", "supports", "conflicts")


def value(word: str) -> int | float:
    """A value of a domain or of a tuple."""
    return integer(word, "a value") if word.lstrip("+-").isdigit() else number(word, "a value")


def _cost(text: str, asymmetric: bool) -> float:
    """In an asymmetric file, a tuple has a cost for each end."""
    if len(words := text.split()) < 2:
        return number(text, "a cost")
    costs = [number(word, "a cost") for word in words]
    if not asymmetric:
        raise InputError(f'a cost must be a number, not {shown(text)}; one for each end needs type="ADCOP"')
    if len(costs) > 2:
        raise InputError(f"expected a cost for each of two ends, not {shown(text)}")
    total = sum(costs)
    if not math.isfinite(total) and total not in costs:
        raise InputError(f"the costs {shown(text)} have no sum")
    return total


class Relations:
    """Makes the table of a relation over given domains."""

    def __init__(self, draft: Draft, asymmetric: bool) -> None:
        self._draft = draft
        self._positions: dict[int, dict[Any, int]] = {}  # for the id of each domain: a value -> its position
        self._all_values: set[Any] = set()
        # Files repeat a few words very often.
        self._value, self._cost = cache(value), cache(partial(_cost, asymmetric=asymmetric))

    def declare(self, domain: Domain) -> None:
        """Make a domain of the file known."""
        self._positions[id(domain)] = {value: i for i, value in enumerate(domain)}
        self._all_values.update(domain)

    def table(self, relation: Element, domains: list[Domain]) -> Floats:
        """The costs, with an axis for each of `domains`."""
        # The lab of ACO_DCOP's authors gives costs without `semantics`, and its solver takes unlisted tuples as free.
        is_bare = ":" in relation.text and not suggestion("semantics", relation.attributes)
        semantics = keyword("semantics", "soft" if is_bare else relation["semantics"], _SEMANTICS)
        cost: float | None = None
        if semantics == "soft":
            default = self._cost(relation["defaultCost"]) if relation.get("defaultCost") else math.nan
        else:
            default, cost = (self._draft.forbidden, 0.0) if semantics == "supports" else (0.0, self._draft.forbidden)
        table = np.full([len(domain) for domain in domains], default)
        positions = [self._positions[id(domain)] for domain in domains]
        tuples = [each for each in relation.text.split("|") if each.strip()]
        for each in tuples:
            prefix, colon, words = each.rpartition(":")
            if colon and semantics != "soft":
                raise InputError(f'the tuple {shown(each)} has a cost, which needs semantics="soft"')
            if colon:
                cost = self._cost(prefix)  # it holds until the next tuple with a cost
            elif cost is None:
                raise InputError(f"the first tuple needs a cost, as in '5: 1 2', not {shown(each)}")
            values = list(map(self._value, words.split()))
            if len(values) != len(domains):
                raise InputError(f"the tuple {shown(each)} must have {len(domains)} values")
            # One relation may serve variables with different domains, so a tuple need not fit these.
            if None not in (cell := tuple(map(dict.get, positions, values))):
                table[cell] = cost
            elif is_bare and not self._all_values.issuperset(values):
                raise InputError(f"the tuple {shown(each)} fits no domain; one that lists no values counts from 1")
            elif not self._all_values.issuperset(values):
                self._draft.notes.append(f"{relation.place}: the tuple {shown(each)} fits no domain and was skipped")
        check_count(relation, "nbTuples", len(tuples), self._draft)
        if (unlisted := np.isnan(table)).any():
            table[unlisted] = 0.0 if is_bare else self._draft.forbidden
            meaning = "cost 0, as in DCOPSolver" if is_bare else "are forbidden, as in FRODO"
            self._draft.notes.append(f"{relation.place}: with no defaultCost, unlisted tuples {meaning}")
        return table
