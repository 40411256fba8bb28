"""The five families of law. Each private method is for a mean of 1, a time u and a shape k."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import synth.maths as maths
from synth.maths import Array, Chance, Value

from .incomplete_gamma import far_residual, is_far, log_upper
from .laws import Law

_NEVER = 1e-17  # a cumulative hazard below which a Weibull life has, to all digits, not yet ended
_TIE = 1e-15  # relative: a few roundings


def _exponential_quantile(share: Chance) -> Value:
    return -(~share).log_yes()


class Exponential(Law):
    """Its functions are algebraic, so a solver can take them as they are."""

    name = "exponential"

    def _bounded(
        self, function: Callable[..., Array], time: Value, trends: tuple[int, int, int]
    ) -> Value:
        return function(time / self.mean, self.shape, self.mean)

    def _hazard(self, u: Value, k: Value) -> Value:
        return u

    def _residual(self, u: Value, k: Value) -> Value:
        return np.float64(1)

    def _limited(self, u: Value, k: Value) -> Value:
        return -maths.expm1(-u)

    def _quantile(self, share: Chance, k: Value) -> Value:
        return _exponential_quantile(share)

    def _draw(self, draws: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        return draws.exponential(size=size)


class Weibull(Law):
    name = "Weibull"
    spread = -1

    def _hazard(self, u: Array, k: Array) -> Array:
        from scipy.special import gammaln

        return np.exp(k * (np.log(u) + gammaln(1 + 1 / k)))

    def _residual(self, u: Array, k: Array) -> Array:
        from scipy.special import gammaincc

        a, x = 1 / k, self._hazard(u, k)
        found = np.where(x < _NEVER, 1 - u, gammaincc(a, x) * np.exp(x))
        far = is_far(a, x)
        a, x = a[far], x[far]
        found[far] = u[far] * a / (x - a + far_residual(a, x))
        return found

    def _limited(self, u: Array, k: Array) -> Array:
        from scipy.special import gammainc

        x = self._hazard(u, k)
        return np.where(x < _NEVER, u, gammainc(1 / k, x))

    def _quantile(self, share: Chance, k: Value) -> Value:
        from scipy.special import gammaln

        return np.exp(np.log(_exponential_quantile(share)) / k - gammaln(1 + 1 / k))

    def _draw(self, draws: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        from scipy.special import gamma

        return draws.weibull(self.shape, size) / gamma(1 + 1 / self.shape)


class Gamma(Law):
    name = "gamma"
    spread = -1

    def _hazard(self, u: Array, k: Array) -> Array:
        return -log_upper(k, k * u)

    def _residual(self, u: Array, k: Array) -> Array:
        from scipy.special import gammaincc

        x = k * u
        found: Array = gammaincc(k + 1, x) / gammaincc(k, x) - u
        far = is_far(k, x)
        found[far] = far_residual(k[far], x[far]) / k[far]
        return found

    def _limited(self, u: Array, k: Array) -> Array:
        from scipy.special import gammainc, gammaincc

        return gammainc(k + 1, k * u) + u * gammaincc(k, k * u)

    def _quantile(self, share: Chance, k: Value) -> Value:
        from scipy.special import gammainccinv, gammaincinv

        return np.where(share.yes < 0.5, gammaincinv(k, share.yes), gammainccinv(k, share.no)) / k

    def _draw(self, draws: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        return draws.gamma(self.shape, 1 / self.shape, size)


class Lognormal(Law):
    """Its shape is sigma, the standard deviation of its logarithm."""

    name = "lognormal"
    spread = 1

    def _hazard(self, u: Array, k: Array) -> Array:
        from scipy.special import log_ndtr

        return -log_ndtr(-_score(u, k))

    def _residual(self, u: Array, k: Array) -> Array:
        from scipy.special import erfcx, ndtr

        z = _score(u, k)
        mills = erfcx((z - k) / np.sqrt(2)) / erfcx(z / np.sqrt(2))
        return np.where(z > k, u * (mills - 1), ndtr(k - z) / ndtr(-z) - u)

    def _limited(self, u: Array, k: Array) -> Array:
        from scipy.special import ndtr

        z = _score(u, k)
        return ndtr(z - k) + u * ndtr(-z)

    def _quantile(self, share: Chance, k: Value) -> Value:
        from scipy.special import ndtri

        z = np.where(share.yes < 0.5, ndtri(share.yes), -ndtri(share.no))
        return np.exp(k * (z - k / 2))

    def _draw(self, draws: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        return draws.lognormal(-(self.shape**2) / 2, self.shape, size)


def _score(u: Array, sigma: Array) -> Array:
    return np.log(u) / sigma + sigma / 2


@dataclass
class Fixed(Law):
    """Always the same time. It does not outlast one that it equals but for rounding noise."""

    name = "fixed"

    def __post_init__(self) -> None:
        self.mean, self.delay = self.mean + self.delay, 0.0  # a difference would blur a tie

    def survival(self, time: Value) -> Chance:
        return Chance.of(self._bounded(lambda u, k, _: 1.0 * _before_end(u), time, (-1, 1, 0)))

    def survival_after(self, time: Value, more: Value) -> Chance:
        return self.survival(time + more)

    def excess(self, time: Value) -> Value:
        if maths.is_symbolic(time, self.mean):
            return self.mean if maths.is_number(time, 0) else maths.maximum(self.mean - time, 0.0)
        return np.where(self.survival(time).yes, self.mean - time, 0.0)[()]

    def mean_residual(self, time: Value) -> Value:
        return self.excess(time)

    def limited_mean(self, time: Value) -> Value:
        return time if maths.is_number(time, 0) else maths.minimum(self.mean, time)

    def _hazard(self, u: Array, k: Array) -> Array:
        return np.where(_before_end(u), 0.0, np.inf)

    def _quantile(self, share: Chance, k: Value) -> Value:
        return np.ones_like(share.yes)[()]

    def _draw(self, draws: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        return np.ones(size)


def _before_end(u: Array) -> Array:
    return u < 1 - _TIE
