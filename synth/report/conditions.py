"""Reads the limits out of a constraint's text, for words and for rounding."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

from synth.errors import StudyError
from synth.expressions import Number, parse
from synth.results import ShownUnit

from .rounding import Limit

_JOINT = re.compile(r"\s+(and|or)\s+")
_OPERATOR = re.compile(r"\s*(<=|>=|==|<|>)\s*")
_MIRRORED = str.maketrans("<>", "><")


@dataclass(frozen=True)
class Clause:
    """Such as `mttr <= 4 h`. Any other part of a condition has only its text."""

    text: str
    subject: str = ""
    limit: Limit | None = None
    unit: ShownUnit | None = None  # in which the limit was written


@lru_cache(4096)
def clauses_of(condition: str) -> tuple[Clause, ...]:
    """With each "and" and "or" between them as a clause too."""
    return tuple(map(_clause, _JOINT.split(condition.strip())))


def _clause(text: str) -> Clause:
    parts = _OPERATOR.split(text)
    if len(parts) != 3 or text.count("(") != text.count(")") or re.match(r"\(*not\b", text):
        return Clause(text)
    left, operator, right = parts
    if left.count("(") > left.count(")"):  # the whole clause is in brackets
        return Clause(text)
    for subject, sign, bound in (
        (left, operator, right),
        (right, operator.translate(_MIRRORED), left),
    ):
        if (number := _number(bound.removeprefix("-"))) is not None:
            own = number.unit
            unit = ShownUnit(own.symbol, float(own.size)) if own else None
            value = -number.exact if bound.startswith("-") else number.exact
            return Clause(text, subject, Limit(value, sign), unit)
    return Clause(text)


def _number(text: str) -> Number | None:
    try:
        node = parse(text) if re.match(r"[\d.]", text) else None
    except StudyError:  # it calls a curve, or uses a name, that only the study knows
        return None
    return node if isinstance(node, Number) else None
