"""A study with noise, as the replications so far predict it: a kriging model for each output.

A design is judged by whether it would pass a test on fresh replications. So each limit is tightened
by the width of that test's interval, and then by a multiple of the prediction's own error: a
positive one for a design that will surely pass, a negative one for a design that might.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import betaincinv, stdtrit

from synth.constraints import Limit
from synth.maths import Array
from synth.problem import Named, Problem

from .kriging import Kriging, Link, Observed
from .replications import Outputs, Sample

_UNSEEN = 2.4  # times the extreme of its replications: what the test allows for beyond it
_MOST_FITTED = 300  # designs, the most replicated first: more fit better, in cubic time


@dataclass(frozen=True)
class Aim:
    count: int  # the test's replications of a design
    risk: float  # that any of its bounds is wrong
    caution: float  # standard errors to spare


def places(problem: Problem, points: Array) -> Array:
    """In the unit cube, with all the names of a choice equally far apart."""
    columns = zip(problem.variables, points.T, problem.space.to_unit(points).T, strict=True)
    return np.column_stack(
        [np.eye(v.count)[x.astype(int)] / 2 if isinstance(v, Named) else u for v, x, u in columns]
    )


class Metamodel:
    def __init__(
        self,
        outputs: Outputs,
        points: Array,
        samples: list[Sample],
        earlier: Metamodel | None,
        best: Array,
    ) -> None:
        """At least one design has an answer."""
        self.outputs, problem = outputs, outputs.problem
        self._tried = places(problem, points)
        self._failed = np.array([sample.failures > 0 for sample in samples])
        counts = np.array([len(sample.values) for sample in samples])
        rows = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), _MOST_FITTED)]
        self._fitted, self._means = self._tried[rows], np.array([samples[k].mean for k in rows])
        squares = np.array([np.square(samples[k].values - samples[k].mean).sum(0) for k in rows])
        variances = squares / np.maximum(counts[rows, None] - 1, 1)
        every = np.vstack([sample.values for sample in samples])
        self._varies = variances.any(axis=0)
        self._is_event = outputs.noisy & np.isin(every, (0, 1)).all(axis=0)
        self.fits: list[Kriging] = [
            Kriging(
                Observed(self._fitted, counts[rows], means, variances[:, k]),
                Link.suiting(means, every[:, k].min(), every[:, k].max(), varies=self._varies[k]),
                earlier.fits[k] if earlier else None,
                places(problem, best),
            )
            for k, means in enumerate(self._means.T)
        ]
        self._residuals = [
            _standardised(
                fit, counts[rows], np.concatenate([samples[r].values[:, k] for r in rows])
            )
            for k, fit in enumerate(self.fits)
        ]
        seen = outputs.judge(points[rows], self._means)
        gaps = np.abs(seen.upper - seen.lower)
        self._scales = np.array([_typical(column) for column in gaps.T])
        limits = [row if isinstance(row, Limit) else None for row in problem.rows]
        self._tolerances = np.array([max(row.tolerance, 0) / 2 if row else 0 for row in limits])
        self._strict = np.array([bool(row and row.strict) for row in limits], bool)

    def predict(self, points: Array, aim: Aim) -> tuple[Array, Array]:
        """The means; and [test or error, side, design, output], how far each moves them."""
        at = places(self.outputs.problem, points)
        distances = cdist(at, self._fitted, "sqeuclidean")
        nearest, is_known = distances.argmin(axis=1), distances.min(axis=1) == 0
        means = np.empty((len(points), len(self.fits)))
        moves = np.zeros((2, 2, *means.shape))
        aim = replace(aim, risk=aim.risk / 2 / max(np.sum(self._varies | self._is_event), 1))
        spare = abs(aim.caution) * np.array([[-1], [1]])
        for k, fit in enumerate(self.fits):
            eta, error = fit.predict(at)
            means[:, k] = fit.link.mean(eta)
            moves[1, :, :, k] = fit.link.mean(eta + spare * error) - means[:, k]
            if not self._varies[k]:  # so it is known exactly, wherever it was called
                means[is_known, k], moves[1, :, is_known, k] = self._means[nearest[is_known], k], 0
            if self._is_event[k]:
                moves[0, :, :, k] = (
                    -_share_width(1 - means[:, k], aim),
                    _share_width(means[:, k], aim),
                )
            elif self._varies[k]:
                moves[0, :, :, k] = _widths(fit, at, means[:, k], self._residuals[k], aim)
        return means, moves

    def judge(self, points: Array, aim: Aim) -> tuple[Array, Array]:
        """The losses, and a violation that is 0 where the design is expected to pass."""
        means, moves = self.predict(points, aim)
        size = means.shape[1]
        # Each output is moved alone: [test or error, side, output moved, design, output].
        moved = means + moves[:, :, None] * np.eye(size)[:, None]
        values = np.vstack([means, moved.reshape(4 * size * len(points), size)])
        seen = self.outputs.judge(np.tile(points, (1 + 4 * size, 1)), values)
        aims = seen.losses.shape[1]
        with np.errstate(invalid="ignore", over="ignore"):
            found = np.hstack([seen.losses, np.clip(seen.lower - seen.upper, -1e150, 1e150)])
            found = np.where(seen.defined[:, None], found, np.nan)
            centre = found[: len(points)]
            changes = found[len(points) :].reshape(2, 2, size, *centre.shape) - centre
            sign = 1 if aim.caution > 0 else -1
            error = np.linalg.norm(np.fmax(sign * changes[1], 0).max(axis=0), axis=0)
            judged = centre + sign * error
            short = (judged + np.maximum(changes[0], 0).max(axis=0).sum(axis=0))[:, aims:]
            sides = np.maximum(np.abs(seen.lower), np.abs(seen.upper))[: len(points)]
            short -= self._tolerances * np.maximum(sides, self._scales).clip(max=1e150)
            short = short / self._scales + 1e-9 * (self._strict & (short == 0))
            violation = np.linalg.norm(np.maximum(short, 0), axis=1)
            # With no objective, the design with the most room is the best.
            losses = judged[:, :aims] if aims else short.max(axis=1, initial=-1e9)[:, None]
        # A design is expected to fail if the nearest that was tried did.
        nearest = cdist(places(self.outputs.problem, points), self._tried).argmin(axis=1)
        lost = self._failed[nearest] | np.isnan(violation) | ~seen.defined[: len(points)]
        return np.where(lost[:, None], np.inf, losses), np.where(lost, np.inf, violation)


def _share_width(share: Array, aim: Aim) -> Array:
    """From a probability up to the bound that a somewhat unlucky test would give."""
    events = aim.count * share + max(aim.caution, 0) * np.sqrt(aim.count * share * (1 - share))
    events = np.minimum(events, aim.count - 1e-9)
    return betaincinv(events + 1, aim.count - events, 1 - aim.risk) - share


def _standardised(fit: Kriging, counts: Array, values: Array) -> Array:
    """The residuals of all replications, in order of size."""
    means = fit.link.mean(fit.predict(fit.places)[0])
    deviations = np.sqrt(fit.dispersion(fit.places) * fit.link.variance(means))
    return np.sort((values - means.repeat(counts)) / (deviations.repeat(counts) + 1e-300))


def _widths(fit: Kriging, at: Array, means: Array, residuals: Array, aim: Aim) -> Array:
    """The same for any other mean, down and up; and roughly, from the tails seen so far."""
    deviation = np.sqrt(fit.dispersion(at) * fit.link.variance(means))
    rank = len(residuals) // aim.count
    extremes = np.abs(residuals[[rank, -1 - rank], None]).clip(max=math.sqrt(aim.count))
    unseen = _UNSEEN * extremes * deviation / aim.count
    quantile = stdtrit(aim.count - 1, 1 - aim.risk) + max(aim.caution, 0)
    plain = quantile * deviation / math.sqrt(aim.count)
    down, up = np.hypot(plain, math.log(aim.risk) * unseen) + unseen
    if fit.link.kind != "identity":
        down = np.minimum(down, 0.999 * means)
    return np.array([-down, np.minimum(up, 1 - means) if fit.link.kind == "logit" else up])


def _typical(gaps: Array) -> float:
    positive = gaps[np.isfinite(gaps) & (gaps > 0)]
    return float(np.median(positive)) if len(positive) else 1.0
