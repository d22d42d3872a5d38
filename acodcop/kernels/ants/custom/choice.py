"""Draw a value in proportion to its weight (equation 5)."""

import numpy as np
from numba.extending import register_jitable

from acodcop.jit import at, inlined
from acodcop.kernels.simd import lanes
from acodcop.kernels.simd.lanes import Block
from acodcop.network import Floats

WIDTH = 16
SHAPE = lanes.shape(np.float64, 1, WIDTH)


@register_jitable(forceinline=True)
def roulette(weights: Floats) -> int:
    """An index, drawn in proportion to the weights. Called from Python, it draws from NumPy's own generator."""
    return _spin(weights, np.random.random())


@inlined(slices=True)
def _spin(weights: Floats, share: float) -> int:
    numbers = np.ascontiguousarray(np.asarray(weights, np.float64))
    sums, size = lanes.fill(SHAPE, 0.0), len(numbers)
    for start in range(0, size, WIDTH):
        lanes.keep_rolled()
        sums = _accumulated(sums, numbers, start, size)
    threshold = _total(sums) * share
    passed, sums = lanes.count_bits(lanes.at_most(sums, threshold)), lanes.fill(SHAPE, 0.0)
    for start in range(0, size - WIDTH, WIDTH):
        lanes.keep_rolled()
        sums = _accumulated(sums, numbers, start, size)
        passed += lanes.count_bits(lanes.at_most(sums, threshold))
    return min(passed, size - 1)


@inlined
def accumulate(weights: Floats, first: int, size: int, sums: Floats, start: int) -> None:
    """Write the running sums of `size` weights for `draw`, padded to a multiple of `WIDTH`."""
    row = lanes.fill(SHAPE, 0.0)
    for part in range(0, size, WIDTH):
        lanes.keep_rolled()
        row = _accumulated(row, weights, first + part, first + size)
        lanes.store(sums, start + part, row)
    _total(row)


@inlined
def draw(sums: Floats, first: int, size: int, share: float) -> int:
    """The index at which the running sums pass this share of their total."""
    threshold = sums[at(first + size - 1)] * share
    passed, part = lanes.count_bits(lanes.at_most(lanes.load(SHAPE, sums, first), threshold)), WIDTH
    while part < size:
        passed += lanes.count_bits(lanes.at_most(lanes.load(SHAPE, sums, first + part), threshold))
        part += WIDTH
    return min(passed, size - 1)


@inlined
def _accumulated(sums: Block, weights: Floats, start: int, end: int) -> Block:
    """The next row of running sums."""
    return lanes.row_end(sums) + lanes.running_sum(lanes.load_first(sums, weights, start, end - start))


@inlined
def _total(sums: Block) -> float:
    if not lanes.lane(sums, WIDTH - 1) > 0:
        raise ValueError("all of an ant's weights are 0, perhaps because a large exponent makes them underflow")
    return lanes.lane(sums, WIDTH - 1)
