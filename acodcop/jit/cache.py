"""Compiled kernels on disk, keyed on the source of the whole package.

Numba's own cache looks only at the file that defines a kernel, so it misses edits to what the kernel calls. It also
refuses to start without a writable folder, and keeps an index that two processes can mix up.
"""

import contextlib
import hashlib
import logging
import os
import pickle
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from acodcop import source
from acodcop.haste import in_haste

config: Any = numba.config  # its settings are made at run time
KEPT_VERSIONS = 8  # of the source, in one folder
LONGEST_WAIT = 60.0  # seconds, for another process that compiles the same kernel
_SAME_WAIT = 5.0  # seconds within which the next kernel needs no notice of its own
_SWITCHES = "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT"  # of Numba, which change the machine code
_FUNCTIONS = "Function(", "Dispatcher("  # in the names of the types of functions that are passed as arguments
_compiling = [float("-inf")]  # when it was last seen
_log = logging.getLogger("acodcop")


def folders() -> list[Path]:
    """Where this source's kernels are looked for. They are saved in the first that can be written."""
    if config.CACHE_DIR:
        bases = [Path(config.CACHE_DIR)]
    else:
        user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        bases = [source.FOLDER / "__pycache__", *[Path(user)] * os.path.isabs(user)]
    return [base / "acodcop-kernels" / source.LOADED for base in bases]


def holds(module: str) -> bool:
    """Whether some kernel of a module is cached."""
    return any(next(folder.glob(f"{module}.*.nbc"), None) for folder in folders() if os.path.isdir(folder))


def announce(cached: bool) -> None:
    """Say on standard error that compiling starts, unless it has only just paused."""
    if time.monotonic() - _compiling[0] > _SAME_WAIT:
        _log.warning("acodcop: compiling, which takes some seconds%s", " the first time" * cached)
    _compiling[0] = time.monotonic()


def writable_folder() -> Path | None:
    """Where kernels are saved, if anywhere."""
    for folder in folders():
        with contextlib.suppress(OSError):
            if not folder.is_dir():
                folder.mkdir(parents=True, exist_ok=True)
                _drop_old_versions(folder.parent)
            if os.access(folder, os.W_OK):
                return folder
    return None


@contextlib.contextmanager
def _one_at_a_time(lock: Path) -> Iterator[None]:
    """So that the workers of a machine compile a kernel once. Where locks fail or one is never let go, each does."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, ImportError):
            import fcntl

            file, deadline = stack.enter_context(lock.open("ab")), time.monotonic() + LONGEST_WAIT
            while time.monotonic() < deadline:
                with contextlib.suppress(BlockingIOError):
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.05)
        yield


def _read(name: str) -> bytes:
    """A kernel's file without its checksum; empty if it is missing or damaged."""
    for folder in folders():
        with contextlib.suppress(OSError):
            content = (folder / name).read_bytes()
            if hashlib.sha256(content[32:]).digest() == content[:32]:
                return content[32:]
    return b""


def _write(file: Path, content: bytes) -> None:
    """Whole or not at all. A full disk only means that the next process compiles again."""
    temporary = file.with_name(f".{uuid.uuid4().hex}")
    with contextlib.suppress(OSError):
        try:
            temporary.write_bytes(content)
            temporary.replace(file)
        finally:
            temporary.unlink(missing_ok=True)


def _drop_old_versions(base: Path) -> None:
    with contextlib.suppress(OSError):  # another process may be at it too
        for folder in sorted(base.iterdir(), key=os.path.getmtime)[:-KEPT_VERSIONS]:
            shutil.rmtree(folder, ignore_errors=True)


class KernelCache(NullCache):
    """One kernel's machine code: a file for each signature and CPU, which starts with its checksum."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"
        self._turn = contextlib.ExitStack()  # held from a miss until the kernel is saved

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._file_name(signature, context)
        if not (content := name and _read(name)):
            announce(cached=bool(name))
            if name and (folder := writable_folder()):
                self._turn.enter_context(_one_at_a_time(folder / f".{name}.lock"))
                if content := _read(name):  # another process has just compiled it
                    self.end_turn()
        # This imports all of Numba's library, in half a second. Only the compiler and reference counts need that.
        if not content or b"NRT_" in content:
            in_haste(context.refresh)
        return CompileResult._rebuild(context, *pickle.loads(content)) if content else None

    def end_turn(self) -> None:
        """Let the processes go on that wait for this one to compile."""
        self._turn.close()

    def save_overload(self, signature: Any, result: Any) -> None:
        _compiling[0] = time.monotonic()
        for environment in result._find_referenced_environments():  # of the helpers, for `print`; loading does this too
            result.codegen.set_env(environment.env_name, environment)
        name = self._file_name(signature, result.target_context)
        if name and not result.library.has_dynamic_globals and (folder := writable_folder()):
            content = serialize.dumps(result._reduce())
            _write(folder / name, hashlib.sha256(content).digest() + content)
        self.end_turn()

    def _file_name(self, signature: Any, context: Any) -> str:
        """Empty for code that the source's hash misses: a user's functions, or ours if edited since they loaded."""
        foreign = not self._name.startswith("acodcop.") or any(map(repr(signature).__contains__, _FUNCTIONS))
        if foreign or source.is_edited():
            return ""
        tools = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
        switches = [str(getattr(config, name)) for name in _SWITCHES]
        key = repr((signature, context.codegen().magic_tuple(), tools, switches))
        return f"{self._name}.{hashlib.sha256(key.encode()).hexdigest()[:20]}.nbc"
