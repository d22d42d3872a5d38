"""What Numba's long messages come down to."""

import os
import re

from numba.core.errors import NumbaError, UnsupportedBytecodeError

COMPILER_ERRORS = (NumbaError, UnsupportedBytecodeError)
_NOISE = re.compile(
    r"Failed in nopython|During:|Pass \w+|There are \d+ candidate|- Of which|[ ^<]*$|<source|File \"|- Resolution"
)


def text_of(error: Exception) -> str:
    """Without colours."""
    return re.sub(r"\x1b\[[0-9;]*m", "", str(error))


def places(text: str) -> list[tuple[str, int]]:
    """The files and lines that a message names. As in a traceback, the innermost is the last."""
    found = re.findall(r'File "(.*?)", line (\d+)|(?:at|Raised from) (\S+) \((\d+)\)', text)
    return [(os.path.abspath(a or c), int(b or d)) for a, b, c, d in reversed(found)]


def cause(text: str) -> str:
    """The message's first two lines that say something."""
    lines = [line.strip() for line in re.split(r"\n\s*File ", text)[0].splitlines()]
    return " ".join([line for line in lines if not _NOISE.match(line)][:2])[:400]
