"""A problem as an XCSP file."""

from collections.abc import Iterator

from acodcop.checks import InputError
from acodcop.formats.common import writing
from acodcop.problem import Problem


def write(problem: Problem, notes: list[str]) -> Iterator[str]:
    """The file's text, in pieces, in FRODO's dialect: soft relations, and one agent for each variable."""
    from xml.sax.saxutils import quoteattr  # which imports all of urllib

    constraints = list(writing.constraints(problem))
    ceiling = ""
    if (bound := writing.effective_bound(problem)) is not None:
        if problem.maximize or any((table < 0).any() for _, table in constraints):
            raise InputError("XCSP can bound the total only when minimising costs that are not negative")
        ceiling = f' maximalCost="{_spelled(bound)}"'
    names = writing.fitting_names(problem, lambda name: name and " " not in name, "XCSP names have no spaces", notes)
    domains = writing.fitting_domains(
        problem, lambda d: all(type(v) is int and abs(v) < 2**63 for v in d), "XCSP values are whole numbers", notes
    )
    numbers = {domain: i for i, domain in enumerate(dict.fromkeys(domains))}
    yield (
        '<?xml version="1.0" encoding="UTF-8"?>\n<instance>\n'
        f'  <presentation name="acodcop" maxConstraintArity="{max(problem.arity, 2)}" '
        f'maximize="{str(problem.maximize).lower()}" format="XCSP 2.1_FRODO"/>\n  <agents nbAgents="{len(names)}">\n'
    )
    yield from (f'    <agent name="agent{i}"/>\n' for i in range(len(names)))
    yield f'  </agents>\n  <domains nbDomains="{len(numbers)}">\n'
    for domain, i in numbers.items():
        span = f"{domain[0]}..{domain[-1]}" if writing.is_range(domain) else " ".join(map(str, domain))
        yield f'    <domain name="d{i}" nbValues="{len(domain)}">{span}</domain>\n'
    yield f'  </domains>\n  <variables nbVariables="{len(names)}">\n'
    for i, (name, domain) in enumerate(zip(names, domains, strict=True)):
        yield f'    <variable name={quoteattr(name)} domain="d{numbers[domain]}" agent="agent{i}"/>\n'
    yield f'  </variables>\n  <relations nbRelations="{len(constraints)}">\n'
    words = [list(map(str, domain)) for domain in domains]
    for c, (scope, table) in enumerate(constraints):
        default, listed = writing.listing(table, [words[i] for i in scope])
        yield (
            f'    <relation name="r{c}" arity="{len(scope) or 1}" nbTuples="{len(listed)}" semantics="soft" '
            f'defaultCost="{_spelled(default)}">{"|".join(f"{_spelled(cost)}:{each}" for each, cost in listed)}'
            "</relation>\n"
        )
    yield f'  </relations>\n  <constraints nbConstraints="{len(constraints)}"{ceiling}>\n'
    for c, (scope, _) in enumerate(constraints):
        variables = quoteattr(" ".join(names[i] for i in scope or [0]))
        yield f'    <constraint name="constraint{c}" arity="{len(scope) or 1}" scope={variables} reference="r{c}"/>\n'
    yield "  </constraints>\n</instance>\n"


def _spelled(cost: float) -> str:
    return writing.numeral(cost, "infinity")
