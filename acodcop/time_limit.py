"""As many steps as fit in a time limit.

Short attempts measure the pace, and a last one takes the budget that the time allows. So every algorithm fits its
schedule to the limit, and the answer is an ordinary run, which its number of iterations repeats.
"""

import contextlib
import math
import threading
from collections.abc import Callable, Iterator
from typing import TypeVar

from acodcop.jit.stopwatch import without_any_compiling
from acodcop.kernels import stopping
from acodcop.kernels.runs import TooFewIterations

FIRST_STEPS, GROWTH = 16, 10
REHEARSAL = 0.15  # the share of the time that the last attempt but one may take; it stands in if the last is cut off
MOST_POINTS = 10**7  # of all runs' curves together
_Outcome = TypeVar("_Outcome")


def attempts(
    attempt: Callable[[int], _Outcome], running: Callable[[_Outcome], float], seconds: float, most: int
) -> list[_Outcome]:
    """The outcomes of ever more steps, up to `most`. Only Ctrl-C leaves the last unfinished.

    `running` gives the seconds that an outcome took without its preparation.
    """
    started, slack = without_any_compiling(), max(0.1 * seconds, 0.5)
    cutoff, overhead = started + seconds + 0.8 * slack, math.inf
    aim = min(started + seconds, cutoff - 0.12 * seconds)  # so that the machine may slow down a little
    with stopping.heeding() as stop:
        steps, outcome, took = _shortest(attempt, min(FIRST_STEPS, most), most)
        outcomes = [outcome]
        while not stop[0]:
            overhead = min(overhead, max(took - running(outcome), 0))
            pace, before = max(took - overhead, 1e-6) / steps, without_any_compiling()
            fitting = int((aim - before - overhead) / pace)
            rehearsal = min(int((REHEARSAL * seconds - overhead) / pace), GROWTH * steps, fitting)
            if (following := min(rehearsal if rehearsal > 2 * steps else fitting, most)) <= steps:
                break
            with _alarm(stop, cutoff) as rung:
                outcome = attempt(steps := following)
            if rung.is_set():
                break
            outcomes.append(outcome)
            took = without_any_compiling() - before
    return outcomes


def _shortest(attempt: Callable[[int], _Outcome], steps: int, most: int) -> tuple[int, _Outcome, float]:
    """The first attempt's steps, outcome and time. It is never cut off, since there would be no answer."""
    before = without_any_compiling()
    try:
        return steps, attempt(steps), without_any_compiling() - before
    except TooFewIterations as error:
        if not steps < error.needed <= most:
            raise
        return _shortest(attempt, error.needed, most)


@contextlib.contextmanager
def _alarm(stop: stopping.Signal, cutoff: float) -> Iterator[threading.Event]:
    """Tells the runs to stop at the cutoff, unless its block has ended. Gives whether it has done so."""
    ended, rung = threading.Event(), threading.Event()

    def watch() -> None:
        while not ended.wait(max(cutoff - without_any_compiling(), 0.01)):
            if without_any_compiling() >= cutoff:
                stop[0] = True
                return rung.set()
        return None

    (thread := threading.Thread(target=watch)).start()
    try:
        yield rung
    finally:
        ended.set()
        thread.join()
