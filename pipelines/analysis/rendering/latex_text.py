"""Any text as LaTeX that every engine compiles, whatever the font encoding."""

import itertools
import re
import unicodedata

from anyascii import anyascii

# \nonlatin{text}{transliteration}. A document that can set the script under pdfLaTeX defines it first.
NON_LATIN = r"\ifdefined\Umathcode\providecommand{\nonlatin}[2]{#1}\else\providecommand{\nonlatin}[2]{#2}\fi"
LONGEST_WORD = 18  # in running text, a longer one may break anywhere

_MATH = {
    "αβγδεζηθικλμ": "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu",
    "νξπρστυφχψω": "nu xi pi rho sigma tau upsilon varphi chi psi omega",
    "ΓΔΘΛΞΠΣΦΨΩ": "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega",
    "×±≤≥≈→†": "times pm leq geq approx rightarrow dagger",
}
_NAMED = {
    "ßøØłŁæÆœŒåÅı": "ss o O l L ae AE oe OE aa AA i",
    "\\~^<>|": "textbackslash textasciitilde textasciicircum textless textgreater textbar",
}
_ESCAPES = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*`"},  # these would be read as options of a row's end, or as ligatures
    **{c: f"$\\{name}$" for chars, names in _MATH.items() for c, name in zip(chars, names.split(), strict=True)},
    **{c: f"\\{name}{{}}" for chars, names in _NAMED.items() for c, name in zip(chars, names.split(), strict=True)},
    '"': "''",
    "–": "--",
    "—": "---",
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc", strict=True)
)


def escaped(text: str) -> str:
    """On one line."""
    text = "".join(char for char in unicodedata.normalize("NFC", " ".join(text.split())) if char.isprintable())
    parts: list[str | None] = []
    for known, chars in itertools.groupby(text, lambda char: _latin(char) is not None):
        run = "".join(chars)
        parts += map(_latin, run) if known else [rf"\nonlatin{{{run}}}{{{escaped(anyascii(run) or '?')}}}"]
    return re.sub(r"\$\\tau\$(min|max|0)", r"$\\tau_\\mathrm{\1}$", "".join(map(str, parts)))


def running(text: str) -> str:
    """For a paragraph, which a long path or name must not stick out of."""
    words = [re.findall(".{1,3}", word) if len(word) > LONGEST_WORD else [word] for word in text.split()]
    return " ".join(r"\allowbreak{}".join(map(escaped, pieces)) for pieces in words)


def number(text: str) -> str:
    """With a true minus sign and powers of ten."""
    text = re.sub(r"e([+-]\d+)", lambda power: rf"$\cdot10^{{{int(power[1])}}}$", escaped(text))
    return re.sub(r"(?<!\^\{)(?<!-)-(?=\d)", "$-$", text)


def _latin(char: str) -> str | None:
    if char in _ESCAPES or char.isascii():
        return _ESCAPES.get(char, char)
    base, *marks = list(unicodedata.normalize("NFD", char))
    if len(marks) != 1 or marks[0] not in _ACCENTS or not (base.isascii() and base.isalpha()):
        return None
    dotless = base == "i" and marks[0] not in "\u0323\u0327"
    return f"\\{_ACCENTS[marks[0]]}{{" + (r"\i" if dotless else base) + "}"
