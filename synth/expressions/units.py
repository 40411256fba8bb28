"""Dimensions, and the units that a study may write."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from synth.errors import StudyError, suggest


@dataclass(frozen=True)
class Dimension:
    """Powers of the SI base units, by symbol."""

    powers: tuple[tuple[str, Fraction], ...] = ()

    def __mul__(self, other: Dimension) -> Dimension:
        total = dict(self.powers)
        for base, power in other.powers:
            total[base] = total.get(base, Fraction(0)) + power
        return Dimension(tuple(sorted((base, power) for base, power in total.items() if power)))

    def __pow__(self, exponent: Fraction | int) -> Dimension:
        return Dimension(tuple((base, p * exponent) for base, p in self.powers if exponent))

    @property
    def symbol(self) -> str:
        def side(sign: int) -> list[str]:
            powers = [(base, sign * p) for base, p in self.powers if sign * p > 0]
            return [base if p == 1 else f"{base}^{float(p):g}" for base, p in powers]

        return "/".join([" ".join(side(1)), *side(-1)])

    @property
    def noun(self) -> str:
        """How a message speaks of a value of this dimension."""
        common = {PLAIN: "a plain number", TIME: "a time", RATE: "a rate", LENGTH: "a length"}
        return common.get(self, f"a value in {self.symbol}")


PLAIN = Dimension()
TIME = Dimension((("s", Fraction(1)),))
LENGTH = Dimension((("m", Fraction(1)),))
RATE = TIME**-1


@dataclass(frozen=True)
class Unit:
    symbol: str
    size: Fraction  # in SI, exactly
    dimension: Dimension

    def per(self, other: Unit) -> Unit:
        dimension = self.dimension * other.dimension**-1
        return Unit(f"{self.symbol}/{other.symbol}", self.size / other.size, dimension)

    def __pow__(self, exponent: int) -> Unit:
        return Unit(f"{self.symbol}^{exponent}", self.size**exponent, self.dimension**exponent)


def si_unit(dimension: Dimension) -> Unit:
    return Unit(dimension.symbol, Fraction(1), dimension)


_HOUR = 3600
YEAR = 8760 * _HOUR

# The units of this field. Pint knows the rest, but reads NM, FIT and year differently.
_COMMON: list[tuple[str, Fraction | int, Dimension]] = [
    ("ns", Fraction(1, 10**9), TIME),
    ("us µs μs", Fraction(1, 10**6), TIME),
    ("ms", Fraction(1, 1000), TIME),
    ("s sec second seconds", 1, TIME),
    ("min minute minutes", 60, TIME),
    ("h hr hour hours", _HOUR, TIME),
    ("d day days", 24 * _HOUR, TIME),
    ("week weeks", 168 * _HOUR, TIME),
    ("month months", YEAR // 12, TIME),
    ("year years yr yrs y a", YEAR, TIME),
    ("Hz bps", 1, RATE),
    ("kHz kbps", 10**3, RATE),
    ("MHz Mbps", 10**6, RATE),
    ("GHz Gbps", 10**9, RATE),
    ("FIT", Fraction(1, 10**9 * _HOUR), RATE),
    ("m", 1, LENGTH),
    ("km", 1000, LENGTH),
    ("ft", Fraction("0.3048"), LENGTH),
    ("NM nmi", 1852, LENGTH),
    ("kt kts", Fraction(1852, _HOUR), LENGTH * RATE),
    ("bit bits rad", 1, PLAIN),
    ("kbit", 10**3, PLAIN),
    ("Mbit", 10**6, PLAIN),
    ("Gbit", 10**9, PLAIN),
    ("% percent", Fraction(1, 100), PLAIN),
    ("ppm", Fraction(1, 10**6), PLAIN),
    ("deg degree degrees", Fraction(math.pi) / 180, PLAIN),
]
_UNITS = {
    symbol: Unit(symbol, Fraction(size), dimension)
    for symbols, size, dimension in _COMMON
    for symbol in symbols.split()
}

_BARE = "decibels, bytes and money are plain numbers, so leave {word} out"
# Words that Pint would read, but seldom as an engineer of this field means them.
_REFUSED = {
    **dict.fromkeys(["dB", "dBm", "dBW", "dBi", "B", "byte", "bytes", "EUR", "USD", "GBP"], _BARE),
    "nm": 'write NM for nautical miles, or "1e-9 m" for a nanometre',
    "Nm": "write NM for nautical miles",
    "mHz": 'write MHz for megahertz, or "1e-3 Hz" for a millihertz',
    "Ms": 'write ms for milliseconds, or "1e6 s" for a megasecond',
}


@cache
def find_unit(word: str) -> Unit:
    if word in _UNITS:
        return _UNITS[word]
    if word in _REFUSED:
        raise StudyError(f'"{word}" is not a unit here; ' + _REFUSED[word].format(word=word))
    unit = _from_pint(word)
    if unit is None:
        raise StudyError(f'unknown unit "{word}"; {suggest(word, _UNITS)}')
    return unit


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _from_pint(word: str) -> Unit | None:
    import pint

    registry = _registry()
    try:
        zero, one = (registry.Quantity(amount, word).to_base_units() for amount in (0.0, 1.0))
    except (pint.PintError, ValueError, TypeError, AssertionError):
        return None
    dimension = PLAIN
    for base, power in one.unit_items():
        if base == "bit":  # kB would be read as 8000, where payload_bytes wants 1000
            return None
        if base not in ("radian", "count"):
            dimension *= Dimension(((registry.get_symbol(base), Fraction(power)),))
    if zero.magnitude != 0 or dimension == PLAIN:  # offset scales, logarithms and constants
        return None
    return Unit(word, Fraction(f"{one.magnitude:.15g}"), dimension)
