from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import synth.maths as maths
from synth.maths import Array, Chance, Value, normal_cdf

from ...inputs import Amount
from ...model import Condition, Model, probability
from ...simulation import Simulator
from . import simulators
from .quadrature import distinct_columns, listed_panels, normal_density, per_design

_KEYS = ("mean", "spread", "lower", "upper", "error", "guard", "samples")
_WITH_GUARD = {"conformance": 0, "false_reject": 1, "false_alarm": 1}
_WITH_GUARD |= {"false_accept": -1, "missed_failure": -1}
_FAR = 1e3  # standard deviations: as good as no limit
_LADDER = np.array([0, 1, 2, 3.5, 6, 10, 16, 26, 42])
_LADDER = np.append(-_LADDER[1:], _LADDER)
_STEP = np.array([-9, -5, -2.5, 0, 2.5, 5, 9])  # across the threshold, in units of the noise
_SIGNS = np.array([1.0, -1.0])  # of the two integrals at a limit: refused, and passed
_FELT = 42  # in the logarithm of the integrand, below its peak
_UNSEEN = 9  # times the noise: a threshold so far off changes no digit


def _reading(meaning: str, least: float = -math.inf, **more: Value) -> Amount:
    return Amount(meaning, least=least, many=True, measured=True, **more)


@dataclass(frozen=True)
class _Outcomes:
    good: Chance
    refused_if_good: Chance
    bad_and_passed: Value


class ThresholdTest(Model):
    """A noisy test of normal parameters against tolerance limits, with a guard band."""

    kind = "threshold_test"

    mean = _reading("the parameter's mean")
    spread = _reading("its standard deviation", 0, positive=True)
    lower = _reading("it is good above this", default=None)
    upper = _reading("and below this", default=None)
    error = _reading("standard deviation of one reading", 0)
    guard = _reading("how far inside the limits a reading must lie; may be negative", default=0)
    samples = Amount("readings that are averaged", default=1, least=1, whole=True, many=True)

    def simulator(self) -> Simulator:
        return simulators.threshold

    @classmethod
    def trends(cls, output: str) -> Mapping[str, int]:
        """A wider guard band passes fewer units, good and bad."""
        return {"guard": _WITH_GUARD[output]}

    @property
    def _count(self) -> int:
        return max(self.longest(*_KEYS), 1)

    def _parameters(self) -> Iterator[tuple[Value, ...]]:
        return zip(*(self.each(key, self._count) for key in _KEYS), strict=False)

    def conditions(self) -> Iterator[Condition]:
        yield from self.lengths_match(self._count, "parameters", *_KEYS)
        if self.lower is None and self.upper is None:
            yield Condition(1, 0, "upper", "missing; give lower, upper or both")
        elif self.lower is not None and self.upper is not None:
            for _, _, lower, upper, _, guard, _ in self._parameters():
                yield Condition(lower, upper, "lower", "is not below upper; swap them", strict=True)
                complaint = "leaves no pass band; keep it under half of upper - lower"
                yield Condition(lower + guard, upper - guard, "guard", complaint, strict=True)

    def effort(self) -> float:
        return 25.0 * self._count

    @cached_property
    def _outcomes(self) -> _Outcomes:
        """For all parameters together, one more at a time (1)."""
        total, *others = (_test(*parameter) for parameter in self._parameters())
        for one in others:
            passed = (one.good & ~one.refused_if_good).yes + one.bad_and_passed
            clean_so_far = (total.good & ~total.refused_if_good).yes
            total = _Outcomes(
                total.good & one.good,
                total.refused_if_good | one.refused_if_good,
                total.bad_and_passed * passed + clean_so_far * one.bad_and_passed,
            )
        return total

    @probability()
    def conformance(self) -> Chance:
        """that every parameter is good"""
        return self._outcomes.good

    @probability()
    def false_reject(self) -> Chance:
        """good and refused"""
        return self._outcomes.good & self.false_alarm

    @probability()
    def false_accept(self) -> Chance:
        """bad and passed"""
        return Chance.of(self._outcomes.bad_and_passed)

    @probability()
    def false_alarm(self) -> Chance:
        """refused, given that it is good"""
        return self._outcomes.refused_if_good

    @probability()
    def missed_failure(self) -> Chance:
        """passed, given that it is bad"""
        return Chance.of(np.minimum(self._outcomes.bad_and_passed / self._outcomes.good.no, 1))


def _test(*parameter: Value) -> _Outcomes:
    maths.numeric("the integral of a threshold test", *parameter)
    mean, spread, lower, upper, error, guard, samples = parameter
    below = _FAR if lower is None else (mean - lower) / spread
    above = _FAR if upper is None else (upper - mean) / spread
    noise = np.maximum(error / np.sqrt(samples) / spread, 1e-100)
    width = np.inf if lower is None or upper is None else (upper - lower) / spread

    limits = [limit for limit, given in ((above, upper), (below, lower)) if given is not None]
    inset = guard / spread
    sides = np.empty((4, len(limits), np.broadcast(*limits, width, inset, noise).size))
    sides[1], sides[2], sides[3] = width, inset, noise
    for k, limit in enumerate(limits):
        sides[0, k] = limit
    # Limits are often symmetric, and a search moves many variables that a test does not see.
    distinct, which = distinct_columns(sides.reshape(4, -1))
    both = _at_limit(distinct).take(which, 1).reshape(2, len(limits), -1).sum(axis=1)
    refused, passed = map(per_design, both)
    nearer, farther = np.minimum(below, above), np.maximum(below, above)
    good = Chance(
        normal_cdf(nearer) - normal_cdf(-farther), normal_cdf(-below) + normal_cdf(-above)
    )
    return _Outcomes(good, Chance.of(np.minimum(refused / good.yes, 1)), passed)


def _at_limit(sides: Array) -> Array:
    """Good but read beyond this limit's threshold; and bad beyond this limit, but passed.

    `sides` holds the limit, the width between limits, the guard band and the noise of each.
    All is in standard deviations, and t is the true value's distance beyond the limit.
    """
    count = sides.shape[1]
    sign = _SIGNS.repeat(count)
    limit, width, guard, noise = np.concatenate([sides, sides], axis=1)
    low = np.where(sign > 0, -np.minimum(width, _FAR + limit), 0.0)
    high = np.where(sign > 0, 0.0, _FAR)
    edges = _edges(*(column[:, None] for column in (limit, guard, noise, low, high, sign)))
    # The integrand is log-concave, so nothing is felt beyond where it has fallen far enough.
    unlikely = np.minimum((edges + guard[:, None]) / (sign * noise)[:, None], 0)
    fall = np.square(limit[:, None] + edges) + np.square(unlikely)
    felt = fall <= fall.min(axis=1, keepdims=True) + 2 * _FELT
    rows, t, weights = listed_panels(edges, felt[:, 1:] | felt[:, :-1])
    read = normal_cdf((t + guard[rows]) / (sign * noise)[rows])
    reaches = (sign < 0) & (np.minimum(width - guard, width - 2 * guard) < _UNSEEN * noise)
    if reaches.any():  # the reading may fall beyond the other threshold
        far = reaches[rows]
        read[:, far] -= normal_cdf(((guard - width)[rows[far]] - t[:, far]) / noise[rows[far]])
    sums = (weights * normal_density(limit[rows] + t) * read).sum(axis=0)
    undefined = 0 * (limit + guard + noise)
    return np.asarray(np.bincount(rows, sums, 2 * count) + undefined).reshape(2, count)


def _edges(limit: Array, guard: Array, noise: Array, low: Array, high: Array, sign: Array) -> Array:
    """Of panels that widen away from the integrand's peak, so that a far tail keeps its digits."""
    crest = -limit  # of the density; the reading's factor pulls the peak towards the threshold
    pulled = (crest * noise**2 - guard) / (1 + noise**2)
    peak = np.minimum(np.maximum(np.where(sign * (crest + guard) > 0, crest, pulled), low), high)
    broad = 1 + np.abs(limit + peak)
    sharp = broad + (1 + np.maximum(-sign * (peak + guard) / noise, 0)) / noise
    edges = [peak + _LADDER / broad, peak + _LADDER / sharp, noise * _STEP - guard]
    return np.sort(np.fmin(np.fmax(np.concatenate(edges, axis=1), low), high), axis=1)
