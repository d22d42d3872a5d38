"""Compile a function with Numba: `@kernel` keeps it a function, and `@inlined` makes it part of its callers.

Both can be called from Python and from compiled code. They cannot allocate, because
counting references to a dozen arrays in every call would cost more than the work itself; so they are handed their
working arrays, mostly in named tuples. They check no bounds, divide as NumPy does, and release the GIL.

With `fma=True` the compiler may fuse a product and a sum of scalars, which then rounds once and not twice.
With `interleave=N` its vector loops work on N vectors at once, in place of as many as LLVM likes.
With `slices=True` a function may return part of an array. A named tuple may have `@property @inlined` methods.
"""

import numpy as np

from acodcop.jit.functions import ByClass, inlined, kernel

__all__ = ["ByClass", "at", "inlined", "kernel"]

at = np.uint64  # an unsigned index spares an inner loop the test for counting from the end
