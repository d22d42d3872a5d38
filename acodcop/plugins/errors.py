"""A researcher's mistakes as one line that says where they are."""

import contextlib
import dis
import os
import re
import traceback
from collections.abc import Iterator
from pathlib import Path
from types import CodeType

from acodcop.checks import InputError
from acodcop.jit import errors
from acodcop.variants.steps import StepError


@contextlib.contextmanager
def blamed_on(files: list[str], ours_too: bool = False, debug: bool = False) -> Iterator[None]:
    """Turn an error into an `InputError` that names the last line of these files that it passed, or the first file.

    With `debug`, one that was raised in them stays as it is, with its traceback.
    """
    try:
        yield
    except Exception as error:
        if isinstance(error, InputError) and not ours_too or debug and not isinstance(error, StepError):
            raise
        raise InputError(_described(error, files)) from error


def _described(error: Exception, files: list[str]) -> str:
    frames = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    reason = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    if isinstance(error, StepError):
        frames, reason = [(error.code.co_filename, error.code.co_firstlineno)], str(error)
    elif isinstance(error, SyntaxError) and error.filename in files:
        frames, reason = [(error.filename, error.lineno)], f"{type(error).__name__}: {error.msg}"
    elif isinstance(error, errors.COMPILER_ERRORS):
        text = errors.text_of(error)
        frames += errors.places(text)
        if "acodcop" in text.partition(">>>")[0]:  # it is about our call of a helper, whose own error follows
            text = text.rpartition("raised a specific error:")[2]
        reason = f"Numba cannot compile this: {errors.cause(text)}"
        reason += "; debug=True (--debug) runs it as Python" * ("'breakpoint'" in reason or "print" in reason)
        if undefined := re.search(r"NameError: name '(\w+)' is not defined", reason):  # for which Numba has no place
            frames += [(file, line) for file in files for line in _uses_of_global(undefined[1], file)[:1]]
    known = {os.path.abspath(file) for file in files}
    own = [(file, line) for file, line in frames if os.path.abspath(file) in known]
    place = f"{os.path.basename(own[-1][0])}, line {own[-1][1]}" if own else os.path.basename(files[0])
    return f"{place}: {reason}"


def _uses_of_global(name: str, file: str) -> list[int]:
    """The lines on which functions in the file read it."""
    lines = []
    with contextlib.suppress(OSError, SyntaxError):
        codes = [compile(Path(file).read_bytes(), file, "exec")]
        for code in codes:
            codes += [each for each in code.co_consts if isinstance(each, CodeType)]
            reads = (each for each in dis.get_instructions(code) if (each.opname, each.argval) == ("LOAD_GLOBAL", name))
            lines += [each.positions.lineno for each in reads if each.positions and each.positions.lineno]
    return sorted(lines)
