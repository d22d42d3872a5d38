"""Parts of a kernel's arrays, as a researcher's functions get them."""

from typing import Any

from numba import extending, types

_type_callable: Any = extending.type_callable


def part(array: Any, start: Any, length: Any) -> Any:
    """`array[start : start + length]`. Compiled code does not check the bounds."""
    return array[int(start) : int(start) + int(length)]


def read_only_part(array: Any, start: Any, length: Any) -> Any:
    """One that cannot be written to."""
    view = part(array, start, length)
    view.flags.writeable = False
    return view


@_type_callable(part)
def _type(_: Any) -> Any:
    return lambda array, start, length: array(array, types.int64, types.int64)


@_type_callable(read_only_part)
def _read_only_type(_: Any) -> Any:
    return lambda array, start, length: array.copy(readonly=True)(array, types.int64, types.int64)


@extending.lower_builtin(part, types.Array, types.int64, types.int64)
@extending.lower_builtin(read_only_part, types.Array, types.int64, types.int64)
def _lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    whole = context.make_array(signature.args[0])(context, builder, values[0])
    view, size = context.make_array(signature.return_type)(context, builder), whole.itemsize
    data = builder.gep(whole.data, [values[1]])
    context.populate_array(view, data=data, shape=[values[2]], strides=[size], itemsize=size, meminfo=None)
    return view._getvalue()
