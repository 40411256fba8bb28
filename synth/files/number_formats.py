"""What Excel's number formats say of a number: its currency, its unit, or a scale of thousands.

1. Pick the format's section that applies to the number.
2. Part it into the digits and the text that is shown before and after them.
3. With a unit in that text, the cell is read as it is shown, but with all its digits.
"""

from __future__ import annotations

import operator
import re
from decimal import Decimal
from functools import lru_cache

from .money import MULTIPLE, multiple_size, split_money

_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|(?i:general)|[eE][-+]|.', re.DOTALL)
_CONDITION = re.compile(r"\[([<>=]{1,2})(-?\d+(?:\.\d+)?)\]")
_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
}


class Share(float):
    """A number that Excel shows as a percentage: 0.5 for 50%."""


class Scaled(float):
    """A number that Excel shows in thousands or millions, with no word to say so."""

    scale: int


class Quantity(str):
    """A number joined to its unit, as text. It is no witness to the table's decimal mark."""


def as_quantity(number: float | Decimal, unit: str) -> Quantity:
    figures = str(number)
    exponent = "e0" * bool(re.fullmatch(r"-?\d+\.\d{3}", figures))  # which no thousands have
    return Quantity(f"{figures}{exponent} {unit}")


def as_shown(number: float, form: str) -> float | Quantity:
    for section in _sections(form):
        condition = _CONDITION.search("".join(section))
        if not condition or _COMPARE.get(condition[1], operator.ne)(number, float(condition[2])):
            break
    if "%" in section:
        return Share(number)
    unit, scale = _unit_and_scale(section)
    if scale > 1 and multiple_size(unit) == scale:
        return number
    if unit:
        return as_quantity(Decimal(repr(number)) / scale, unit)
    if scale > 1:
        number = Scaled(number)
        number.scale = scale
    return number


@lru_cache(1000)
def _sections(form: str) -> list[tuple[str, ...]]:
    sections: list[tuple[str, ...]] = [()]
    for token in _TOKEN.findall(form):
        if token == ";":
            sections.append(())
        else:
            sections[-1] += (token,)
    return sections


@lru_cache(1000)
def _unit_and_scale(section: tuple[str, ...]) -> tuple[str, int]:
    digits = [k for k, token in enumerate(section) if token.lower() in ("0", "#", "?", "general")]
    # Leading zeros make a code or a time of day, and no amount.
    if not digits or re.match(r"00+(?![,\d])", "".join(section[digits[0] :])):
        return "", 1
    rest = section[digits[-1] + 1 :]
    commas = next((k for k, token in enumerate(rest) if token != ","), len(rest))
    before, after = _literal(section[: digits[0]]), _literal(rest[commas:])
    if split_money(before) and (not after or re.fullmatch(MULTIPLE, after)):
        after = f"{after} {before}".strip()
    return after if re.search(r"[^\W\d]|%", after) or split_money(after) else "", 1000**commas


def _literal(tokens: tuple[str, ...]) -> str:
    """The text that they show, without padding."""

    def shown(token: str) -> str:
        if token.startswith("[$"):
            return token[2:-1].partition("-")[0]
        return "" if token[0] in "[_*" else token.removeprefix("\\").strip('"')

    return " ".join("".join(map(shown, tokens)).split())
