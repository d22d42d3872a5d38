"""Why an agent cannot be compiled: the author's line, and what to write instead."""

import contextlib
import dis
import inspect
import os
import re
from collections.abc import Iterator
from types import CodeType

from numba.core.errors import TypingError

from acodcop.checks import InputError
from acodcop.jit import errors

DECLARABLE = (
    "write int, float, bool, str, an array such as Floats or Ints2D from acodcop.agents, or one made of those: "
    "dict[K, V], list[V], set[V], tuple[A, B], V | None, or a dataclass"
)
SET_ORDER = "a compiled set has another order than Python's; go through sorted(…), or take min(…)"
_MARK = "Not for compiled agents: "
# By what Numba says. The first that matches is given.
_ADVICE = {
    r"(?:Unknown attribute '|Cannot resolve setattr: \(agent\w+\)\.)(\w+)(?:' of type agent| =)": (
        "{} is not declared; annotate it in the class, as in `{}: int`"
    ),
    r"Unknown attribute '(\w+)' of type view": (
        "a compiled view has no {}; it has id, size, unary, tables, neighbours, local_costs and constraints_with"
    ),
    r"Cannot infer the type of variable|imprecise type|undefined>?[,)]": (
        "nothing says what this empty list or dict will hold; put an item in it, or store it straight in a declared "
        "attribute or in an item of one"
    ),
    r"Cannot unify (.*?) for '": "a variable holds both {}; give each its own name",
    r"built-in function (min|max)>.*(?:key|default)=": "{} takes no key or default; write a loop",
    r"setitem\(DictType": "this key or item is not of the dict's type; change the annotation, or convert the value",
    r"GeneratorType_(shuffle|permutation).*list": "{} takes no list; give it np.array(items)",
    r"getitem\(array.*list\(": "an array cannot be indexed by a list; write np.array(indices)",
}
_OTHERWISE = "write it with loops over numbers, arrays, lists and dicts, or see docs/agents.md for what is supported"


def at(file: str, line: int, reason: str) -> InputError:
    """A refusal of that line."""
    return InputError(f"{os.path.basename(file)}, line {line}: {reason}")


def of_declaration(kind: type, name: str, reason: str) -> InputError:
    """A refusal of the line that gives a class this attribute."""
    for base in kind.__mro__ if name else ():
        with contextlib.suppress(OSError, TypeError):  # a notebook's class has no file
            lines, first = inspect.getsourcelines(base)
            for n in (n for n, line in enumerate(lines) if re.match(rf"\s*(def )?{name}\s*[:=(]", line)):
                return at(inspect.getfile(base), first + n, reason)
    return InputError(f"{kind.__name__}: {reason}")


def while_typing(reason: str) -> TypingError:
    """A refusal from where the line is not known. Numba adds it."""
    return TypingError(_MARK + reason)


@contextlib.contextmanager
def explained(code: CodeType) -> Iterator[None]:
    """Turn Numba's error about a function into a refusal. That is no error of Numba's, so the callers let it pass."""
    for line, reason in _lacking(code):
        raise at(code.co_filename, line, reason)
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Numba also fails with plain ones, such as an AssertionError
        text = errors.text_of(error)
        lines = [line for file, line in errors.places(text) if file == os.path.abspath(code.co_filename)]
        raise at(code.co_filename, lines[-1] if lines else code.co_firstlineno, _reason(text)) from error


def _lacking(code: CodeType) -> Iterator[tuple[int, str]]:
    """The lines with syntax of which Numba's own error would mislead."""
    if code.co_name == "<genexpr>":
        advice = "put it in square brackets, as in all([x > 0 for x in xs]), or write a loop"
        yield code.co_firstlineno, f"Numba has no generator expressions; {advice}"
    for step in (each for each in dis.get_instructions(code) if each.opname == "SET_ADD"):
        line = step.positions and step.positions.lineno or code.co_firstlineno
        yield line, "Numba has no set comprehensions; write set([x for x in xs])"
    for inner in (each for each in code.co_consts if isinstance(each, CodeType)):
        yield from _lacking(inner)


def _reason(text: str) -> str:
    if ours := re.search(f"{_MARK}(.*)", text):
        return ours[1]
    cause = errors.cause(text)
    for pattern, advice in _ADVICE.items():
        if found := re.search(pattern, cause):
            return advice.format(*found.groups() * 2)
    return f"Numba cannot compile this: {cause.rstrip('. ') or 'it gives no reason'}; {_OTHERWISE}"
