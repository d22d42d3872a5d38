import gc
import os

import pytest

# Before NumPy loads. The tests fill every core, and BLAS threads that spin for each other would take six times as long.
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(autouse=True, scope="module")
def quick_collection():
    """Compiled kernels are millions of objects that stay, and each full collection would go through them again."""
    gc.set_threshold(20_000)
    gc.collect()
    gc.freeze()
