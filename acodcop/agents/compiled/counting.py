"""Count references without atomic instructions, which would take over half of a run.

Numba's runtime calls `NRT_incref` and `NRT_decref` for each use of an array, list or dict, as threads may share one.
A run's agents share nothing with any other thread. Both functions are `linkonce`, so a module that defines them keeps
its own; ours are inlined and then dropped, and reach no other code. All that we take from the runtime is those names,
that of the destructor, and that the count is the first word of what they point to.
"""

from typing import Any

from llvmlite import ir
from numba import types

from acodcop.agents.compiled.declarations import intrinsic

_WORD, _ADDRESS = ir.IntType(64), ir.IntType(8).as_pointer()
_COUNTING = ir.FunctionType(ir.VoidType(), [_ADDRESS])


@intrinsic
def count_in_one_thread(_: Any) -> Any:
    """For the function that calls this, and for all that is inlined into it."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _define(builder.module, "NRT_incref", 1)
        _define(builder.module, "NRT_decref", -1)
        return context.get_dummy_value()

    return types.none(), generate


def _define(module: Any, name: str, change: int) -> None:
    function = module.globals.get(name) or ir.Function(module, _COUNTING, name)
    function.linkage = "linkonce_odr"
    function.attributes.add("alwaysinline")
    builder, (owner,) = ir.IRBuilder(function.append_basic_block()), function.args
    with builder.if_then(builder.icmp_unsigned("!=", owner, _ADDRESS(None)), likely=True):
        address = builder.bitcast(owner, _WORD.as_pointer())
        builder.store(count := builder.add(builder.load(address), _WORD(change)), address)
        if change < 0:
            with builder.if_then(builder.icmp_unsigned("==", count, _WORD(0)), likely=False):
                builder.call(ir.Function(module, _COUNTING, "NRT_MemInfo_call_dtor"), [owner])
    builder.ret_void()
