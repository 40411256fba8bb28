"""Numbers in words. None is ever rounded to 1 unless it is 1."""

from __future__ import annotations

import math
from decimal import ROUND_FLOOR, Decimal

from synth.analysis import Reading
from synth.results import ConstraintInfo, Design, Outline, ShownUnit

_BARE = ShownUnit()
_TIMES = (ShownUnit("h", 3600), ShownUnit("min", 60), ShownUnit("s"))


def number(value: float, digits: int = 6) -> str:
    if value and not 1e-4 <= abs(value) < 1e12:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{float(mantissa):.{digits}g}e{int(exponent)}"
    if abs(value) >= 1000:
        places = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
        text = f"{value:,.{places}f}"
        return text.rstrip("0").rstrip(".") if places else text
    return f"{value:.{max(digits, 3)}g}"


def amount(
    value: float | str | None,
    unit: ShownUnit = _BARE,
    complement: float | None = None,
    digits: int = 6,
) -> str:
    if value is None or isinstance(value, str):
        return "no finite value" if value is None else value
    if unit.symbol in ("", "%") and 0.99 < value <= 1:
        missing = float(1 - Decimal(repr(value))) if complement is None else complement
        if 0 < missing < 1e-12:
            return f"1 - {number(missing, 3)}"
        if missing > 0:  # all the nines and three digits more, rounded down
            places = Decimal(10) ** (math.floor(math.log10(missing)) - 3)
            share = (1 - Decimal(f"{missing:.12g}")).quantize(places, ROUND_FLOOR)
            return unit.after(f"{(share * (100 if unit.symbol else 1)).normalize():f}")
    return unit.after(number(value / unit.size, digits))


def duration(seconds: float) -> str:
    """To three figures, in the largest unit up to hours that it fills."""
    filled = (unit for unit in _TIMES if abs(seconds) >= unit.size)
    return amount(seconds, next(filled, _TIMES[-1]), digits=3)


def percent(share: float) -> str:
    """Rounded down, since it is a claim."""
    places = 2 + max(-math.floor(math.log10(1 - share + 1e-12)) - 2, 0)
    return f"{math.floor(share * 10 ** (places + 2) + 1e-7) / 10**places:.12g}%"


def margin(share: float | None) -> str:
    if share is None:
        return "unlimited"
    if 0 <= share < 1e-6:
        return "0%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{number(100 * share, 3)}%"


def value_of(name: str, design: Design, outline: Outline) -> str:
    unit = outline.unit(name)
    return amount(design.values.get(name), unit, design.complements.get(name))


def reading(found: Reading, about: ConstraintInfo, like: Reading | None = None) -> str:
    """A constraint's subject; or its limit, in the unit of the subject `like`."""
    unit = about.units.get((like or found).of, _BARE)
    return "" if found.value is None else amount(found.value, unit, found.complement)
