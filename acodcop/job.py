"""The runs of one `solve`, once its arguments are checked, with their results in the problem's own terms."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from acodcop import time_limit
from acodcop.algorithms.interface import Algorithm, Run, TooFewIterations
from acodcop.channel import Channel
from acodcop.checks import InputError
from acodcop.jit.stopwatch import without_compiling
from acodcop.kernels import nclo, stopping
from acodcop.kernels.simd.portable import portability
from acodcop.network import Encoding, Floats, Ints, Network, encode, total_cost
from acodcop.problem import Problem
from acodcop.result import Result, best_run

Attempt = Callable[[int], Result | None]  # from the iterations; None if it was told to stop before any solution


@dataclass(frozen=True)
class Job:
    """Runs of one algorithm on one problem."""

    problem: Problem
    method: Algorithm
    settings: Any
    runs: int
    iterations: int  # with a time limit, at most
    seed: int
    first_run: int
    start: Ints | None = None
    time_limit: float | None = None
    channel: Channel | None = None

    def results(self, attempt: Attempt | None = None, cores: int = 1) -> list[Result]:
        """The last is the answer. Those before are the shorter attempts of a time limit."""
        attempt = attempt or self.attempt
        if self.time_limit is None:
            return list(filter(None, [attempt(self.iterations)]))

        def running(result: Result | None) -> float:
            return float(result.seconds.sum()) / cores if result else 0.0

        return list(filter(None, time_limit.attempts(attempt, running, self.time_limit, self.iterations)))

    def attempt(self, iterations: int) -> Result | None:
        """All runs with this budget; or once told to stop, those that have a solution."""
        problem, encoding = self.problem, encode(self.problem, self.method.rescales)
        network = encoding.network if self.start is None else encoding.network._replace(start=self.start)
        assignments, curves = np.empty((self.runs, problem.variables), np.int64), np.empty((self.runs, iterations))
        costs, seconds = np.empty((2, self.runs))
        violations, messages, volume, checks = np.empty((4, self.runs), np.int64)
        clocks, done = [], 0
        with portability(self.method.is_portable):
            runner = self._runner(network, iterations)
            for i in range(self.runs):
                started = without_compiling()
                outcome, times = runner(self._seed_of(i))
                seconds[i] = without_compiling() - started
                if (run := self._completed(outcome, network, iterations)) is None:
                    break
                assignments[i], _, messages[i], volume[i], checks[i] = run
                costs[i] = problem.cost(assignments[i])
                violations[i] = problem.violations(assignments[i]) if np.isinf(costs[i]) else 0
                curves[i], done = self._ending_exactly(encoding, run.curve, costs[i]), i + 1
                clocks.append(times)
                if stopping.signal()[0]:
                    break
        if not done:
            return None
        best = best_run(problem, assignments[:done], costs[:done], violations[:done])
        arrays: Any = costs, assignments, curves, violations, messages, volume, checks, seconds
        result = Result(*(each[:done] for each in arrays), best)  # type: ignore[call-arg]
        if clocks[0] is not None:
            return result.timed(np.array(clocks))
        return result.timed(partial(replace(self, runs=done)._clocks_without_delay, iterations))

    def _seed_of(self, i: int) -> int:
        sequence = np.random.SeedSequence(self.seed, spawn_key=(self.first_run + i,))
        return int(sequence.generate_state(1, np.uint64)[0]) >> 1

    def _runner(self, network: Network, iterations: int) -> Callable[[int], tuple[Run, Ints | None]]:
        """A run comes with the NCLO of its curve's points, if they are known."""
        method, channel = self.method, self.channel
        if method.on_channel:
            return method.on_channel(network, self.settings, iterations, channel or Channel())
        prepared = cache(partial(method.prepare, network, self.settings))
        if channel is None or channel.horizon is None:
            prepared(iterations)
        if channel is None:
            return lambda seed: (prepared(iterations)(seed), None)
        traffic = self._traffic(network)

        def run(seed: int) -> tuple[Run, Ints]:
            steps, times = iterations + 1, np.zeros(iterations, np.int64)
            try:
                # A schedule that is fitted to fewer steps may take longer for each, and must then be cut again.
                while 0 < len(times) < steps and (steps > iterations or method.plans_ahead):
                    steps = len(times)
                    times = nclo.clocks(traffic(steps, seed), len(network.sizes), channel, seed)
                if not len(times):
                    raise TooFewIterations("no iteration ends within it")
                return prepared(len(times))(seed), np.pad(times, (0, iterations - len(times)), "edge")
            except TooFewIterations as error:
                if len(times) == iterations:
                    raise
                raise InputError(f"the horizon {channel.horizon:,} is too short: {error}") from None

        return run

    def _traffic(self, network: Network) -> nclo.Traffic:
        if not self.method.traffic:
            raise InputError(f"{self.method.name} does not say which agent looks up and sends what, so it has no NCLO")
        return self.method.traffic(network, self.settings)

    def _clocks_without_delay(self, iterations: int) -> Ints:
        network = encode(self.problem, self.method.rescales).network
        traffic = self._traffic(network if self.start is None else network._replace(start=self.start))
        seeds = map(self._seed_of, range(self.runs))
        with portability(self.method.is_portable):
            return np.array([nclo.clocks(traffic(iterations, s), len(network.sizes), Channel(), s) for s in seeds])

    def _completed(self, run: Run, network: Network, iterations: int) -> Run | None:
        """With a curve that goes on to the end, and no worse than the start. None if it has no solution."""
        curve = run.curve
        if len(curve) < iterations or stopping.signal()[0]:
            curve = np.fmin.accumulate(np.append(curve, np.full(iterations - len(curve), np.nan)))
            curve = run.curve if self.method.on_channel else curve
        if self.start is None:
            return None if stopping.signal()[0] and np.isnan(curve[-1]) else run._replace(curve=curve)
        both, first = np.array([self.start, run.assignment]), total_cost(network, self.start)
        costs, violations = (np.array(list(map(each, both))) for each in (self.problem.cost, self.problem.violations))
        is_better = best_run(self.problem, both, costs, violations)
        if self.method.on_channel:  # whose curve is of present costs
            return run if is_better else run._replace(assignment=self.start, curve=np.append(curve[:-1], first))
        curve = np.fmin(curve, first) if is_better else np.full(iterations, first)
        return run._replace(assignment=both[is_better], curve=curve)

    def _ending_exactly(self, encoding: Encoding, curve: Floats, cost: float) -> Floats:
        """Kernels add fractional costs in their own order; make the curve end on the correctly rounded sum."""
        objective, bounded = encoding.objective(curve), np.minimum if self.problem.maximize else np.maximum
        return np.where(curve == curve[-1], cost, objective if self.method.on_channel else bounded(objective, cost))
