import gc
import os

import pytest

# Before NumPy loads. The tests fill every core, and BLAS threads that spin for each other would take six times as long.
os.environ.setdefault("OMP_NUM_THREADS", "1")
# These files run LSGA and RDMAD, which take a process half a minute to compile.
WITH_LSGA = {"baselines", "commands", "lsga", "readme", "solver", "tables", "tutorial", "units", "wide"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests stay in one process, to share its fixtures and what is compiled but not cached."""
    for item in items:
        name = item.path.stem.removeprefix("test_")
        item.add_marker(pytest.mark.xdist_group("lsga" if name in WITH_LSGA else name))


@pytest.fixture(autouse=True, scope="module")
def quick_collection():
    """Compiled kernels are millions of objects that stay, and each full collection would go through them again."""
    gc.set_threshold(100_000)
    gc.collect()
    gc.freeze()
