"""A hash of the code itself, which keys compiled kernels and shows that two machines run the same program."""

import hashlib
from pathlib import Path

FOLDER = Path(__file__).resolve().parent


def files(package: Path) -> dict[str, bytes]:
    """A package's Python files, by their paths from its parent folder. Editors' hidden copies are left out."""
    found = {file.relative_to(package.parent): file for file in package.rglob("*.py")}
    visible = [path for path in found if not any(part.startswith(".") for part in path.parts)]
    return {path.as_posix(): found[path].read_bytes() for path in sorted(visible)}


def digest(sources: dict[str, bytes]) -> str:
    """The hash of some files' names and contents."""
    listing = [(name, hashlib.sha256(sources[name]).hexdigest()) for name in sorted(sources)]
    return hashlib.sha256(repr(listing).encode()).hexdigest()[:16]


def is_edited() -> bool:
    """Whether one of this package's files has changed or gone since it loaded."""
    try:
        return any(path.read_bytes() != content for path, content in _BY_PATH.items())
    except OSError:
        return True


# Taken as the package loads, since an edit after that changes the files but not the code that runs.
FILES = files(FOLDER)
LOADED = digest(FILES)
_BY_PATH = {FOLDER.parent / name: content for name, content in FILES.items()}
