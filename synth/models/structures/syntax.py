"""Reads a structure: series(...), parallel(...) and at_least(k, ...), round names of blocks."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from synth.errors import StudyError, quoted, suggest

_MAX_NESTING = 200
_GATES = ("series", "parallel", "at_least")


@dataclass(frozen=True)
class Gate:
    sort: str
    parts: tuple[Gate | str, ...]
    needed: str = ""  # for at_least: a number or a name, as written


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
        if depth > _MAX_NESTING:
            raise StudyError(
                f"is nested more than {_MAX_NESTING} deep; make a part a model of its own"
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


def gates_in(gate: Gate) -> Iterator[Gate]:
    yield gate
    for part in gate.parts:
        if isinstance(part, Gate):
            yield from gates_in(part)


def blocks_in(part: Gate | str) -> list[str]:
    """In the order in which they first appear."""
    if isinstance(part, str):
        return [part]
    return list(dict.fromkeys(name for inner in part.parts for name in blocks_in(inner)))
