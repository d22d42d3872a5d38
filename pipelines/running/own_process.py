"""Call a function in a process of its own, where it may hang or crash."""

import contextlib
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from acodcop.haste import collect_seldom
from pipelines.running import code, guard

Result = TypeVar("Result")


class Crashed(Exception):
    """The process ended without a result."""

    def __init__(self, exit_code: int, hung: bool) -> None:
        super().__init__(f"it crashed its process, with the exit code {exit_code}")
        self.hung = hung  # and a worker's watchdog ended it


@contextlib.contextmanager
def started(function: Callable[..., Result], *arguments: Any) -> Iterator[Callable[[], Result]]:
    """Yields what waits for the result. Leaving the block ends the process."""
    with tempfile.TemporaryDirectory(prefix="acodcop-") as folder:
        call, result, log = (Path(folder, name) for name in ("call", "result", "log"))
        call.write_bytes(pickle.dumps((function, arguments)))
        path = [*{str(package.parent) for package in code.FOLDERS.values()}, *sys.path]
        script = f"import sys; sys.path[:] = {path!r}; from {__name__} import _serve; _serve(*sys.argv[1:])"
        with log.open("wb") as output:
            command = [sys.executable, "-c", script, str(call), str(result)]
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output)

        def wait() -> Result:
            process.wait()
            if not result.exists():
                raise Crashed(process.returncode, guard.LAST_LINE in log.read_bytes())
            return pickle.loads(result.read_bytes())

        try:
            yield wait
        finally:
            process.kill()
            process.wait()


def _serve(call: str, result: str) -> None:
    collect_seldom()
    function, arguments = pickle.loads(Path(call).read_bytes())
    Path(result).write_bytes(pickle.dumps(function(*arguments)))
