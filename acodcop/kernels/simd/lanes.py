"""SIMD blocks for Numba kernels: a few rows of numbers, held in registers.

The operations are generic LLVM vector code, which LLVM maps to whatever the CPU has. Blocks take + - * / (integers:
+ * & >>) with blocks and scalars. Loads and stores take flat arrays and check no bounds. Wherever an operation
takes `like`, give a block or a `shape`; a kernel is compiled and cached once for each shape.
"""

import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numpy.typing import DTypeLike, NDArray

from acodcop.jit import inlined
from acodcop.jit.calls import define_operator
from acodcop.kernels.simd.blocks import INDEX, BlockType, Emitter, block_like, intrinsic, operation

Block = Any  # exists in compiled code only
Shape = np.dtype[Any]
CACHED_BYTES = 2**22  # tables that are larger repay the work of prefetching them
AHEAD = 3  # agents or panels between a prefetch and its use


def shape(dtype: DTypeLike, rows: int, width: int) -> Shape:
    """What tells a kernel the form of its blocks: their NumPy type."""
    return np.dtype((dtype, (rows, width)))


def target() -> tuple[str, list[str]]:
    """The CPU that Numba compiles for, and its features. NUMBA_CPU_NAME and NUMBA_CPU_FEATURES can change them."""
    _, name, features = cpu_target.target_context.codegen().magic_tuple()
    return name, [feature[1:] for feature in features.split(",") if feature.startswith("+")]


def has_avx512() -> bool:
    """Whether the kernels may use AVX-512."""
    return "avx512f" in target()[1]


def has_avx2() -> bool:
    """Whether the kernels may use AVX2."""
    return "avx2" in target()[1]


def aligned(count: int, dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no row straddles two."""
    size = count * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][:size].view(dtype)


@operation("l", types.intp)
def rows(out: Emitter) -> Any:
    """rows(like): a constant."""
    return out.context.get_constant(types.intp, out.block.rows)


@operation("l", types.intp)
def width(out: Emitter) -> Any:
    """width(like): the lanes in a row, a constant."""
    return out.context.get_constant(types.intp, out.block.width)


@intrinsic(prefer_literal=True)
def with_rows(_: Any, like: Any, count: Any) -> Any:
    """with_rows(like, count): zeros like `like`, but with a constant `count` of rows."""
    block = BlockType(block_like(like).dtype, count.literal_value, block_like(like).width)
    return block(like, count), lambda *_: block.vector(None)


@intrinsic(prefer_literal=True)
def with_width(_: Any, like: Any, count: Any) -> Any:
    """with_width(like, count): zeros like `like`, but with a constant `count` of lanes in a row."""
    block = BlockType(block_like(like).dtype, block_like(like).rows, count.literal_value)
    return block(like, count), lambda *_: block.vector(None)


@operation("lb")
def fill(out: Emitter, x: Any) -> Any:
    """fill(like, x): x in every lane."""
    return x


@operation("lai")
def load(out: Emitter, array: Any, at: Any) -> Any:
    """load(like, array, at): consecutive rows."""
    return out.load(array, at, out.block.lanes)


@intrinsic
def load_as(_: Any, like: Any, array: Any, at: Any) -> Any:
    """As `load`, for a block of floats, from an array of its own type or of signed integers."""
    block = block_like(like)
    stored = BlockType(array.dtype, block.rows, block.width)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[1]).data
        x = Emitter(context, builder, stored).load(data, values[2], block.lanes)
        return x if stored.real else builder.sitofp(x, block.vector)

    return block(like, array, types.int64), generate


@operation("laii")
def load_first(out: Emitter, array: Any, at: Any, count: Any) -> Any:
    """load_first(like, array, at, count): no more than `count` floats, and zeros in the other lanes."""
    block, indices = out.block, ir.VectorType(count.type, out.block.lanes)
    counts = out.shuffle(lambda _: 0, out.ir.insert_element(indices(None), count, INDEX(0)))
    mask = out.ir.icmp_signed("<", indices(list(range(block.lanes))), counts)
    operands = out.pointer(array, at, block.lanes), INDEX(block.dtype.bitwidth // 8), mask, block.vector(None)
    signature = ir.FunctionType(block.vector, [operand.type for operand in operands])
    name = f"llvm.masked.load.v{block.lanes}f{block.dtype.bitwidth}.p0"
    return out.ir.call(cgutils.get_or_insert_function(out.ir.module, signature, name), operands)


@operation("aib", types.none)
def store(out: Emitter, array: Any, at: Any, x: Any) -> Any:
    """store(array, at, block)."""
    out.ir.store(x, out.pointer(array, at, out.block.lanes), align=out.block.dtype.bitwidth // 8)
    return out.context.get_dummy_value()


@operation("lai")
def tile(out: Emitter, array: Any, at: Any) -> Any:
    """tile(like, array, at): the same row in every row."""
    return out.shuffle(lambda i: i % out.block.width, out.load(array, at, out.block.width))


@operation("lai")
def spread(out: Emitter, array: Any, at: Any) -> Any:
    """spread(like, array, at): `array[at + g]` all along row g."""
    return out.shuffle(lambda i: i // out.block.width, out.load(array, at, out.block.rows))


@operation("b")
def by_columns(out: Emitter, x: Any) -> Any:
    """The lanes column after column, so that once stored, `spread` reads a column back."""
    return out.shuffle(lambda i: i % out.block.rows * out.block.width + i // out.block.rows, x)


def _number(out: Emitter, numbers: Any, at: Any, step: Any, g: int) -> Any:
    place = out.ir.add(at, out.ir.mul(step, at.type(g)))
    return out.ir.zext(out.ir.load(out.ir.gep(numbers, [place])), at.type)


@operation("laiiuii")
def gather(out: Emitter, array: Any, table: Any, stride: Any, numbers: Any, at: Any, step: Any) -> Any:
    """gather(like, array, table, stride, numbers, at, step): rows from all over an array.

    Row g starts at `table + numbers[at + g × step] × stride`.
    These are plain loads, since the gather instructions of many CPUs are slower.
    """
    base = out.ir.gep(array, [table])
    starts = [out.ir.mul(_number(out, numbers, at, step, g), stride) for g in range(out.block.rows)]
    if out.block.width > 1:
        return out.concatenate([out.load(base, start, out.block.width) for start in starts])
    block = out.block.vector(ir.Undefined)
    for g, start in enumerate(starts):
        block = out.ir.insert_element(block, out.ir.load(out.ir.gep(base, [start])), INDEX(g))
    return block


@operation("auib", types.none)
def scatter(out: Emitter, array: Any, numbers: Any, at: Any, x: Any) -> Any:
    """scatter(array, numbers, at, block): lane g goes to `array[numbers[at + g]]`."""
    for g, place in enumerate([_number(out, numbers, at, at.type(1), g) for g in range(out.block.lanes)]):
        out.ir.store(out.ir.extract_element(x, INDEX(g)), out.ir.gep(array, [place]))
    return out.context.get_dummy_value()


@operation("bbb")
def multiply_add(out: Emitter, a: Any, b: Any, c: Any) -> Any:
    """a × b + c, fused where the CPU can. Of a sum of two products, this says which one is fused."""
    return out.call(f"llvm.fmuladd.v{out.block.lanes}f{out.block.dtype.bitwidth}", a, b, c)


@operation("bb")
def unfused_sum(out: Emitter, a: Any, b: Any) -> Any:
    """a + b, never fused with a product, so that every CPU rounds it alike."""
    return out.ir.fadd(a, b)


@operation("bb")
def minimum(out: Emitter, a: Any, b: Any) -> Any:
    """The smaller of each pair of lanes."""
    return out.select("<", a, b)


@operation("bb")
def maximum(out: Emitter, a: Any, b: Any) -> Any:
    """The larger of each pair of lanes."""
    return out.select(">", a, b)


@operation("bbb")
def where(out: Emitter, test: Any, a: Any, b: Any) -> Any:
    """where(test, a, b): a where test is positive, else b."""
    return out.ir.select(out.ir.fcmp_ordered(">", test, out.block.vector(None)), a, b)


@operation("bb", types.int64)
def at_most(out: Emitter, a: Any, b: Any) -> Any:
    """A bit for each lane, set where a <= b."""
    return out.bits(out.ir.fcmp_ordered("<=", a, b))


@operation("bb", types.int64)
def equal(out: Emitter, a: Any, b: Any) -> Any:
    """A bit for each lane of an integer block, set where a == b."""
    return out.bits(out.ir.icmp_unsigned("==", a, b))


@operation("aibi", types.none)
def store_chosen(out: Emitter, array: Any, at: Any, x: Any, bits: Any) -> Any:
    """store_chosen(array, at, block, bits): the lanes whose bit is set, and anything after them. For 16 uint32."""
    code = out.ir
    if has_avx512():
        mask = code.bitcast(code.trunc(bits, ir.IntType(16)), ir.VectorType(ir.IntType(1), 16))
        chosen = out.call("llvm.experimental.vector.compress.v16i32", x, mask, x.type(ir.Undefined))
        code.store(chosen, out.pointer(array, at, 16), align=4)
        return out.context.get_dummy_value()
    # Elsewhere LLVM would move the lanes one by one, so look up the permutation of each eight.
    orders = bytearray(i for byte in range(256) for i in sorted(range(8), key=lambda i: not byte >> i & 1))
    table = out.context.insert_unique_const(code.module, "orders", cgutils.make_bytearray(orders))
    for first in (0, 8):
        byte = code.and_(code.lshr(bits, bits.type(first)), bits.type(255))
        order = code.load(code.gep(code.bitcast(table, ir.VectorType(ir.IntType(8), 8).as_pointer()), [byte]), align=1)
        eight = chosen = out.shuffle(range(first, first + 8).__getitem__, x, lanes=8)
        order = code.zext(order, eight.type)
        for i in map(INDEX, range(8)):
            chosen = code.insert_element(chosen, code.extract_element(eight, code.extract_element(order, i)), i)
        code.store(chosen, out.pointer(array, at, 8), align=4)
        at = code.add(at, code.ctpop(byte))
    return out.context.get_dummy_value()


@operation("bi", "scalar")
def lane(out: Emitter, x: Any, index: Any) -> Any:
    """lane(block, index): one number."""
    return out.ir.extract_element(x, index)


@operation("bb")
def add_halves(out: Emitter, a: Any, b: Any) -> Any:
    """The sum of two blocks, their bits taken as 16-bit integers."""
    return out.ir.bitcast(out.ir.add(out.halves(a), out.halves(b)), a.type)


@operation("b")
def floor(out: Emitter, x: Any) -> Any:
    """Each lane rounded down."""
    return out.call(f"llvm.floor.v{out.block.lanes}f{out.block.dtype.bitwidth}", x)


@operation("b")
def running_sum(out: Emitter, x: Any) -> Any:
    """The cumulative sums along each row."""
    width, lanes, add = out.block.width, out.block.lanes, out.ir.fadd if out.block.real else out.ir.add
    for level in range(width.bit_length() - 1):
        shifted = [i - (1 << level) if i % width >= 1 << level else lanes + i for i in range(lanes)]
        x = add(x, out.shuffle(shifted.__getitem__, x, out.block.vector(None)))
    return x


@operation("b")
def row_end(out: Emitter, x: Any) -> Any:
    """Each row's last lane, all along that row."""
    return out.shuffle(lambda i: i | (out.block.width - 1), x)


@operation("b")
def row_max(out: Emitter, x: Any) -> Any:
    """Each row's maximum, all along that row."""
    return out.across_row(lambda a, b: out.select(">", a, b), x)


@operation("b")
def row_min(out: Emitter, x: Any) -> Any:
    """Each row's minimum, all along that row."""
    return out.across_row(lambda a, b: out.select("<", a, b), x)


@intrinsic
def cast(_: Any, x: Any, dtype: Any) -> Any:
    """The same lanes in another type: floats to wider floats, or either way between floats and small integers."""
    result = BlockType(dtype.instance_type, x.rows, x.width)
    wider = result.dtype.bitwidth > x.dtype.bitwidth
    casts = {(True, True): "fpext", (True, False): "fptosi", (False, True): "sitofp"}
    instruction = casts.get((x.real, result.real), "zext" if wider else "trunc")
    return result(x, dtype), lambda _, builder, __, values: getattr(builder, instruction)(values[0], result.vector)


@intrinsic
def bits(_: Any, x: Any) -> Any:
    """The bits of float32 lanes, as uint32."""
    result = BlockType(types.uint32, x.rows, x.width)
    return result(x), lambda _, builder, __, values: builder.bitcast(values[0], result.vector)


@operation("b")
def bit_counts(out: Emitter, x: Any) -> Any:
    """The number of set bits in each lane of an integer block."""
    return out.call(f"llvm.ctpop.v{out.block.lanes}i{out.block.dtype.bitwidth}", x)


@intrinsic
def stack(_: Any, top: Any, bottom: Any) -> Any:
    """The rows of two like blocks in one."""
    both = BlockType(top.dtype, 2 * top.rows, top.width)
    return both(top, top), lambda context, code, _, values: Emitter(context, code, both).shuffle(lambda i: i, *values)


def _float_format(block: BlockType) -> tuple[Any, Any]:
    """The mantissa's length and the exponent's bias, in every lane."""
    limits = np.finfo(str(block.dtype))
    return block.integers([int(limits.nmant)] * block.lanes), block.integers([int(limits.maxexp) - 1] * block.lanes)


@operation("b")
def _exponent(out: Emitter, x: Any) -> Any:
    """floor(log2(x)) of positive, normal numbers."""
    mantissa, bias = _float_format(out.block)
    return out.ir.sitofp(out.ir.sub(out.ir.lshr(out.ir.bitcast(x, out.block.integers), mantissa), bias), x.type)


@operation("bb")
def _scaled(out: Emitter, x: Any, power: Any) -> Any:
    """x * 2**trunc(power), where the result is a normal number."""
    shift = out.ir.shl(out.ir.fptosi(power, out.block.integers), _float_format(out.block)[0])
    return out.ir.bitcast(out.ir.add(out.ir.bitcast(x, out.block.integers), shift), x.type)


def _overload_arithmetic(symbol: Any, in_place: Any, on_floats: str, on_integers: str) -> None:
    @operation("bb")
    def apply(out: Emitter, a: Any, b: Any) -> Any:
        if out.block.real:
            return getattr(out.ir, on_floats)(a, b, flags=("contract",))
        return getattr(out.ir, on_integers)(a, b)

    for each in (symbol, in_place):
        define_operator(each, BlockType, apply.signature, apply.emit_call)


_overload_arithmetic(operator.add, operator.iadd, "fadd", "add")
_overload_arithmetic(operator.sub, operator.isub, "fsub", "sub")
_overload_arithmetic(operator.mul, operator.imul, "fmul", "mul")
_overload_arithmetic(operator.truediv, operator.itruediv, "fdiv", "udiv")
_overload_arithmetic(operator.and_, operator.iand, "", "and_")
_overload_arithmetic(operator.rshift, operator.irshift, "", "lshr")


@intrinsic
def count_bits(_: Any, bits: Any) -> Any:
    """The number of set bits."""
    return bits(bits), lambda context, builder, signature, values: builder.ctpop(values[0])


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest set bit."""
    return bits(bits), lambda context, builder, signature, values: builder.cttz(values[0], cgutils.false_bit)


@intrinsic
def keep_rolled(_: Any) -> Any:
    """Keep LLVM from unrolling the loop around this call: for a few turns, the extra branches cost more."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        nothing = ir.InlineAsm(ir.FunctionType(ir.VoidType(), []), "", "", side_effect=True)
        builder.call(nothing, [], attrs=("convergent", "nounwind"))
        return context.get_dummy_value()

    return types.none(), generate


@intrinsic
def prefetch(_: Any, array: Any, at: Any) -> Any:
    """prefetch(array, at): start to load the cache line of `array[at]`, which need not exist."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = builder.extract_value(values[0], context.data_model_manager[array].get_field_position("data"))
        line = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        operands = line, INDEX(0), INDEX(3), INDEX(1)  # to be read, in every cache, as data
        kind = ir.FunctionType(ir.VoidType(), [operand.type for operand in operands])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), operands)
        return context.get_dummy_value()

    return types.none(array, types.intp), generate


@inlined
def half(words: Block, which: int) -> Block:
    """The lower (0) or upper (1) 16 bits of each uint32 lane, as float32."""
    return cast(words >> 16 * which & 0xFFFF, np.float32)


@inlined
def log2(x: Block) -> Block:
    """The logarithm of positive, normal numbers, to about seven digits."""
    whole = _exponent(x * math.sqrt(2))
    near_one = _scaled(x, 0.0 - whole)
    s = (near_one - 1.0) / (near_one + 1.0)
    square = s * s
    return whole + s * (1.0 + square * (1 / 3 + square * (1 / 5 + square * (1 / 7)))) * (2 / math.log(2))


@inlined
def exp2(x: Block) -> Block:
    """2**x for x <= 0, to about six digits. Anything below 2**-100 comes out as that."""
    x = maximum(x, -100.0)
    whole = floor(x + 0.5)
    y = (x - whole) * math.log(2)
    return _scaled(1.0 + y * (1.0 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720)))))), whole)
