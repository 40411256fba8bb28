"""Finds a design next to the chosen one whose figures are few enough to print.

All variables are first rounded together, each in its safe direction. Failing that, they are rounded
one by one, so that only an awkward one gets more figures. An equality is kept by solving for one of
its variables. A design that is wedged between constraints is first moved a little inside them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from synth.expressions import EQUALITY_TOLERANCE
from synth.maths import Array
from synth.problem import Continuous

from .claims import Claim, Claims
from .probes import Probes, one_at_a_time

DIGITS = 3
READABLE = 3  # figures more than those, beyond which a value is not fit to print
_MOST_EXTRA = 9
_STEPS_IN_RANGE = 50  # at least so many figures' steps lie between a variable's min and max
_HAIR = 1e-7  # a design that the search left so far inside 2 h is given as 2 h, if that holds


class Rounding:
    def __init__(self, claims: Claims, sizes: Sequence[float]) -> None:
        """`sizes` are those of the units in which the limits will be written."""
        self.claims, self.variables = claims, claims.problem.variables
        self.sizes = [_exact(size) for size in sizes]
        self.bounds = claims.problem.space.bounds
        self.continuous = np.array([isinstance(v, Continuous) for v in self.variables])

    def step(self, k: int, value: float, extra: int = 0) -> Fraction:
        """Of the last figure, in SI. For a probability near 1, figures are its complement's."""
        variable, size = self.variables[k], self.sizes[k]
        near_one = variable.high <= 1 and 0.9 < value < 1 and not variable.dimension.powers
        scale = (1 - value if near_one else abs(value)) or variable.high - variable.low
        finest = (variable.high - variable.low) / _STEPS_IN_RANGE
        exponent = min(_exponent(scale / size) - DIGITS + 1, _exponent(finest / size))
        return Fraction(10) ** (exponent - extra) * size

    def rounded(self, k: int, value: float, up: bool, extra: int = 0, hair: float = 1e-13) -> float:
        """A value within a relative `hair` of a round one is taken as that."""
        if not self.continuous[k] or value in self.bounds[:, k]:
            return value
        step = self.step(k, value, extra)
        slack = min(hair * abs(value / step), 0.01)
        steps = Fraction(value) / step - Fraction(slack if up else -slack)
        whole = math.ceil(steps) if up else math.floor(steps)
        return float(np.clip(float(whole * step), *self.bounds[:, k]))

    def is_short(self, k: int, value: float) -> bool:
        return self.rounded(k, value, True, READABLE) == value

    def inward(self, ends: Array, base: Array) -> Array:
        """Each end rounded towards the design, with the figures that a narrow range needs."""
        found = ends.copy()
        for side, k in zip(*np.nonzero((ends != base) & self.continuous), strict=True):
            value, width = ends[side, k], ends[1, k] - ends[0, k]
            extra = sum(self.step(k, value, more) > width / 10 for more in range(READABLE))
            rounded = self.rounded(k, value, value < base[k], extra)
            found[side, k] = np.clip(rounded, *sorted([value, base[k]]))
        return found

    def design(self, point: Array, seen: Probes) -> tuple[Array, dict[int, Claim]]:
        """And for each variable that was solved for, its equality."""
        breaks = np.asarray(seen.breaks.any(axis=2))
        room = np.abs(
            self.claims.problem.space.to_unit(seen.good) - self.claims.problem.space.to_unit(point)
        )
        upward = np.where(breaks.sum(axis=0) == 1, breaks[0], room[1] > room[0])
        upward = np.where(breaks.any(axis=0), upward, seen.hurts[0].any(axis=1))
        ties = _Equalities(self, point)
        found = self._in_turn(point, upward, breaks[0] & breaks[1], ties)
        free = np.setdiff1d(np.flatnonzero(self.continuous), list(ties.solved))
        if not all(self.is_short(k, found[k]) for k in free):
            inside = self._moved_inside(point, free, ties)
            found = found if inside is None else inside
        for k in ties.solved:
            short = found.copy()
            short[k] = self.rounded(k, found[k], True, READABLE, hair=1e-9)
            found = short if self.claims.hold(short[None])[0] else found
        return found, ties.solved

    def _in_turn(self, point: Array, upward: Array, two_way: Array, ties: _Equalities) -> Array:
        everyone = np.setdiff1d(np.flatnonzero(self.continuous), list(ties.solved))

        def first_to_hold(start: Array, group: Array, ways: list[tuple[bool, int]]) -> Array | None:
            tries = [(flip, extra, hair) for flip, extra in ways for hair in (_HAIR, 0.0)]
            points = np.tile(start, (len(tries), 1))
            for row, (flip, extra, hair) in enumerate(tries):
                for k in group:
                    points[row, k] = self.rounded(k, start[k], upward[k] != flip, extra, hair)
            points = ties.restored(points)
            holds = self.claims.hold(points)
            return points[holds.argmax()] if holds.any() else None

        for group in (everyone, everyone[~two_way[everyone]]):
            if (found := first_to_hold(point, group, [(False, 0)])) is not None:
                point, everyone = found, np.setdiff1d(everyone, group)
                break
        ways = [(flip, extra) for extra in range(_MOST_EXTRA + 1) for flip in (False, True)]
        for k in everyone:
            for some in (ways[:4], ways[4:]):
                if (found := first_to_hold(point, np.array([k]), some)) is not None:
                    point = found
                    break
        return point

    def slopes(self, point: Array) -> tuple[Array, Array, Array]:
        """The margins, their slopes [claim, variable] for a step of the last figure, and those
        steps."""
        steps = np.array([float(self.step(k, value)) for k, value in enumerate(point)])
        nudges = 1e-4 * steps * self.continuous * np.where(point < self.bounds[1], 1, -1)
        values = np.clip(point + nudges, *self.bounds)
        before, after = one_at_a_time(self.claims, point, np.array([point, values]))
        with np.errstate(all="ignore"):
            slopes = (after - before).T * steps / (values - point)
        return before[0], np.nan_to_num(slopes, posinf=0, neginf=0), steps

    def _moved_inside(self, point: Array, free: Array, ties: _Equalities) -> Array | None:
        """The least move, by a linear programme, after which any rounding keeps each constraint.

        It is no longer than a step of the third figure, as an ordinary rounding is.
        """
        from scipy.optimize import linprog

        margins, slopes, steps = self.slopes(point)
        equal = np.array([claim.is_equality for claim in self.claims.all])
        slopes = slopes + slopes[:, list(ties.solved)] @ ties.response(slopes)
        slopes, margins = slopes[~equal][:, free], np.minimum(margins[~equal], 1e6)
        size = np.abs(slopes).sum(axis=1)
        slopes, margins = (
            slopes[size > 0] / size[size > 0, None],
            margins[size > 0] / size[size > 0],
        )
        room = np.abs(self.bounds - point)[::-1, free] / steps[free]
        for extra in range(1, READABLE + 1):
            fine = 10.0**-extra
            solved = linprog(
                np.ones(2 * len(free)),
                np.hstack([-slopes, slopes]),
                np.minimum(margins / fine - 1.5, 1e6),
                bounds=[(0, min(most, 1) / fine) for most in room.flat],
            )
            if solved.success:
                found = point.copy()
                found[free] += np.subtract(*np.split(solved.x, 2)) * steps[free] * fine
                found[free] = [self.rounded(k, found[k], True, extra) for k in free]
                found = ties.restored(np.clip(found, *self.bounds)[None])
                if self.claims.hold(found)[0]:
                    return found[0]
        return None


class _Equalities:
    """Picks a variable for each independent equality, and solves for those by the chord method."""

    def __init__(self, rounding: Rounding, point: Array) -> None:
        self.claims, self.bounds = rounding.claims, rounding.bounds
        self.solved: dict[int, Claim] = {}
        self.rows: list[int] = []
        halves = [k for k, claim in enumerate(self.claims.all) if claim.is_equality]
        if not halves:
            return
        _, self.slopes, self.steps = rounding.slopes(point)
        left = self.slopes.copy()
        inside = np.min(np.abs(self.bounds - point) / self.steps, axis=0) > 1
        for row in halves:  # Gaussian elimination, pivoting on variables that have room
            sizes = np.abs(left[row]) * (np.abs(left[row]) > 1e-5 * np.abs(self.slopes[row]).max())
            if sizes.any():
                column = int(np.argmax(sizes * np.where(inside, 1, 1e-3)))
                self.solved[column] = self.claims.all[row]
                self.rows.append(row)
                left -= np.outer(left[:, column] / left[row, column], left[row])

    def response(self, slopes: Array) -> Array:
        """[solved variable, variable]: how far the one follows a step of the other."""
        return -np.linalg.solve(slopes[self.rows][:, list(self.solved)], slopes[self.rows])

    def restored(self, points: Array) -> Array:
        columns, halves = list(self.solved), list(self.solved.values())
        for _ in range(12 if columns else 0):
            misses = self.claims.margins(points, halves) - EQUALITY_TOLERANCE
            misses = np.nan_to_num(misses, posinf=0, neginf=0)
            if np.abs(misses).max() < 1e-14:
                break
            moves = np.linalg.solve(self.slopes[self.rows][:, columns], misses.T).T
            points[:, columns] -= moves * self.steps[columns]
            points = np.clip(points, *self.bounds)
        return points


def _exact(size: float) -> Fraction:
    """The fraction that a unit's size stands for, such as 1/3600 for one an hour."""
    short = (Fraction(f"{size:.13g}"), 1 / Fraction(f"{1 / size:.13g}"))
    return next((fraction for fraction in short if float(fraction) == size), Fraction(size))


def _exponent(value: float) -> int:
    return Decimal(f"{float(value):.12g}").adjusted()
