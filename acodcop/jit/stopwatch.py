"""The time that a thread or the whole process has spent compiling, or waiting for a thread that does."""

import contextlib
import threading
import time
from collections.abc import Iterator
from typing import Any

from numba.core import event


class _Spent:
    depth, seconds, since = 0, 0.0, 0.0

    def change(self, depth: int) -> None:
        if not self.depth:
            self.since = time.perf_counter()
        self.depth += depth
        if not self.depth:
            self.seconds += time.perf_counter() - self.since

    def clock(self) -> float:
        return (self.since if self.depth else time.perf_counter()) - self.seconds


class _SpentHere(_Spent, threading.local):
    pass


class _Listener(event.Listener):
    def on_start(self, _: Any) -> None:
        _change(1)

    def on_end(self, _: Any) -> None:
        _change(-1)


def _change(depth: int) -> None:
    with _lock:
        _here.change(depth)
        _anywhere.change(depth)


_here, _anywhere, _lock = _SpentHere(), _Spent(), threading.RLock()
event.register("numba:compiler_lock", _Listener())


def without_compiling() -> float:
    """A clock in seconds, which stands still while this thread compiles."""
    return _here.clock()


def without_any_compiling() -> float:
    """One that stands still while any thread does."""
    with _lock:
        return _anywhere.clock()


def is_compiling() -> bool:
    """Whether any thread is."""
    return _anywhere.depth > 0


@contextlib.contextmanager
def as_compiling() -> Iterator[None]:
    """For the trials that hold compiled code to its Python."""
    _change(1)
    try:
        yield
    finally:
        _change(-1)
