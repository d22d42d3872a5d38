"""Find the functions in a plug-in that nothing calls. Their author most likely took them for steps or handlers."""

import ast
from collections.abc import Collection, Iterable, Iterator
from typing import TypeGuard

from acodcop.plugins.sources import Sources

_Function = ast.FunctionDef


def uncalled(sources: Sources, called: Collection[str], classes: Collection[str] = ()) -> list[tuple[str, int]]:
    """The functions of the plug-in's own file, and the methods of its `classes`, that no code names.

    acodcop itself calls those that are `called`. Each comes with its line.
    """
    own, *helpers = (_parsed(content) for _, content in sources.files)
    bodies = [each.body for each in own.body if isinstance(each, ast.ClassDef) and each.name in classes]
    functions = [(node.name, node.lineno) for node in own.body if _is_plain(node)] + _imported_functions(own, helpers)
    # A helper module, or `getattr`, reaches a function as an attribute. What an uncalled function calls is not
    # listed, as mending the one mends the other.
    named = {*called, *_globals(own), *(name for tree in helpers for name in (*_globals(tree), *_attributes(tree)))}
    named |= {node.value for node in ast.walk(own) if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    found = [(name, line) for name, line in functions if name not in named]
    named |= set(_attributes(own))
    methods = [(node.name, node.lineno) for body in bodies for node in body if _is_plain(node)]
    return found + [(name, line) for name, line in methods if name not in named]


def class_names(sources: Sources) -> list[str]:
    """Every name in the files that could be a message's class."""
    nodes = (node for _, content in sources.files for node in ast.walk(_parsed(content)))
    return [name for node in nodes if isinstance(name := getattr(node, "name", getattr(node, "id", None)), str)]


def _parsed(content: bytes) -> ast.Module:
    try:
        return ast.parse(content)
    except (SyntaxError, ValueError):  # a file of a helper package, which was never imported
        return ast.Module([], [])


def _is_plain(node: ast.AST) -> TypeGuard[_Function]:
    """Whether it is a function, and has no decorator such as Numba's `overload`, which keeps it to call it later."""
    if not isinstance(node, _Function) or node.name.startswith("__"):
        return False
    return all(any(map(ast.unparse(each).__contains__, ("jit", "method"))) for each in node.decorator_list)


def _globals(node: ast.AST, hidden: frozenset[str] = frozenset()) -> Iterator[str]:
    """The names that code reads, but for a function's own name, arguments and variables."""
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load) and node.id not in hidden:
        yield node.id
    if isinstance(node, _Function):
        inner = [each for statement in node.body for each in ast.walk(statement)]
        variables = {each.id for each in inner if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store)}
        yield from (name for each in (node.args, *node.decorator_list) for name in _globals(each, hidden))
        hidden |= {*variables, *(each.arg for each in node.args.args)} | ({node.name} if not node.col_offset else set())
    for child in node.body if isinstance(node, _Function) else ast.iter_child_nodes(node):
        yield from _globals(child, hidden)


def _attributes(tree: ast.Module) -> Iterator[str]:
    """Those of `self`, `super()` and other plain names, which may be an agent or a module."""
    nodes = (node for node in ast.walk(tree) if isinstance(node, ast.Attribute))
    return (node.attr for node in nodes if isinstance(node.value, ast.Name | ast.Call | ast.Subscript))


def _imported_functions(own: ast.Module, helpers: Iterable[ast.Module]) -> list[tuple[str, int]]:
    """A step can be taken from a helper module by its name."""
    defined = {node.name for tree in helpers for node in tree.body if isinstance(node, _Function)}
    imports = [node for node in own.body if isinstance(node, ast.ImportFrom)]
    return [(each.asname or each.name, node.lineno) for node in imports for each in node.names if each.name in defined]
