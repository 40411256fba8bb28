"""Stochastic kriging: the mean of one noisy output over the designs, from their replications.

1. Choose a link: the logit for a share, the logarithm for what spans decades, or else none.
2. Take each design's variance from the replications of its neighbours, since its own are few.
3. Fit a Gaussian process, with a linear trend and a Matern kernel, by its marginal likelihood.
   Designs whose means are far from those of the best designs need not be fitted closely.
4. Under a link, reweight and fit again as a generalised linear model does, so that a design at
   which no event was seen counts for what it is worth.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import expit, logit

from synth.maths import Array

_TREND = 30  # the prior variance of a slope: more follows a trend further beyond the designs
_LEEWAY = (
    0.15  # of a mean's distance from those that matter: more fits those better, the rest worse
)
_RATIO = 4  # of the means, above which their logarithm is the smoother
_REWEIGHTINGS, _LONGEST_STEP = 4, 1.5  # in the link: shorter steps are safer, and need more
_ITERATIONS = 15  # of the likelihood's ascent, which starts from the last fit's end
_NEIGHBOURHOOD = 0.1  # of the unit cube: wider steadies a variance, and blurs its changes
# Of the logarithms of a length, of the kernel's variance and of the nugget:
_START, _LEAST, _MOST = (0.0, 0.0, -9.0), (-4.0, -6.0, -20.0), (4.0, 8.0, 0.0)
_PRIOR_WIDTHS = (1.5, 3.0, 8.0)  # about the start: narrower needs fewer designs, and fits worse


@dataclass(frozen=True)
class Link:
    kind: str  # "identity", "log" or "logit"
    power: int = 0  # of the mean, to which the variance is taken to be proportional

    @staticmethod
    def suiting(means: Array, low: float, high: float, *, varies: bool) -> Link:
        """`low` and `high` are the extremes of all replications."""
        if varies and 0 <= low < high <= 1:
            return Link("logit", 1)
        if low >= 0 and means.max() > _RATIO * means.min() and varies:
            return Link("log", 1 if low == 0 else 2)
        return Link("identity")

    def of(self, mean: Array) -> Array:
        return np.asarray({"log": np.log, "logit": logit, "identity": np.copy}[self.kind](mean))

    def mean(self, eta: Array) -> Array:
        if self.kind == "identity":
            return eta
        return np.exp(np.clip(eta, -300, 300)) if self.kind == "log" else expit(eta.clip(-300, 35))

    def slope(self, mean: Array) -> Array:
        return self.variance(mean) if self.kind == "logit" else mean ** (self.kind == "log")

    def variance(self, mean: Array) -> Array:
        return mean * (1 - mean) if self.kind == "logit" else mean**self.power


@dataclass(frozen=True)
class Observed:
    """One output, with a row for each design."""

    places: Array  # in the unit cube
    counts: Array  # of its replications
    means: Array
    variances: Array


class Kriging:
    def __init__(self, seen: Observed, link: Link, earlier: Kriging | None, focus: Array) -> None:
        """The fit matters most at the places of `focus`, if there was an `earlier` one."""
        self.places, self.link = seen.places, link
        # Each design's dispersion: its variance, less the part that its mean explains.
        explained = link.variance(seen.means)
        self._weights = (seen.counts - 1) * (explained > 0)
        self._dispersions = seen.variances / np.where(explained > 0, explained, 1)
        spread = self.dispersion(seen.places) / seen.counts
        varies, inside = seen.variances.any(), seen.means
        if link.kind != "identity":  # half an event, where there was none
            half = (explained == 0) * (np.minimum(spread, 1) / 2 + 1e-15 * inside.max())
            inside = np.where(inside > 0, inside - half, half)
        eta, leeway = link.of(inside), np.zeros(len(inside))
        if earlier and earlier.link == link and varies and len(focus):
            eta, wanted = earlier.predict(seen.places)[0], earlier.predict(focus)[0]
            leeway = _LEEWAY * (eta - eta.clip(wanted.min(), wanted.max()))
        self._centre, self._scale = eta.mean(), link.of(inside).std() or abs(eta.mean()) or 1.0
        self._sizes = [seen.places.shape[1], 1, 1]
        self.parameters: Array = earlier.parameters if earlier else np.repeat(_START, self._sizes)
        steps = _REWEIGHTINGS if link.kind != "identity" and varies else 1
        for step in range(steps):
            mean = link.mean(eta)
            slope = link.slope(mean)
            working = (eta + (seen.means - mean) / slope - self._centre) / self._scale
            noise = (spread * (link.variance(mean) / slope) / slope + leeway**2) / self._scale**2
            if step == steps // 2:
                self._tune(working, noise)
            self._factor = cho_factor(self._covariance(self.parameters, noise)[0], lower=True)
            self._alpha = cho_solve(self._factor, working)
            eta = eta + np.clip(self.predict(seen.places)[0] - eta, -_LONGEST_STEP, _LONGEST_STEP)

    def predict(self, places: Array) -> tuple[Array, Array]:
        """The link of the mean, and its standard error."""
        lengths, signal = np.exp(self.parameters[:-2]), np.exp(self.parameters[-2])
        cross = signal * _matern(cdist(places / lengths, self.places / lengths))
        cross += _TREND * (1 + (places - 0.5) @ (self.places - 0.5).T)
        known = solve_triangular(self._factor[0], cross.T, lower=True, check_finite=False)
        prior = (
            signal
            + np.exp(self.parameters[-1])
            + _TREND * (1 + np.sum((places - 0.5) ** 2, axis=1))
        )
        error = np.sqrt(np.maximum(prior - np.sum(known**2, axis=0), 0))
        return self._centre + self._scale * (cross @ self._alpha), self._scale * error

    def dispersion(self, places: Array) -> Array:
        near = (cdist(places, self.places, "sqeuclidean") + _NEIGHBOURHOOD**2) ** -2.0
        return np.asarray(
            near @ (self._weights * self._dispersions) / (near @ self._weights + 1e-300)
        )

    def _covariance(self, parameters: Array, noise: Array) -> tuple[Array, Array, Array]:
        """With the kernel's part of it, and the scaled distances."""
        scaled, (signal, nugget) = self.places / np.exp(parameters[:-2]), np.exp(parameters[-2:])
        distances = cdist(scaled, scaled)
        kernel, centred = signal * _matern(distances), self.places - 0.5
        diagonal = np.diag(noise + nugget + 1e-11 * (signal + _TREND))
        return kernel + _TREND * (1 + centred @ centred.T) + diagonal, kernel, distances

    def _tune(self, values: Array, noise: Array) -> None:
        start, widths = np.repeat(_START, self._sizes), np.repeat(_PRIOR_WIDTHS, self._sizes)

        def cost(parameters: Array) -> tuple[float, Array]:
            whole, kernel, distances = self._covariance(parameters, noise)
            factor = cho_factor(whole, lower=True, check_finite=False)
            inverse = cho_solve(factor, np.eye(len(values)), check_finite=False)
            alpha = inverse @ values
            residual = inverse - np.outer(alpha, alpha)
            root, scaled = np.sqrt(5) * distances, self.places / np.exp(parameters[:-2])
            shared = residual * np.exp(parameters[-2] - root) * (1 + root) * 5 / 3
            by_length = shared.sum(axis=1) @ scaled**2 - np.sum(scaled * (shared @ scaled), axis=0)
            others = np.sum(residual * kernel) / 2, np.trace(residual) * np.exp(parameters[-1]) / 2
            off = (parameters - start) / widths
            value = values @ alpha / 2 + np.log(np.diag(factor[0])).sum() + off @ off / 2
            return float(value), np.append(by_length, others) + off / widths

        bounds = np.repeat([_LEAST, _MOST], self._sizes, axis=1).T
        options = {"maxiter": _ITERATIONS, "ftol": 1e-4}
        self.parameters = minimize(
            cost, self.parameters, jac=True, bounds=bounds, options=options
        ).x


def _matern(distances: Array) -> Array:
    root = np.sqrt(5) * distances
    return np.asarray((1 + root + root**2 / 3) * np.exp(-root))
