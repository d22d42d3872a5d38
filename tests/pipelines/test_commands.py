"""The command line and the configs: what they plan, and what they refuse before Ray starts."""

import dataclasses
import re

import pytest
import yaml

import acodcop
from acodcop import InputError
from acodcop.algorithms import NAMES, builtin
from pipelines.command import config_folder
from pipelines.planning import budgets
from pipelines.planning.config import SweepConfig
from pipelines.planning.inputs import Inputs
from pipelines.planning.studies import expand
from tests.pipelines.support import ONE_WORKER, TINY, finish, invocation, probe, rows, start


def cells(*overrides, config="config"):
    call = invocation(*overrides, config=config)
    studies = expand(SweepConfig.of(call.settings), Inputs(), call.overrides)
    return {study.name: [entry.cell for entry in study.entries] for study in studies}


def test_the_main_job_is_the_papers_parameter_and_k_study():
    studies = cells("algo=aco_dcop")
    for name, papers in {"alpha": 3, "beta": 4, "rho": 0.0025, "tau_max": 10}.items():
        values = sorted({cell.params[name] for cell in studies["parameters"]})
        assert len(values) >= 5 and papers in values[2:-2]
    found = {(c.problem_settings["agents"], c.problem_settings["density"], c.params["ants"]) for c in studies["ants"]}
    assert found == {(n, p, k) for n in (50, 60, 70) for p in (0.1, 0.6) for k in [*range(5, 26), 35, 50, 100]}


def test_a_first_look_has_only_cells_of_the_full_study_and_keeps_a_users_lists():
    quick, full = cells("scale=quick"), cells()
    assert all({cell.key for cell in quick[name]} < {cell.key for cell in full[name]} for name in full)
    for own in ("algo.ants=[5,6,8,13,20,25]", "studies.ants.vary.algo.ants=[5,6,8,13,20,25]"):
        assert {cell.params["ants"] for cell in cells("scale=quick", "study=ants", own)["ants"]} == {
            5,
            6,
            8,
            13,
            20,
            25,
        }


def test_the_comparison_takes_the_papers_k_for_each_class():
    ants = {
        (cell.problem, cell.params["ants"]) for cell in cells("study=comparison")["comparison"] if "aco" in cell.algo
    }
    assert ants == {("random_sparse", 13), ("random_dense", 20), ("coloring", 20)}


@pytest.mark.parametrize("name", NAMES)
def test_each_algorithms_config_has_its_defaults(name):
    (cell,) = cells("study=single", f"algo={name}")["single"]
    defaults = dataclasses.asdict(builtin(name).params())
    assert cell.params == defaults
    assert set(yaml.safe_load((config_folder() / f"algo/{name}.yaml").read_text())) == {"name", *defaults}


@pytest.mark.parametrize("group", ["study", "problem"])
def test_every_shipped_config_expands(group):
    for file in (config_folder() / group).glob("*.yaml"):
        assert file.stem == "files" or all(cells(f"{group}={file.stem}").values())


def test_any_setting_can_be_swept():
    swept = cells(
        "study=single", "algo=dsa", "algo.variant=[A,B]", "problem.graph=[gnm,grid]", "problem.domain=[2,3,4]"
    )
    assert len({cell.key for cell in swept["single"]}) == 12
    assert {cell.params["alpha"] for cell in cells("study=parameters", "algo.alpha=3.5")["parameters"]} == {
        1,
        2,
        3,
        3.5,
        4,
        5,
    }
    assert {cell.params["ants"] for cell in cells("study=ants", "algo.ants=[3,30]")["ants"]} == {3, 30}
    assert len(cells("study=ants", "problem.agents=30", "algo.ants=7")["ants"]) == 2
    comparison = cells("study=comparison", "problem.graph=gnm", "clock=rounds")["comparison"]
    assert {cell.problem_settings["graph"] for cell in comparison} == {"gnm"}
    assert {cell.params.get("clock") for cell in comparison} == {None, "rounds"}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["+instance=3"], "did you mean 'instances'"),
        (["+algo.alfa=3"], "did you mean 'alpha'"),
        (["algo.rho=[0.1,2]"], "rho must be"),
        (["algo.ants=[]"], "at least one value"),
        (["problem.density=7"], "density must be"),
        (["+analysis.names.dsa=[1]"], "names.dsa must be text"),
        (["analysis.files=[svg]"], "unknown kind of file 'svg'"),
        (["study=tuning", "studies.tuning.stages=[[alfa]]"], "did you mean 'alpha'"),
        (["study=tuning", "algo.rho=[0.1,2]"], "rho must be"),
        (["study=tuning", "studies.tuning.vary.algo.rho=0.1"], "at least one value"),
        (["runs=0"], "runs must be"),
        (["algo=dsa"], "varies alpha, which dsa does not have"),
        (["study=ablation", "algo.ants=5"], "studies.ablation.algo.KEY"),
        (["study=comparison", "studies.comparison.rivals.aco_dcop.alpha=1"], "set algo.KEY"),
        (["+problem.name=mine"], "problem=NAME"),
        (["ray.address=auto", "ray.num_cpus=2"], "num_cpus is for the embedded Ray"),
        (["analysis.confidence=95"], "confidence must be"),
        (["study=single", "problem=files", "problem.path=nowhere"], "no problem files"),
        (["instances=1000000"], "more than 10,000,000 instances"),
        (["instances=1000", "runs=1000000"], "more than 1,000,000,000 runs"),
        (["study=single", "problem.agents=19000", "problem.density=1", "problem.domain=2"], "table entries"),
        (["iterations=6"], r"random_dense, instance \d+: aco_dcop needs at least \d+ iterations"),
        (["study=single", "algo=aco_plus", "iterations=3"], "Set iterations=4 or more"),
        (["iterations=1.5"], "iterations must be a whole number"),
        (["+claims=[{check: margin, study: ants}]"], "does not fit its check"),
    ],
)
def test_impossible_settings_are_refused_before_anything_starts(sweep, overrides, message):
    with pytest.raises(InputError, match=message):
        sweep(*overrides)
    assert sweep.cluster is None and not sweep.out.exists()


@pytest.mark.parametrize(
    ("module", "arguments", "message"),
    [
        ("sweep", ["algo.alpah=2"], "algo.alpah (did you mean 'algo.alpha'?)"),
        ("sweep", ["alpha=2"], "did you mean 'algo.alpha'"),
        ("sweep", ["studdy=single"], "did you mean 'study'"),
        ("sweep", ["algo=dsx"], "(did you mean 'dsa'?)\n\nAvailable options"),
        ("sweep", ["out=a b(c"], "inner quotes"),
        ("sweep", ["problem=facility", "problem.agents=9"], "(facility has kind, sites, customers"),
        ("sweep", ["problem.path=x"], "(it goes with problem=files)"),
        ("sweep", ["problem=files"], "problem.path"),
        ("sweep", ["iterations=-1"], "iterations must be"),
        ("analyze", ["out=nothing"], "no sweep in nothing"),
    ],
)
@pytest.mark.slow
def test_errors_come_without_a_traceback(module, arguments, message, tmp_path):
    assert message in finish(start(*arguments, module=f"pipelines.{module}", cwd=tmp_path), 2)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_hydras_flags_and_a_dry_run(tmp_path):
    text = finish(start("--help"))
    assert "study: ablation, ants" in text and sum(len(line) // 80 + 1 for line in text.splitlines()) <= 2 * 24
    assert yaml.safe_load(finish(start("algo.beta=7", "--cfg", "job")))["algo"]["beta"] == 7
    output = finish(start("--multirun", *TINY, "instances=2,3", "dry_run=true", "out=store", cwd=tmp_path))
    assert re.findall(r"(\d+) to compute", output) == ["60", "90"]
    assert not list(tmp_path.iterdir())
    assert "in 2026_01," in finish(start(*TINY, "dry_run=true", "out=2026_01", cwd=tmp_path))


def test_numbers_may_be_written_with_an_exponent():
    assert cells("study=single", "iterations=1e4", "algo.ants=2e1", "problem.agents=1e2")["single"][0].key == (
        cells("study=single", "iterations=10000", "algo.ants=20", "problem.agents=100")["single"][0].key
    )


@pytest.mark.parametrize("algorithm", [*NAMES, "probe"])
@pytest.mark.parametrize("clock", ["steps", "rounds"])
@pytest.mark.slow
def test_the_plan_refuses_just_the_budgets_that_would_fail(sweep, tmp_path, algorithm, clock):
    chosen = probe(tmp_path) if algorithm == "probe" else [*TINY, f"algo={algorithm}"]
    overrides, needed = [*chosen, f"clock={clock}", "instances=5", "runs=1"], 1
    try:
        sweep(*overrides, "iterations=1", "dry_run=true")
    except InputError as error:
        needed = int(re.search(r"Set iterations=(\d+)", str(error))[1])
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(budgets, "MOST_CHECKED", -1)
            assert not sweep(*overrides, f"iterations={needed - 1}")
    assert sweep(*overrides, f"iterations={needed}")


def test_a_folder_may_hold_files_that_are_no_problems(sweep, tmp_path, capsys):
    (folder := tmp_path / "mixed").mkdir()
    overrides = ["study=single", "algo=dsa", "problem=files", f"problem.path={folder}", "runs=1"]
    (folder / "rooms_distribution.yaml").write_text("distribution:\n  a1: [hall, study]\n")
    with pytest.raises(InputError, match="none of the files .* is a problem"):
        sweep(*overrides)
    acodcop.save(acodcop.generate(agents=4, density=1), folder / "rooms.yaml")
    assert sweep(*overrides) and len(rows(sweep.out)) == 1
    assert re.search("warning: skipped .*rooms_distribution.yaml", capsys.readouterr().err)
    (folder / "broken.yaml").write_text("objective: min\nvariables: {a: {domain: none}}\n")
    with pytest.raises(InputError, match="broken.yaml"):
        sweep(*overrides)


@pytest.mark.slow
@pytest.mark.starts_ray
@pytest.mark.parametrize(("varied", "code"), [("runs=1,0", 2), ("+algo.trouble=none,raise", 1)])
def test_a_job_that_fails_under_another_launcher_sets_the_exit_code(tmp_path, varied, code):
    overrides = probe(tmp_path, "instances=1", ONE_WORKER, varied, *["dry_run=true"] * (code == 2))
    finish(start("--multirun", "hydra/launcher=joblib", "hydra.launcher.n_jobs=2", *overrides, cwd=tmp_path), code)


@pytest.mark.parametrize(
    ("prelude", "message"),
    [
        ("import sys, pipelines.errors; sys.version_info = (3, 14, 0)", "Python 3.11 to 3.13"),
        (
            "import os, types, pipelines.command as c; c.os = types.SimpleNamespace(**vars(os) | {'name': 'nt'})",
            "WSL",
        ),
    ],
)
def test_unsupported_systems_are_refused_plainly(prelude, message, tmp_path):
    assert message in finish(start(prelude=prelude, cwd=tmp_path), 2)


@pytest.mark.slow
def test_analysis_needs_no_ray(sweep):
    sweep(*TINY, "instances=2", "runs=1")
    finish(start(f"out={sweep.out}", module="pipelines.analyze", prelude="import sys; sys.modules['ray'] = None"))
    assert (sweep.out / "report.html").exists()
