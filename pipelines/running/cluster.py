"""The only module that touches Ray. It runs in a process of its own, which `connection` starts.

Ray takes over the signals and the environment of its driver, cannot be interrupted while it connects, and ends the
process when the head is lost. None of that may happen to the process that holds unsaved results.
"""

import asyncio
import contextlib
import ipaddress
import logging
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from typing import Any

from acodcop.haste import collect_seldom
from pipelines.running import bootstrap

HEARTBEAT = 2.0  # seconds between reports of the cluster's nodes
WORKER_SECONDS = 120.0  # for a node to start a worker. Ray would keep a task waiting there for many minutes
LAST_WORDS = 20.0  # seconds that Ray gets to shut down, once the sweep has hung up
_NODE_ID = "ray.io/node-id"  # a label that Ray gives each node


def running_address() -> str | None:
    """For the sweep's own process: the address of the Ray that its user has started or joined there, if any."""
    ray = sys.modules.get("ray")
    return str(ray.get_runtime_context().gcs_address) if ray and ray.is_initialized() else None


def last_line(message: str) -> str:
    """The line of an error that usually gives its cause."""
    return (message.strip().splitlines() or ["no reason given"])[-1][:500]


def serve(sweep: Connection) -> None:
    """Connect, and then run the tasks that arrive, until the sweep hangs up or dies."""
    start = sweep.recv()
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    news: queue.SimpleQueue[Any] = queue.SimpleQueue()
    _in_background(_listen, sweep, requests)
    _in_background(_forward, news, sweep)
    with _guest_node(start["guest_command"], news):
        import ray

        try:
            _connect(ray, start)
        except Exception as error:
            news.put(("failed", f"{type(error).__name__}: {error}"))
            requests.get()  # the sweep hangs up once it has read that
        else:
            asyncio.run(_Tasks(ray, start, news).serve(requests))
        finally:
            ray.shutdown()


@contextlib.contextmanager
def _guest_node(command: list[str] | None, news: "queue.SimpleQueue[Any]") -> Iterator[None]:
    if command is None:
        yield
        return
    streams: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    node: Any = subprocess.Popen(command, start_new_session=True, text=True, errors="replace", **streams)
    _in_background(lambda: news.put(("left", node.stdout.read())))
    try:
        yield
    finally:
        node.stdin.close()
        node.wait()


def _connect(ray: Any, start: dict[str, Any]) -> None:
    quiet = {"logging_level": logging.ERROR, "log_to_driver": False}
    if start["address"] is not None:
        code = {"py_modules": start["packages"], "excludes": ["__pycache__"]}
        # The folder picks our own node from those on this host. Ray waits for it to come up.
        ray.init(start["address"], runtime_env=code, _temp_dir=start["guest_folder"], **quiet)
    elif ipaddress.ip_address(ray.util.get_node_ip_address()).is_loopback:
        ray.init("local", num_cpus=start["cores"], include_dashboard=False, **quiet)
    else:
        raise RuntimeError(
            f"Ray {ray.__version__} would listen beyond loopback; install the version that acodcop names"
        )


class _Tasks:
    """Turns the sweep's requests into Ray's tasks, and their ends into news."""

    def __init__(self, ray: Any, start: dict[str, Any], news: "queue.SimpleQueue[Any]") -> None:
        ray.cloudpickle.register_pickle_by_value(bootstrap)
        perform, checksums, places = bootstrap.perform, start["checksums"], start["places"]

        def task(*given: bytes) -> Iterator[Any]:
            yield _own_node()  # first, since Ray does not tell on which node a worker has died
            yield perform(checksums, places, *given)

        # Retries are ours: Ray's would silently repeat a task that hangs until it is killed.
        self._ray, self._news, self._remote = ray, news, ray.remote(num_cpus=1, max_retries=0)(task)
        self._problems = {instance: ray.put(start["problems"].pop(instance)) for instance in list(start["problems"])}
        self._running: dict[asyncio.Task[None], Any] = {}
        self._unstarted: dict[int, tuple[Any, set[str]]] = {}  # by handle, with the nodes that each must avoid
        self._ids: dict[str, str] = {}  # of the nodes, by name
        self._names: dict[str, str] = {}  # the reverse, since a host can change its name
        self._tried: dict[str, float] = {}  # when a task or a check last began on each
        self._asked, self._is_embedded = 0, start["address"] is None

    async def serve(self, requests: "queue.SimpleQueue[Any]") -> None:
        """Until the sweep hangs up."""
        _in_background(self._report_nodes, asyncio.get_running_loop())
        try:
            while request := await asyncio.to_thread(requests.get):
                match request:
                    case "task", *details:
                        self._start(*details)
                    case "cores", cores:
                        self._ask_for(cores)
        finally:
            self._ask_for(0)  # or the cluster would stay that large for good
            for steps in list(self._running.values()):
                self._ray.cancel(steps, force=True)  # only force stops compiled code

    def _ask_for(self, cores: int) -> None:
        if cores != self._asked:
            from ray.autoscaler.sdk import request_resources

            request_resources(num_cpus=cores)
            self._asked = cores

    def _start(self, handle: int, task: bytes, instances: list[int], avoided: set[str]) -> None:
        ids = ",".join(sorted(self._ids[node] for node in avoided))
        remote = self._remote.options(label_selector={_NODE_ID: f"!in({ids})"}) if ids else self._remote
        steps = remote.remote(task, *(self._problems[instance] for instance in instances))
        following = asyncio.create_task(self._follow(handle, steps))
        self._running[following], self._unstarted[handle] = steps, (steps, avoided)
        following.add_done_callback(self._running.pop)

    async def _follow(self, handle: int, steps: Any) -> None:
        node, started, is_recalled = None, 0.0, False
        try:
            try:
                node = self._name(*await (await anext(steps)))
            finally:
                is_recalled = self._unstarted.pop(handle, None) is None
            started = self._tried[node] = time.monotonic()
            result = await (await anext(steps))
            kind = "refused" if isinstance(result, str) else "done"
        except Exception as error:
            kind, result = "recalled" if is_recalled else "lost", _cause(self._ray, error)
            if node is None and not is_recalled:  # give `_check` time to find a node at fault before the next try
                await asyncio.sleep(2 * HEARTBEAT)
        self._news.put(("ended", handle, kind, result, node, started and time.monotonic() - started))

    def _recall(self, handles: list[int]) -> None:
        for handle in handles:
            self._ray.cancel(self._unstarted.pop(handle)[0], force=True)

    def _name(self, host: str, node_id: str) -> str:
        name = self._names.setdefault(node_id, f"{host}/{node_id[:8]}")
        self._ids[name] = node_id
        return name

    def _report_nodes(self, loop: asyncio.AbstractEventLoop) -> None:
        while True:
            alive = [node for node in self._ray.nodes() if node["Alive"] and node["Resources"].get("CPU", 0) >= 1]
            names = [self._name(node["NodeManagerHostname"], node["NodeID"]) for node in alive]
            self._news.put(
                ("nodes", {name: int(node["Resources"]["CPU"]) for name, node in zip(names, alive, strict=True)})
            )
            if not self._is_embedded:
                asyncio.run_coroutine_threadsafe(self._look_after(set(names)), loop)
            time.sleep(HEARTBEAT)

    async def _look_after(self, nodes: set[str]) -> None:
        """Recall the tasks whose nodes are gone, and check the nodes that are new or have long begun no task."""
        self._recall(
            [handle for handle, (_, avoided) in self._unstarted.items() if avoided and nodes and nodes <= avoided]
        )
        long_ago = time.monotonic() - 2 * WORKER_SECONDS
        await asyncio.gather(*(self._check(node) for node in nodes if self._tried.get(node, long_ago) <= long_ago))

    async def _check(self, node: str) -> None:
        """Find a node on which no task can even start. Such a task would not tell us where it was."""
        errors, began = self._ray.exceptions, time.monotonic()
        self._tried[node] = began
        there = self._ray.remote(num_cpus=0, label_selector={_NODE_ID: self._ids[node]})(_own_node)
        try:
            await asyncio.wait_for(there.remote(), WORKER_SECONDS)
        except Exception as error:
            is_gone = isinstance(error, errors.TaskUnschedulableError | errors.NodeDiedError)
            if not is_gone and self._tried[node] == began:
                self._tried[node] = float("inf")
                self._news.put(("broken", node, _cause(self._ray, error)))
                self._recall(list(self._unstarted))  # they may be waiting for it


def _own_node() -> tuple[str, str]:
    import socket

    import ray

    return socket.gethostname(), ray.get_runtime_context().get_node_id()


def _cause(ray: Any, error: Exception) -> str:
    reason = last_line(str(error))
    causes = {
        TimeoutError: f"no worker has started there in {WORKER_SECONDS:g} seconds; see its raylet.err",
        ray.exceptions.RuntimeEnvSetupError: f"the node could not take our code: {reason}",
        ray.exceptions.RayTaskError: reason,
        ray.exceptions.WorkerCrashedError: "a worker crashed, or was killed for lack of memory",
    }
    return next((cause for kind, cause in causes.items() if isinstance(error, kind)), type(error).__name__)


def _listen(sweep: Connection, requests: "queue.SimpleQueue[Any]") -> None:
    try:
        while True:
            requests.put(sweep.recv())
    except (EOFError, OSError):
        requests.put(None)
        time.sleep(LAST_WORDS)
        os._exit(1)


def _forward(news: "queue.SimpleQueue[Any]", sweep: Connection) -> None:
    while True:
        sweep.send(news.get())


def _in_background(function: Callable[..., None], *arguments: Any) -> None:
    threading.Thread(target=function, args=arguments, daemon=True).start()


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the sweep, which then hangs up
    collect_seldom()
    os.set_inheritable(int(sys.argv[1]), False)
    serve(Connection(int(sys.argv[1])))
