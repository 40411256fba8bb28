"""Figures for reading: few digits, in a unit that suits their size.

A figure starts with three or four digits. It gains one at a time until it stands on the same side
of each limit as the value does, and is told apart from that limit and from its neighbours.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Decimal, localcontext
from fractions import Fraction
from itertools import pairwise
from statistics import median

from synth.expressions import TIME
from synth.expressions.vocabulary import OWN
from synth.results import ShownUnit

from .numbers import amount, number

ON_LIMIT = 1e-6  # relative: a search stops so far short of a limit that binds
_NOISE = 1e-13  # relative: of floats, and of changing their unit
_MOST_DIGITS = 15
# A wider range keeps more of the study's own units, and prints more zeros.
_LEAST_SUITED, _MOST_SUITED, _MOST_HOURS = 0.1, 1e4, 1e7
_TIMES = ("ns", "us", "ms", "s", "min", "h", "years")
_LADDERS = (("m", "km"), ("Hz", "kHz", "MHz", "GHz"), ("bps", "kbps", "Mbps", "Gbps"))
_RAISED = str.maketrans("23", "²³")


@dataclass(frozen=True)
class Limit:
    value: Fraction  # in SI
    operator: str = "=="  # that the value is compared with it by; "==" where no side is known


def suited(unit: ShownUnit, values: Iterable[object], *, keep: bool = True) -> ShownUnit:
    """With `keep`, the study's own unit stays unless the values are too small or too large."""
    sizes = [abs(value) for value in values if isinstance(value, int | float) and value]
    is_time = unit.symbol in OWN and OWN[unit.symbol][1] == TIME
    ladder = _TIMES if is_time else next((one for one in _LADDERS if unit.symbol in one), ())
    if not (sizes and ladder):
        return unit
    middle = median(sizes)
    most = _MOST_HOURS if is_time and unit.size >= 3600 else _MOST_SUITED
    if keep and _LEAST_SUITED <= math.sqrt(middle) * math.sqrt(max(sizes)) / unit.size < most:
        return unit
    rungs = [ShownUnit(symbol, float(OWN[symbol][0])) for symbol in ladder]
    if is_time and middle < _MOST_HOURS * 3600:  # engineers give an MTBF in hours
        rungs.pop()
    filled = [one for one in rungs if one.size * (2 if one.symbol == "min" else 1) <= middle]
    return filled[-1] if filled else rungs[0]


def readable(unit: ShownUnit) -> ShownUnit:
    """Such as "per year" for /year, and kg/(m s²) for kg/m/s^2."""
    symbol = re.sub(r"\^([23])(?![\d.])", lambda power: power[1].translate(_RAISED), unit.symbol)
    above, *below = ("\N{MICRO SIGN}s" if part == "us" else part for part in symbol.split("/"))
    if below[1:]:
        below = [f"({' '.join(below)})"]
    symbol = "/".join([above, *below]) if above or not below else f"per {below[0]}"
    return ShownUnit(symbol, unit.size)


def figure(
    value: float | str | None,
    unit: ShownUnit,
    complement: float | None = None,
    *,
    digits: int = 3,
    limits: Sequence[Limit] = (),
    within: float = math.inf,
    towards: int = 0,
) -> str:
    """`within` is the greatest error that is allowed, in SI. `towards` is 1 to round up and -1 to
    round down, for a figure that someone may take as a limit."""
    if value is None or isinstance(value, str):
        return amount(value)
    if isinstance(value, int) and unit.size == 1 and abs(value) < 10**12:
        return unit.after(f"{value:,}")
    is_share = unit.symbol in ("", "%") and 0.9 < value <= 1
    if is_share and complement and complement < 1e-12:
        return amount(value, unit, complement)
    exact = _exact(value, complement if is_share else None)
    size = Fraction(repr(unit.size))
    for limit in limits:
        # 20 min has no end in hours, so a value on it is rounded to the side that meets it.
        if _side(exact, limit, ON_LIMIT, is_share) == 0 and not _ends(limit.value / size):
            towards = {"<": -1, ">": 1}.get(limit.operator[0], 0)
            limits = [other for other in limits if _side(exact, other, ON_LIMIT, is_share)]
    for count in range(digits, _MOST_DIGITS + 1):
        shown = _rounded(exact, size, count, is_share)
        printed = Fraction(shown) * size
        if (exact - printed) * towards > ON_LIMIT * abs(1 - exact if is_share else exact):
            shown += towards * Decimal(10) ** int(shown.as_tuple().exponent)
            printed = Fraction(shown) * size
        if abs(printed - exact) <= within and all(
            _side(printed, limit, 0, is_share) == _side(exact, limit, ON_LIMIT, is_share)
            for limit in limits
        ):
            break
    words = f"{shown.normalize():f}" if is_share else number(float(shown), _MOST_DIGITS)
    for limit in limits:
        is_on = _side(printed, limit, 0, is_share) == 0 and exact != limit.value
        if is_on and limit.operator == (">" if exact > limit.value else "<"):
            return unit.after(f"just {'over' if limit.operator == '>' else 'under'} {words}")
    return unit.after(words)


def apart(values: Sequence[object], complements: Sequence[float | None]) -> list[float]:
    """The error that each value can bear and still be told from the others. It is one share
    for all, since mixed roundings could turn their order round."""
    places = [
        (value if missing is None else -missing) if isinstance(value, int | float) else math.nan
        for value, missing in zip(values, complements, strict=True)
    ]
    ordered = sorted({place for place in places if not math.isnan(place)})
    gaps = ((high - low) / max(abs(low), abs(high)) for low, high in pairwise(ordered))
    share = 0.49 * min((gap for gap in gaps if gap > 10 * ON_LIMIT), default=math.inf)
    return [share * abs(place) if abs(place) > 0 else math.inf for place in places]


def _ends(shown: Fraction) -> bool:
    """Whether it can be written out in full."""
    return math.isclose(float(f"{float(shown):.12g}"), shown, rel_tol=1e-15)


def _exact(value: float, complement: float | None) -> Fraction:
    return 1 - Fraction(repr(complement)) if complement else Fraction(repr(float(value)))


def _rounded(exact: Fraction, size: Fraction, digits: int, is_share: bool) -> Decimal:
    """In the unit. Near 1 the digits are those after the nines, and are rounded down."""
    with localcontext(prec=40):
        if is_share and exact < 1:
            missing = Decimal(f"{float(1 - exact):.{max(12, digits)}g}")
            place = Decimal(10) ** (missing.adjusted() + 1 - digits)
            return (1 - missing).quantize(place, ROUND_FLOOR).scaleb(2 * (size != 1))
        shown = float(exact / size)
        return Decimal(f"{shown:.{max(digits, 4 * (abs(shown) >= 999.5)) - 1}e}")


def _side(value: Fraction, limit: Limit, tolerance: float, is_share: bool) -> int:
    """0 on the limit. The tolerance is never given to a value that breaks it."""
    over = value - limit.value
    scale = abs(1 - limit.value if is_share else limit.value)
    breaks = limit.operator[0] == ("<" if over > 0 else ">")
    if abs(over) <= max(_NOISE, tolerance * (not breaks)) * scale:
        return 0
    return 1 if over > 0 else -1
