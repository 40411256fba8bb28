"""Dimensions, and what keeps a turn from being taken for a radian.

Angles are plain numbers, in radians, so 12 rpm is 1.26 /s. That is right in `360 deg / 12 rpm`,
and wrong by 2 pi in `1 / 12 rpm`. A dimension therefore remembers its angle, beside the powers
that make two dimensions equal. What rests on turns may meet only a like angle, until it cancels.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from synth.errors import StudyError, quoted


@dataclass(frozen=True)
class Angle:
    power: Fraction = Fraction(0)
    pi: Fraction = Fraction(0)  # the power of pi, which may or may not stand for an angle
    written: frozenset[str] = frozenset()  # which of turn, deg and Hz it rests on

    def __mul__(self, other: Angle) -> Angle:
        return Angle(self.power + other.power, self.pi + other.pi, self.written | other.written)

    def __pow__(self, exponent: Fraction | int) -> Angle:
        return Angle(self.power * exponent, self.pi * exponent, self.written)


@dataclass(frozen=True)
class Dimension:
    """Powers of the SI base units, by symbol."""

    powers: tuple[tuple[str, Fraction], ...] = ()
    angle: Angle = field(default=Angle(), compare=False, repr=False)

    def __mul__(self, other: Dimension) -> Dimension:
        total = dict(self.powers)
        for base, power in other.powers:
            total[base] = total.get(base, Fraction(0)) + power
        powers = tuple(sorted((base, power) for base, power in total.items() if power))
        return Dimension(powers, self.angle * other.angle)

    def __pow__(self, exponent: Fraction | int) -> Dimension:
        if not exponent:
            return PLAIN
        powers = tuple((base, p * exponent) for base, p in self.powers)
        return Dimension(powers, self.angle**exponent)

    @property
    def bases(self) -> set[str]:
        return {base for base, _ in self.powers}

    @property
    def symbol(self) -> str:
        def side(sign: int) -> list[str]:
            powers = [(base, sign * p) for base, p in self.powers if sign * p > 0]
            return [base if p == 1 else f"{base}^{float(p):g}" for base, p in powers]

        return "/".join([" ".join(side(1)), *side(-1)])

    @cached_property
    def noun(self) -> str:
        """How a message speaks of a value of this dimension."""
        common = {PLAIN: "a plain number", TIME: "a time", RATE: "a rate", LENGTH: "a length"}
        return common.get(self, f"a value in {self.symbol}")

    @property
    def in_turns(self) -> bool:
        """Whether its value depends on counting turns or radians."""
        angle = self.angle
        period = "deg" in angle.written and angle.power == -1 and self == TIME
        return period or bool(angle.power and "turn" in angle.written)

    @property
    def is_rotation(self) -> bool:
        """A speed of rotation, or its change with time."""
        return self.angle.power == 1 and self in (RATE, RATE**2)

    def cancelled(self) -> Dimension:
        """Of a whole product, without the angles that it has used up."""
        power, pi, written = self.angle.power, self.angle.pi, self.angle.written
        if power and "turn" in written:  # 2 * pi / 12 rpm is a period
            power, pi = power + pi, Fraction(0)
        elif self.bases - {"s"}:  # a range times a beam width is just a length
            power = pi = Fraction(0)
        if not power:
            written &= {"Hz"} if self.powers else set()
        return replace(self, angle=Angle(power, pi, written))

    def clashes(self, other: Dimension) -> bool:
        """Whether a factor of 2 pi may lie between two values of this dimension."""
        for one, two in ((self, other.angle), (other, self.angle)):
            against_hertz = one.angle.power and not two.power and "Hz" in two.written
            if (one.in_turns or against_hertz) and one.angle.power != (two.power or two.pi):
                return True
        return False


PLAIN = Dimension()
TIME = Dimension((("s", Fraction(1)),))
LENGTH = Dimension((("m", Fraction(1)),))
RATE = TIME**-1
SPEED = LENGTH * RATE

PI = Dimension(angle=Angle(pi=Fraction(1)))
RADIAN = Dimension(angle=Angle(Fraction(1)))
DEGREE = Dimension(angle=Angle(Fraction(1), written=frozenset(["deg"])))
TURN = Dimension(angle=Angle(Fraction(1), written=frozenset(["turn"])))
HERTZ = replace(RATE, angle=Angle(written=frozenset(["Hz"])))


def turns_or_radians(text: str) -> StudyError:
    return StudyError(
        f"{quoted(text)} could count turns or radians, which differ by 2 pi; write the angle, as "
        'in "360 deg / 12 rpm" for a period, "12 rpm / 1 rev" for a frequency, or '
        '"12 rpm * 2 s / 1 deg" for the degrees swept'
    )
