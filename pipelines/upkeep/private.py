"""Plain data without the credentials and absolute paths of whoever made it."""

import re
import shlex
from pathlib import PurePosixPath
from typing import Any

from pipelines.credentials import hide
from pipelines.upkeep.inventory import words_without

_WITHIN_TEXT = re.compile(
    r"""(?<=['"])~?/[^'"\n/][^'"\n]*(?=['"])  # in quotes, perhaps with spaces
        | (?:file://[\w.-]* | (?<![\w./~*}-]) | (?<=^-cd)) (?:~|(?:\.\./)*\.\.)? /[^\s'",:;\])/][^\s'",:;\])]*""",
    re.VERBOSE,
)
_WHOLE = re.compile(r"(~|\.\.)?/[^\n]+")


class Scrubber:
    """A path becomes its last part. Two paths with the same last part stay apart, as they may be two classes."""

    def __init__(self) -> None:
        self._short: dict[str, str] = {}

    def __call__(self, content: Any, key: object = None) -> Any:
        if isinstance(content, dict):
            return {self(name): self(value, name) for name, value in content.items()}
        if isinstance(content, list):
            return [self(each, key) for each in content]
        if not isinstance(content, str):
            return content
        if key == "commands":
            return shlex.join(self._word(word) for word in words_without(content, "out"))
        return "." if key == "out" else self._text(content)

    def _word(self, word: str) -> str:
        """Of a command, where a path may follow KEY=, perhaps in quotes of its own."""
        match = re.fullmatch(r"""([^=/]*=['"]?)(.*?)(['"]?)""", word)
        return match[1] + self._text(match[2]) + match[3] if match else self._text(word)

    def _text(self, text: str) -> str:
        if _WHOLE.fullmatch(text := hide(text)):
            return self._shortened(text)
        for path in sorted(self._short, key=len, reverse=True):  # which may have spaces
            text = text.replace(path, self._short[path])
        return _WITHIN_TEXT.sub(lambda match: self._shortened(match[0]), text)

    def _shortened(self, path: str) -> str:
        if path not in self._short:
            name = _WITHIN_TEXT.sub("", PurePosixPath(path).name)
            self._short[path] = f"{len(self._short)}/{name}" if name in self._short.values() else name
        return self._short[path]
