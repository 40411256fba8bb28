"""What a study and its files define, before a top event is chosen. True means that it occurs."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from synth.errors import StudyError, quoted, suggest

from .markup import MAX_DEPTH, Element

_CONNECTIVES = ("or", "and", "at_least", "not", "xor", "nor", "nand")
_WORD = re.compile(r"([^(),]*)([(),]|\Z)")  # with the sign that follows it


@dataclass(frozen=True, eq=False)
class Formula:
    connective: str
    arguments: tuple[Formula | str | bool, ...]
    place: str
    count: str = ""  # of at_least, as written

    def __post_init__(self) -> None:
        size, names = len(self.arguments), [a for a in self.arguments if isinstance(a, str)]
        complaint = ""
        if not size:
            complaint = "has no inputs; give it some"
        elif self.connective == "not" and size > 1:
            complaint = f"has {size} inputs; give it one"
        elif self.count.isdecimal() and not 1 <= float(self.count) <= size:
            complaint = f"has a count of {self.count:.20}; give one from 1 to its {size} input(s)"
        elif self.connective in ("at_least", "xor") and len(set(names)) < len(names):
            twice = next(name for k, name in enumerate(names) if name in names[:k])
            complaint = f'names "{twice}" twice, which would count twice; remove one'
        if complaint:
            raise StudyError(f"{self.place}: the {self.connective} gate {complaint}")

    def names(self) -> Iterator[tuple[str, str]]:
        """Each that it uses, with the place."""
        for argument in self.arguments:
            if isinstance(argument, Formula):
                yield from argument.names()
            elif isinstance(argument, str):
                yield argument, self.place


def read_formula(text: str, place: str) -> Formula:
    """Such as "or(a, and(b, c))", or a lone name."""

    def refusal(complaint: str) -> StudyError:
        return StudyError(f"{place}: {complaint}")

    opened: list[tuple[str, list[Formula | str]]] = [("or", [])]
    is_closed = False  # the last sign was ")"
    for written, sign in _WORD.findall(text):
        word = " ".join(written.split())
        if is_closed == bool(word) or (is_closed and sign == "("):
            raise refusal(f"a name or a comma is missing in {quoted(text)}; add it")
        if sign == "(":
            if word.lower() not in _CONNECTIVES:
                raise refusal(f'unknown gate "{word}"; {suggest(word, _CONNECTIVES)}')
            if len(opened) > MAX_DEPTH:
                raise refusal(f"is nested more than {MAX_DEPTH} deep; give a part a name")
            opened.append((word.lower(), []))
            continue
        opened[-1][1].extend([word] if word else [])
        if bool(sign) != (len(opened) > 1):
            raise refusal(f"{quoted(text)} is not one gate in brackets that match; check them")
        if not sign:
            break
        if is_closed := sign == ")":
            connective, arguments = opened.pop()
            count = arguments.pop(0) if connective == "at_least" else ""
            if not isinstance(count, str) or not arguments:
                raise refusal("at_least needs a count and its inputs, as in at_least(2, a, b, c)")
            opened[-1][1].append(Formula(connective, tuple(arguments), place, count))
    return as_gate(opened[0][1][0], place)


def as_gate(whole: Formula | str | bool, place: str) -> Formula:
    """A gate may just pass one argument on."""
    return whole if isinstance(whole, Formula) else Formula("or", (whole,), place)


@dataclass(frozen=True)
class CommonCause:
    """A beta-factor group. Its members' probability is that of the event with its name."""

    members: list[str]
    beta: Element


@dataclass
class Definitions:
    gates: dict[str, Formula] = field(default_factory=dict)
    events: dict[str, Element | None] = field(default_factory=dict)  # each one's probability
    houses: dict[str, bool] = field(default_factory=dict)
    parameters: dict[str, Element] = field(default_factory=dict)
    causes: dict[str, CommonCause] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)  # of all but the parameters

    def claim(self, name: str, place: str) -> None:
        if name in self.places:
            raise StudyError(
                f'{place}: "{name}" is defined already, at {self.places[name]}; rename one'
            )
        self.places[name] = place
