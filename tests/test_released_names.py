"""What programs written for earlier releases import."""

import importlib
import subprocess
import sys
import tomllib

import pytest

import pipelines
from pipelines.planning.config import StudyOptions
from pipelines.planning.inputs import Inputs
from tests.pipelines.support import ROOT

MODULES = {
    "acodcop.algorithms": "abreast als annealing blocks construction gibbs lanes layout local parties permutations "
    "rng rounds sheets timetable traffic updating",
    "acodcop.formats": "dimacs draft expressions files functional limits meter operations pydcop text wcsp writing "
    "xcsp xml_tree yaml_tree",
    "acodcop.kernels.ants": "annealing gibbs knowledge star_moves stars units",
    "pipelines.analysis": "ablation ants anytime baselines cells claims comparison current data duels effort figures "
    "images latex latex_text names optima overview products published rank_tests ranks report sections selection "
    "settings standing statistics steps styles tables trends tuning verdicts",
    "pipelines.planning": "accepted arity budgets cells config entries grid inputs plan search studies",
    "pipelines": "analyze cells cluster command config execute experiment folder plan reproduce rows store studies "
    "sweep terminal worker",
}
NAMES = {
    "acodcop": "InputError Problem Result generate load save solve",
    "acodcop.agents": "Agent Bools Floats Floats2D Ints Ints2D PopulationAgent Simulator View",
    "acodcop.agents.aco_dcop": "ALGORITHM AntAgent Pheromone Value pheromone_deltas prepare weighted_delta",
    "acodcop.agents.aco_plus": "ALGORITHM AnnealingAgent",
    "pipelines.store": "FORMAT Store safe_name",
    "acodcop.algorithms": "NAMES builtin",
    "acodcop.algorithms.aco_dcop": "Colony FASTEST_LAZY_RHO advance advance_abreast",
    "acodcop.algorithms.aco_dcsp": "LEAST_COST LEAST_THETA Memory search",
    "acodcop.algorithms.aco_plus": "Colony EVAPORATION Judge MAX_ANTS MAX_SETTING",
    "acodcop.algorithms.dgibbs": "pseudo_tree",
    "acodcop.algorithms.dsa": "VARIANTS",
    "acodcop.algorithms.interface": "Algorithm Run Runner require_iterations",
    "acodcop.algorithms.local": "Search at begin inlined kernel",
    "acodcop.algorithms.maxsum": "LANES SPLIT_SHARES preference_limit",
    "acodcop.cli": "main",
    "acodcop.exact": "Exact require solve_exact",
    "acodcop.formats": "is_problem_file load save",
    "acodcop.generators": "Family GRAPHS KINDS MAX_ENTRIES generate",
    "acodcop.network": "Network encode total_cost",
    "acodcop.plugins": "NoParams load_algorithm",
    "acodcop.jit.plain": "compiled random_position read_only_part seed_random",
    "pipelines.analysis.cells": "Cell cell show",
    "pipelines.analysis.duels": "Duel duels duels_of split",
    "pipelines.analysis.names": "Names in_words",
    "pipelines.analysis.sections": "Code Heading Notice Section",
    "pipelines.analysis.standing": "add_standing",
    "pipelines.planning.arity": "able arity_of",
    "pipelines.planning.config": "ANALYSES listing mapping text",
}


@pytest.mark.parametrize("package", MODULES)
def test_modules_that_moved_import_under_their_old_names(package):
    for name in MODULES[package].split():
        module = importlib.import_module(f"{package}.{name}")
        assert module is sys.modules[module.__name__] is getattr(sys.modules[package], name)


@pytest.mark.parametrize("module", NAMES)
def test_released_names_are_there(module):
    assert [name for name in NAMES[module].split() if not hasattr(importlib.import_module(module), name)] == []


def test_a_released_function_of_the_planner_gives_what_it_did():
    from pipelines.planning.accepted import accepted

    options = StudyOptions(lenient=True, vary={"algo": {"tau_max": [4, 8], "p": [1]}})
    varied, notes = accepted(options, {"name": "aco_dcop", "tau0": 6}, Inputs(), [])
    assert varied == {"tau_max": [8]} and [note.split()[0] for note in notes] == ["p", "tau_max=4"]


def test_a_retired_option_is_still_accepted(tmp_path):
    for given in ("analysis.resamples=200", "+analysis.resamples=200"):
        assert pipelines.run("study=single", "dry_run=true", given, out=tmp_path / "store", quiet=True).runs.empty


def test_importing_the_package_is_enough_to_reach_its_modules():
    script = "import acodcop; from acodcop import *; acodcop.formats.is_problem_file; acodcop.network.Network; solve"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_wheel_would_have_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    files = [file for top in ("acodcop", "pipelines") for file in (ROOT / top).rglob("__init__.py")]
    assert {".".join(file.parent.relative_to(ROOT).parts) for file in files} <= set(listed)
