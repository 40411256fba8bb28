"""Draws the box: finds which way each variable hurts, rounds, and widens while it is safe."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

import numpy as np

from synth.engines import Run
from synth.maths import Array
from synth.problem import Continuous, Named

from .checking import Box, Check

DIGITS = 3
_SHARES = np.array([1e-4, 1e-3, 0.01, 0.03, 0.07, 0.15, 0.25, 0.4, 0.55, 0.7, 0.85, 1])


@dataclass(frozen=True)
class Limits:
    """Arrays are [side, variable], with the lower side first."""

    ends: Array
    open: Array  # that side does no harm, and the box reaches the variable's own bound
    parents: Array  # [side, variable, constraint]: which constraints that side protects
    check: Check


@dataclass(frozen=True)
class _Lines:
    """What happens as each variable alone moves from a design to either of its bounds."""

    reach: Array  # the furthest value up to which all holds
    breaks: Array  # [side, variable, constraint]
    hurts: Array
    helps: Array


class Drawing:
    def __init__(self, run: Run, sizes: list[float]) -> None:
        """`sizes` are those of the units in which the limits will be written."""
        self.run, self.problem, self.sizes = run, run.problem, sizes
        variables = self.problem.variables
        self.bounds = np.array([[v.low, v.high] for v in variables]).T
        self.named = np.array([isinstance(v, Named) for v in variables])
        self.few = run.affordable(seconds=1, least=0, most=10**6) < 24 * len(variables)

    def draw(self, point: Array) -> Limits:
        seen = self._lines(point)
        base = self._rounded_design(point, seen)
        breaks = np.asarray(seen.breaks.any(axis=2))
        # The search has already pushed these as far as it pays, so the limit is the design's value.
        pinned = (breaks & ~breaks[::-1] & self.problem.paid_for) | self.named
        lines = self._lines(base)
        reach = np.where(pinned, base, lines.reach)
        at_bound = base == self.bounds
        hurts = np.where(at_bound[..., None], seen.helps[::-1], seen.hurts)
        harmless = ~hurts.any(axis=2) & ~pinned

        ends, check = self._widest(base, reach, harmless)
        if not check.holds:
            ends, check = self._widest(base, reach, np.zeros_like(harmless))
        is_open = (ends == self.bounds) & ~self.named & (harmless | (~breaks & breaks[::-1]))
        is_open &= ~(at_bound & hurts.any(axis=2))
        return Limits(ends, is_open, np.where(breaks[..., None], seen.breaks, hurts), check)

    def _towards(self, start: Array, ends: Array, share: Array | float) -> Array:
        first, last = self.problem.to_unit(start), self.problem.to_unit(ends)
        moved = self.problem.from_unit(first + share * (last - first))
        moved = np.clip(moved, np.minimum(start, ends), np.maximum(start, ends))
        return np.where(np.equal(share, 1), ends, np.where(np.equal(share, 0), start, moved))

    def _along(self, point: Array, values: Array) -> Array:
        """The margins [step, side, variable, constraint] with one variable at a time changed."""
        moved = np.nonzero(values != point)
        points = np.tile(point, (len(moved[0]) + 1, 1))
        points[np.arange(1, len(points)), moved[2]] = values[moved]
        found = self.problem.margins(points)
        margins = np.tile(found[0], (*values.shape, 1))
        margins[moved] = found[1:]
        return margins

    def _lines(self, point: Array) -> _Lines:
        shares = np.append(0, _SHARES[[2, 6, -1]] if self.few else _SHARES)[:, None, None]
        values = self._towards(point, self.bounds, shares)
        margins = self._along(point, values)
        with np.errstate(invalid="ignore"):
            change = np.nan_to_num(margins - margins[0])
        near, far = _last_good(values, margins)
        for _ in range(0 if self.few else 2):
            finer = self._towards(near, far, np.linspace(0, 1, 9)[:, None, None])
            near, far = _last_good(finer, self._along(point, np.where(near == far, point, finer)))
        return _Lines(
            near,
            *np.asarray(np.any([margins < 0, change < -1e-9, change > 1e-9], axis=1)),
        )

    def _rounded_design(self, point: Array, seen: _Lines) -> Array:
        """With as few digits as will do, each variable going the way in which it has more room."""
        room = np.abs(self.problem.to_unit(seen.reach) - self.problem.to_unit(point))
        upward = np.where(
            seen.breaks.any(axis=2).sum(axis=0) == 1, seen.breaks[0].any(axis=1), room[1] > room[0]
        )
        upward = np.where(seen.breaks.any(axis=(0, 2)), upward, seen.hurts[0].any(axis=1))
        for digits in range(DIGITS, 10):
            # A design that the search left a hair inside 2 h is given as 2 h, if that holds.
            for slack in (1e-7, 0.0):
                rounded = self._rounded(point, upward, digits, slack)
                if np.all(self.problem.margins(rounded[None]) >= 0):
                    return rounded
        return point

    def _rounded(self, values: Array, upward: Array, digits: int, slack: float = 1e-13) -> Array:
        rounded = values.copy()
        for k, variable in enumerate(self.problem.variables):
            if isinstance(variable, Continuous) and values[k] not in self.bounds[:, k]:
                near_one = variable.high <= 1 and values[k] > 0.9 and not variable.dimension.powers
                rounded[k] = _round(
                    values[k], self.sizes[k], digits, slack, up=upward[k], near_one=near_one
                )
        return np.clip(rounded, *self.bounds)

    def _widest(self, base: Array, reach: Array, whole_way: Array) -> tuple[Array, Check]:
        """The sides go a common share of their reach, but for those that go the whole way."""

        def ends(share: float) -> Array:
            low, high = self._towards(base, reach, np.where(whole_way, 1.0, share))
            return np.array([self._inward(low, base), self._inward(high, base)])

        good, bad, share = 0.0, 1.0, 1.0
        for _ in range(3 if self.few else 7):
            holds = (
                not self.run.out_of_time()
                and Box(self.run, *ends(share)).check(thorough=False).holds
            )
            good, bad = (share, bad) if holds else (good, share)
            if good == 1 or np.array_equal(ends(good), ends(bad)):
                break
            share = (good + bad) / 2
        for share in dict.fromkeys((good, 0.8 * good, 0.4 * good, 0.0)):
            check = Box(self.run, *ends(share)).check(thorough=True)
            if check.holds:
                break
        return ends(share), check

    def _inward(self, values: Array, base: Array) -> Array:
        rounded = self._rounded(values, values < base, DIGITS)
        return np.clip(rounded, np.minimum(values, base), np.maximum(values, base))


def _last_good(values: Array, margins: Array) -> tuple[Array, Array]:
    """Along each line: the last value before anything breaks, and the first at which it does."""
    good = np.logical_and.accumulate(np.all(margins >= 0, axis=3), axis=0).sum(axis=0)[None]
    last, after = np.maximum(good - 1, 0), np.minimum(good, len(values) - 1)
    return np.take_along_axis(values, last, 0)[0], np.take_along_axis(values, after, 0)[0]


def _round(
    value: float, size: float, digits: int, slack: float, *, up: bool, near_one: bool
) -> float:
    """To significant digits in its unit; for a probability near 1, to those of its complement."""
    exact, unit = Decimal(repr(float(value))), Decimal(repr(size))
    scale = (1 - exact if near_one else exact) / unit
    step = Decimal(1).scaleb(scale.adjusted() - digits + 1)
    nudged = exact / unit + abs(scale) * Decimal(-slack if up else slack)
    return float(nudged.quantize(step, ROUND_CEILING if up else ROUND_FLOOR) * unit)
