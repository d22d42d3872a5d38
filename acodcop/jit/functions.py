"""Kernels and their helpers.

`njit` turns every function into machine code of its own, so LLVM optimises a helper again within each caller, and
within each caller's caller. Here a helper only gets as far as LLVM's instructions, and a kernel is optimised once.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.core import compiler, typed_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import TypingError
from numba.core.registry import cpu_target

from acodcop.jit.cache import KernelCache, config
from acodcop.jit.calls import define_call
from acodcop.jit.passes import Pipeline
from acodcop.jit.records import Reference, as_passed, holds_reference
from acodcop.jit.shortcuts import Shortcuts

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_WRAPPER = "_ZN7cpython"  # how its mangled name starts
_UNUSED_PASSES = {"with_lifting", "inline_closure_likes", "nopython_rewrites", "inline_overloads", "literal_unroll"}


class _Pipeline(Pipeline):
    """Numba's, without the passes for what kernels do not have: closures, `with` and array expressions."""

    def define_pipelines(self) -> Any:
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        unused = set(_UNUSED_PASSES)
        if not self.state.flags.nrt:
            manager.add_pass_after(Shortcuts, typed_passes.PreLowerStripPhis)
            unused.add("ir_legalization")  # which marks where to free each variable
        manager.passes = [each for each in manager.passes if each[0].name() not in unused]
        manager.finalize()
        return [manager]


class _EntryPipeline(_Pipeline):
    def define_pipelines(self) -> Any:
        self.state.library = _OptimisedOnce(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


class Function:
    """A function for compiled code to call. Called from Python, it is compiled to machine code, and cached."""

    def __init__(
        self, function: Callable[..., Any], inline: bool, options: dict[str, Any], interleave: int = 0
    ) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self._inline = function, inline
        self._options = _OPTIONS | {"forceinline": inline} | options
        self._interleave = interleave
        self._compiled: dict[tuple[Any, ...], Any] = {}
        self._entry: Any = None
        self._numba_type_ = define_call(self, self.signature, self.emit_call)

    def __call__(self, *arguments: Any) -> Any:
        if config.DISABLE_JIT:
            return self.py_func(*arguments)
        if self._entry is None:
            with global_compiler_lock:  # two threads must not each make their own
                self._entry = self._entry or self._make_entry()
        try:
            return self._entry(*arguments)
        except BaseException:
            self._entry._cache.end_turn()  # it may have failed or been interrupted while compiling
            raise

    def _make_entry(self) -> Any:
        def entry(*arguments: Any) -> Any:
            return self(*arguments)

        entry.__module__, entry.__qualname__ = self.py_func.__module__, f"{self.py_func.__qualname__}.entry"
        dispatcher: Any = njit(nogil=True, pipeline_class=_EntryPipeline, **_OPTIONS)(entry)
        dispatcher._cache = KernelCache(self.py_func)
        return dispatcher

    def signature(self, *given: Any, **named: Any) -> Any:
        """The signature of a call with arguments of these types."""
        python = inspect.signature(self.py_func)
        try:
            bound = python.bind(*given, **named).arguments
        except TypeError as error:
            raise TypingError(f"{self.py_func.__name__}: {error}") from None
        kinds = tuple(
            as_passed(bound[name]) if name in bound else types.Omitted(each.default)
            for name, each in python.parameters.items()
        )
        if kinds not in self._compiled:
            self._compiled[kinds] = self._compile(kinds)
        result = self._compiled[kinds].signature
        if holds_reference(result.return_type):
            raise TypingError(f"{self.py_func.__name__} gets a named tuple by reference, and so cannot return it")
        return result if len(given) == len(kinds) else result.replace(pysig=python)

    def emit_call(self, context: Any, builder: Any, signature: Any, values: Any) -> Any:
        """Write the instructions of a call."""
        result = self._compiled[tuple(signature.args)]
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, values)

    def _compile(self, kinds: tuple[Any, ...]) -> Any:
        flags: Any = compiler.Flags()
        cpu_target.options.parse_as_flags(flags, self._options | {"nopython": True, "no_cpython_wrapper": True})
        flags.no_compile = True
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _Unoptimised(target.codegen(), self.py_func.__qualname__)
        library.interleave = self._interleave
        if not self._inline:
            names = self.py_func.__code__.co_varnames
            records = {name: kind.record for name, kind in zip(names, kinds, strict=False) if type(kind) is Reference}
            library.references = {
                f"arg.{name}": target.get_abi_sizeof(target.get_value_type(record)) for name, record in records.items()
            }
        with global_compiler_lock:
            return compiler.compile_extra(typing, target, self.py_func, kinds, None, flags, {}, library, _Pipeline)


class _OptimisedOnce(JITCodeLibrary):
    """Without Numba's two rounds ahead of the full one, which serve to drop reference counts."""

    def add_ir_module(self, module: Any) -> None:
        # The wrapper that unpacks Python's arguments runs once a call, yet would take a third of the optimiser's time.
        for wrapper in (each for each in module.functions if each.blocks and each.name.startswith(_WRAPPER)):
            wrapper.attributes.add("noinline")
            wrapper.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        manager, builder = self._codegen._module_pass_manager()
        manager.run(self._final_module, builder)


class _Unoptimised(_OptimisedOnce):
    """Instructions that are only ever linked into a caller."""

    references: dict[str, int] = {}  # the arguments that point to a named tuple, and its size
    interleave = 0

    def add_ir_module(self, module: Any) -> None:
        # Without this promise, any store to an array might change a field, which loops would then read again.
        own = [function for function in module.functions if function.blocks][:1]  # the others are Numba's
        for argument in (argument for function in own for argument in function.args):
            if argument.name in self.references:
                argument.add_attribute("noalias")
                argument.attributes.dereferenceable, argument.attributes.align = self.references[argument.name], 8
        if own and self.interleave:
            _ask_to_interleave(own[0], self.interleave)
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _ask_to_interleave(function: Any, count: int) -> None:
    """Put LLVM's hint on every branch. It heeds the one that closes a loop, which must be a node that names itself."""
    module = function.module
    hint = module.add_metadata(["llvm.loop.interleave.count", ir.IntType(32)(count)])
    loop = module.add_metadata([hint])
    loop.operands = (loop, hint)
    for block in function.blocks:
        if block.terminator.opname == "br":
            block.terminator.set_metadata("llvm.loop", loop)


class ByClass:
    """One name for several functions. The class of the first argument, a named tuple or None, picks one."""

    def __init__(self, functions: dict[type, Function]) -> None:
        self._functions = functions
        self._numba_type_ = define_call(self, self._signature, self._emit_call)

    def __call__(self, *arguments: Any) -> Any:
        return self._functions[type(arguments[0])](*arguments)

    def _signature(self, *given: Any) -> Any:
        return self._picked(given[0]).signature(*given)

    def _emit_call(self, context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return self._picked(signature.args[0]).emit_call(context, builder, signature, values)

    def _picked(self, kind: Any) -> Function:
        record = kind.record if isinstance(kind, Reference) else kind
        return self._functions[type(None) if record == types.none else record.instance_class]


def _decorator(inline: bool) -> Any:
    def decorate(function: Any = None, *, fma: bool = False, slices: bool = False, interleave: int = 0) -> Any:
        options = ({"fastmath": {"contract"}} if fma else {}) | ({"_nrt": True} if slices else {})
        make = functools.partial(Function, inline=inline, options=options, interleave=interleave)
        return make(function) if function else make

    return decorate


kernel, inlined = _decorator(inline=False), _decorator(inline=True)
