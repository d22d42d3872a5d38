"""What a researcher's code says on a worker, which has no terminal, for the driver to show."""

import contextlib
import io
import sys
import warnings
from collections import deque
from collections.abc import Iterable, Iterator

from acodcop.checks import RunWarning
from pipelines import terminal

FIRST_LETTERS, LAST_WRITES = 20_000, 200  # that are kept of what one task prints
_NO_TERMINAL = "a sweep does not stop at breakpoint(); acodcop solve --debug does"


class Printed(io.StringIO):
    """Keeps the start of what is written, and the end, where an error would be."""

    def __init__(self) -> None:
        super().__init__()
        self._end: deque[str] = deque(maxlen=LAST_WRITES)

    def write(self, text: str) -> int:
        if self.tell() < FIRST_LETTERS:
            return super().write(text)
        self._end.append(text)
        return len(text)

    def text(self) -> str:
        """With a mark where some is left out."""
        return self.getvalue() + "\n[…]\n" * (len(self._end) == LAST_WRITES) + "".join(self._end)


@contextlib.contextmanager
def overheard(prints: bool) -> Iterator[tuple[Printed, list[str]]]:
    """What the block `prints`, and afterwards its warnings. The plan has given all but those that only a run can."""
    printed = Printed()
    warned: list[str] = []
    with contextlib.ExitStack() as stack:
        if prints:
            stack.enter_context(contextlib.redirect_stdout(printed))
            stack.enter_context(contextlib.redirect_stderr(printed))
        stack.callback(setattr, sys, "breakpointhook", sys.breakpointhook)
        sys.breakpointhook = lambda *_, **__: warnings.warn(_NO_TERMINAL, RunWarning, stacklevel=1)
        caught = stack.enter_context(warnings.catch_warnings(record=True))
        warnings.simplefilter("default", RunWarning)
        yield printed, warned
    warned += dict.fromkeys(str(each.message) for each in caught if each.category is RunWarning)


def relay(printed: str, warned: Iterable[str], known: set[str]) -> None:
    """On the driver. A warning is given once for each place, whatever values it shows."""
    if printed:
        terminal.warn(printed.rstrip("\n"))
    for text in warned:
        if (place := text.partition(": ")[0]) not in known:
            known.add(place)
            terminal.warn(f"warning: {text}")
