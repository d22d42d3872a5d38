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

from acodcop.algorithms.interface import Runner
from acodcop.checks import RunWarning
from acodcop.generators import generate
from acodcop.jit.draws import python_seeded, seed_random
from acodcop.kernels.search.deciding import PlainSituation, Situation, decision_of
from acodcop.network import Network, encode
from acodcop.variants import debugging
from acodcop.variants.aco_dcop import is_roulette
from acodcop.variants.steps import StepError, Steps, code_within, dispatcher, python_of, record

AGENTS, LARGEST_DOMAIN, ITERATIONS = 5, 10, 16  # of the tiny problem
EVERY_CALL = 12  # a step's first calls, which are all compared; the n-th is with the chance EVERY_CALL / n
MOST_CALLS = 50_000  # of one step
DRAWS, MOST_DISTANCE = 300, 0.25  # two samples of one distribution are further apart (Kolmogorov) once in 10^8 times
MOST_SAMPLES = 8  # of that size, for one step
_TIE_BREAKERS = {"argsort", "argpartition", "set"}  # which order equal things in no set way
_lock = threading.Lock()


class Guarded:
    """A variant's `prepare`, which first tries each new choice of settings."""

    def __init__(self, base: debugging.Prepare, steps: Steps) -> None:
        self._base, self._steps = base, steps
        self._passed: set[tuple[str, int]] = set()

    def __call__(self, network: Network, params: Any, iterations: int) -> Runner:
        runner = self._base(self._steps, network, params, iterations)  # first, to refuse what cannot be compiled
        with _lock:
            if (key := (repr(params), iterations)) not in self._passed:
                self._try(params, min(int(network.sizes.max()), LARGEST_DOMAIN), iterations)
                self._passed.add(key)
        return runner

    def _try(self, params: Any, domain: int, iterations: int) -> None:
        own = [name for name, step in self._steps.items() if not _is_ours(step)]
        compared = {name: _Comparison(self._steps, name, params, iterations) for name in own}
        network = encode(generate(graph="connected", agents=AGENTS, density=0.7, domain=domain)).network
        budget = ITERATIONS + getattr(params, "search_steps", 0) * ("heuristic" in self._steps)
        with (
            contextlib.redirect_stdout(io.StringIO()),
            np.errstate(all="ignore"),
            contextlib.suppress(Exception),  # the tiny problem may not suit it, and a real run reports its own errors
        ):
            if compared:
                debugging.prepare(self._base, self._steps | compared, network, params, budget)(0)
        for comparison in compared.values():
            comparison.conclude()


def _is_ours(step: Any) -> bool:
    return is_roulette(step) or str(step.__module__).startswith("acodcop.")


class _Outcome(NamedTuple):
    """What one call gave."""

    result: Any  # a number, or an exception
    memory: list[float]  # of the agent, after a decision

    @property
    def numbers(self) -> list[float]:
        """Any error counts as any other."""
        raised = isinstance(self.result, Exception)
        return [raised, 0.0 if raised else float(self.result), *self.memory]

    def __str__(self) -> str:
        result = f"{type(self.result).__name__} ({self.result})" if self.numbers[0] else str(self.result)
        return f"{result} with memory={self.memory}" if any(self.memory) else result


class _Comparison:
    """Stands for a step in the tiny run. It compares some calls as they are, and again as if late in the real run."""

    def __init__(self, steps: Steps, name: str, params: Any, iterations: int) -> None:
        self._name, self._iterations, self._python = name, iterations, python_of(steps[name])
        self._compiled, self._record = dispatcher(steps, name), record(steps, params)
        self._breaks_ties = any(_TIE_BREAKERS & set(code.co_names) for code in code_within([steps[name]]))
        self._calls, self._random, self._refusal, self._doubt = 0, random.Random(0), "", ""
        self._samples = 0

    def __call__(self, *given: Any) -> Any:
        self._calls += 1
        if self._refusal or self._calls > MOST_CALLS:
            raise StopIteration
        if self._random.random() * self._calls < EVERY_CALL:
            self._compare(given)
            self._compare(self._later(given))
        try:
            return self._python(*given)
        except Exception:
            return self._call_compiled(*given)

    def conclude(self) -> None:
        """Raise or warn, if the two ways differed."""
        if self._refusal:
            raise StepError(self._python, self._refusal)
        if self._doubt:
            code = self._python.__code__
            place = f"{os.path.basename(code.co_filename)}, line {code.co_firstlineno}"
            warnings.warn(f"{place}: {self._doubt}", RunWarning, stacklevel=1)

    def _later(self, given: tuple[Any, ...]) -> tuple[Any, ...]:
        """At a step of the real budget, so that every order of magnitude is tried."""
        fraction = self._random.random()
        step = max(int(self._iterations**fraction if self._calls % 2 else self._iterations * fraction), 1)
        if self._name == "decide":
            return given[0]._replace(step_=step, steps=self._iterations), given[1]
        return *given[:-1], given[-1]._replace(step=max(step, given[-1].step), steps=self._iterations)

    def _compare(self, given: tuple[Any, ...]) -> None:
        python, compiled = self._both(given, self._random.getrandbits(48))
        pairs = zip(python.numbers, compiled.numbers, strict=True)
        if all(math.isclose(a, b, rel_tol=1e-9) or math.isnan(a) and math.isnan(b) for a, b in pairs):
            return
        # The same seed need not give the same draws: Numba has another method for `random.gauss`, for one.
        draws = len({str(each) for seed in range(3) for each in self._both(given, seed << 16 | seed)}) > 2
        self._samples += draws
        if draws and (self._samples > MOST_SAMPLES or not self._differ_in_distribution(given)):
            return
        inputs = given[:1] if self._name == "decide" else (*given[:-2], given[-1])  # without the settings
        shown = " ".join(", ".join(map(str, inputs)).split())
        found = f"{self._name} gives {python} as Python, but {compiled} compiled, for ({shown})"
        if _is_beyond_the_floats(python.result):
            self._doubt = f"{found}. Compiled code goes on with infinity or NaN there"
        elif self._breaks_ties:
            self._doubt = f'{found}. The order of ties may be the cause; argsort(kind="mergesort") has a set one'
        else:
            self._refusal = f"{found}. Compiled whole numbers have 64 bits, and a variable has one type"

    def _differ_in_distribution(self, given: tuple[Any, ...]) -> bool:
        samples = np.array([[each.numbers for each in self._both(given, seed << 16 | seed)] for seed in range(DRAWS)])
        ranked, shift = np.sort(np.nan_to_num(samples, nan=-math.pi), axis=0), int(DRAWS * MOST_DISTANCE)
        later, earlier = ranked[shift:], ranked[:-shift, ::-1]  # each way's values, against the other's of a lower rank
        return bool(np.any((later < earlier) & ~np.isclose(later, earlier, rtol=1e-9, atol=0)))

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
    """The agent's memory is left as it was."""
    memory = given[0].memory if isinstance(given[0], PlainSituation) else np.zeros(0)
    before = memory.copy()
    try:
        result = function(*given)
        float(result)
    except Exception as error:
        result = error
    after, memory[:] = memory.tolist(), before
    return _Outcome(result, after)


def _is_beyond_the_floats(result: Any) -> bool:
    """Whether Python raised where arrays would give infinity or NaN, as for 1 / 0, log(0) and exp(1000)."""
    is_math = isinstance(result, ValueError) and str(result).startswith(("math domain", "expected a"))
    return is_math or isinstance(result, ArithmeticError) and "integer" not in str(result)
