"""A figure as a supplier states it: 40,000 h, >= 99.99 %, 10 to 12 W or 50 ± 2 W."""
# ruff: noqa: RUF001

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from numbers import Real

from .cells import EMPTY, FULL_WIDTH, UNKNOWN
from .number_formats import Share
from .numbers import readings, split_amount

# A promise to comply is no figure.
_NO_FIGURE = re.compile(
    r"(?i)not (?:offered|stated|given|available|applicable)|no bid|on request"
    r"|yes|ok|compl(?:y|ies|iant)"
)
_BOUNDS = {
    "lower": r">=?|=>|[≥⩾≧]|min(?:imum|\.)?|at least|over|(?:more|not? less) than"
    r"|не мен[шь]+е",
    "upper": r"<=?|=<|[≤⩽≦]|max(?:imum|\.)?|at most|up to|under|(?:less|not? more) than"
    r"|не (?:більше|более)",
}
# Only after a unit, since "30 min" is a time.
_BOUND_LAST = re.compile(r"(?i)([-+−.,]?\d.*[^\d\s/])(?<! per) (min(?:imum)?|max(?:imum)?)\.?")
_RANGE = re.compile(r"(.*?[^\s(eE])(?: to |\s*(?:\.{2,3}|…|[–—-])\s*)([-+−]?\d.*)")
_TOLERANCE = re.compile(r"(.+?)\s*(?:±|\+/?-)\s*(.+)")
_LONGEST = 200  # letters


@dataclass(frozen=True)
class Amount:
    numbers: dict[str, Decimal]  # by decimal mark, since 1,250 may be either of two
    unit: str


@dataclass(frozen=True)
class Stated:
    amounts: tuple[Amount, ...]  # one; or the ends of a range; or a middle and its tolerance
    bound: str = ""  # "lower" or "upper", if it is only that
    has_tolerance: bool = False


def is_blank(cell: object) -> bool:
    return cell is None or any(p.fullmatch(str(cell).strip()) for p in (EMPTY, UNKNOWN, _NO_FIGURE))


def read_figure(cell: object) -> Stated | None:
    """None if it is no figure."""
    if isinstance(cell, timedelta):
        return Stated((Amount({"": Decimal(repr(cell.total_seconds()))}, "s"),))
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        number = Decimal(repr(float(cell)))
        amount = Amount({"": 100 * number}, "%") if isinstance(cell, Share) else None
        return Stated((amount or Amount({"": number}, ""),)) if number.is_finite() else None
    text = " ".join(str(cell).translate(FULL_WIDTH).split()).removeprefix("'")
    if not isinstance(cell, str) or len(text) > _LONGEST:
        return None
    if found := _BOUND_LAST.fullmatch(text):
        text = f"{found[2]} {found[1]}"
    for bound, words in _BOUNDS.items():
        if found := re.fullmatch(rf"(?i)(?:{words}) ?([-+−.,]?\d.*)", text):
            return Stated(amounts, bound) if (amounts := _amounts(found[1])) else None
    for pattern in (_TOLERANCE, _RANGE):
        if (found := pattern.fullmatch(text)) and (amounts := _amounts(*found.groups())):
            return Stated(amounts, has_tolerance=pattern is _TOLERANCE)
    return Stated(amounts) if (amounts := _amounts(text)) else None


def _amounts(*texts: str) -> tuple[Amount, ...]:
    """Empty unless each is one."""
    parts = [split_amount(text) or ("x", "") for text in texts]
    amounts = tuple(Amount(readings(figures), unit.rstrip(".")) for figures, unit in parts)
    # In "2 /h-1" or "2 per 10-6 h", what follows the dash is part of the unit.
    in_unit = len(amounts) > 1 and amounts[0].unit and not amounts[1].unit
    return amounts if all(amount.numbers for amount in amounts) and not in_unit else ()
