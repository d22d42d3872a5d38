"""`np.random` and `random` in a researcher's functions. Compiled code has generators of its own, in each thread."""

import contextlib
import random
from collections.abc import Iterator
from typing import Any

import numpy as np
from numba import extending, types
from numba.cpython import randomimpl

from acodcop.jit import kernel

_intrinsic: Any = extending.intrinsic


@kernel
def seed_random(seed: int) -> None:
    """Seed compiled code's generators. Python's own are not touched."""
    np.random.seed((seed ^ seed >> 32) & 0xFFFFFFFF)
    random.seed(seed >> 16 & 0xFFFFFFFF)


@contextlib.contextmanager
def python_seeded(seed: int) -> Iterator[None]:
    """Within the block, Python's generators are in the state that `seed_random` gives compiled code's."""
    before = np.random.get_state(), random.getstate()
    np.random.seed(seed >> 16 & 0xFFFFFFFF)  # `random.seed` would make another state of the same number
    state: Any = np.random.get_state()
    random.setstate((before[1][0], (*state[1].tolist(), state[2]), None))
    np.random.seed((seed ^ seed >> 32) & 0xFFFFFFFF)
    try:
        yield
    finally:
        np.random.set_state(before[0])
        random.setstate(before[1])


@_intrinsic
def random_position(_: Any) -> Any:
    """A number that changes with every draw in compiled code. Numba has no public way to read its generators."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total = context.get_constant(types.int32, 0)
        for state in (randomimpl.get_state_ptr(context, builder, name) for name in ("np", "py")):
            for field in (randomimpl.get_index_ptr, randomimpl.get_array_ptr, randomimpl.get_has_gauss_ptr):
                first = builder.load(builder.bitcast(field(builder, state), total.type.as_pointer()))
                total = builder.add(builder.mul(total, total.type(1021)), first)
        return total

    return types.int32(), generate


@kernel
def has_drawn(seed: int) -> bool:
    """Whether compiled code has drawn since `seed_random(seed)`, which this does again."""
    position = random_position()
    seed_random(seed)
    return position != random_position()
