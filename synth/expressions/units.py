"""Units, and how a word is found to be one."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from synth.errors import StudyError, suggest

from .dimensions import PLAIN, TURN, Dimension
from .vocabulary import ANY_CASE, FROM_PINT, OWN, REFUSED

_LONG_NAME = 8  # letters, from which one of Pint's joined names, such as short_ton, is no accident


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


@cache
def find_unit(word: str) -> Unit:
    if word in REFUSED:
        raise StudyError(f'"{word}" is not a unit here; {REFUSED[word]}')
    known = word if word in OWN or word in FROM_PINT else ANY_CASE.get(word.lower(), word)
    if known in OWN:
        return Unit(word, *OWN[known])
    joined = "_" in word and len(word) >= _LONG_NAME
    if (known in FROM_PINT or joined) and (unit := _from_pint(word, FROM_PINT.get(known, word))):
        return unit
    raise StudyError(f'unknown unit "{word}"; {suggest(word, OWN)}')


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _from_pint(word: str, name: str) -> Unit | None:
    import pint

    registry = _registry()
    try:
        zero, one = (registry.Quantity(amount, name).to_base_units() for amount in (0.0, 1.0))
    except (pint.PintError, ValueError, TypeError, AssertionError):
        return None
    dimension = PLAIN
    for base, power in one.unit_items():
        if base == "bit":  # bytes would count 8 each, where payload_bytes wants 1
            return None
        if base == "radian":  # as in revolutions_per_minute
            dimension *= TURN ** Fraction(power)
        elif base != "count":
            dimension *= Dimension(((registry.get_symbol(base), Fraction(power)),))
    if zero.magnitude != 0 or dimension == PLAIN:  # offset scales, logarithms and constants
        return None
    return Unit(word, Fraction(f"{one.magnitude:.15g}"), dimension)
