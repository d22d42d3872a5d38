"""Compile a researcher's plain Python function with `numba.njit`, so that a kernel can take it and inline it.

Unlike our own, it may allocate, its indices are checked, and the plain functions that it calls are compiled too.
Two passes are added to Numba's, as its manual describes under "Customizing the Compiler".
"""

import operator
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cache
from types import FunctionType
from typing import Any

from numba import extending, njit, types
from numba.core import compiler, compiler_machinery, ir, ir_utils, untyped_passes

from acodcop.jit import arithmetic
from acodcop.jit.passes import Pass, Pipeline, call, kind_of, named_object, operation_of
from acodcop.moved import renamed

_intrinsic: Any = extending.intrinsic
__getattr__ = renamed(
    __name__,
    random_position="acodcop.jit.draws:random_position",
    seed_random="acodcop.jit.draws:seed_random",
    read_only_part="acodcop.jit.views:read_only_part",
)


@dataclass(frozen=True, eq=False)
class Dialect:
    """What is done to a function beyond the usual, and to the helpers that it calls. Each has its own machine code."""

    passes: tuple[tuple[Any, Any], ...] = ()  # each with the pass that it follows

    def compiling(self, function: Callable[..., Any]) -> AbstractContextManager[None]:
        """Surrounds the compilation of each function."""
        return nullcontext()


_STEPS = Dialect()


@cache
def options(vector: bool = False, dialect: Dialect = _STEPS) -> dict[str, Any]:
    """For `njit`. With `vector`, the function is for a loop that the compiler vectorises, and uses `vector_math`."""

    class OwnPipeline(Pipeline):
        def define_pipelines(self) -> Any:
            self.state.vector, self.state.dialect = vector, dialect
            passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
            passes.add_pass_after(_KeepStores, untyped_passes.IRProcessing)
            passes.add_pass_after(Redirect, untyped_passes.InlineClosureLikes)  # to see into comprehensions too
            for own, after in dialect.passes:
                passes.add_pass_after(own, after)
            passes.finalize()
            return [passes]

        def compile_extra(self, function: Any) -> Any:
            with dialect.compiling(function):
                return super().compile_extra(function)

    return arithmetic.INLINE | {"boundscheck": True, "pipeline_class": OwnPipeline}


@cache
def compiled(function: Callable[..., Any], vector: bool = False, dialect: Dialect = _STEPS) -> Any:
    """The function under `njit`, with those `options`."""
    return njit(**options(vector, dialect))(getattr(function, "py_func", function))


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _KeepStores(Pass):
    """In a function with a comprehension, Numba drops a store to a view that is not read again. So read each."""

    _name = "acodcop_keep_stores"

    def rewritten(self, state: Any, scope: Any, statement: Any) -> Iterator[Any]:
        yield statement
        if isinstance(statement, ir.SetItem) or kind_of(getattr(statement, "value", None)) == "inplace_binop":
            yield from call(scope, scope.redefine("$read", statement.loc), _read, [statement.target])


@_intrinsic
def _read(_: Any, value: Any) -> Any:
    return types.none(value), lambda context, *_: context.get_dummy_value()


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class Redirect(Pass):
    """Compile the researcher's functions that the code names, and take its powers from `arithmetic`."""

    _name = "acodcop_redirect"

    def rewritten(self, state: Any, scope: Any, statement: Any) -> Iterator[Any]:
        if not isinstance(statement, ir.Assign):
            yield statement
            return
        named = named_object(state.func_ir, statement.value)
        function, operands = operation_of(state.func_ir, statement.value)
        if isinstance(named, FunctionType) and is_beside(named, state.func_id.func.__module__):
            statement.value = ir.Global("helper", compiled(named, state.vector, state.dialect), statement.loc)
            yield statement
        elif len(operands) == 2 and function in arithmetic.POWERS + arithmetic.FLOAT_POWERS * state.vector:
            yield from call(scope, statement.target, *_power(state, function, operands, statement.loc))
        elif len(operands) == 1 and state.vector and function in list(arithmetic.FUNCTIONS):
            yield from call(scope, statement.target, arithmetic.vector_function(function), operands)
        else:
            yield statement


def _power(state: Any, original: Any, operands: list[Any], place: Any) -> tuple[Any, list[Any]]:
    """What to call for a power, and with which variables."""
    base, exponent = operands
    source = ir_utils.guard(ir_utils.get_definition, state.func_ir, exponent)
    if state.vector:
        field, owner = (source.attr, source.value) if kind_of(source) == "getattr" else (None, exponent)
        is_module = named_object(state.func_ir, source) is not None
        return arithmetic.vector_power(original, field), [base, exponent, exponent if is_module else owner]
    constant = source.value if isinstance(source, ir.Const) else None
    is_negated = isinstance(constant, int) and constant < 0 or kind_of(source) == "unary" and source.fn is operator.neg
    line = f"{os.path.basename(place.filename)}, line {place.line}"
    return arithmetic.checked_power(original, is_negated, line), [base, exponent, exponent]


def is_beside(callee: Any, module: str | None) -> bool:
    """Whether a function is the researcher's as `module` is, which a plug-in's modules show by their common package."""
    package = str(callee.__module__).partition(".")[0]
    return callee.__module__ == module or package != "acodcop" and package == str(module).partition(".")[0]
