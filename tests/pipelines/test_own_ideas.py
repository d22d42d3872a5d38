"""A researcher's own algorithms and problems in a sweep, through `pipelines.run` with a stand-in for Ray."""

import hashlib
from pathlib import Path

import hydra
import pandas as pd
import pytest

import acodcop
import pipelines
from acodcop import InputError, cli
from acodcop.plugins import load_generator
from tests.helpers import plugin, scaled
from tests.pipelines.support import TINY, in_process, probe, without_figures

SMALL = ["instances=3", "runs=2", "iterations=30"]


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    in_process(monkeypatch)


def edit(name, old, new):
    with open(name) as file:
        text = file.read()
    assert old in text
    with open(name, "w") as file:
        file.write(text.replace(old, new))


@pytest.mark.parametrize("template", ["dsa", "agent", pytest.param("aco_dcop", marks=pytest.mark.slow)])
def test_what_new_writes_can_be_swept(template):
    assert cli.main(["new", "mine", "--from", template]) == 0
    results = pipelines.run(*TINY, *SMALL, "algo=mine", report=False)
    assert results.runs["algo"].tolist() == ["mine"] * 6 and not results.tables


def test_a_family_of_ones_own_is_swept_and_versioned():
    cli.main(["new", "ring", "--from", "generator"])
    edit("ring.py", "    domain: int = 10\n", "    domain: int = 10\n    p: float = 0.1\n")
    overrides = ["study=single", "problem=ring", "problem.agents=[5,7]", "problem.chords=2", *SMALL]
    first = pipelines.run(*overrides, "algo=dsa", report=False).runs
    assert first.groupby("agents")["assignment"].first().map(len).to_dict() == {5: 5, 7: 7}
    assert (first["p"] == 0.1).all() and (first["algo_p"] == 0.8).all()
    row = first.iloc[-1]
    again = load_generator("ring.py").draw(row["instance_seed"], agents=row["agents"], chords=2)
    assert again.cost(row["assignment"]) == row["cost"]
    assert pipelines.run(*overrides, "algo=mgm", report=False).runs["instance_seed"].equals(first["instance_seed"])

    edit("ring.py", "rng.integers(1, 101,", "1000 + rng.integers(1, 101,")
    results = pipelines.run(*overrides, "algo=dsa")
    assert results.runs["instance_seed"].equals(first["instance_seed"]) and results.runs["cost"].min() > 7000
    assert results.tables["instances"]["cost"].min() > 7000 and pipelines.load("outputs/sweep").runs.equals(
        results.runs
    )
    assert pd.read_parquet("outputs/sweep/runs")["generator"].nunique() == 2


def test_an_edit_to_a_helper_computes_anew(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from helper import VALUE\ndef search(network, params, rng):\n    yield network.sizes * 0 + VALUE"
    )
    overrides = [*TINY, *SMALL, "algo=mgm", "~algo.clock", "algo.name=mine", "+algo.file=mine.py"]
    for value in (0, 1):
        (tmp_path / "helper.py").write_text(f"VALUE = {value}")
        assert {each[0] for each in pipelines.run(*overrides, report=False).runs["assignment"]} == {value}


def test_subfolders_can_be_classes(tmp_path):
    for seed, name in enumerate(["small/a", "small/deeper/b", "large/c", "loose"]):
        (tmp_path / f"all/{name}").parent.mkdir(parents=True, exist_ok=True)
        acodcop.save(acodcop.generate(agents=5, density=0.7, seed=seed), tmp_path / f"all/{name}.wcsp")
    overrides = ["study=single", "algo=dsa", "problem=files", "problem.path=all", "runs=1"]
    runs = pipelines.run(*overrides, "problem.subfolders=true", report=False).runs
    assert runs.groupby("problem")["file"].agg(set).to_dict() == {
        "small": {"a.wcsp", "b.wcsp"},
        "large": {"c.wcsp"},
        "files": {"loose.wcsp"},
    }
    assert set(pipelines.run(*overrides, report=False).runs["problem"]) == {"files"}


def test_tables_mark_an_assumed_effort(tmp_path):
    pipelines.run(*TINY, *SMALL, "algo=dsa", report=False)
    results = pipelines.run(*probe(tmp_path), *SMALL)
    assert results.tables["single-random_sparse-means"].set_index("algorithm")["effort"].to_dict() == {
        "dsa": "counted",
        "probe": "assumed",
    }
    assert "For probe the effort is assumed" in results.report.read_text()
    assert results.figures["single-random_sparse-effort"].read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("template", "old", "new", "message"),
    [
        ("dsa", "agent.costs.min()", "agent.costs.least()", r"mine.py, line 24: Numba cannot compile this: .*least"),
        ("agent", "self.heard[sender]", "self.herd[sender]", r"mine.py, line \d+: herd is not declared"),
        ("python agent", "self.heard[sender]", "self.herd[sender]", r"mine.py, line \d+: AttributeError"),
        ("python agent", "self.heard[sender] = message.index", "__import__('os')._exit(3)", "crashed its process"),
        ("agent", "self.heard[sender] = message.index", "while True: pass", "it hung"),
        ("generator", "rng.integers(1, 101,", "rng.integer(1, 101,", r"mine.py, line \d+: AttributeError"),
    ],
)
@pytest.mark.slow
def test_a_dry_run_meets_a_plug_ins_errors(tmp_path, template, old, new, message):
    cli.main(["new", "mine", "--from", template.split()[-1]])
    edit("mine.py", old, new)
    if template == "python agent":
        edit("mine.py", "compiled = True", "compiled = False")
    with pytest.raises(InputError, match=message):
        pipelines.run(
            "study=single", f"{'problem' if template == 'generator' else 'algo'}=mine", "dry_run=true", "timeout=1"
        )
    assert not (tmp_path / "outputs").exists()


def test_a_config_that_a_built_in_one_hides_is_warned_of():
    cli.main(["new", "coloring", "--from", "generator"])
    with pytest.warns(UserWarning, match="coloring.yaml is not used"):
        pipelines.run("study=single", "problem=coloring", "dry_run=true")


def test_a_plug_in_keeps_a_name_that_was_free_in_earlier_releases():
    cli.main(["new", "lsga", "--from", "agent"])
    edit("lsga.py", "compiled = True", "compiled = False")
    runs = pipelines.run("study=single", "algo=lsga", "algo.chance=0.25", *SMALL, report=False).runs
    assert set(runs["algo"]) == {"lsga"} and set(runs["chance"]) == {0.25}


@pytest.mark.parametrize(("name", "choice"), [("latency", "latency"), ("latency", "[latency]"), ("mine", "mine")])
def test_so_do_a_study_and_its_rivals(name, choice):
    cli.main(["new", "dpop", "--from", "agent"])
    edit("dpop.py", "compiled = True", "compiled = False")
    Path("study").mkdir()
    Path(f"study/{name}.yaml").write_text(
        f"# @package studies.{name}\ntitle: Mine\nanalysis: comparison\n"
        "defaults:\n  - /problem@problems.small: random_small\n  - /algo@rivals.dpop: dpop\n"
    )
    runs = pipelines.run(f"study={choice}", "algo=dsa", *SMALL, report=False).runs
    assert set(runs["algo"]) == {"dsa", "dpop"} and "nclo" not in runs
    assert runs.loc[runs["algo"] == "dpop", "chance"].notna().all()
    record = Path(f"outputs/sweep/studies/{name}.json").read_text()
    assert f"study={choice}" in record and "__own" not in record


def test_errors_are_exceptions(tmp_path):
    with pytest.raises(InputError, match="did you mean 'algo.alpha'"):
        pipelines.run("algo.alfa=2")
    with pytest.raises(InputError, match="no sweep in"):
        pipelines.load(tmp_path / "nothing")
    with pytest.raises(pipelines.RunsFailed, match="no</b> luck") as caught:
        pipelines.run(*probe(tmp_path, "+algo.trouble=[none,raise]"), *SMALL, report=False)
    assert caught.value.results.runs["trouble"].tolist() == ["none"] * 6
    with pytest.warns(UserWarning, match="wrote no report"):
        assert len(pipelines.load("outputs/sweep").runs) == 6


def test_the_callers_own_hydra_is_left_as_it_was(tmp_path, capsys):
    (tmp_path / "theirs.yaml").write_text("answer: 42")
    with hydra.initialize_config_dir(str(tmp_path), version_base="1.3"):
        pipelines.run("study=single", "dry_run=true", out="a, (b) 'c'", quiet=True)
        assert hydra.compose("theirs").answer == 42
    assert not capsys.readouterr().out


WIDE = ["problem=random_sparse", "problem.arity=3", "problem.agents=6", "problem.density=0.3", "problem.domain=3"]


def test_a_comparison_goes_on_without_an_algorithm_that_takes_only_binary_constraints(capsys):
    rivals = [f"~studies.comparison.rivals.{name}" for name in ("aco_dcop", "aco_dcsp", "gdba", "dgibbs")]
    results = pipelines.run("study=comparison", "algo=mgm", *rivals, *WIDE, *SMALL, "exact=true")
    reason = "mgm2 is left out on random_sparse: mgm2 takes constraints on at most 2 variables, not 3."
    assert reason in " ".join(capsys.readouterr().out.split()) and reason in results.report.read_text()
    assert set(results.runs["algo"]) == {"mgm", "dsa", "dsan"} and (results.runs["arity"] == 3).all()
    assert set(results.tables["comparison-random_sparse-tests"]["rival"]) == {"dsa", "dsan"}
    optima = pd.read_parquet("outputs/sweep/optima").set_index("instance")["cost"]
    assert (results.runs.groupby("instance")["cost"].min() >= optima).all()


def test_files_and_families_of_ones_own_are_looked_at_for_their_arity():
    cli.main(["generate", "wide.yaml", "--agents", "5", "--density", "0.5", "--arity", "4", "--domain", "2"])
    cli.main(["new", "own", "--from", "generator"])
    edit("own.py", "return Problem.from_tables(", "import acodcop\n    return acodcop.load('wide.yaml') or (")
    for problem in (["problem=files", "problem.path=wide.yaml"], ["problem=own"]):
        with pytest.raises(InputError, match="mgm2 takes constraints on at most 2 variables, not 4"):
            pipelines.run("study=single", "algo=mgm2", *problem)


@pytest.mark.slow
def test_a_dry_run_tries_a_plug_in_on_wide_constraints_if_it_will_meet_them():
    cli.main(["new", "mine", "--from", "agent"])
    edit("mine.py", "compiled = True", "compiled = False")
    edit("mine.py", "self.heard = {}", "self.heard = {}\n        assert not self.view.wide")
    with pytest.raises(InputError, match=r"mine.py, line \d+: AssertionError"):
        pipelines.run("study=single", "algo=mine", *WIDE, "dry_run=true")


def test_a_folder_sweep_says_how_to_convert_a_file_that_it_cannot_read(tmp_path, capsys):
    (tmp_path / "problems").mkdir()
    (tmp_path / "problems/other.cfn").write_text("{}")
    acodcop.save(acodcop.generate(agents=4, density=1), "problems/ours.wcsp")
    results = pipelines.run("study=single", "algo=mgm", "problem=files", "problem.path=problems", *SMALL, report=False)
    assert set(results.runs["file"]) == {"ours.wcsp"}
    warning = capsys.readouterr().err
    assert "other.cfn" in warning and "pytoulbar2" in warning


SWITCH = """from dataclasses import dataclass
BASE = "dsa"
@dataclass(frozen=True)
class Params:
    greedy: bool = False
def decide(agent, params):
    return agent.costs.argmin() if params.greedy else agent.costs.argmax()
"""
MINE = [*TINY, *SMALL, "algo=mgm", "~algo.clock", "algo.name=mine", "+algo.file=mine.py"]


def test_settings_and_uncalled_functions_are_judged_in_the_plan(tmp_path):
    plugin(tmp_path, SWITCH + "def local_update(trail): pass")
    with pytest.warns(UserWarning, match="nothing calls local_update"):
        runs = pipelines.run(*MINE, "+algo.greedy=[no,false,0,yes]", "debug=true", report=False).runs
        with pytest.raises(InputError, match="greedy must be true or false, not 'nope'"):
            pipelines.run(*MINE, "+algo.greedy=nope")
    costs = runs.groupby("greedy")["cost"]
    assert costs.size().to_dict() == {False: 6, True: 6} and costs.mean()[True] < costs.mean()[False]


@pytest.mark.slow
def test_runs_for_debugging_and_of_earlier_compilers_are_not_reused(tmp_path, capsys, monkeypatch):
    without_figures(monkeypatch)
    plugin(tmp_path, SWITCH.replace("    return", "    print('deciding')\n    return"))
    debugged = pipelines.run(*MINE, "debug=true")
    assert "deciding" in capsys.readouterr().err and "runs as plain Python" in debugged.report.read_text()
    ordinary = pipelines.run(*MINE)
    assert "0 already stored" in capsys.readouterr().out and "plain Python" not in ordinary.report.read_text()
    assert ordinary.runs["cost"].equals(debugged.runs["cost"])
    released = hashlib.sha256((tmp_path / "mine.py").read_bytes()).hexdigest()[:16]
    assert set(pd.read_parquet("outputs/sweep/runs")["revision"]) == {f"{released}-2", f"{released}-2-debug"}


def test_a_debugged_sweep_shows_a_traceback_and_passes_a_breakpoint(tmp_path, capsys):
    plugin(tmp_path, "def search(network, params, rng):\n    breakpoint()\n    yield {}['nothing']")
    with pytest.raises(pipelines.RunsFailed, match="KeyError"):
        pipelines.run(*MINE, "debug=true", report=False)
    said = capsys.readouterr().err
    assert "yield {}['nothing']" in said and said.count("does not stop at breakpoint()") == 1


@pytest.mark.slow
def test_a_sweep_refuses_a_function_whose_compiled_values_differ(tmp_path):
    plugin(tmp_path, "BASE = 'dsa'\ndef decide(agent, params): return 1 // (agent.id - agent.id)")
    with pytest.raises(pipelines.RunsFailed, match="decide gives ZeroDivisionError .* but 0 compiled") as caught:
        pipelines.run(*MINE, report=False)
    assert caught.value.results.runs.empty


def test_a_far_unit_is_warned_of_until_it_is_rescaled(tmp_path, capsys, monkeypatch):
    without_figures(monkeypatch)
    problem = acodcop.generate(agents=8, density=0.5)
    acodcop.save(scaled(problem, 1e-4), tmp_path / "kwh.yaml")
    overrides = ["study=single", "algo=dsan", "problem=files", "problem.path=kwh.yaml", "runs=2", "iterations=30"]
    plain = pipelines.run(*overrides, out="plain")
    for text in (capsys.readouterr().err, plain.report.read_text()):
        assert "The constants of dsan were made for" in text and "those of kwh.yaml differ by about 0.00" in text
    rescaled = pipelines.run(*overrides, "rescale=true", out="plain", report=False).runs
    assert "constants" not in capsys.readouterr().err and set(rescaled["cell"]).isdisjoint(plain.runs["cell"])
    usual = acodcop.solve(problem, "dsan", runs=2, iterations=30, seed=rescaled["seed"][0])
    assert rescaled["rescaled"].all() and rescaled["cost"].tolist() == pytest.approx(usual.costs * 1e-4)
    pipelines.run("study=[comparison,modern,as_published]", "dry_run=true")
    assert "constants" not in capsys.readouterr().err


def test_what_cannot_fit_is_refused_in_the_plan(monkeypatch):
    large = ["study=single", "algo=aco_dcsp", "problem.agents=4000", "problem.density=0.001", "dry_run=true"]
    monkeypatch.setattr("acodcop.machine.memory", lambda: 2 * 10**9)
    pipelines.run(*large, "instances=1")
    with pytest.raises(InputError, match="instance 0: aco_dcsp's bounded trails need 1.6 GB"):
        pipelines.run(*large, "iterations=100000")
    with pytest.raises(InputError, match="100000 ants in .* too many for 4000 agents"):
        pipelines.run(*large, "instances=1", "algo.ants=100000")


@pytest.mark.slow
def test_what_a_plug_in_writes_to_a_file_that_it_never_closes_is_kept(tmp_path):
    search = "def search(network, params, rng):\n    print('ran', file=LOG)\n    yield network.sizes * 0"
    plugin(tmp_path, f"LOG = open('log', 'a')\n{search}")
    pipelines.run(*MINE, "dry_run=true")
    assert (tmp_path / "log").read_text() == "ran\n"
