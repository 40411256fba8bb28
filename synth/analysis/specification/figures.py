"""Writes a limit's number: exactly, and in a unit that suits its size."""

from __future__ import annotations

import math
import re
from decimal import Decimal

from ..units import ShownUnit
from .rounding import DIGITS

_TIMES = tuple(map(ShownUnit, ("us", "ms", "s", "min", "h"), (1e-6, 1e-3, 1.0, 60.0, 3600.0)))
_FEWEST, _MOST = 0.1, 1000  # of a unit of time; but there may be any number of hours


def figure(value: float | str, unit: ShownUnit) -> str:
    """As programs read it."""
    if isinstance(value, str):
        return value
    short = f"{value / unit.size + 0.0:.13g}"
    exact = math.isclose(float(short), value / unit.size, rel_tol=1e-15)
    return short if exact else repr(float(value / unit.size))


def written(value: float | str, unit: ShownUnit) -> str:
    """As people read it."""
    return value if isinstance(value, str) else unit.after(grouped(figure(value, unit)))


def grouped(number: str) -> str:
    number = number.replace("e-0", "e-")
    return re.sub(r"^(-?)(\d{4,})", lambda found: f"{found[1]}{int(found[2]):,}", number)


def rounded(value: float, unit: ShownUnit, *, up: bool) -> float:
    """To the specification's figures in that unit, and to whole units at the least."""
    count = Decimal(f"{value / unit.size:.14g}")
    step = Decimal(10) ** min(count.adjusted() + 1 - DIGITS, 0)
    return float((math.ceil if up else math.floor)(count / step) * step * Decimal(repr(unit.size)))


def unit_of_time(seconds: float, usual: ShownUnit = _TIMES[-1]) -> ShownUnit:
    """The usual one, unless the number would be awkward in it."""
    count = abs(seconds) / usual.size
    if not count or (count >= _FEWEST and (count < _MOST or usual.size >= _TIMES[-1].size)):
        return usual
    return next((unit for unit in reversed(_TIMES) if unit.size <= abs(seconds)), usual)
