"""A variant's steps as plain Python within the same kernels, where `print`, `breakpoint` and tracebacks work."""

from collections.abc import Callable
from numbers import Integral, Real
from types import NoneType
from typing import Any

import numpy as np

from acodcop.algorithms.interface import Run, Runner
from acodcop.jit.callback import Callback
from acodcop.jit.draws import python_seeded
from acodcop.kernels.search.deciding import PlainSituation
from acodcop.network import Network
from acodcop.variants.aco_dcop import is_roulette
from acodcop.variants.steps import INDEX_STEPS, Steps, python_of, wrong_result

Prepare = Callable[[Steps, Network, Any, int], Runner]  # a base's `prepare`, given its name


def prepare(base: Prepare, steps: Steps, network: Network, params: Any, iterations: int) -> Runner:
    """A seed gives the run that it gives compiled, as far as the draws and the rounding are the same."""
    kept = {name: step for name, step in steps.items() if name == "choose" and is_roulette(step)}  # never called
    callbacks = {name: _callback(name, python_of(step), params) for name, step in steps.items()}
    runner = base(callbacks | kept, network, params, iterations)

    def run(seed: int) -> Run:
        with python_seeded(seed):
            return runner(seed)

    return run


def _callback(name: str, function: Callable[..., Any], params: Any) -> Callback:
    allowed: Any = (int, Integral, np.bool_) if name in INDEX_STEPS else (float, Real, np.bool_)
    allowed = NoneType if name == "revise" else allowed

    def step(*given: Any) -> float:
        if name == "decide":
            given[0].state_.probes[0] += 1  # so that the agent is asked in every step
            result = function(PlainSituation(*given[0]), params)
        else:
            result = function(*given[:-2], params, given[-1])
        if not isinstance(result, allowed):
            raise wrong_result(function, name, repr(result))
        return 0.0 if result is None else float(result)

    return Callback(step)
