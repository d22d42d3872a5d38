"""Run a variant's functions both compiled and as Python, on a tiny problem, and refuse one whose values differ."""

import contextlib
import io
import math
import os
import random
import threading
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from acodcop.algorithms.interface import Run, Runner
from acodcop.checks import RunWarning
from acodcop.generators import generate
from acodcop.jit import stopwatch
from acodcop.jit.draws import has_drawn, python_seeded, seed_random
from acodcop.kernels.ants.custom import tables
from acodcop.kernels.search.deciding import PlainSituation, Situation, decision_of
from acodcop.network import Network, encode
from acodcop.variants import debugging
from acodcop.variants.aco_dcop import is_roulette
from acodcop.variants.steps import INDEX_STEPS, StepError, Steps, code_within, dispatcher, python_of, record

# Agents and iterations of the tiny problem. A local search makes few calls in a step, and so can have more of both.
SIZES = {"ants": (5, 16), "search": (30, 48)}
LARGEST_DOMAIN = 64
EVERY_CALL = 12  # a step's first calls, which are all compared; the n-th is with the chance EVERY_CALL / n
MOST_CALLS = 10**5  # of one step
DRAWS, MOST_DISTANCE = 300, 0.25  # two samples of one distribution are further apart (Kolmogorov) once in 10^8 times
MOST_SAMPLES = 8  # of that size, for one step
_TIE_BREAKERS = {"argsort", "argpartition", "set"}  # which order equal things in no set way
_lock = threading.Lock()


class Guarded:
    """A variant's `prepare`, which first tries each new choice of settings."""

    def __init__(self, base: debugging.Prepare, steps: Steps) -> None:
        self._base, self._steps = base, steps
        self._passed: set[tuple[str, int, int]] = set()

    def __call__(self, network: Network, params: Any, iterations: int) -> Runner:
        runner = self._base(self._steps, network, params, iterations)  # first, to refuse what cannot be compiled
        domain, doubts = min(int(network.sizes.max()), LARGEST_DOMAIN), []
        with stopwatch.as_compiling(), _lock:
            if (key := (repr(params), domain, iterations)) not in self._passed:
                doubts = self._try(params, domain, iterations)
                self._passed.add(key)

        def run(seed: int) -> Run:
            outcome = runner(seed)
            while doubts:  # only now, since a run that fails has said it all
                warnings.warn(doubts.pop(0), RunWarning, stacklevel=1)
            return outcome

        return run

    def _try(self, params: Any, domain: int, iterations: int) -> list[str]:
        """Returns what to warn of."""
        has_ants = "heuristic" in self._steps
        searching = params.search_steps if has_ants else 0
        own = [name for name, step in self._steps.items() if not _is_ours(step)]
        called = [name for name in own if name != "decide" or searching or not has_ants]
        compared = {name: _Comparison(self._steps, name, params, iterations) for name in called}
        if not compared:
            return []
        agents, budget = SIZES["ants" if has_ants else "search"]
        network = encode(generate(graph="connected", agents=agents, density=0.8, domain=domain)).network
        with (
            contextlib.redirect_stdout(io.StringIO()),
            np.errstate(all="ignore"),
            contextlib.suppress(Exception),  # the tiny problem may not suit it, and a real run reports its own errors
        ):
            debugging.prepare(self._base, self._steps | compared, network, params, budget + searching)(0)
        return list(filter(None, [comparison.conclude() for comparison in compared.values()]))


def _is_ours(step: Any) -> bool:
    return is_roulette(step) or str(step.__module__).startswith("acodcop.")


class _Outcome(NamedTuple):
    """What one call gave."""

    result: Any  # a number, or an exception
    memory: list[float]  # the agent's memory after the call, and the ants' values if it may change them

    @property
    def is_error(self) -> bool:
        """Whether the call raised."""
        return isinstance(self.result, Exception)

    @property
    def numbers(self) -> list[float]:
        """Any error counts as any other."""
        return [self.is_error, 0.0 if self.is_error else float(self.result or 0), *self.memory]

    def __str__(self) -> str:
        result = f"{type(self.result).__name__} ({self.result})" if self.is_error else str(self.result)
        return f"{result} with memory={self.memory}" if any(self.memory) else result


class _Comparison:
    """Stands for a step in the tiny run. It compares some calls as they are, and again as if late in the real run."""

    def __init__(self, steps: Steps, name: str, params: Any, iterations: int) -> None:
        self._name, self._iterations, self._python = name, iterations, python_of(steps[name])
        self._compiled, self._record = dispatcher(steps, name), record(steps, params)
        codes = code_within([steps[name]])
        words = {word for code in codes for word in (*code.co_names, *code.co_consts) if isinstance(word, str)}
        self._breaks_ties = bool(words & _TIE_BREAKERS and not words & {"mergesort", "stable"})
        self._tolerance = 1e-5 if "float32" in words else 1e-9  # the two widen a float32 at different places
        self._calls = self._values = self._samples = 0
        self._random, self._refusal, self._doubt = random.Random(0), "", ""

    def __call__(self, *given: Any) -> Any:
        self._calls += 1
        if self._refusal or self._calls > MOST_CALLS:
            raise StopIteration
        if self._random.random() * self._calls < EVERY_CALL:
            self._compare(given)
            self._compare(self._later(given))
        for function in (self._python, self._call_compiled):
            with contextlib.suppress(Exception):
                return function(*given)
        # So that the other steps are still tried.
        return 0 if self._name in INDEX_STEPS else None if self._name == "revise" else 1.0

    def conclude(self) -> str:
        """Raise if the two ways differed, or return what is in doubt."""
        if self._refusal:
            raise StepError(self._python, self._refusal)
        untried = f"{self._name} gave no value on a tiny problem, so its compiled values are not held to its Python's"
        doubt, code = self._doubt if self._values else untried, self._python.__code__
        return doubt and f"{os.path.basename(code.co_filename)}, line {code.co_firstlineno}: {doubt}"

    def _later(self, given: tuple[Any, ...]) -> tuple[Any, ...]:
        """At a step of the real budget, so that every order of magnitude is tried."""
        fraction = self._random.random()
        step = max(int(self._iterations**fraction if self._calls % 2 else self._iterations * fraction), 1)
        if self._name == "decide":
            return given[0]._replace(step_=step, steps=self._iterations), given[1]
        run = given[-1]._replace(step=max(step, given[-1].step), steps=self._iterations)
        if isinstance(run, tables.Run):
            run = run._replace(stagnation=self._random.randrange(step))
        return *given[:-1], run

    def _compare(self, given: tuple[Any, ...]) -> None:
        python, compiled = self._both(given, seed := self._random.getrandbits(48))
        self._values += not compiled.is_error
        if np.allclose(python.numbers, compiled.numbers, rtol=self._tolerance, atol=0, equal_nan=True):
            return
        if has_drawn(seed):  # the same seed need not give the same draws: Numba has its own `random.gauss`, for one
            self._samples += 1
            if self._samples > MOST_SAMPLES or not self._differ_in_distribution(given):
                return
        inputs = given[:1] if self._name == "decide" else (*given[:-2], given[-1])  # without the settings
        shown = " ".join(", ".join(map(str, inputs)).split())
        found = f"{self._name} gives {python} as Python, but {compiled} compiled, for ({shown})"
        if _has_a_natural_value(python.result):
            self._doubt = f"{found}. The runs use the compiled value"
        elif self._breaks_ties and not python.is_error:
            self._doubt = f'{found}. The order of ties may be the cause; argsort(kind="mergesort") has a set one'
        else:
            self._refusal = f"{found}. docs/plugins.md lists where compiled code differs"

    def _differ_in_distribution(self, given: tuple[Any, ...]) -> bool:
        samples = np.array([[each.numbers for each in self._both(given, seed << 16 | seed)] for seed in range(DRAWS)])
        ranked, shift = np.sort(np.nan_to_num(samples, nan=-math.pi), axis=0), int(DRAWS * MOST_DISTANCE)
        later, earlier = ranked[shift:], ranked[:-shift, ::-1]  # each way's values, against the other's of a lower rank
        return bool(np.any((later < earlier) & ~np.isclose(later, earlier, rtol=self._tolerance, atol=0)))

    def _both(self, given: tuple[Any, ...], seed: int) -> tuple[_Outcome, _Outcome]:
        seed_random(seed + 1)  # for its helpers under `njit`
        with python_seeded(seed):
            python = _outcome(self._python, given)
        seed_random(seed)
        return python, _outcome(self._call_compiled, given)

    def _call_compiled(self, *given: Any) -> Any:
        if self._name == "decide":
            state = given[0].state_._replace(decide=self._compiled, params=self._record)
            return decision_of(Situation(*given[0])._replace(state_=state))
        return self._compiled(*given[:-2], self._record, given[-1])


def _outcome(function: Callable[..., Any], given: tuple[Any, ...]) -> _Outcome:
    """What the step may change is left as it was."""
    arrays = [each.memory if isinstance(each, PlainSituation | tables.Run) else each for each in given]
    changeable = [each for each in arrays if isinstance(each, np.ndarray) and each.flags.writeable]
    before = [each.copy() for each in changeable]
    try:
        result = function(*given)
        float(0 if result is None else result)
    except Exception as error:
        result = error
    after = [number for each in changeable for number in each.tolist()]
    for array, old in zip(changeable, before, strict=True):
        array[:] = old
    return _Outcome(result, after)


def _has_a_natural_value(error: Any) -> bool:
    """Whether Python raised where the meaning is plain: infinity for 1 / 0, or 1 for NumPy's True - False."""
    plain = ("math domain", "expected a", "numpy boolean", "The numpy boolean", "Integers to negative")
    is_plain = isinstance(error, ValueError | TypeError) and str(error).startswith(plain)
    return is_plain or isinstance(error, ArithmeticError) and "integer" not in str(error)
