"""Sequential quadratic programming (SQP) for many small problems at once.

The method is that of SLSQP: damped BFGS, an l1 merit function, and each quadratic step solved
as a least-distance problem by SciPy's NNLS. SciPy takes one problem and one point at a time,
but a model costs hardly more for a thousand points than for one. So here all problems advance
together, and every trial point and finite difference of an iteration is one batch.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from synth.maths import Array

from .quadratic import finite, solve_qp

# From points, and the problem that each belongs to: the objective, and slacks to keep >= 0.
Function: TypeAlias = Callable[[Array, Array], tuple[Array, Array]]

# Step lengths, tried a group at a time: fewer calls against fewer evaluations.
_BACKTRACKING = (np.ones(1), np.array([0.4, 0.1, 0.02]), np.array([2e-3, 1e-4, 3e-6]))
_ALL_AT_ONCE = (np.concatenate(_BACKTRACKING),)
_MAX_NUMBERS = 4_000_000  # in one array, which bounds the memory
_ARMIJO = 0.01  # the share of the predicted decrease that a step must achieve
_ASCENT_ALLOWANCE = 200  # times that share, where a step towards feasibility predicts a rise
_PENALTY_FACTOR = 1.5  # times the multiplier: more favours feasibility, and shortens steps
# When to stop: evaluations saved against the last digits.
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
    iterations: int = 80
    tolerance: float = 1e-11
    radius: float = 0.5  # the longest step in any one direction
    free_trials: int = 0  # so many points cost about as much as one
    stop: Callable[[], bool] = lambda: False

    def minimise(self, starts: Array) -> Array:
        numbers = np.arange(len(starts))
        groups = 1 + starts.size * (starts.shape[1] + len(self.margin)) // _MAX_NUMBERS
        with np.errstate(all="ignore"):
            return np.vstack([self._solve(starts[g], g) for g in np.array_split(numbers, groups)])

    def _solve(self, x: Array, owners: Array) -> Array:
        solved = x.copy()
        f, c, gradient, jacobian = self.linearise(x, owners)
        rows: Array = np.flatnonzero(np.isfinite(f))
        x, f, c, gradient, jacobian = (a[rows] for a in (x, f, c, gradient, jacobian))
        stalls: Array = np.zeros(len(x))
        hessian: Array = np.tile(np.eye(x.shape[1]), (len(x), 1, 1))
        penalties, multipliers = np.zeros((2, *c.shape))
        moved, last_gradient = x, x  # both are set by the first iteration
        scale = 1 / np.maximum(np.linalg.norm(gradient, axis=1), 1e-12)
        for iteration in range(self.iterations):
            if not len(rows) or self.stop():
                break
            if iteration:
                gradient, jacobian = self.linearise(x, owners[rows], (f, c))[2:]
            gradient *= scale[:, None]
            if iteration:
                change = _lagrangian_gradient(gradient, jacobian, multipliers) - last_gradient
                hessian = _damped_bfgs(hessian, moved, change, first=iteration == 1)

            # A row that is met is only kept from getting worse, lest two limits that meet clash.
            wanted = np.where(c < 0, c - self.margin, np.maximum(c - self.margin, 0))
            step, multipliers, kept = self.step(hessian, gradient, jacobian, wanted, x)
            penalties = np.maximum(_PENALTY_FACTOR * multipliers, (penalties + multipliers) / 2)
            penalty = (penalties * np.maximum(-c, 0)).sum(axis=1)
            slope = (gradient * step).sum(axis=1) - penalty * (1 - kept)
            violated = (c[:, : self.hard] < -1e-12 * (self.margin[: self.hard] == 0)).any(axis=1)
            running = (slope < -self.tolerance) | violated

            before = x.copy()
            merit = _Merit(scale, penalties, scale * f + penalty, slope)
            running = self._line_search(x, f, c, step, merit, running, owners[rows])
            solved[rows] = x
            moved, last_gradient = x - before, _lagrangian_gradient(gradient, jacobian, multipliers)
            gained = merit.now - merit.at(slice(None), f, c)
            idle = (gained < self.tolerance) | (np.abs(moved).max(axis=1) < _LEAST_MOVE)
            stalls = (stalls + 1) * idle
            # Convergence is quadratic, so a whole step that promised so little was the last.
            last = (slope > -_LAST_STEP * self.tolerance) & (
                np.abs(moved - step).max(axis=1) < 1e-11
            )
            running &= (stalls < _MAX_STALLS) & ~(last & (c[:, : self.hard] >= 0).all(axis=1))
            if not running.all():
                rows, x, f, c, moved, last_gradient = (
                    a[running] for a in (rows, x, f, c, moved, last_gradient)
                )
                hessian, scale, stalls = hessian[running], scale[running], stalls[running]
                penalties, multipliers = penalties[running], multipliers[running]
        return solved

    def _line_search(
        self,
        x: Array,
        f: Array,
        c: Array,
        step: Array,
        merit: _Merit,
        running: Array,
        owners: Array,
    ) -> Array:
        """Move x, f and c in place. Returns which problems found a better point."""
        waiting = running.copy()
        at_once = len(_ALL_AT_ONCE[0]) * len(x) < self.free_trials
        for lengths in _ALL_AT_ONCE if at_once else _BACKTRACKING:
            rows = np.flatnonzero(waiting)
            if not len(rows):
                break
            each, length = np.repeat(rows, len(lengths)), np.tile(lengths, len(rows))
            trials = x[each] + length[:, None] * step[each]
            trials = np.where(trials < self.lower + 2e-12, self.lower, trials)
            trials = np.where(trials > self.upper - 2e-12, self.upper, trials)
            new_f, new_c = self.function(trials, owners[each])
            good = merit.accepts(each, length, new_f, new_c).reshape(len(rows), -1)
            found = good.any(axis=1)
            longest = (np.arange(len(rows)) * len(lengths) + good.argmax(axis=1))[found]
            rows = rows[found]
            x[rows], f[rows], c[rows] = trials[longest], new_f[longest], new_c[longest]
            waiting[rows] = False
        return np.asarray(running & ~waiting)

    def linearise(
        self, x: Array, owners: Array, known: tuple[Array, Array] | None = None
    ) -> tuple[Array, Array, Array, Array]:
        """The objective and the slacks, unless `known`, and their derivatives.

        These are by differences towards the middle, finer near a bound, where curves are steep.
        """
        count, size = x.shape
        above, below = self.upper - x, x - self.lower
        width = _DIFFERENCE_STEP * np.clip(_NEAR_BOUND * np.minimum(above, below), _LEAST_SHRINK, 1)
        width = (x + np.where(above > below, width, -width)) - x
        trials = (x[:, None, :] + width[:, :, None] * np.eye(size)).reshape(-1, size)
        each = np.repeat(owners, size)
        if known is None:
            all_f, all_c = self.function(np.vstack([x, trials]), np.append(owners, each))
            f, c, new_f, new_c = all_f[:count], all_c[:count], all_f[count:], all_c[count:]
        else:
            (f, c), (new_f, new_c) = known, self.function(trials, each)
        gradient = (new_f.reshape(count, size) - f[:, None]) / width
        jacobian = (new_c.reshape(count, size, -1) - c[:, None, :]) / width[:, :, None]
        return f, c, finite(gradient), finite(jacobian).transpose(0, 2, 1)

    def step(
        self, hessian: Array, gradient: Array, jacobian: Array, slack: Array, x: Array
    ) -> tuple[Array, Array, Array]:
        least, most = (
            np.maximum(self.lower - x, -self.radius),
            np.minimum(self.upper - x, self.radius),
        )
        return solve_qp(hessian, gradient, jacobian, slack, least, most)


@dataclass(frozen=True)
class _Merit:
    scale: Array
    penalties: Array
    now: Array
    slope: Array

    def at(self, rows: Array | slice, f: Array, c: Array) -> Array:
        return self.scale[rows] * f + (self.penalties[rows] * np.maximum(-c, 0)).sum(axis=1)

    def accepts(self, rows: Array, length: Array, f: Array, c: Array) -> Array:
        merit = self.at(rows, f, c)
        gain = _ARMIJO * length * self.slope[rows]
        noise = 4e-16 * np.abs(merit) * (length == 1)
        allowed = np.where(gain < 0, gain, _ASCENT_ALLOWANCE * gain)
        return np.asarray(merit <= self.now[rows] + allowed + noise)


def _lagrangian_gradient(gradient: Array, jacobian: Array, multipliers: Array) -> Array:
    return np.asarray(gradient - (multipliers[:, None, :] @ jacobian)[:, 0, :])


def _damped_bfgs(hessian: Array, s: Array, y: Array, *, first: bool) -> Array:
    """Powell's damped BFGS update for a step s and a change y in the gradient.

    It is kept well clear of singular.
    """
    sy = (s * y).sum(axis=1)
    if first:
        curvature = np.clip(np.nan_to_num(sy / np.square(s).sum(axis=1), nan=1), *_FIRST_CURVATURE)
        hessian = hessian * curvature[:, None, None]
    hs = (hessian @ s[:, :, None])[:, :, 0]
    shs = (s * hs).sum(axis=1)
    share = np.where(sy < _DAMPING * shs, (1 - _DAMPING) * shs / (shs - sy), 1.0)[:, None]
    y = share * y + (1 - share) * hs
    new = hessian + _outer(y, (s * y).sum(axis=1)) - _outer(hs, shs)
    largest = np.abs(new).max(axis=(1, 2), keepdims=True) + np.abs(hessian).max(
        (1, 2), keepdims=True
    )
    new += 1e-11 * largest * np.eye(s.shape[1])
    trusted = (largest < 1e13) & (np.abs(s).max(axis=1) > 1e-9)[:, None, None]
    return np.where(trusted, new, hessian)


def _outer(vector: Array, divisor: Array) -> Array:
    return np.asarray(vector[:, :, None] * (vector / divisor[:, None])[:, None, :])
