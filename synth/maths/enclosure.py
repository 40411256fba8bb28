"""The symbol that a study is run on to bound it over boxes of designs.

Plain interval arithmetic forgets that both sides of x / x are one value. So an enclosure stays a
sum of monomials for as long as it can: like terms merge, and common factors are taken out of a sum
and cancel. A chain's weights are then far tighter, and many an output is exact.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np

from .bounds import Bounds, Meter, columns_of, monotone, product, total
from .chance import Chance, at_least
from .elementary import BOUNDED
from .functions import Array, NotAlgebraic, Symbol, Value

# Powers of bases, in the order in which those were made. Only a positive base has any power;
# the others have natural ones.
Monomial: TypeAlias = tuple[tuple[Bounds, float], ...]


class Enclosure(Symbol):
    """Bounds on a value and on its slopes, for each of a batch of boxes."""

    def __init__(self, terms: dict[Monomial, float]) -> None:
        self.terms = terms

    @staticmethod
    def of(bounds: Bounds) -> Enclosure:
        if np.all(bounds.value < 0):
            return Enclosure({((bounds.scaled(-1), 1.0),): -1.0})
        return Enclosure({((bounds, 1.0),): 1.0})

    @staticmethod
    def coordinate(meter: Meter, column: int, ends: Array) -> Enclosure:
        """A variable. Slopes are by its logarithm in the boxes in which it is positive."""
        slope = np.where(ends[0] > 0, ends, 1.0)[:, None]
        relative = np.where(ends[0] > 0, np.ones_like(ends), np.nan)[:, None]
        return Enclosure.of(Bounds(meter, ends, (column,), slope, relative))

    @property
    def tabular(self) -> bool:
        return False

    @cached_property
    def factored(self) -> tuple[float, Monomial]:
        """As one term."""
        (first, weight), *others = self.terms.items()
        if not others:
            return weight, first
        common = dict(first)
        for powers in map(dict, self.terms):
            common = {
                base: min(power, powers[base], key=abs)
                for base, power in common.items()
                if power * powers.get(base, 0) > 0
            }
        under = tuple((base, -power) for base, power in common.items())
        rests = {_joined(monomial, under): weight for monomial, weight in self.terms.items()}
        constant = rests.pop((), 0.0)
        rest = total([(weight, product(monomial)) for monomial, weight in rests.items()], constant)
        sign, base = Enclosure.of(rest).factored
        return sign, _joined(tuple(common.items()), base)

    @cached_property
    def bounds(self) -> Bounds:
        weight, monomial = self.factored
        return product(monomial).scaled(weight)

    @property
    def columns(self) -> tuple[int, ...]:
        return columns_of(*(base for monomial in self.terms for base, _ in monomial))

    def bounds_of(self, value: Value) -> Bounds:
        """Of another value over the same boxes."""
        return value.bounds if isinstance(value, Enclosure) else self.bounds.constant(value)

    def apply(self, function: str, *arguments: Value) -> Value:
        if function == "tree_weights":  # elimination does better here, as its factors cancel
            return _refuse_negative_rates(arguments[0])
        if function == "curve":
            return Enclosure.of(arguments[1].bounds(self.bounds))
        return Enclosure.of(BOUNDED[function](*map(self.bounds_of, arguments)))

    def monotone(
        self, function: Callable[..., Value], arguments: Sequence[Value], trends: Sequence[int]
    ) -> Value:
        pairs = list(zip(trends, arguments, strict=True))
        moving = [(trend, one.bounds) for trend, one in pairs if isinstance(one, Enclosure)]
        if not all(trend for trend, _ in moving):
            return None
        corners = (a.bounds.value[::t].ravel() if isinstance(a, Enclosure) else a for t, a in pairs)
        return Enclosure.of(monotone(function(*corners).reshape(2, -1), moving))

    def chance(self, operation: str, *arguments: Value) -> Chance | None:
        return _CHANCES[operation](self, *arguments)

    def __add__(self, other: Value) -> Value:
        terms = dict(self.terms)
        for monomial, weight in getattr(other, "terms", {(): other}).items():
            terms[monomial] = terms.get(monomial, 0.0) + float(weight)
        return _simplest(terms)

    def __mul__(self, other: Value) -> Value:
        if not isinstance(other, Enclosure):
            return _simplest({m: weight * float(other) for m, weight in self.terms.items()})
        (a, left), (b, right) = self.factored, other.factored
        return _simplest({_joined(left, right): a * b})

    def __pow__(self, exponent: Value) -> Value:
        if isinstance(exponent, Enclosure):
            return _free_power(self, exponent)
        weight, monomial = self.factored
        whole = exponent % 1 == 0
        if (whole and exponent > 0) or (
            (whole or weight > 0) and all(base.positive for base, _ in monomial)
        ):
            powers = tuple((base, p * float(exponent)) for base, p in monomial if exponent)
            return _simplest({powers: float(np.float64(weight) ** exponent)})
        return Enclosure.of(self.bounds ** float(exponent))

    def __rpow__(self, base: Value) -> Value:
        return _free_power(base, self)

    def __truediv__(self, other: Value) -> Value:
        return self * (other if isinstance(other, Enclosure) else np.float64(other)) ** -1.0

    def __rtruediv__(self, other: Value) -> Value:
        return self**-1.0 * other

    __radd__ = __add__
    __rmul__ = __mul__


def _joined(a: Monomial, b: Monomial) -> Monomial:
    powers = dict(a)
    for base, power in b:
        powers[base] = powers.get(base, 0.0) + power
    return tuple(sorted(((b, p) for b, p in powers.items() if p), key=lambda pair: pair[0].serial))


def _simplest(terms: dict[Monomial, float]) -> Value:
    """A term that may be undefined stays, even with a weight of 0."""
    kept = {m: w for m, w in terms.items() if w or not all(base.finite for base, _ in m)}
    return Enclosure(kept) if any(kept) else np.float64(kept.get((), 0.0))


def _is_positive(value: Value) -> bool:
    return value.bounds.positive if isinstance(value, Enclosure) else bool(value > 0)


def _never_negative(value: Value) -> bool:
    return bool(np.all((value.bounds.value if isinstance(value, Enclosure) else value) >= 0))


def _free_power(base: Value, exponent: Enclosure) -> Value:
    if not _is_positive(base):
        raise NotAlgebraic("a free power of what may be 0 or less", exponent)
    logarithm = base.apply("log", base) if isinstance(base, Enclosure) else np.log(base)
    return exponent.apply("exp", exponent * logarithm)


def _refuse_negative_rates(rates: Array) -> None:
    if not all(map(_never_negative, rates.flat)):
        raise NotAlgebraic("a rate that may be negative")


def _from_odds(like: Enclosure, yes: Value, no: Value) -> Chance | None:
    if not (_never_negative(yes) and _never_negative(no)):
        return None
    if _is_positive(yes):
        return _against(like, no / yes)
    return ~_against(like, yes / no) if _is_positive(no) else None


def _against(like: Enclosure, odds: Value) -> Chance:
    return Chance(like.apply("share_against", odds), like.apply("share", odds))


def _complementary(like: Enclosure, yes: Value, no: Value) -> Chance:
    a, b = like.bounds_of(yes), like.bounds_of(no)
    return Chance(Enclosure.of(a.opposite_to(b)), Enclosure.of(b.opposite_to(a)))


def _at_least(like: Enclosure, *arguments: Value) -> Chance:
    k, n, yes, no = map(like.bounds_of, arguments)
    shares = Chance(np.clip(yes.value, 0, 1), np.clip(no.value[::-1], 0, 1))
    ends = at_least(k.value[::-1], n.value, shares)
    return Chance(
        Enclosure.of(monotone(ends.yes, [(-1, k), (1, n), (1, yes)])),
        Enclosure.of(monotone(ends.no[::-1], [(1, k), (-1, n), (1, no)])),
    )


_CHANCES: dict[str, Callable[..., Chance | None]] = {
    "from_odds": _from_odds,
    "complementary": _complementary,
    "at_least": _at_least,
}
