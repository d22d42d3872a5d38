from math import inf

import pytest

from tests.library.formats.costs import assert_costs

SOFT = 'semantics="soft" defaultCost="9">5: 1 1|2 4| -0.5:1 2'


def instance(relation=SOFT, presentation="", constraints="", scope="X.1 Y"):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<instance><presentation name="test" {presentation}/>
<domains><domain name="a">1..2</domain><domain name="b">1..2 4</domain></domains>
<variables><variable name="X.1" domain="a"/><variable name="Y" domain="b"/><variable name="Z" domain="a"/></variables>
<constraints {constraints}><constraint name="C" scope="{scope}" reference="R"/></constraints>
<relations><relation name="R" {relation}</relation></relations>
</instance>"""


def intension(tag, formula, parameters, scope="X.1 Y"):
    definition = f"""<{tag}s><{tag} name="P"><parameters>int A int in int C</parameters>
        <expression><functional>{formula}</functional></expression></{tag}></{tag}s></instance>"""
    use = f'reference="P"><parameters>{parameters}</parameters></constraint>'
    return instance(scope=scope).replace('reference="R"/>', use).replace("</instance>", definition)


@pytest.mark.parametrize(
    ("text", "table"),
    [
        (instance(), [[5, -0.5, 9], [9, 9, 5]]),
        (instance(scope="X.1 Z"), [[5, -0.5], [9, 9]]),
        (instance('semantics="soft" defaultCost="infinity">0:2 2'), [[inf, inf, inf], [inf, 0, inf]]),
        (instance('semantics="supports">1 4|2 1'), [[inf, inf, 0], [0, inf, inf]]),
        (instance('semantics="conflicts">1 4|2 1', 'maximize="true"'), [[0, 0, -inf], [-inf, 0, 0]]),
        (instance('semantics="conflicts">'), [[0, 0, 0], [0, 0, 0]]),
        (instance(constraints='maximalCost="9"'), [[5, -0.5, inf], [inf, inf, 5]]),
        (intension("predicate", "and(ne(A, in), lt(in, C))", "X.1 Y 4"), [[inf, 0, inf], [0, inf, inf]]),
        (intension("function", "if(eq(A,1), div(neg(in),2), mul(in,C))", "X.1 Y Y"), [[0, -1, -2], [1, 4, 16]]),
        (intension("function", "if(eq(A,1), -1, div(in, sub(A,1)))", "X.1 Y 0"), [[-1, -1, -1], [1, 2, 4]]),
        (intension("predicate", "or(eq(A,1), eq(div(in,sub(A,1)), C))", "X.1 Y 2"), [[0, 0, 0], [inf, 0, inf]]),
        (instance(constraints='nbConstraints="1.0"'), [[5, -0.5, 9], [9, 9, 5]]),
    ],
    ids=range(12),
)
def test_tables(read, text, table):
    problem = read(".xml", text)
    assert problem.tables[0].tolist() == table
    assert problem.named([1, 2, 0]) == {"X.1": 2, "Y": 4, "Z": 1}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            instance('semantics="soft" defaultCost="9">5: 4 1 2|1 2 2|0.5: 2 2 1', scope="Y X.1 Z"),
            lambda x, y, z: {(1, 4, 2): 5, (2, 1, 2): 5, (2, 2, 1): 0.5}.get((x, y, z), 9),
        ),
        (instance('semantics="supports">1 4 2', scope="X.1 Y Z"), lambda *v: 0 if v == (1, 4, 2) else inf),
        (instance('semantics="conflicts">1 4 2', scope="X.1 Y Z"), lambda *v: inf if v == (1, 4, 2) else 0),
        (
            instance('semantics="soft" defaultCost="0">3: 4 1 4 2|7: 4 1 2 1', scope="Y Z Y X.1"),
            lambda *v: 3 * (v == (2, 4, 1)),
        ),
        (intension("function", "sub(mul(A, in), C)", "Z Y X.1", "X.1 Y Z"), lambda x, y, z: z * y - x),
        (intension("predicate", "eq(add(A, C), in)", "X.1 Y Z", "Z Y X.1"), lambda x, y, z: 0 if x + z == y else inf),
    ],
    ids=range(6),
)
def test_wide_constraints(read, text, expected):
    assert_costs(read(".xml", text), expected)


def test_an_asymmetric_problem_costs_the_sum_of_both_ends(read):
    text = instance('semantics="soft" defaultCost="2 5">1 9:1 1|1 2|3 infinity:2 1|4:2 2', 'type="ADCOP"')
    with pytest.warns(UserWarning, match="asymmetric.*the algorithms see both"):
        assert read(".xml", text).tables[0].tolist() == [[10, 10, 7], [inf, 4, 7]]


def test_initial_cost_counts_only_in_a_wcsp_and_the_total_must_stay_below_maximal_cost(read):
    limits = 'initialCost="3" maximalCost="12"'
    assert read(".xcsp", instance(SOFT, 'type="DCOP"', limits)).cost([1, 0, 0]) == 9
    weighted = read(".xcsp", instance(SOFT, 'type="WCSP"', limits))
    assert (weighted.cost([0, 0, 0]), weighted.cost([1, 0, 0])) == (8, inf)


@pytest.mark.parametrize(
    ("relation", "warning"), [(f'nbTuples="4" {SOFT}', "nbTuples is '4', but 3"), (SOFT + "|7 7", "fits no domain")]
)
def test_doubtful_relations_are_read_with_a_warning(read, relation, warning):
    with pytest.warns(UserWarning, match=f"line 6: relation 'R': .*{warning}"):
        assert read(".xml", instance(relation)).tables[0][0, 0] == 5


@pytest.mark.parametrize(("presentation", "forbidden"), [("", inf), ('maximize="true"', -inf)])
def test_without_a_default_cost_unlisted_tuples_are_forbidden(read, presentation, forbidden):
    with pytest.warns(UserWarning, match="line 6: relation 'R': with no defaultCost"):
        problem = read(".xml", instance('semantics="soft">3:1 1|2 2', presentation, scope="X.1 Z"))
    assert problem.tables[0].tolist() == [[3, forbidden], [forbidden, 3]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (instance(scope="X.1 Y Z"), "line 6: relation 'R': the tuple '5: 1 1' must have 3 values"),
        (instance(SOFT + "|1 2:1 1"), 'one for each end needs type="ADCOP"'),
        (instance(SOFT + "|1 2 3:1 1", 'type="ADCOP"'), "each of two ends"),
        (instance(SOFT + "|infinity -infinity:1 1", 'type="ADCOP"'), "no sum"),
        (instance(SOFT + "|1e308 1e308:1 1", 'type="ADCOP"'), "no sum"),
        (instance(scope="X.1 Y Z").replace("1..2", "5..300"), "line 5: constraint 'C': it needs a table of 26,021,952"),
        (instance(scope="X.1 W"), "'W' is not a declared variable"),
        (intension("function", "mul((A, A), 999999999999)", "X.1 Y 0"), "expected the functional notation"),
        (instance('semantics="soft">1 1'), "needs a cost"),
        (instance(SOFT + "|1"), "must have 2 values"),
        (instance(SOFT + "|x:1 1"), "a cost must be a number"),
        (instance(SOFT + "|infinity:1 1", 'maximize="true"'), "-inf to forbid"),
        (instance(SOFT, 'maximize="true"', 'maximalCost="5"'), "maximalCost"),
        (instance().replace("1..2 4", "0..999999999999"), "line 3: domain 'b': more than"),
        (instance().replace('name="Z"', 'name="Z" type="random"'), "random"),
        (intension("function", "pow(9, pow(9, 9))", "X.1 Y 0"), "bits"),
        (intension("function", "open(A)", "X.1 Y 0"), "not allowed"),
        (instance()[:-30], "line 6, column"),
        (instance().replace("<instance>", '<!DOCTYPE i [<!ENTITY a "b">]><instance>'), "line 2: a DOCTYPE"),
        ('<instance format="XCSP3"/>', "XCSP3"),
        ("<a>" * 10_000, "nesting"),
    ],
    ids=range(21),
)
def test_broken_files_are_refused_with_their_place(refusal, text, cause):
    assert cause in refusal(".xml", text)


LAB = """<instance>
<presentation type="BINARY"/>
<agents nbAgents="2"><agent id="1" name="A1"/><agent id="2" name="A2"/></agents>
<domains nbDomains="1"><domain name="D1" nbValues="2"/></domains>
<variables nbVariables="2"><variable agent="A1" domain="D1" name="X1.1"/>
<variable agent="A2" domain="D1" name="X2.1"/></variables>
<relations nbRelations="1"><relation name="R1">5:1 1|3:1 2|7:2 1|4:2 2</relation></relations>
<constraints nbConstraints="1"><constraint arity="2" name="C1" reference="R1" scope="X1.1 X2.1"/></constraints>
</instance>"""


def test_the_dialect_of_the_papers_lab(read, refusal):
    problem = read(".xml", LAB)
    assert problem.tables[0].tolist() == [[5, 3], [7, 4]] and problem.cost({"X1.1": 1, "X2.1": 2}) == 3
    with pytest.warns(UserWarning, match="unlisted tuples cost 0"):
        assert read(".xml", LAB.replace("|3:1 2|7:2 1", "")).tables[0].tolist() == [[5, 0], [0, 4]]
    assert "counts from 1" in refusal(".xml", LAB.replace("5:1 1", "5:0 0"))
    assert "'semantics' is missing" in refusal(".xml", LAB.replace("5:1 1|3:1 2|7:2 1|4:2 2", "1 1|2 2"))
    assert "at least one value" in refusal(".xml", LAB.replace('nbValues="2"', 'nbValues="0"'))
