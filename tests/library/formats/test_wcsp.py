import json
import subprocess
import sys
from math import inf

import pytest

import acodcop
from tests.helpers import assignments, awkward, optimum

SHARED = "test 3 2 5 20\n2 2 2\n-2 0 1 1 2\n0 0 25\n1 0 9\n2 2 1 0 -1\n1 2 0 1\n1 4\n0 3 0\n1 2 0 1\n0 1\n"
FORMULAS = [">= 1 2", "> -1 1", "<= 1 1", "< 0 2", "= 1 1", "disj 1 2 7", "disj 2 1 100", "sdisj 2 1 4 3 5 6"]
TOULBAR2 = """
import json, sys, pytoulbar2
def optimum(path):
    model = pytoulbar2.CFN()
    try:
        model.Read(path)
    except model.Contradiction:
        return None
    return (model.Solve() or [None, None])[1]
print(json.dumps([optimum(path) for path in sys.argv[1:]]))
"""


def toulbar2_optima(paths):
    pytest.importorskip("pytoulbar2")
    output = subprocess.run([sys.executable, "-c", TOULBAR2, *paths], capture_output=True, check=True, text=True).stdout
    return [inf if cost is None else cost for cost in json.loads(output.splitlines()[-1])]


def all_different(variables, parameters):
    scope = " ".join(map(str, range(variables)))
    return (
        f"t {variables} {variables} 1 100 {f'{variables} ' * variables}\n{variables} {scope} -1 salldiff {parameters}"
    )


def assert_toulbar2_agrees(folder, sizes, functions, points):
    """At each point, which unary constraints fix, our cost is toulbar2's."""
    paths, ours = [], []
    for body in functions:
        for point in points:
            lines = [*body, *(f"1 {i} 100 1 {value} 0" for i, value in enumerate(point))]
            head = f"t {len(sizes)} {max(sizes)} {len(lines)} 100\n{' '.join(map(str, sizes))}\n"
            paths.append(folder / f"{len(paths)}.wcsp")
            paths[-1].write_text(head + "\n".join(lines) + "\n")
            ours.append(acodcop.load(paths[-1]).cost(point))
    assert ours == toulbar2_optima(paths)
    assert len(set(ours)) > 3


def test_shared_tables_and_the_upper_bound(read):
    problem = read(".wcsp", SHARED)
    assert [table.tolist() for table in problem.tables] == [[[inf, 1], [9, 1]]] * 2
    assert (problem.edges.tolist(), problem.unary[2].tolist(), problem.constant) == ([[0, 1], [2, 1]], [1, 4], 3)
    assert problem.cost([0, 1, 1]) == 9
    assert (problem.soft_cost([1, 0, 1]), problem.cost([1, 0, 1])) == (25, inf)


def test_a_bound_that_nothing_reaches_is_dropped(read):
    assert [read(".wcsp", f"t 2 2 2 {top} 2 2 1 0 4 0 1 1 5 0").bound for top in (9, 10, 2**62)] == [9, None, None]


def test_formulas_cost_what_toulbar2_says(tmp_path):
    points = [(0, 0), (0, 3), (1, 2), (2, 1), (3, 1), (4, 0), (2, 2), (4, 3)]
    assert_toulbar2_agrees(tmp_path, [5, 5], [[f"2 0 1 -1 {formula}"] for formula in FORMULAS], points)


def test_salldiff_costs_what_toulbar2_says(tmp_path):
    ways = [f"{semantics} {cost}" for semantics in ("var", "dec", "decbi") for cost in (7, 40, 50, 100, 10**7)]
    functions = [[f"4 2 0 3 1 -1 salldiff {way}"] for way in (*ways, "hard 100", "var 0")]
    points = [(0, 1, 2, 3), (0, 0, 2, 3), (1, 1, 1, 0), (0, 1, 1, 0), (1, 1, 1, 1), (1, 2, 3, 2)]
    assert_toulbar2_agrees(tmp_path, [2, 3, 4, 4], functions, points)


@pytest.mark.parametrize(("parameters", "clash"), [("var 100", inf), ("dec 3", 3), ("var 60", 60)])
def test_a_salldiff_too_large_for_a_table_becomes_pairs(read, parameters, clash):
    problem = read(".wcsp", all_different(30, parameters))
    assert (problem.arity, problem.cost(range(30)), problem.cost([*range(29), 4])) == (2, 0, clash)


def test_wide_and_shared_tables_cost_what_toulbar2_says(tmp_path):
    functions = [
        ["-3 0 1 2 5 2 0 1 2 9 1 1 0 100", "3 1 0 3 2 -1"],
        ["-4 0 1 2 3 5 2 0 1 2 0 9 1 0 1 1 30", "4 1 0 3 2 2 -1", "4 0 1 3 2 5 -1"],
    ]
    assert_toulbar2_agrees(tmp_path, [2, 2, 3, 3], functions, [(0, 1, 2, 0), (1, 0, 0, 2), (1, 1, 0, 1), (0, 1, 1, 1)])


def test_whole_numbers_may_be_written_as_floats(read):
    problem = read(".wcsp", "t 2 2 1 1e+16\n2 2\n2 0 1 5.0 3\n0 1 3.\n1 0 9007199254740992.000\n1 1 1.0E16")
    assert problem.tables[0].tolist() == [[5, 3], [2**53, inf]]


def test_toulbar2_reads_our_files_with_the_same_optimum(tmp_path):
    problems = []
    for seed in range(12):
        base = awkward(seed, agents=5, density=0.7, fractional=False)
        tables = [[[inf if cost > 15 else cost for cost in row] for row in table] for table in base.tables]
        bound = [None, optimum(base) + seed + 1][seed % 2]
        options = {"unary": base.unary, "constant": seed, "bound": bound}
        problems.append(acodcop.Problem.from_tables(base.domain_sizes, base.edges, tables, **options))
        acodcop.save(problems[-1], tmp_path / f"{seed}.wcsp")
    expected = [min(map(problem.cost, assignments(problem))) for problem in problems]
    assert toulbar2_optima([tmp_path / f"{seed}.wcsp" for seed in range(12)]) == expected
    assert inf in expected and min(expected) < inf


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SHARED[:-4], "line 10: cost function 5 of 5: the file ends"),
        (SHARED + "1 0 0 0", "line 12: the end: '1' follows"),
        (SHARED.replace("1 0 9", "2 0 9"), "line 5: cost function 1 of 5: a value must be from 0 to 1"),
        (SHARED.replace("1 0 9", "1 0 1.5"), "whole number, not '1.5'"),
        (SHARED.replace("1 0 9", "1 0 -9"), "not -9"),
        (SHARED.replace("0 -1", "0 -2"), "shared table 2"),
        (SHARED.replace("2 2 2", "2 2 3"), "shape"),
        ("t 3 2 1 9 300 300 300\n3 0 1 2 0 0", "line 2: cost function 1 of 1: it needs a table of 27,000,000"),
        (
            f"t 40 1 1 9 {'1 ' * 40}\n40 {' '.join(map(str, range(40)))} 0 0",
            "line 2: cost function 1 of 1: it is on 40",
        ),
        ("t 2 2 1 9 2 2 2 0 1 -1 sgcc var 1", "'sgcc' of arity 2 is not supported"),
        ("t 2 2 1 9 2 2 2 0 1 -1 salldiff vra 1", "did you mean 'var'"),
        ("t 2 2 1 9 2 2 2 0 1 -1 salldiff hard 1", "unknown salldiff semantics 'hard'"),
        ("t 2 2 1 9 2 2 2 0 1 -1 salldiff var -1", "the cost of salldiff"),
        (all_different(30, "var 1"), "line 2: cost function 1 of 1: a soft 'salldiff var' cannot be split"),
        (SHARED.replace("1 0 9", "1 0 9.0000000000000000001"), "whole number"),
        (f"t 1 1 1 {2**60} 1 1 0 {2**53 + 1} 0", "2^53"),
        ("t 9999999999 2 0 9", "variables"),
        ("t 2 2 1 9 90000 90000 2 0 1 0 0", "table entries"),
    ],
    ids=range(18),
)
def test_broken_files_are_refused_with_their_place(refusal, text, cause):
    assert cause in refusal(".wcsp", text)


def long_table(last):
    """Twelve tuples, one a line from the fourth on."""
    listed = [f"{a} {b}\t0{10 * a + b}" for a in range(3) for b in range(4)][:-1]
    return "\n".join(["t 2 4 2 22", "3 4", "2 0 1 0 12", *listed, last, "1 0 0 1", "2 5"])


@pytest.mark.parametrize("last", ["2 3 7", "2 3 7.0", "# 1 2 3\n2 3 7", "2\n\n3 +7"])
def test_a_long_table_is_read_alike_however_it_is_written(read, last):
    problem = read(".wcsp", long_table(last))
    assert problem.tables[0].tolist() == [[0, 1, 2, 3], [10, 11, 12, 13], [20, 21, inf, 7]]
    assert problem.unary[0].tolist() == [0, 0, 5]


@pytest.mark.parametrize(
    ("last", "fault"),
    [
        ("2 4 7", "line 15: cost function 1 of 2: a value must be from 0 to 3, not 4"),
        ("2 3 7x", "line 15: cost function 1 of 2: a cost must be a whole number"),
        ("2 3 7\n1 9", "line 16: cost function 2 of 2: a variable's index"),
    ],
)
def test_a_fault_in_or_after_a_long_table_has_its_line(refusal, last, fault):
    assert fault in refusal(".wcsp", long_table(last))
