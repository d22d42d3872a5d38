"""Ending a run early, for a time limit or for Ctrl-C. A run that is told to stop returns its best so far."""

import contextlib
import time
from collections.abc import Iterator
from contextvars import ContextVar

import numpy as np
from numpy.typing import NDArray

Signal = NDArray[np.bool_]  # (1,) another thread sets it, and kernels read it once a step
BLOCK_SECONDS = 0.01
_NEVER = np.zeros(1, np.bool_)
_signal = ContextVar("signal", default=_NEVER)


def signal() -> Signal:
    """The one that this thread's runs heed."""
    return _signal.get()


@contextlib.contextmanager
def heeding(given: Signal | None = None) -> Iterator[Signal]:
    """Make this thread's runs heed a signal: the one given, or else the one that they heed already, or a new one."""
    if given is None:
        given = _NEVER.copy() if signal() is _NEVER else signal()
    token = _signal.set(given)
    try:
        yield given
    finally:
        _signal.reset(token)


def blocks(steps: int, longest: int | None = None) -> Iterator[tuple[int, int]]:
    """Each block's first step and its end, for a run that Python advances. They cease once it is told to stop."""
    stop, first, longest = signal(), 0, longest or steps
    size = longest if stop is _NEVER else 1
    while first < steps and not (first and stop[0]):
        started, end = time.perf_counter(), min(first + size, steps)
        yield first, end
        first, size = end, min(2 * size, longest) if time.perf_counter() - started < BLOCK_SECONDS else size
