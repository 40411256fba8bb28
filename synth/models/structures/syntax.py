"""Reads a structure: series(...), parallel(...) and at_least(k, ...), round names of blocks."""

from __future__ import annotations

import re

from synth.errors import StudyError, quoted, suggest

from .gates import Gate

MAX_NESTING = 200
_GATES = ("series", "parallel", "at_least")


def read_structure(text: str) -> Gate:
    tokens = [token for part in re.split(r"([(),])", text) if (token := " ".join(part.split()))]
    tokens.reverse()

    def part(depth: int) -> Gate | str:
        word = tokens.pop() if tokens else ")"
        if word in "(),":
            raise StudyError(
                f"a block's name is missing in {quoted(text)}; add it, or remove a comma"
            )
        if tokens[-1:] != ["("]:
            return word
        if word not in _GATES:
            raise StudyError(f'unknown gate "{word}"; {suggest(word, _GATES)}')
        if depth > MAX_NESTING:
            raise StudyError(
                f"is nested more than {MAX_NESTING} deep; make a part a model of its own"
            )
        parts: list[Gate | str] = []
        while tokens[-1:] == ["," if parts else "("]:
            tokens.pop()
            parts.append(part(depth + 1))
        if not tokens or tokens.pop() != ")":
            raise StudyError(f'a bracket is left open in {quoted(text)}; add ")"')
        if word != "at_least":
            return Gate(word, tuple(parts))
        if len(parts) < 2 or not isinstance(parts[0], str):
            raise StudyError(
                "at_least needs a count and then its blocks, as in at_least(2, a, b, c)"
            )
        return Gate(word, tuple(parts[1:]), parts[0])

    whole = part(0)
    if tokens:
        raise StudyError(
            f'unexpected "{tokens[-1]}" after the end of {quoted(text)}; put it all in one gate'
        )
    return whole if isinstance(whole, Gate) else Gate("series", (whole,))
