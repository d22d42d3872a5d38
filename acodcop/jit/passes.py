"""What our compilers and their passes are made with, as Numba's manual describes under "Customizing the Compiler"."""

from collections.abc import Iterator
from typing import Any

from numba.core import compiler, compiler_machinery, ir, ir_utils

from acodcop.haste import in_haste


class Pipeline(compiler.CompilerBase):
    """Subclasses list their passes."""

    def compile_extra(self, function: Any) -> Any:
        return in_haste(super().compile_extra, function)


class Pass(compiler_machinery.FunctionPass):
    """Puts the statements that `rewritten` gives in the place of each one."""

    def __init__(self) -> None:
        super().__init__()

    def rewritten(self, state: Any, scope: Any, statement: Any) -> Iterator[Any]:
        yield statement

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        code._definitions = ir_utils.build_definitions(code.blocks)
        for block in code.blocks.values():
            block.body = [new for old in block.body for new in self.rewritten(state, block.scope, old)]
        code._definitions = ir_utils.build_definitions(code.blocks)
        state.typingctx.refresh()  # `arithmetic` makes its overloads on demand
        return True


def call(scope: Any, target: Any, function: Any, arguments: list[Any]) -> Iterator[Any]:
    """The statements of `target = function(*arguments)`."""
    name = scope.redefine("$function", target.loc)
    yield ir.Assign(ir.Global("function", function, target.loc), name, target.loc)
    yield ir.Assign(ir.Expr.call(name, arguments, (), target.loc), target, target.loc)


def kind_of(value: Any) -> str | None:
    """Of an expression, such as "call"."""
    return value.op if isinstance(value, ir.Expr) else None


def operation_of(code: Any, value: Any) -> tuple[Any, list[Any]]:
    """The function and the operands of a binary operator or a plain call."""
    if kind_of(value) in ("binop", "inplace_binop"):
        return value.fn, [value.lhs, value.rhs]
    if (
        kind_of(value) == "call"
        and not (value.kws or value.vararg)
        and callable(function := named_object(code, value.func))
    ):
        return function, list(value.args)
    return None, []


def named_object(code: Any, value: Any) -> Any:
    """The Python object that a global name stands for, or an attribute of one."""
    found = ir_utils.guard(ir_utils.get_definition, code, value) if isinstance(value, ir.Var) else value
    if kind_of(found) == "getattr":
        owner = named_object(code, found.value)
        return None if owner is None else getattr(owner, found.attr, None)
    return found.value if isinstance(found, ir.Global | ir.FreeVar) else None
