"""The tree that an expression is parsed into."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from synth.maths import Chance

from .functions import Function
from .units import Unit

_WORD = re.compile(r"(?<![\w.])[^\W\d]\w*(?:\.\w+)*")


@dataclass(frozen=True, eq=False)
class Node:
    text: str  # as the user wrote it

    @property
    def children(self) -> tuple[Node, ...]:
        return ()


@dataclass(frozen=True, eq=False)
class Number(Node):
    exact: Fraction  # in SI
    unit: Unit | None = None

    @cached_property
    def value(self) -> np.float64:
        return np.float64(float(self.exact))

    @cached_property
    def chance(self) -> Chance:
        """With the complement taken from the written digits, not from the nearest float."""
        return Chance(self.value, np.float64(float(1 - self.exact)))


@dataclass(frozen=True, eq=False)
class Name(Node):
    name: str


@dataclass(frozen=True, eq=False)
class _Operation(Node):
    operands: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.operands


@dataclass(frozen=True, eq=False)
class Sum(_Operation):
    negated: tuple[bool, ...]

    @cached_property
    def is_complement(self) -> bool:
        """Whether this is 1 - x, or 1 - x - y and so on."""
        first, plain = self.operands[0], not self.negated[0] and all(self.negated[1:])
        if not isinstance(first, Number) or (first.unit and first.unit.dimension.powers):
            return False
        return plain and first.exact == 1

    @cached_property
    def taken_from_one(self) -> Node | None:
        """x, if this is 1 - x."""
        return self.operands[1] if self.is_complement and len(self.operands) == 2 else None


@dataclass(frozen=True, eq=False)
class Product(_Operation):
    inverted: tuple[bool, ...]

    @cached_property
    def rest_of_whole(self) -> tuple[Node, ...]:
        """b and c, if this is a / (a + b + c)."""
        part, whole = self.operands[0], self.operands[-1]
        if self.inverted != (False, True) or not isinstance(whole, Sum) or any(whole.negated):
            return ()
        own = next((term for term in whole.operands if term.text == part.text), None)
        return tuple(term for term in whole.operands if term is not own) if own else ()


@dataclass(frozen=True, eq=False)
class Power(_Operation):
    """The operands are the base and the exponent."""


@dataclass(frozen=True, eq=False)
class Call(_Operation):
    function: str
    rule: Function


@dataclass(frozen=True, eq=False)
class Comparison(_Operation):
    operator: str


@dataclass(frozen=True, eq=False)
class Logic(_Operation):
    operator: str  # and, or, not


@dataclass(frozen=True, eq=False)
class Pick(_Operation):
    """A field of a named choice: the first operand says which of the others applies."""


def walk(node: Node) -> Iterator[Node]:
    waiting = [node]
    while waiting:
        current = waiting.pop()
        yield current
        waiting.extend(reversed(current.children))


def names_in(node: Node) -> list[str]:
    return list(dict.fromkeys(part.name for part in walk(node) if isinstance(part, Name)))


def renamed(node: Node, names: Mapping[str, str]) -> Node:
    """With these names replaced, in its text too. A part that has none of them stays itself."""
    if isinstance(node, Name) and node.name in names:
        return Name(names[node.name], names[node.name])
    operands = tuple(renamed(operand, names) for operand in node.children)
    if not isinstance(node, _Operation) or operands == node.operands:
        return node
    text = _WORD.sub(lambda word: names.get(word[0], word[0]), node.text)
    return replace(node, text=text, operands=operands)
