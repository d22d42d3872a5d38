"""What the planner makes of every shipped study under a range of overrides.

`recorded_plans.json` has what the planner made of them. After a change that is meant to alter cells, such as a new
revision, write it anew with `python -m tests.pipelines.planning.recorded`.
"""

import copy
import json
from functools import cache
from pathlib import Path

import yaml

from acodcop import InputError
from pipelines.planning.cells import digest
from pipelines.planning.config import SweepConfig
from pipelines.planning.inputs import Inputs
from pipelines.planning.studies import expand
from tests.pipelines.support import invocation

FILE = Path(__file__).with_name("recorded_plans.json")
STUDIES = [
    "ablation",
    "ants",
    "as_published",
    "beyond",
    "comparison",
    "latency",
    "modern",
    "optima",
    "parameter_grid",
    "parameters",
    "pipelining",
    "readings",
    "single",
    "split",
    "tuning",
    "versus",
]
# A choice of config groups, and then values. S stands for studies.NAME.
OVERRIDES = {
    "": [
        "",
        "algo.alpha=2.5",
        "algo.alpha=[1,7] algo.rho=0.01",
        "algo.rho=[0.1,0.2] algo.beta=[3,9] S.grid=true S.vary.algo.tau_max=[5]",
        "algo.tau_max=[5,20]",
        "algo.tau0=6",
        "algo.tau0=[3,6] algo.tau_min=0.5",
        "algo.tau0=11",
        "algo.tau0=6 S.vary.algo.tau_max=[4,8]",
        "algo.tau0=6 S.lenient=false",
        "algo.ants=7 problem.agents=30",
        "algo.ants=[3,30] problem.agents=[20,30] problem.domain=4",
        "problem.ants=[4,6]",
        "problem.graph=gnm seed=3 iterations=500",
        "problem.graph=grid",
        "problem.arity=3 problem.agents=12",
        "problem.edges=20 problem.graph=gnm problem.kind=coloring",
        "problem.density=[0.01,0.5]",
        "problem.slots=9",
        "problem.colour=9",
        "S.rivals.dsa.variant=B S.rivals.dgls.gamma=0.7 S.rivals.dgls.name=dgls S.rivals.dsa.name=dsa",
        "S.by_class.all.problem.domain=5 S.by_class.coloring.problem.domain=4",
        "S.by_class.all.problem.domain=5 problem.domain=6",
        "S.by_class.nowhere.problem.domain=5",
        "S.algo.hot=[0.5,0.6] S.algo.name=aco_plus",
        "S.grid=false S.vary.problem.domain=[2,3] S.vary.algo.ants=[2,4]",
        "S.variants.mine.ants=2 algo.display_name=Ours exact=true",
        "S.overtime=10",
    ],
    "algo=aco_dcsp": ["", "algo.tau_max=null algo.alpha=[1,2]"],
    "algo=dsa": ["", "algo.variant=C algo.p=[0.2,0.4]"],
    "algo=mgm2": ["problem.arity=3 problem.agents=12"],
    "algo=dgls": ["", "algo.gamma=0.3"],
    "problem=coloring": ["", "problem.kind=coloring problem.agents=[20,30] algo.ants=4"],
    "problem=facility": [""],
}


@cache
def _composed(groups):
    return invocation(f"study=[{','.join(STUDIES)}]", "instances=2", "runs=7", *groups.split())


def studies_of(study, groups, values):
    """The values are set here, as Hydra would take too long for so many."""
    call = _composed(groups)
    settings = copy.deepcopy(call.settings | {"studies": {study: call.settings["studies"][study]}})
    keys = set(call.overrides)
    for key, _, value in (each.replace("S.", f"studies.{study}.").partition("=") for each in values.split()):
        *path, last = key.split(".")
        section = settings
        for name in path:
            section = section.setdefault(name, {})
        section[last] = yaml.safe_load(value)
        keys.add(key)
    return expand(SweepConfig.of(settings), Inputs(), keys)


def plan(study, groups, values):
    """A hash of its entries in their order, with its notes; or the refusal."""
    try:
        (made,) = studies_of(study, groups, values)
    except InputError as error:
        return str(error)
    entries = [(e.cell.key, e.label, e.instances, e.runs, e.stage, e.overtime) for e in made.entries + made.optima]
    return " ".join([f"{len(entries)} {digest(entries, made.stages, made.names)[:12]}", *made.left_out])


def plans(study):
    return {
        f"{groups} {values}".strip(): plan(study, groups, values)
        for groups in OVERRIDES
        for values in OVERRIDES[groups]
    }


if __name__ == "__main__":
    FILE.write_text(json.dumps({study: plans(study) for study in STUDIES}, indent=0, ensure_ascii=False) + "\n")
