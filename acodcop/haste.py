"""Spare the interpreter two chores while it compiles or imports, which take up to a fifth of that time."""

import atexit
import gc
from collections.abc import Callable
from typing import Any, TypeVar

Result = TypeVar("Result")


def collect_seldom(objects: int = 20_000) -> None:
    """For a process of our own: search for garbage only after so many new objects, and not at its exit."""
    gc.set_threshold(objects)
    atexit.register(gc.freeze)


def collect_at_exit() -> None:
    """Even after `collect_seldom`. A researcher's garbage may hold open files, which are written as they close."""
    atexit.unregister(gc.freeze)


def in_haste(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a function that makes millions of objects that stay, so that searching them for garbage is in vain."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        return function(*arguments)
    finally:
        if was_on:
            gc.enable()


# CPython keeps frames in blocks of 16 KB, and asks the system for a new one at each call that crosses the end of a
# block. For a frame of over 512 KB it takes a block of 1 MB, whose other half then holds all the calls within.
in_haste.__code__ = in_haste.__code__.replace(co_stacksize=2**16)
