"""Sequential quadratic programming (SQP) for many small problems at once.

The method is that of SLSQP: damped BFGS, an l1 merit function, and each quadratic step solved
as a least-distance problem by SciPy's NNLS. SciPy takes one problem and one point at a time,
but a model costs hardly more for a thousand points than for one. So here all problems advance
together, and every trial point and finite difference of an iteration is one batch.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from synth.maths import Array

from .quadratic import finite, solve_qp

# From points, and the problem that each belongs to: the objective, and slacks to keep >= 0.
Function: TypeAlias = Callable[[Array, Array], tuple[Array, Array]]

# Step lengths: the first, and then a group at a time. Fewer calls against fewer evaluations.
_LENGTHS, _GROUP = np.array([1, 0.4, 0.1, 0.02, 2e-3, 1e-4, 3e-6]), 3
# Slopes are taken before a step is accepted: a batch saved against evaluations that may be lost.
_LIKELY_LENGTHS, _AHEAD_FACTOR = 3, 3  # at so many lengths; for so many times the free trials
_FEW_PROBLEMS = 12  # for which shorter steps are tried along with whole ones that seem sure
_MAX_NUMBERS = 4_000_000  # in one array, which bounds the memory
_ARMIJO = 0.01  # the share of the predicted decrease that a step must achieve
_ASCENT_ALLOWANCE = 200  # times that share, where a step towards feasibility predicts a rise
_PENALTY_FACTOR = 1.5  # times the multiplier: more favours feasibility, and shortens steps
# When to stop: evaluations saved against the last digits.
TOLERANCE = 1e-11
_MAX_STALLS, _LEAST_MOVE = 3, 1e-8
_LAST_STEP = 30  # tolerances, promised by a whole step
# Forward differences: truncation error against rounding error. Near a bound the step shrinks.
_DIFFERENCE_STEP, _NEAR_BOUND, _LEAST_SHRINK = 3e-8, 30, 0.02  # within 1/30 of it, to 2% at least
_DAMPING = 0.2  # Powell's: the least share of its curvature that an update leaves along the step
_FIRST_CURVATURE = (0.1, 1e6)  # limits on the scale of the first Hessian, lest one step mislead


@dataclass(frozen=True)
class Sqp:
    function: Function
    lower: Array
    upper: Array
    margin: Array  # the slack aimed for, so that rounding leaves a solution inside
    hard: int  # so many slacks, the first, must end at 0 or more; the rest only steer
    # The last variables may enter linearly, with these slopes [objective or slack, variable].
    known_slopes: Array = field(default_factory=lambda: np.empty((0, 0)))
    iterations: int | Array = 80  # this and the next may be given for each problem
    tolerance: float | Array = TOLERANCE
    radius: float = 0.5  # the longest step in any one direction
    steepness: tuple[float, float] = (1e-12, np.inf)  # a start's gradient within it is scaled to 1
    free_trials: int = 0  # so many points cost about as much as one
    stop: Callable[[], bool] = lambda: False

    def minimise(self, starts: Array) -> Array:
        numbers = np.arange(len(starts))
        groups = 1 + starts.size * (starts.shape[1] + len(self.margin)) // _MAX_NUMBERS
        with np.errstate(all="ignore"):
            if groups == 1:
                return self._solve(starts, numbers)
            return np.vstack([self._solve(starts[g], g) for g in np.array_split(numbers, groups)])

    def _solve(self, starts: Array, owners: Array) -> Array:
        solved = starts.copy()
        values, slopes = self._first_order(starts, owners)
        rows: Array = np.isfinite(values[:, 0]).nonzero()[0]
        at = _Iterates(starts[rows], owners[rows], values[rows], slopes[rows])
        stalls: Array = np.zeros(len(rows))
        hessian: Array = np.eye(starts.shape[1])[None]  # one for all, until the first update
        penalties = multipliers = np.zeros((len(rows), len(self.margin)))
        moved = last_gradient = at.x  # both are set by the first iteration
        steepness = np.sqrt(np.vecdot(at.slopes[:, 0], at.slopes[:, 0]))
        scale = 1 / steepness.clip(*self.steepness)
        floor = -1e-12 * (self.margin[: self.hard] == 0)
        whole_steps = False
        limits = np.array(np.broadcast_arrays(self.iterations, self.tolerance)).reshape(2, -1)
        iterations, tolerance = limits.take(at.owners, axis=1, mode="wrap")
        for iteration in itertools.count():
            if not len(rows) or self.stop():
                break
            f, c = at.values[:, 0] * scale, at.values[:, 1:]
            gradient, jacobian = at.slopes[:, 0] * scale[:, None], at.slopes[:, 1:]
            if iteration:
                change = gradient - np.vecmat(multipliers, jacobian) - last_gradient
                hessian = _damped_bfgs(hessian, moved, change, first=iteration == 1)

            # A row that is met is only kept from getting worse, lest two limits that meet clash.
            wanted = np.where(c < 0, c - self.margin, np.maximum(c - self.margin, 0))
            step, multipliers, kept = self.step(hessian, gradient, jacobian, wanted, at.x)
            penalties = np.maximum(_PENALTY_FACTOR * multipliers, (penalties + multipliers) / 2)
            penalty = np.vecdot(penalties, np.maximum(-c, 0))
            slope = np.vecdot(gradient, step) - penalty * (1 - kept)
            running = (slope < -tolerance) | (c[:, : self.hard] < floor).any(axis=1)
            if not running.any():
                break
            last_gradient = gradient - np.vecmat(multipliers, jacobian)

            # Convergence is quadratic, so a whole step that promises so little is the last.
            last = slope > -_LAST_STEP * tolerance
            final = iterations <= iteration + 1
            ahead = 0 if (final | last).all() else 1 if whole_steps else _LIKELY_LENGTHS
            before, merit = at.x.copy(), _Merit(scale, penalties, f + penalty, slope)
            running, linearised = self._line_search(at, step, merit, running, ahead)
            solved[rows] = at.x
            moved = at.x - before
            gained = merit.now - merit.at(slice(None), at.values[:, None])[:, 0]
            idle = (gained < tolerance) | (np.abs(moved).max(axis=1) < _LEAST_MOVE)
            stalls = (stalls + 1) * idle
            whole = np.abs(moved - step).max(axis=1) < 1e-11
            converged = last & whole & (at.values[:, 1 : 1 + self.hard] >= 0).all(axis=1)
            running &= (stalls < _MAX_STALLS) & ~(converged | final)
            if not running.any():
                break
            whole_steps = bool(whole[running].all())
            if len(due := (running & ~linearised).nonzero()[0]):
                at.slopes[due] = self._first_order(at.x[due], at.owners[due], at.values[due])[1]
            if not running.all():
                left = running.nonzero()[0]
                at, rows, moved, last_gradient = (
                    at[left],
                    rows[left],
                    moved[left],
                    last_gradient[left],
                )
                hessian, scale, stalls = (
                    hessian[left] if iteration else hessian,
                    scale[left],
                    stalls[left],
                )
                penalties, multipliers = penalties[left], multipliers[left]
                iterations, tolerance = iterations[left], tolerance[left]
        return solved

    def _line_search(
        self, at: _Iterates, step: Array, merit: _Merit, running: Array, ahead: int
    ) -> tuple[Array, Array]:
        """Moves the iterates. Returns which found a better point, and which have its slopes too.

        Those come in the same batch, where that is cheap, for the first `ahead` step lengths.
        """
        found, linearised = np.zeros((2, len(step)), dtype=bool)
        rows, size = running.nonzero()[0], step.shape[1]
        affordable = _AHEAD_FACTOR * self.free_trials // (len(rows) * self._differenced)
        tried = 0
        while len(rows) and tried < len(_LENGTHS):
            at_once = (len(_LENGTHS) - tried) * len(rows) < self.free_trials
            if ahead == 1 and len(rows) > _FEW_PROBLEMS:  # whole steps are expected
                at_once = False
            lengths = _LENGTHS[tried : None if at_once else tried + (_GROUP if tried else 1)]
            ahead = min(ahead, affordable, len(lengths))
            trials = at.x[rows, None] + lengths[:, None] * step[rows, None]
            trials = np.where(trials < self.lower + 2e-12, self.lower, trials)
            trials = np.where(trials > self.upper - 2e-12, self.upper, trials)
            points = trials
            if ahead:
                shifted, width = self._stencil(trials[:, :ahead])
                points = np.concatenate([trials, shifted.reshape(len(rows), -1, size)], axis=1)
            values = self._values(points, at.owners[rows])
            good = merit.accepts(rows, lengths, values[:, : len(lengths)])
            taken = good.any(axis=1)
            which = np.flatnonzero(taken)
            moving, longest = rows[which], good.argmax(axis=1)[which]
            at.x[moving], at.values[moving] = trials[which, longest], values[which, longest]
            found[moving] = True
            if ahead:
                early = longest < ahead
                moving, chosen = moving[early], (which[early], longest[early])
                around = values[:, len(lengths) :].reshape(*width.shape, -1)[chosen]
                at.slopes[moving] = self._slopes(at.values[moving], around, width[chosen])
                linearised[moving] = True
            rows, ahead, tried = rows[~taken], 0, tried + len(lengths)
        return found, linearised

    def linearise(self, x: Array, owners: Array) -> tuple[Array, Array, Array, Array]:
        """The objective and the slacks, and their derivatives."""
        values, slopes = self._first_order(x, owners)
        return values[:, 0], values[:, 1:], slopes[:, 0], slopes[:, 1:]

    def _first_order(
        self, x: Array, owners: Array, values: Array | None = None
    ) -> tuple[Array, Array]:
        shifted, width = self._stencil(x)
        if values is None:
            both = self._values(np.concatenate([x[:, None], shifted], axis=1), owners)
            return both[:, 0], self._slopes(both[:, 0], both[:, 1:], width)
        return values, self._slopes(values, self._values(shifted, owners), width)

    def _values(self, points: Array, owners: Array) -> Array:
        """From [problem, point, variable] to [problem, point, value]."""
        count, each, size = points.shape
        f, c = self.function(points.reshape(-1, size), owners.repeat(each))
        return np.concatenate([f[:, None], c], axis=1).reshape(count, each, -1)

    @property
    def _differenced(self) -> int:
        return len(self.lower) - self.known_slopes.shape[1]

    def _stencil(self, x: Array) -> tuple[Array, Array]:
        """Points for differences towards the middle, finer near a bound, where curves are steep."""
        size = self._differenced
        above, below = self.upper - x, x - self.lower
        shrink = np.minimum(np.maximum(_NEAR_BOUND * np.minimum(above, below), _LEAST_SHRINK), 1)
        width = (x + shrink * np.where(above > below, _DIFFERENCE_STEP, -_DIFFERENCE_STEP)) - x
        width = width[..., :size]
        return x[..., None, :] + width[..., None] * np.eye(size, x.shape[-1]), width

    def _slopes(self, values: Array, around: Array, width: Array) -> Array:
        slopes = np.empty((*values.shape, len(self.lower)))
        size = self._differenced
        slopes[:, :, :size] = finite((around - values[:, None]) / width[:, :, None]).mT
        if size < len(self.lower):
            slopes[:, :, size:] = self.known_slopes
        return slopes

    def step(
        self, hessian: Array, gradient: Array, jacobian: Array, slack: Array, x: Array
    ) -> tuple[Array, Array, Array]:
        least, most = (
            np.maximum(self.lower - x, -self.radius),
            np.minimum(self.upper - x, self.radius),
        )
        return solve_qp(hessian, gradient, jacobian, slack, least, most)


@dataclass(frozen=True)
class _Iterates:
    """Where each problem stands."""

    x: Array
    owners: Array
    values: Array  # the objective, and then each slack
    slopes: Array  # [problem, value, variable]

    def __getitem__(self, rows: Array) -> _Iterates:
        return _Iterates(self.x[rows], self.owners[rows], self.values[rows], self.slopes[rows])


@dataclass(frozen=True)
class _Merit:
    scale: Array
    penalties: Array
    now: Array
    slope: Array

    def at(self, rows: Array | slice, values: Array) -> Array:
        """For some points of each of these problems."""
        penalty = np.matvec(np.maximum(-values[:, :, 1:], 0), self.penalties[rows])
        return np.asarray(self.scale[rows, None] * values[:, :, 0] + penalty)

    def accepts(self, rows: Array, lengths: Array, values: Array) -> Array:
        merit = self.at(rows, values)
        gain = _ARMIJO * lengths * self.slope[rows, None]
        noise = np.abs(merit) * (4e-16 * (lengths == 1))
        allowed = np.where(gain < 0, gain, _ASCENT_ALLOWANCE * gain)
        return np.asarray(merit <= self.now[rows, None] + allowed + noise)


def _damped_bfgs(hessian: Array, s: Array, y: Array, *, first: bool) -> Array:
    """Powell's damped BFGS update for a step s and a change y in the gradient.

    It is kept well clear of singular.
    """
    sy = np.vecdot(s, y)
    if first:
        curvature = sy / np.vecdot(s, s)
        curvature[np.isnan(curvature)] = 1
        least, most = _FIRST_CURVATURE
        hessian = hessian * np.minimum(np.maximum(curvature, least), most)[:, None, None]
    hs = np.matvec(hessian, s)
    shs = np.vecdot(s, hs)
    share = np.where(sy < _DAMPING * shs, (1 - _DAMPING) * shs / (shs - sy), 1.0)[:, None]
    y = share * y + (1 - share) * hs
    new = hessian + _outer(y, np.vecdot(s, y)) - _outer(hs, shs)
    diagonal = np.einsum("kii->ki", new)  # a view; the largest entries lie on it
    largest = np.abs(diagonal).max(axis=1) + hessian.diagonal(0, 1, 2).max(axis=1)
    diagonal += 1e-11 * largest[:, None]
    trusted = (largest < 1e13) & (np.abs(s).max(axis=1) > 1e-9)
    return np.asarray(new if trusted.all() else np.where(trusted[:, None, None], new, hessian))


def _outer(vector: Array, divisor: Array) -> Array:
    return np.asarray(vector[:, :, None] * (vector / divisor[:, None])[:, None, :])
