"""A researcher's own algorithm. Its file may define a dataclass `Params`, and must have one of:

- `BASE = "aco_dcop"` or `"dsa"`, and the steps in which it differs from that base, which are compiled;
- a subclass of `acodcop.agents.Agent`, which runs on the simulator, and is compiled if it says so;
- a generator `search(network, params, rng)`, which yields an array of values for each communication step.
"""

import dataclasses
import dis
import inspect
import itertools
import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from acodcop.agents.simulator import Agent, PopulationAgent, handler_of, logged_traffic
from acodcop.agents.state import is_asynchronous, is_compiled
from acodcop.algorithms import dsa
from acodcop.algorithms.interface import DEBUGGED, Algorithm, Runner
from acodcop.channel import Channel
from acodcop.checks import InputError, flag, whole
from acodcop.kernels.search import als
from acodcop.network import Network
from acodcop.plugins import compiled, interpreted, variants
from acodcop.plugins.errors import blamed_on
from acodcop.plugins.loading import Loaded, NoParams, checked_params, warn_of_uncalled
from acodcop.plugins.unused import class_names
from acodcop.variants.steps import code_within

BASES = variants.BASES  # a released name
_RESERVED = ("problem", "algorithm", "runs", "iterations", "seed", "first_run")
_PLAIN_MESSAGES = ("int", "float", "bool", "str", "tuple", "list", "dict", "set", "ndarray", "int64", "float64")


def load_algorithm(path: str | os.PathLike[str]) -> Algorithm:
    """The algorithm in a Python file, for `acodcop.solve`. Its revision is a hash of the file and its helpers."""
    return from_loaded(Loaded.of(Path(path), "algorithm"))


def from_loaded(loaded: Loaded) -> Algorithm:
    """The algorithm in a file that has been run."""
    names, file = vars(loaded.module), Path(loaded.files[0])
    agents, search = _agents(loaded.module), names.get("search")
    declared: Any = names.get("ALGORITHM")
    if not agents and not callable(search) and "BASE" in names:
        algorithm = variants.variant_of(loaded)
    elif len(agents) + callable(search) != 1:
        raise InputError(
            f"{file} must define either BASE, one subclass of acodcop.agents.Agent or a function `search`; "
            "`acodcop new` writes examples"
        )
    else:
        has_own_prepare = getattr(getattr(declared, "prepare", None), "__module__", None) == loaded.module.__name__
        if agents and has_own_prepare and not (interpreted.reports_itself(agents[0]) or is_compiled(agents[0])):
            algorithm = replace(declared, name=file.stem, revision="", is_compiled=False)
        else:
            algorithm = _simulated(file.stem, agents[0] if agents else search, names.get("Params"))
        _warn_of_uncalled(loaded, agents[0] if agents else None)
    if "HAS_UNIT" in names:
        has_unit = flag(f"HAS_UNIT in {file.name}", names["HAS_UNIT"])
        algorithm = replace(algorithm, has_unit=lambda params: has_unit)
    max_arity = whole(f"MAX_ARITY in {file.name}", names.get("MAX_ARITY", algorithm.max_arity), 2)
    revision = loaded.sources.revision + algorithm.revision  # the latter is that of what compiles it, if anything
    return _with_blame(replace(algorithm, revision=revision, max_arity=max_arity), loaded.files)


def from_module(module: ModuleType) -> Algorithm:
    """A built-in algorithm that is written as a plug-in is."""
    file, agents = Path(str(module.__file__)), _agents(module)
    algorithm = _simulated(file.stem, agents[0], module.Params) if agents else variants.of_module(file, module)
    max_arity = getattr(module, "MAX_ARITY", algorithm.max_arity)
    return _with_blame(replace(algorithm, revision=str(module.REVISION), max_arity=max_arity), [str(file)])


def _agents(module: ModuleType) -> list[type[Agent]]:
    """Those that it defines, without the bases among them."""
    own = [each for each in vars(module).values() if getattr(each, "__module__", None) == module.__name__]
    agents = [each for each in own if isinstance(each, type) and issubclass(each, Agent)]
    return [each for each in agents if not any(other is not each and issubclass(other, each) for other in agents)]


def _warn_of_uncalled(loaded: Loaded, agent: type[Agent] | None) -> None:
    if agent is None:
        return warn_of_uncalled(loaded, ["search"], "acodcop calls only search")
    inherited = [name for base in agent.__mro__ if base.__module__ != agent.__module__ for name in vars(base)]
    made = [each.__name__ for each in vars(loaded.module).values() if isinstance(each, type)]
    handlers = map(handler_of, [*class_names(loaded.sources), *made, *_PLAIN_MESSAGES])
    real = "the simulator calls on_start, on_step, and on_NAME for a message of the class NAME"
    return warn_of_uncalled(loaded, [*inherited, *handlers], real, [base.__name__ for base in agent.__mro__])


def algorithm_of(given: Any, settings: Iterable[str] = (), switches: Iterable[str] = ()) -> Algorithm:
    """An agent class or a `search` function, with the `Params` of its module.

    Without one it takes any `settings`, and those of `solve`'s own `switches` that its code names.
    """
    if isinstance(given, type) and not issubclass(given, Agent):
        raise InputError(f"{given.__name__} must be a subclass of acodcop.agents.Agent")
    module, name = sys.modules.get(getattr(given, "__module__", "")), getattr(given, "__name__", "search")
    params = getattr(module, "Params", None) or getattr(given, "Params", None)
    settings = [*settings, *(each for each in switches if _owners(given, each) - {_source_of_start(given)})]
    algorithm = _simulated(name, given, params or dataclasses.make_dataclass("Params", settings))
    return _with_blame(algorithm, [getattr(module, "__file__", None) or name])


def _owners(given: Any, attribute: str) -> set[str]:
    """The names from which the code of a class or function reads an attribute, or that come before it as text."""
    parts = [each for base in given.__mro__ for each in vars(base).values()] if isinstance(given, type) else [given]
    pairs = (pair for code in code_within(parts) for pair in itertools.pairwise(dis.get_instructions(code)))
    before = [owner.argval for owner, read in pairs if read.argval == attribute and "LOAD_FAST" not in read.opname]
    return {str(each[-1] if isinstance(each, tuple) and each else each) for each in before}


def _source_of_start(given: Any) -> str:
    """What its code calls the object that has the run's `start`."""
    return "view" if isinstance(given, type) else next(iter(inspect.signature(given).parameters), "network")


def _simulated(name: str, given: Any, params: Any) -> Algorithm:
    params, source = params or getattr(given, "Params", NoParams), _source_of_start(given)
    no_start = "" if source in _owners(given, "start") else f"its code never reads {source}.start"
    if not isinstance(given, type):
        prepare, assumes = partial(interpreted.of_search, name, given), not interpreted.counts_effort(given)
        traffic = dsa.traffic if assumes else None
        check = als.budget_check(name)
        return Algorithm(name, params, prepare, "", check, assumes, False, no_start=no_start, traffic=traffic)
    in_python = replace(_of_agents(interpreted, name, given, params), is_compiled=False, no_start=no_start)
    if not is_compiled(given):
        return in_python
    algorithm = _of_agents(compiled, name, given, params)
    return replace(algorithm, revision=f"-c{compiled.REVISION}", in_python=in_python, no_start=no_start)


def _of_agents(runs: Any, name: str, kind: type[Agent], params: type) -> Algorithm:
    """`runs` is the module `interpreted` or `compiled`."""
    reports_itself = interpreted.reports_itself(kind)
    if not is_asynchronous(kind):
        prepare, check = partial(runs.of_agents, name, kind), None if reports_itself else als.budget_check(name)
        traffic = partial(logged_traffic, prepare)
        return Algorithm(name, params, prepare, "", check, traffic=traffic, plans_ahead=reports_itself)
    if reports_itself or issubclass(kind, PopulationAgent):
        raise InputError(f"{kind.__name__} is asynchronous, so it has one `value`, and no `values` or `runner`")
    on_channel = partial(runs.of_asynchronous, name, kind)

    def without_delay(network: Network, params: Any, iterations: int) -> Runner:
        runner = on_channel(network, params, iterations, Channel())
        return lambda seed: runner(seed)[0]

    return Algorithm(name, params, without_delay, "", on_channel=on_channel)


def _with_blame(algorithm: Algorithm, files: list[str]) -> Algorithm:
    """With its settings checked, and with errors that name the researcher's line, unless it is being debugged."""
    checked_params(algorithm.params, files[0], _RESERVED, "is an argument of acodcop.solve")

    def blaming(source: Algorithm, debug: bool) -> Algorithm:
        ways: Any = {name: way for name in ("prepare", "traffic", "on_channel") if (way := getattr(source, name))}
        return replace(algorithm, in_python=None, **{name: _blaming(ways[name], files, debug) for name in ways})

    debugged = blaming(algorithm.in_python or algorithm, True)
    debugged = replace(debugged, revision=algorithm.revision + DEBUGGED, is_compiled=False)
    return replace(blaming(algorithm, False), in_python=debugged)


def _blaming(prepare: Callable[..., Any], files: list[str], debug: bool) -> Any:
    def blaming(*shared: Any) -> Any:
        with blamed_on(files, debug=debug):
            runner = prepare(*shared)

        def run(*own: Any) -> Any:
            with blamed_on(files, debug=debug):
                return runner(*own)

        return run

    return blaming
