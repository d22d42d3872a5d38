"""Find the functions in a plug-in that nothing calls. Their author most likely took them for steps or handlers."""

import ast
from collections.abc import Collection, Iterable, Iterator

from acodcop.plugins.sources import Sources

_Function = ast.FunctionDef


def uncalled(sources: Sources, called: Collection[str], classes: Collection[str] = ()) -> list[tuple[str, int]]:
    """The functions of the plug-in's own file, and the methods of its `classes`, that no code names.

    acodcop itself calls those that are `called`. Each comes with its line.
    """
    own, *helpers = (_parsed(content) for _, content in sources.files)
    bodies = [own.body, *(node.body for node in own.body if isinstance(node, ast.ClassDef) and node.name in classes)]
    functions = [node for body in bodies for node in body if isinstance(node, _Function) and not _is_registered(node)]
    named = {*called, *(name for tree in (own, *helpers) for name in _names(tree, set(functions)))}
    # What only an uncalled function calls is not listed: mending the one mends the other.
    named |= {name for function in functions for name in _names(function, ()) if name != function.name}
    found = [(each.name, each.lineno) for each in functions if not each.name.startswith("__")]
    found += _imported_functions(own, helpers)
    return [(name, line) for name, line in found if name not in named]


def class_names(sources: Sources) -> list[str]:
    """Every name in the files that could be a message's class."""
    nodes = (node for _, content in sources.files for node in ast.walk(_parsed(content)))
    return [name for node in nodes if isinstance(name := getattr(node, "name", getattr(node, "id", None)), str)]


def _parsed(content: bytes) -> ast.Module:
    try:
        return ast.parse(content)
    except (SyntaxError, ValueError):  # a file of a helper package, which was never imported
        return ast.Module([], [])


def _is_registered(function: _Function) -> bool:
    """A decorator such as Numba's `overload` keeps the function, to call it later."""
    return any(not any(map(ast.unparse(each).__contains__, ("jit", "method"))) for each in function.decorator_list)


def _names(node: ast.AST, skipped: Collection[ast.AST]) -> Iterator[str]:
    """The names, attributes and texts (for `getattr`) in a piece of code."""
    if isinstance(node, ast.Name | ast.Attribute):
        yield node.id if isinstance(node, ast.Name) else node.attr
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    for child in ast.iter_child_nodes(node):
        if child not in skipped:
            yield from _names(child, skipped)


def _imported_functions(own: ast.Module, helpers: Iterable[ast.Module]) -> list[tuple[str, int]]:
    """A step can be taken from a helper module by its name."""
    defined = {node.name for tree in helpers for node in tree.body if isinstance(node, _Function)}
    imports = [node for node in own.body if isinstance(node, ast.ImportFrom)]
    return [(each.asname or each.name, node.lineno) for node in imports for each in node.names if each.name in defined]
