"""Maximum likelihood for laws whose logarithm has a location and a scale.

1. A time that ended adds its density; one that was rounded, the probability of its interval; one
   that was censored, its survival. One that began before the window is conditioned on reaching it.
2. The wait for the first failure is a forward recurrence time, with the density survival / mean.
3. Newton's method climbs from the exponential fit, by central differences and with step halving.
4. The curvature at the top gives Wald bounds. Where there is no top, there is no fit.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from synth.files import HOUR
from synth.maths import Array

from .samples import Sample

LAWS = ("exponential", "weibull", "lognormal")

_DIFFERENCE = 1e-4  # a smaller one has more rounding, and a larger one more truncation
_SETTLED = 1e-6  # a last step, after which Newton's error is about its square
_MOST_STEPS = 80
_LONGEST_STEP = 2.0
# Beyond these the likelihood is taken to rise for ever, or to be flat.
_SCALES = (1e-7, 20.0)
_LEAST_CURVATURE = 1e-3
# The clock's phase at the start of a time between two stamps, by Gauss-Legendre.
_PHASES, _PHASE_WEIGHTS = np.array(np.polynomial.legendre.leggauss(8)) / 2


@dataclass(frozen=True)
class Law:
    """Of the logarithm of a time in seconds. Columns of parameters stand for several laws."""

    name: str
    location: Any
    scale: Any

    def log_survival(self, times: Array) -> Array:
        from scipy.special import log_ndtr

        z = (np.log(np.maximum(times, 0)) - self.location) / self.scale
        return np.asarray(log_ndtr(-z) if self.name == "lognormal" else -np.exp(z))

    def log_density(self, times: Array) -> Array:
        """For times in hours."""
        z = (np.log(times) - self.location) / self.scale
        core = -(z * z + np.log(2 * np.pi)) / 2 if self.name == "lognormal" else z - np.exp(z)
        return np.asarray(core - np.log(self.scale) - np.log(times / HOUR))

    @property
    def log_mean(self) -> Any:
        from scipy.special import gammaln

        excess = self.scale**2 / 2 if self.name == "lognormal" else gammaln(1 + self.scale)
        return self.location + excess

    def recorded_hazard(self, times: Array, step: float, *, between_stamps: bool) -> Array:
        """The cumulative hazard of the time as it is written down, at the edges of its steps."""
        if not (step and between_stamps):
            return -self.log_survival(times)
        logs = np.array([self.log_survival(times + phase * step) for phase in _PHASES])
        top = np.maximum(logs[0], -1e300)
        return np.asarray(
            -top - np.log1p(np.moveaxis(np.expm1(logs - top), 0, -1) @ _PHASE_WEIGHTS)
        )


@dataclass(frozen=True)
class Fitted:
    law: Law
    aic: float  # for times in hours
    mean_error: float  # the standard errors of the logarithms of the mean and of the scale
    scale_error: float

    @property
    def mean(self) -> float:
        return float(np.exp(self.law.log_mean))


def log_likelihood(law: Law, sample: Sample, step: float) -> Array:
    """The probability of an interval is over its width, so that it is on the scale of a density."""

    def hazard(times: Array) -> Array:
        return law.recorded_hazard(times, step, between_stamps=sample.between_stamps)

    ended, late, counts = sample.ended, sample.entries > 0, sample.counts
    times = sample.times[ended]
    if step:
        before, after = hazard(times - step / 2), hazard(times + step / 2)
        each = np.log(-np.expm1(before - after)) - before - np.log(step / HOUR)
    else:
        each = law.log_density(times)
    total = each @ counts[ended]
    if not ended.all():
        total -= hazard(sample.times[~ended]) @ counts[~ended]
    if late.any():
        total += hazard(sample.entries[late]) @ counts[late]
    if sample.first_wait is not None:
        wait = law.log_survival(np.array([sample.first_wait])) - law.log_mean + np.log(HOUR)
        total += wait[..., 0]
    return np.asarray(total)


def fit_law(name: str, sample: Sample, step: float) -> Fitted | None:
    """None if the likelihood has no maximum."""
    if not (sample.events and sample.exposure):
        return None
    start = np.log([sample.exposure / sample.events, 1.0])

    def law_at(points: Array) -> Law:
        return Law(name, points[:, :1], np.exp(points[:, 1:]))

    def heights(points: Array) -> Array:
        return np.nan_to_num(log_likelihood(law_at(points), sample, step), nan=-np.inf)

    with np.errstate(all="ignore"):
        if name == "exponential" and not step:
            aic = 2 - 2 * float(heights(start[None])[0])
            return Fitted(Law(name, float(start[0]), 1.0), aic, sample.events**-0.5, 0.0)
        free = 1 if name == "exponential" else 2
        found = _climb(heights, start, free)
    if found is None:
        return None
    top, covariance = found
    sides = law_at(top + _DIFFERENCE * np.vstack([np.eye(2), -np.eye(2)])).log_mean[:, 0]
    slope = ((sides[:2] - sides[2:]) / (2 * _DIFFERENCE))[:free]
    with np.errstate(all="ignore"):
        aic = 2 * free - 2 * float(heights(top[None])[0])
    return Fitted(
        Law(name, float(top[0]), float(np.exp(top[1]))),
        aic,
        float(np.sqrt(slope @ covariance @ slope)),
        float(np.sqrt(covariance[1:, 1:].sum())),
    )


def _climb(
    heights: Callable[[Array], Array], point: Array, free: int
) -> tuple[Array, Array] | None:
    """The top and its covariance. A point is a location and the logarithm of a scale, of which the
    first `free` may move. The location moves in units of the scale."""
    stencil = np.array(list(product((-1, 0, 1), repeat=free)))
    for _ in range(_MOST_STEPS):
        scale = np.exp(point[1])
        units = np.diag([scale, 1.0])[:free]
        around = heights(point + _DIFFERENCE * stencil @ units)
        if not (_SCALES[0] < scale < _SCALES[1] and np.all(np.abs(around) < 1e300)):
            return None
        level, slope, curvature = _derivatives(around.reshape((3,) * free))
        bends, axes = np.linalg.eigh(curvature)
        move = axes @ (slope @ axes / np.maximum(np.abs(bends), 1e-9))  # uphill, even at a saddle
        length = np.abs(move).max()
        move *= _LONGEST_STEP / max(length, _LONGEST_STEP)
        while length > _SETTLED and heights((point + move @ units)[None])[0] <= level:
            move, length = move / 2, np.abs(move).max() / 2
        point = point + move @ units
        if length <= _SETTLED:
            if bends[0] < _LEAST_CURVATURE:
                return None
            return point, (units.T @ np.linalg.inv(curvature) @ units)[:free, :free]
    return None


def _derivatives(grid: Array) -> tuple[float, Array, Array]:
    """From three heights along each axis: the middle one, the gradient, and minus the Hessian."""
    lines = np.array([grid] if grid.ndim == 1 else [grid[:, 1], grid[1]])
    curvature = np.diag(2 * lines[:, 1] - lines[:, 0] - lines[:, 2])
    if grid.ndim == 2:
        curvature[0, 1] = curvature[1, 0] = (grid[0, 2] + grid[2, 0] - grid[0, 0] - grid[2, 2]) / 4
    slope = (lines[:, 2] - lines[:, 0]) / (2 * _DIFFERENCE)
    return float(lines[0, 1]), slope, curvature / _DIFFERENCE**2
