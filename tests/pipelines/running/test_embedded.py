"""Sweeps on the embedded Ray."""

import contextlib
import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from tests.pipelines.support import ONE_WORKER, ROOT, TINY, finish, probe, rows, stale_copy, start, wait_for

pytestmark = [pytest.mark.slow, pytest.mark.starts_ray]

# A host with a default route to a second one of our own, so that Ray has an outward address that it could use.
# Whatever it tried to reach, even a name server, would show as packets on the link.
WATCHED = """
import json, socket, subprocess, sys, time, psutil
peer = subprocess.Popen(["unshare", "--net", "sh", "-c", "echo; read _"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
peer.stdout.readline()
subprocess.run(f'''
    ip link set lo up
    [ ! -d /proc/sys/net/ipv6 ] || echo 1 > /proc/sys/net/ipv6/conf/default/disable_ipv6
    ip link add out type veth peer name in netns {peer.pid}
    nsenter -t {peer.pid} -n sh -c 'ip addr add 10.99.0.2/24 dev in; ip link set in up'
    ip addr add 10.99.0.1/24 dev out; ip link set out up; ip route add default via 10.99.0.2
''', shell=True, check=True)
def sent():
    return psutil.net_io_counters(pernic=True)["out"].packets_sent
sweep, listening = subprocess.Popen(sys.argv[1:], stdout=sys.stderr), set()
while sweep.poll() is None:
    listening |= {each.laddr.ip for each in psutil.net_connections() if each.status == psutil.CONN_LISTEN}
    time.sleep(0.1)
by_sweep = sent()
socket.socket(type=socket.SOCK_DGRAM).sendto(b"control", ("10.99.0.2", 9))
time.sleep(0.2)
print(json.dumps([sweep.returncode, sorted(listening), by_sweep, sent()]))
"""


def test_it_listens_on_loopback_alone_and_contacts_nothing(tmp_path):
    if subprocess.run("unshare --net ip link set lo up", shell=True, capture_output=True).returncode:
        pytest.skip("this user may not make network namespaces")
    sweep = [sys.executable, "-m", "pipelines.sweep", *probe(tmp_path, "+algo.nap=1", "instances=8", "runs=2")]
    command = ["unshare", "--net", sys.executable, "-c", WATCHED, *sweep, f"out={tmp_path / 'out'}"]
    watched = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=600)
    code, listening, packets, with_control = json.loads(watched.stdout or f'["{watched.returncode}", 0, 0, 0]')
    assert code == 0, watched.stderr
    assert listening and set(listening) <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert packets == 0 < with_control


def test_rows_are_the_same_for_any_workers_batching_and_order(sweep, tmp_path):
    cells = [*TINY, "algo.alpha=[2,3]"]
    sweep(*cells, "instances=7", "runs=4")
    out = f"out={tmp_path / 'out'}"
    finish(start(*cells, out, "instances=3", "runs=2", "ray.num_cpus=1", "ray.task_seconds=0", report=False))
    assert "12 already stored" in finish(start(*cells, out, "instances=7", "runs=4", "ray.num_cpus=2", report=False))
    assert rows(tmp_path / "out") == rows(sweep.out)


def test_ctrl_c_keeps_finished_work_and_leaves_no_process(sweep, tmp_path, monkeypatch):
    overrides, out = probe(tmp_path, "+algo.nap=0.5", "instances=500", "runs=1"), tmp_path / "out"
    process = start(*overrides, f"out={out}")
    wait_for(lambda: list(out.glob("runs/probe-*")), process)
    children = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)
    assert "run the same command again to resume" in finish(process, 130)

    def gone(child):
        with contextlib.suppress(psutil.NoSuchProcess):
            return child.status() == psutil.STATUS_ZOMBIE
        return True

    assert len(children) > 3
    psutil.wait_procs([child for child in children if not gone(child)], timeout=10)
    assert all(map(gone, children))
    kept = rows(out)
    assert 0 < len(kept) < 500
    monkeypatch.setattr("time.sleep", lambda _: None)
    assert sweep(*overrides, out=out) and sweep(*overrides)
    assert rows(out) == rows(sweep.out)


def test_a_batch_jobs_surroundings(tmp_path):
    """A long TMPDIR, no writable home, one core of the machine, and kernels for another CPU."""
    scratch = tmp_path / ("long" * 20)
    scratch.mkdir()
    (tmp_path / "home").touch()
    env = {
        "TMPDIR": str(scratch),
        "HOME": str(tmp_path / "home"),
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
    }
    prelude = "import os; os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})"
    output = finish(start(*probe(tmp_path, "instances=2", "runs=1"), "out=out", cwd=tmp_path, env=env, prelude=prelude))
    assert "on 1 core," in output and not list(scratch.glob("ray*"))
    assert json.loads((tmp_path / "out/versions.json").read_text())["cpu"] == "generic"


def test_a_worker_that_has_loaded_other_code_is_refused(tmp_path):
    stale_copy(tmp_path / "old")
    (tmp_path / "sitecustomize.py").write_text(
        f"import sys\nif 'default_worker' in ' '.join(sys.orig_argv):\n"
        f"    sys.path.insert(0, {str(tmp_path / 'old')!r}); import acodcop"
    )
    overrides = probe(tmp_path, ONE_WORKER, f"out={tmp_path / 'out'}")
    output = finish(start(*overrides, env={"PYTHONPATH": str(tmp_path)}), 2)
    assert "ran other code than the driver" in output and not list(tmp_path.glob("out/runs/*"))


def test_sigterm_during_the_analysis_exits_as_ctrl_c_does(tmp_path):
    prelude = (
        "import os, time, pipelines.experiment as e; e.analyse = lambda *_: (os.kill(os.getpid(), 15), time.sleep(60))"
    )
    overrides = probe(tmp_path, "instances=2", "runs=1", ONE_WORKER, f"out={tmp_path / 'out'}")
    output = finish(start(*overrides, prelude=prelude), 130)
    assert "Interrupted" in output and len(rows(tmp_path / "out")) == 2
