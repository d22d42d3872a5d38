"""Ctrl-C as a request to stop with the best solution so far."""

import contextlib
import signal
import socket
import threading
from collections.abc import Iterator, Sized
from typing import Any

from acodcop.jit import stopwatch
from acodcop.kernels import stopping


class Interrupted(KeyboardInterrupt):
    """With what had been found."""

    def __init__(self, outcome: Any) -> None:
        super().__init__()
        self.outcome = outcome


@contextlib.contextmanager
def stopped_by_ctrl_c(stop: stopping.Signal, finished: Sized) -> Iterator[list[int]]:
    """Gives the presses so far. A second one interrupts as usual, as does one while the first runs still compile."""
    presses: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield presses
        return

    def handle(number: int, _: Any) -> None:
        stop[0] = True
        presses.append(number)
        if len(presses) > 1 or (stopwatch.is_compiling() and not len(finished)):
            raise KeyboardInterrupt

    def listen() -> None:
        """Python calls the handler only once a kernel has returned, but writes to this socket at once."""
        while numbers := reader.recv(64):
            stop[0] |= signal.SIGINT in numbers

    reader, writer = socket.socketpair()
    writer.setblocking(False)
    (listener := threading.Thread(target=listen, daemon=True)).start()
    before = signal.set_wakeup_fd(writer.fileno())
    signal.signal(signal.SIGINT, handle)
    try:
        yield presses
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.set_wakeup_fd(before)
        writer.close()
        listener.join()
        reader.close()
