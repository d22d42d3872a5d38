import json
import subprocess
import sys
import threading
from importlib import metadata

import pytest

import acodcop
from acodcop import machine, solver
from acodcop.cli import commands, main

COLOURS = """
objective: max
domains: {d: {values: [R, "[red]\\e[2J"]}}
variables: {a: {domain: d, cost_function: 2.5 * (a == 'R')}, b: {domain: d}}
constraints: {c: {type: intention, function: 4 if a != b else -float('inf')}}
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.yaml").write_text(COLOURS)

    def run(command, status=0):
        assert main(command.split()) == status
        output = capsys.readouterr()
        if status:
            assert not output.out
            return output.err
        return json.loads(output.out, parse_constant=pytest.fail) if "--json" in command else output.out

    return run


@pytest.mark.parametrize("options", ["--algo dsa --runs 5 --iterations 50", "--algo exact --time-limit 5"])
def test_solve_answers_in_the_terms_of_the_file(run, tmp_path, options):
    if "exact" in options:
        pytest.importorskip("pytoulbar2")
    report = run(f"solve a.yaml {options} --json")
    assert (report["cost"], report["feasible"], report["violations"]) == (6.5, True, 0)
    assert report["assignment"] == {"a": "R", "b": "[red]\x1b[2J"}
    assert run(f"solve a.yaml {options}").endswith("a = R\nb = [red]\\x1b[2J\n")
    (tmp_path / "a.yaml").write_text(COLOURS.replace("a != b", "a == b == 'B'"))
    report = run(f"solve a.yaml {options} --json")
    assert (report["cost"], report["feasible"], report["violations"], report["soft_cost"]) == (None, False, 1, 2.5)
    assert "no feasible assignment" in run(f"solve a.yaml {options}")


def test_solve_passes_on_the_budget_and_the_settings(run):
    run("generate g.wcsp --agents 12 --density 0.5")
    report = run("solve g.wcsp --runs 4 --seed 7 --iterations 40 --set ants=2 --set rho=0.5 --json")
    expected = acodcop.solve(acodcop.load("g.wcsp"), runs=4, seed=7, iterations=40, ants=2, rho=0.5)
    assert report["costs"] == expected.costs.tolist() and report["cost"] == expected.costs.min()


def test_generate_convert_and_info_agree_with_the_library(run):
    run("generate g.yaml --kind coloring --graph grid --agents 9 --domain 3 --cost-max 9 --seed 2")
    run("convert g.yaml g.xml.gz")
    report = run("info g.xml.gz --json")
    problem = acodcop.generate("coloring", graph="grid", agents=9, domain=3, cost_max=9, seed=2)
    assert report["fingerprint"] == problem.fingerprint
    assert [report[key] for key in ("variables", "binary_constraints", "components", "density")] == [9, 12, 1, 1 / 3]


def test_an_existing_file_is_replaced_only_with_force(run, tmp_path):
    assert "--force" in run("generate a.yaml", 2)
    assert (tmp_path / "a.yaml").read_text() == COLOURS
    assert run("generate a.yaml --agents 3 --force --json")["variables"] == acodcop.load("a.yaml").variables == 3


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("info b.yaml", "b.yaml: cannot read"),
        ("solve a.yaml --algo exakt", "did you mean 'exact'"),
        ("solve a.yaml --algo dsa --set colour=3", "unknown dsa setting"),
        ("solve a.yaml --set ants", "KEY=VALUE"),
        ("solve a.yaml --set runs=3", "--runs"),
        ("solve a.yaml --algo dsa --runs 0", "runs must be"),
        ("solve a.yaml --algo exact --start initial", "takes no --start"),
        ("generate g.yaml --density 2", "density"),
        ("convert a.yaml b.wcsp", "maximisation"),
        ("convert a.yaml absent/b.xml", "cannot write"),
        ("generate g.yaml --arity 3 --graph grid", "needs graph=gnp or gnm"),
        ("generate g.yaml --arity 3 --agents 100 --density 0.9", "100,000,000 table entries"),
        ("draw a.yaml a.gif", ".png, .pdf, .svg"),
        ("draw a.yaml a.png --runs 5", "--runs is for the search"),
        ("draw a.yaml a.png --algo dsx", "did you mean 'dsa'"),
        ("draw a.yaml a.png --solution absent.json", "absent.json: cannot read"),
        ("draw a.yaml a.png --solution a.yaml", "a.yaml: this is not JSON"),
    ],
)
def test_bad_input_gets_one_line(run, command, cause):
    message = run(command, 2)
    assert message.startswith("acodcop: error: ") and cause in message and message.count("\n") == 1


def test_the_module_starts_without_the_experiment_stack_and_warns_on_standard_error(tmp_path):
    (path := tmp_path / "a.col").write_text("p edge 2 2\ne 1 2\ne 2 2\n")
    command = [sys.executable, "-X", "importtime", "-m", "acodcop", "info", path, "--colors", "4", "--json"]
    process = subprocess.run(command, capture_output=True, check=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in process.stderr.splitlines()}
    assert "numpy" in imported and not imported & {"ray", "pandas", "hydra"}
    assert json.loads(process.stdout)["domain_max"] == 4 and f"acodcop: warning: {path}: line 3" in process.stderr


def test_info_describes_wide_constraints(run, monkeypatch):
    tables = [[[[-4, 9]] * 3] * 2, [[[0, float("inf")]] * 3] * 2, [[1, 2], [3, 4]]]
    problem = acodcop.Problem.from_tables([2, 3, 2, 2, 2], [(0, 1, 2), (3, 1, 2), (0, 2)], tables)
    monkeypatch.setattr(commands, "load", lambda *_, **__: problem)
    expected = {"binary_constraints": 1, "wide_constraints": 2, "hard_constraints": 1, "arity": 3, "largest_table": 12}
    expected |= {"density": 5 / 10, "components": 2, "cost_min": -4, "cost_max": 9}
    assert run("info a.yaml --json").items() >= expected.items()


def test_draw_shows_the_same_solution_from_a_search_and_from_its_report(run, tmp_path):
    run("generate g.yaml --agents 9 --density 0.4")
    options = "--algo dsa --runs 3 --iterations 20 --seed 4 --json"
    solved, drawn = run(f"solve g.yaml {options}"), run(f"draw g.yaml searched.svg {options}")
    (tmp_path / "s.json").write_text(json.dumps(solved), "utf-16")  # as PowerShell's > writes it
    assert "costliest  " in run("draw g.yaml read.svg --solution s.json")
    assert (drawn["assignment"], drawn["costs"], drawn["violated"]) == (solved["assignment"], solved["costs"], [])
    assert run("draw g.yaml plain.svg --json") == {"file": "g.yaml", "output": "plain.svg"}
    searched, read, plain = ((tmp_path / f"{name}.svg").read_text() for name in ("searched", "read", "plain"))
    assert searched == read != plain and f"cost {solved['cost']:g}" in read
    assert "--force" in run("draw g.yaml read.svg", 2) and (tmp_path / "read.svg").read_text() == read
    assert "read.svg" in run("draw g.yaml read.svg --force") and (tmp_path / "read.svg").read_text() == plain


def test_draw_checks_a_solution_against_the_problem(run, tmp_path, capsys):
    solution, command = tmp_path / "s.json", "draw a.yaml a.png --force --solution s.json"
    for text, cause in [("[]", 'no "assignment"'), ('{"assignment": {"a": "R", "b": "G"}}', "s.json: b has the")]:
        solution.write_text(text)
        assert cause in run(command, 2) and not (tmp_path / "a.png").exists()
    solution.write_text('{"assignment": {"a": "R", "b": "R"}, "cost": 3.0}')
    assert run(f"{command} --json")["violated"] == [{"variables": ["a", "b"]}]
    assert main(command.split()) == 0 and "states the cost 3, but" in capsys.readouterr().err


def test_draw_reads_the_labels_that_json_lacks(run, tmp_path, monkeypatch):
    problem = acodcop.Problem.from_tables([2], [], [], unary=[[5, 3]], values=[[1.0, float("inf")]])
    monkeypatch.setattr(commands, "load", lambda *_, **__: problem)
    (tmp_path / "s.json").write_text(json.dumps(run("solve a.yaml --algo dsa --json")))
    assert run("draw a.yaml a.png --solution s.json --json")["cost"] == 3


def test_the_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"acodcop {metadata.version('acodcop')}\n"


@pytest.mark.parametrize("algorithm", ["aco_dcop", "noisy.py"])
def test_runs_on_several_cores_give_the_same_results(run, tmp_path, algorithm):
    (tmp_path / "noisy.py").write_text(
        "def search(network, params, rng):\n    print('hi')\n    yield rng.integers(network.sizes)"
    )
    run("generate p.wcsp --agents 12 --density 0.5")
    alone, shared = (
        run(f"solve p.wcsp --algo {algorithm} --runs 7 --iterations 2e1 --jobs {n} --json") for n in (1, 3)
    )
    assert len(set(alone["costs"])) > 3 and alone | {"seconds": 0} == shared | {"seconds": 0}


def test_the_runs_are_shared_among_all_cores(run, monkeypatch):
    together, solve = threading.Barrier(3, timeout=60), solver.solve
    monkeypatch.setattr(machine, "cores", lambda: 3)
    monkeypatch.setattr(solver, "solve", lambda *given, **named: (together.wait(), solve(*given, **named))[1])
    assert len(run("solve a.yaml --algo dsa --runs 30 --json")["costs"]) == 30


@pytest.mark.parametrize(
    ("settings", "message"),
    [("--agents 19000 --density 1 --domain 1", "GB of memory"), ("--agents 3300 --density 1 --domain 1", "5,000,000")],
)
def test_a_problem_too_large_is_refused_before_it_is_built(tmp_path, settings, message):
    command = f"ulimit -v 4000000; exec '{sys.executable}' -m acodcop generate big.yaml {settings}"
    done = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2 and message in done.stderr and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("new mine --from dsx", "did you mean 'dsa'"),
        ("new ../mine", "cannot be the name"),
        ("new dsa", "built-in algorithm"),
        ("new random", "would hide the Python module"),
        ("new taken", "algo/taken.yaml exists"),
    ],
)
def test_new_refuses_and_writes_nothing(run, tmp_path, command, message):
    (tmp_path / "algo").mkdir()
    (tmp_path / "algo/taken.yaml").write_text("mine")
    assert message in run(command, 2)
    assert not list(tmp_path.rglob("*.py")) and (tmp_path / "algo/taken.yaml").read_text() == "mine"
