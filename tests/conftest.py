import gc

import pytest


@pytest.fixture(autouse=True, scope="module")
def quick_collection():
    """Compiled kernels are millions of objects that stay, and each full collection would go through them again."""
    gc.set_threshold(20_000)
    gc.collect()
    gc.freeze()
