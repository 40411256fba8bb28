"""Splits an expression into numbers, words and signs."""

from __future__ import annotations

import re
from dataclasses import dataclass

from synth.errors import StudyError, quoted

MAX_LENGTH = 200_000

_TOKEN = re.compile(
    r"""(?P<space>[\s\u200b\ufeff]+)
      | (?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<word>%|[^\W\d]\w*(?:\.\w+)*)
      | (?P<sign>\*\*|<=|>=|==|!=|[-+*/^<>(),])""",
    re.VERBOSE,
)
# What a word processor makes of the signs, by code point: minus, dashes, times, dots and so on.
_PASTED = {0x2212: "-", 0x2013: "-", 0x2011: "-", 0xD7: "*", 0xB7: "*", 0x22C5: "*", 0xF7: "/"}
_PASTED |= {0x2264: "<=", 0x2265: ">=", 0x2A7D: "<=", 0x2A7E: ">=", 0x2260: "!="}
_PASTED |= {0xB0: " deg"}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_CURES = {"=": "compare with ==, <= or >=", "&": 'write "and"', "|": 'write "or"'}


@dataclass(frozen=True)
class Token:
    kind: str  # number, word, sign or end
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


def tokenise(written: str) -> tuple[str, list[Token]]:
    """The text with plain signs, and its tokens."""
    if len(written) > MAX_LENGTH:
        raise StudyError(
            f"the expression has {len(written):,} characters and the limit is {MAX_LENGTH:,}; "
            "split it into quantities"
        )
    text = re.sub(f"[{_RAISED}]+", r"^\g<0>", written)
    text = text.translate(_PASTED).translate(str.maketrans(_RAISED, "0123456789-"))
    tokens, position = [], 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            stray = text[position]
            cure = _CURES.get(stray, "use only numbers, units, names, + - * / ^ and comparisons")
            raise StudyError(f"cannot read {stray!r} in {quoted(text)}; {cure}")
        if match.lastgroup != "space":
            tokens.append(Token(str(match.lastgroup), match.group(), position))
        position = match.end()
    return text, [*tokens, *[Token("end", "", position)] * 3]
