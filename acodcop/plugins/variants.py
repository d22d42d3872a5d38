"""The algorithm in a file that names a `BASE`, and has the steps in which it differs from that."""

import inspect
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from acodcop.algorithms import builtin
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
    variant, template = _modules(base)
    optional = _optional_steps(loaded) if variant is aco_dcop else []
    for name, _ in uncalled(loaded.sources, [*variant.STEPS, *optional]):
        if hint := suggestion(name, variant.STEPS):
            raise InputError(f"{file}: {name} is no step of {base}, and nothing calls it{hint}")
    extras = [f"{name}({arguments})" for name, arguments in aco_dcop.OPTIONAL_STEPS.items()] * (variant is aco_dcop)
    real = f"the steps of {base} are {', '.join([*variant.STEPS, *extras])}"
    warn_of_uncalled(loaded, [*variant.STEPS, *optional], real)
    for name in (name for name in variant.STEPS if name in names):
        if not inspect.isfunction(python_of(names[name])):
            raise InputError(f"{file}: {name} is a step of {base}, and must be a function")
        if _arguments(names[name]) != (count := _arguments(getattr(template, name))):
            with blamed_on(loaded.files):
                raise StepError(names[name], f"{name} must take {count} arguments, as it does in the template")
    if isinstance(params := names.get("Params"), type) and not issubclass(params, variant.Params):
        raise InputError(f"{file}: Params must extend acodcop.variants.{base}.Params")
    # A function with the name of an optional step was once never called, and runs of that kind must not be reused.
    return replace(of_module(file, loaded.module, optional), revision=f"-{REVISION}" + "s" * bool(optional))


def of_module(file: Path, module: ModuleType, optional: Iterable[str] = aco_dcop.OPTIONAL_STEPS) -> Algorithm:
    """The variant in a module that is known to be in order."""
    names, (variant, template) = vars(module), _modules(module.BASE)
    steps = {name: names.get(name, getattr(template, name)) for name in variant.STEPS}
    steps |= {name: names[name] for name in optional if name in names}
    prepare = partial(variant.prepare, file.stem)
    if variant is aco_dcop:
        prepare = partial(prepare, stateful=aco_dcop.is_stateful(steps))
    params = names.get("Params", template.Params)
    algorithm = Algorithm(file.stem, params, Guarded(prepare, steps), "", variant.budget_check(file.stem))
    algorithm = replace(algorithm, traffic=builtin(module.BASE).traffic)
    algorithm = replace(algorithm, in_python=replace(algorithm, prepare=partial(debugging.prepare, prepare, steps)))
    if variant is not aco_dcop:
        return algorithm
    cautions = partial(_idle_search, file.name, steps, template.decide)
    return replace(algorithm, has_unit=lambda _: True, cautions=cautions)


def _modules(base: str) -> tuple[Any, Any]:
    return import_module(f"acodcop.variants.{base}"), import_module(f"acodcop.templates.{base}")


def _optional_steps(loaded: Loaded) -> list[str]:
    """A function of such a name is the file's own helper if the file calls it, or gives it other arguments."""
    names, unused = vars(loaded.module), dict(uncalled(loaded.sources, aco_dcop.STEPS))
    found = {name: arguments for name, arguments in aco_dcop.OPTIONAL_STEPS.items() if name in unused}
    return [name for name, arguments in found.items() if _arguments(names[name]) == len(arguments.split())]


def _arguments(step: Any) -> int:
    return len(inspect.signature(python_of(step)).parameters)


def _idle_search(file: str, steps: Steps, unedited: Any, params: aco_dcop.Params, iterations: int) -> list[str]:
    own, usual = python_of(steps["decide"]).__code__, unedited.__code__
    is_edited = (own.co_code, own.co_names, own.co_consts[1:]) != (usual.co_code, usual.co_names, usual.co_consts[1:])
    return [f"never calls decide in {file}, as search_steps is 0"] if is_edited and not params.search_steps else []
