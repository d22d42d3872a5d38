"""Problem files. The extension names the format, which is a module or package with `read` and usually `write`."""

import glob
import os
import warnings
from pathlib import Path

from acodcop.checks import InputError, whole
from acodcop.formats import dimacs, foreign, pydcop, wcsp, xcsp
from acodcop.formats.common import limits
from acodcop.formats.common.draft import Draft, NotAProblem, at
from acodcop.formats.common.files import COMPRESSORS, read_bytes, write_text
from acodcop.formats.common.text import decode
from acodcop.problem import Problem

__all__ = ["NotAProblem", "is_problem_file", "load", "save"]

_FORMATS = {".yaml": pydcop, ".yml": pydcop, ".xml": xcsp, ".xcsp": xcsp, ".wcsp": wcsp, ".col": dimacs}
_NOTES_SHOWN = 5


def is_problem_file(path: str | os.PathLike[str]) -> bool:
    """Whether the name has an extension that `load` reads. The file is not opened."""
    return _extension(Path(path)) in _FORMATS


def is_foreign_file(path: str | os.PathLike[str]) -> bool:
    """Whether the name is that of a problem in a format that `load` does not read, but can advise on."""
    return foreign.by_extension(_extension(Path(path))) is not None


def load(path: str | os.PathLike[str], *, encoding: str | None = None, colors: int | None = None) -> Problem:
    """Read a pyDcop, XCSP, WCSP or DIMACS file, perhaps compressed. What had to be assumed is told in warnings.

    `encoding` is for a file that is not Unicode. `colors` is the number of colours for a DIMACS graph, 3 by default.
    A YAML or XML file that is plainly something else raises `NotAProblem`, and a broken problem a plain `InputError`.
    """
    file, draft = _path(path), Draft()
    with at(str(file)):
        if other := foreign.by_extension(_extension(file)):
            raise NotAProblem(other.advice(file, _extension(file)))
        module = _FORMATS[_known_extension(file)]
        if colors is not None and module is not dimacs:
            raise InputError("colors is only for DIMACS graphs (.col); this file has its own domains")
        options = {} if colors is None else {"colors": whole("colors", colors, 1)}
        text = decode(read_bytes(file), encoding, draft.suspects)
        if not text or text.isspace():  # which is well-formed only as YAML
            raise (NotAProblem if module is pydcop else InputError)("the file is empty")
        try:
            module.read(text, draft, **options)
            problem = draft.finish()
        except InputError as error:
            if not isinstance(error, NotAProblem) and (other := foreign.by_content(text)):
                raise InputError(other.advice(file, _extension(file))) from None
            guesses = "".join(f". Perhaps the cause is {note}" for note in draft.suspects[:_NOTES_SHOWN])
            raise type(error)(f"{error}{guesses}") from None
    _warn(file, draft.suspects + draft.notes)
    return problem


def save(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a pyDcop, XCSP or WCSP file, whole or not at all.

    Costs that the format cannot express are refused. Labels that it cannot hold become numbers, with a warning.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"save takes a Problem and then a path, not {type(problem).__name__}")
    file = _path(path)
    notes: list[str] = []
    with at(str(file)):
        module = _FORMATS[_known_extension(file)]
        if module is dimacs:
            raise InputError("a DIMACS graph holds no costs; save as .yaml, .xml or .wcsp")
        limits.check_problem(problem)
        if problem.initial and module is not pydcop:
            notes.append("the initial values are left out, as only pyDcop's YAML holds them")
        write_text(file, module.write(problem, notes))
    _warn(file, notes)


def _path(given: str | os.PathLike[str]) -> Path:
    if not isinstance(given, str | os.PathLike) or "\0" in str(given):
        raise InputError(f"expected the path of a problem file, not {given!r}")
    return Path(given)


def _extension(file: Path) -> str:
    return (Path(file.stem) if file.suffix.lower() in COMPRESSORS else file).suffix.lower()


def _known_extension(file: Path) -> str:
    if not is_problem_file(file):
        packed = "; other archives must be unpacked" * (file.suffix.lower() in (".bz2", ".lzma", ".zip", ".zst"))
        raise InputError(f"the name must end in one of {', '.join(_FORMATS)}, perhaps followed by .gz or .xz{packed}")
    return _extension(file)


def _warn(file: Path, notes: list[str]) -> None:
    notes = list(dict.fromkeys(notes))
    rest = [f"and {len(notes) - _NOTES_SHOWN} more warnings"] * (len(notes) > _NOTES_SHOWN)
    for note in notes[:_NOTES_SHOWN] + rest:
        warnings.warn(f"{file}: {note}", stacklevel=3)


def problem_files(pattern: str, name: str) -> list[Path]:
    """The file, or those in a folder or matching a glob that may be problems. An error gives its `name`."""
    path = Path(pattern).expanduser()
    if path.is_file():
        return [path]
    found = path.rglob("*") if path.is_dir() else map(Path, glob.glob(str(path), recursive=True))
    named = (file for file in found if is_problem_file(file) or is_foreign_file(file))  # the latter for their warning
    files = sorted(file for file in named if file.is_file() and file.name[0] != ".")
    if not files:
        raise InputError(f"{name}: there are no problem files (.yaml, .xml, .wcsp, .col) at {pattern}")
    return files
