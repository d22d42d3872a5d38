"""The algorithm in a file that names a `BASE`, and has the steps in which it differs from that."""

import inspect
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from acodcop.algorithms.interface import Algorithm
from acodcop.checks import InputError, choice, suggestion
from acodcop.plugins.errors import blamed_on
from acodcop.plugins.loading import Loaded, warn_of_uncalled
from acodcop.plugins.unused import uncalled
from acodcop.variants import aco_dcop, debugging
from acodcop.variants.guard import Guarded
from acodcop.variants.steps import StepError, Steps, python_of

BASES = ("aco_dcop", "dsa")
REVISION = 2  # part of every variant's own: raise it when the same file and seed may give another result


def variant_of(loaded: Loaded) -> Algorithm:
    """The base's template supplies what the file leaves out."""
    names, file = vars(loaded.module), Path(loaded.files[0])
    base = choice(f"BASE in {file.name}:", names["BASE"], BASES)
    variant, template = (import_module(f"acodcop.{package}.{base}") for package in ("variants", "templates"))
    for name, _ in uncalled(loaded.sources, variant.STEPS):
        if hint := suggestion(name, variant.STEPS):
            raise InputError(f"{file}: {name} is no step of {base}, and nothing calls it{hint}")
    warn_of_uncalled(loaded, variant.STEPS, f"the steps of {base} are {', '.join(variant.STEPS)}")
    steps = {name: names.get(name, getattr(template, name)) for name in variant.STEPS}
    for name, step in steps.items():
        if not inspect.isfunction(python_of(step)):
            raise InputError(f"{file}: {name} is a step of {base}, and must be a function")
        count = getattr(template, name).__code__.co_argcount
        if len(inspect.signature(python_of(step)).parameters) != count:
            with blamed_on(loaded.files):
                raise StepError(step, f"{name} must take {count} arguments, as it does in the template")
    params = names.get("Params", template.Params)
    if isinstance(params, type) and not issubclass(params, variant.Params):
        raise InputError(f"{file}: Params must extend acodcop.variants.{base}.Params")
    prepare = partial(variant.prepare, file.stem)
    algorithm = Algorithm(file.stem, params, Guarded(prepare, steps), "", variant.budget_check(file.stem))
    algorithm = replace(algorithm, in_python=replace(algorithm, prepare=partial(debugging.prepare, prepare, steps)))
    if variant is not aco_dcop:
        return algorithm
    cautions = partial(_idle_search, file.name, steps, template.decide)
    return replace(algorithm, has_unit=lambda _: True, cautions=cautions)


def _idle_search(file: str, steps: Steps, unedited: Any, params: aco_dcop.Params, iterations: int) -> list[str]:
    own, usual = python_of(steps["decide"]).__code__, unedited.__code__
    is_edited = (own.co_code, own.co_names, own.co_consts[1:]) != (usual.co_code, usual.co_names, usual.co_consts[1:])
    return [f"never calls decide in {file}, as search_steps is 0"] if is_edited and not params.search_steps else []
