"""The cache of compiled kernels, on a copy of the package."""

import json
import os
import shutil
import subprocess
import sys

import pytest

import acodcop
from acodcop import source

pytestmark = pytest.mark.slow
SOLVE = ["solve", "p.wcsp", "--algo", "dsa", "--runs", "6", "--iterations", "12", "--json"]


@pytest.fixture
def command(tmp_path):
    """Run the copy's command line, with a home of its own. Returns its output, and whether it said that it compiled."""
    shutil.copytree(source.FOLDER, tmp_path / "acodcop", ignore=shutil.ignore_patterns("__pycache__"))
    acodcop.save(acodcop.generate(agents=12, density=0.5), tmp_path / "p.wcsp")
    env = {name: value for name, value in os.environ.items() if "CACHE" not in name} | {"HOME": str(tmp_path / "home")}

    def run(*arguments, status=0):
        done = subprocess.run(
            [sys.executable, "-m", "acodcop", *arguments], cwd=tmp_path, env=env, capture_output=True, text=True
        )
        assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
        return (
            json.loads(done.stdout)["costs"] if "--json" in arguments else done.stdout + done.stderr
        ), "compiling" in done.stderr

    return run


def test_an_edit_to_an_inlined_module_or_a_damaged_file_compiles_again(command, tmp_path):
    costs, compiled = command(*SOLVE)
    assert compiled and command(*SOLVE) == (costs, False)
    for file in tmp_path.rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:-9])
    assert command(*SOLVE) == (costs, True)
    helper = tmp_path / "acodcop/kernels/rng.py"
    helper.write_text(helper.read_text().replace("0x9E3779B97F4A7C15", "0x9E3779B97F4A7C17 + 2"))
    edited, compiled = command(*SOLVE)
    assert compiled and edited != costs


def test_processes_that_start_together_compile_each_kernel_once(tmp_path):
    script = """
import acodcop
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    acodcop.solve(acodcop.generate(agents=6), "dsa", iterations=12)
print(sum(each.is_start and each.data["dispatcher"].py_func.__name__ == "entry" for _, each in compiled.buffer))
"""
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "stdout": subprocess.PIPE}
    both = [subprocess.Popen([sys.executable, "-c", script], **options) for _ in range(2)]
    assert sum(int(each.communicate()[0]) for each in both) == len(list(tmp_path.rglob("*.nbc"))) > 0


def test_a_read_only_install_without_a_home(command, tmp_path):
    # Files in the way of the folders stop even root.
    for folder in {file.parent for file in (tmp_path / "acodcop").rglob("*.py")}:
        (folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    assert "usage: acodcop" in command("--help")[0]
    assert (
        command(*SOLVE)[0]
        == acodcop.solve(acodcop.load(tmp_path / "p.wcsp"), "dsa", runs=6, iterations=12).costs.tolist()
    )
    assert "set NUMBA_CACHE_DIR" in command("compile", "dsa", status=2)[0]
    (tmp_path / "home").unlink()
    command("compile", "dsa")
    assert list(tmp_path.glob("home/.cache/*/*/*.nbc")) and not command(*SOLVE)[1]


def test_compiling_ahead_covers_every_layout():
    subprocess.run([sys.executable, "-m", "acodcop", "compile"], check=True, capture_output=True)
    acodcop.solve(acodcop.generate(agents=6), lambda network, params, rng: [network.sizes * 0])  # caches its reporting
    script = """
import itertools, sys, warnings, acodcop
warnings.filterwarnings("ignore", "the constants of")
from acodcop.algorithms import KERNELS
for domain, factor in itertools.product((2, 4, 6, 9, 30), (1, 300, 10**7, 0.1)):
    base = acodcop.generate(agents=6, density=0.7, domain=domain)
    problem = acodcop.Problem.from_tables(base.domain_sizes, base.edges, [table * factor for table in base.tables])
    for name in KERNELS:
        for settings in [{}, {"ants": 40}] if "aco" in name else [{}]:
            acodcop.solve(problem, name, iterations=20, **settings)
acodcop.solve(base, lambda network, params, rng: [network.sizes * 0])
assert "numba.cpython.heapq" not in sys.modules  # nor has the compiler's library been loaded
"""
    assert subprocess.run([sys.executable, "-c", script], check=True, capture_output=True).stderr == b""
