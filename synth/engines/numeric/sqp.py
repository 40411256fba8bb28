"""Sequential quadratic programming for many small problems at once.

The method is that of SLSQP: damped BFGS, an l1 merit function, and each quadratic step solved
as a least-distance problem by SciPy's NNLS. SciPy takes one problem and one point at a time,
but a model costs hardly more for a thousand points than for one. So here all problems advance
together, and every trial point and finite difference of an iteration is one batch.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from scipy.optimize import nnls

from synth.maths import Array

# From points, and the problem that each belongs to: the objective, and slacks to keep >= 0.
Function: TypeAlias = Callable[[Array, Array], tuple[Array, Array]]

_BACKTRACKING = (np.ones(1), np.array([0.4, 0.1, 0.02]), np.array([2e-3, 1e-4, 3e-6]))
_RELUCTANCE = 1e4  # to leave a broken constraint broken, where its linear form cannot be met
_LEAST_CURVATURE = 1e-4  # with less, a step is the difference of two huge numbers
_MAX_NUMBERS = 4_000_000  # in one array, which bounds the memory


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
    stop: Callable[[], bool] = lambda: False

    def minimise(self, starts: Array) -> Array:
        numbers = np.arange(len(starts))
        groups = 1 + starts.size * (starts.shape[1] + len(self.margin)) // _MAX_NUMBERS
        with np.errstate(all="ignore"):
            return np.vstack([self._solve(starts[g], g) for g in np.array_split(numbers, groups)])

    def _solve(self, x: Array, owners: Array) -> Array:
        solved = x.copy()
        f, c = self.function(x, owners)
        rows: Array = np.flatnonzero(np.isfinite(f))
        x, f, c = x[rows], f[rows], c[rows]
        stalls: Array = np.zeros(len(x))
        hessian: Array = np.tile(np.eye(x.shape[1]), (len(x), 1, 1))
        penalties, multipliers = np.zeros((2, *c.shape))
        moved, pull, scale = x, x, f  # each is set by the first iteration
        for iteration in range(self.iterations):
            if not len(rows) or self.stop():
                break
            gradient, jacobian = self.derivatives(x, f, c, owners[rows])
            if iteration == 0:
                scale = 1 / np.maximum(np.linalg.norm(gradient, axis=1), 1e-12)
            gradient *= scale[:, None]
            if iteration:
                change = _lagrangian(gradient, jacobian, multipliers) - pull
                hessian = _updated(hessian, moved, change, first=iteration == 1)

            # A row that is met is only kept from getting worse, lest two limits that meet clash.
            wanted = np.where(c < 0, c - self.margin, np.maximum(c - self.margin, 0))
            step, multipliers, kept = self.step(hessian, gradient, jacobian, wanted, x)
            penalties = np.maximum(1.5 * multipliers, (penalties + multipliers) / 2)
            debt = (penalties * np.maximum(-c, 0)).sum(axis=1)
            slope = (gradient * step).sum(axis=1) - debt * (1 - kept)
            broken = (c[:, : self.hard] < -1e-12 * (self.margin[: self.hard] == 0)).any(axis=1)
            going = (slope < -self.tolerance) | broken

            before = x.copy()
            merit = _Merit(scale, penalties, scale * f + debt, slope)
            going = self._line_search(x, f, c, step, merit, going, owners[rows])
            solved[rows] = x
            moved, pull = x - before, _lagrangian(gradient, jacobian, multipliers)
            gained = merit.now - merit.at(slice(None), f, c)
            idle = (gained < self.tolerance) | (np.abs(moved).max(axis=1) < 1e-8)
            stalls = (stalls + 1) * idle
            going &= stalls < 3
            if not going.all():
                rows, x, f, c, moved, pull = (a[going] for a in (rows, x, f, c, moved, pull))
                hessian, scale, stalls = hessian[going], scale[going], stalls[going]
                penalties, multipliers = penalties[going], multipliers[going]
        return solved

    def _line_search(
        self, x: Array, f: Array, c: Array, step: Array, merit: _Merit, going: Array, owners: Array
    ) -> Array:
        """Move x, f and c in place. Returns which problems found a better point."""
        waiting = going.copy()
        for lengths in _BACKTRACKING:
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
        return np.asarray(going & ~waiting)

    def derivatives(self, x: Array, f: Array, c: Array, owners: Array) -> tuple[Array, Array]:
        """By differences towards the middle, finer near a bound, where curves tend to be steep."""
        count, size = x.shape
        above, below = self.upper - x, x - self.lower
        width = 3e-8 * np.clip(30 * np.minimum(above, below), 0.02, 1)
        width = (x + np.where(above > below, width, -width)) - x
        trials = (x[:, None, :] + width[:, :, None] * np.eye(size)).reshape(-1, size)
        new_f, new_c = self.function(trials, np.repeat(owners, size))
        gradient = (new_f.reshape(count, size) - f[:, None]) / width
        jacobian = (new_c.reshape(count, size, -1) - c[:, None, :]) / width[:, :, None]
        return _finite(gradient), _finite(jacobian).transpose(0, 2, 1)

    def step(
        self, hessian: Array, gradient: Array, jacobian: Array, slack: Array, x: Array
    ) -> tuple[Array, Array, Array]:
        """The best step for each quadratic model, its multipliers, and the share left broken."""
        # A variable at a bound stays there if leaving it helps nothing; at size, that is most.
        inward = (x <= self.lower) * 1.0 - (x >= self.upper)
        helps = np.any((jacobian * inward[:, None, :] > 0) & (slack < 1)[:, :, None], axis=1)
        free = ~np.all((gradient * inward > 0) & ~helps, axis=0)
        if free.all() or not free.any():
            return self._step(hessian, gradient, jacobian, slack, x)
        smaller, step = (
            replace(self, lower=self.lower[free], upper=self.upper[free]),
            np.zeros_like(x),
        )
        step[:, free], multipliers, kept = smaller._step(
            hessian[:, free][:, :, free], gradient[:, free], jacobian[:, :, free], slack, x[:, free]
        )
        return step, multipliers, kept

    def _step(
        self, hessian: Array, gradient: Array, jacobian: Array, slack: Array, x: Array
    ) -> tuple[Array, Array, Array]:
        count, rows, size = jacobian.shape
        slack = np.where(jacobian.any(axis=2), slack + 1e-14, 1.0)  # no step can help a flat row
        # With step = shape @ y + newton, the model is |y|^2 / 2 and the constraints are linear.
        shape = np.linalg.inv(
            np.linalg.cholesky(hessian + _LEAST_CURVATURE * np.eye(size))
        ).transpose(0, 2, 1)
        newton = -(shape @ (gradient[:, None, :] @ shape).transpose(0, 2, 1))[:, :, 0]
        system = np.zeros((count, rows + 2 * size, size + 2))
        system[:, :, :size] = np.concatenate([jacobian @ shape, shape, -shape], axis=1)
        system[:, :rows, size] = np.maximum(-slack, 0) / np.sqrt(_RELUCTANCE)
        system[:, :, -1] = np.hstack([
            -slack - (jacobian @ newton[:, :, None])[:, :, 0],
            np.maximum(self.lower - x, -self.radius) - newton,
            newton - np.minimum(self.upper - x, self.radius),
        ])  # fmt: skip
        norms = np.maximum(np.linalg.norm(system[:, :, :-1], axis=2), 1e-150)
        system /= norms[:, :, None]
        reach = np.maximum(system[:, :, -1].max(axis=1), 1e-150)
        system[:, :, -1] = np.maximum(system[:, :, -1] / reach[:, None], -1e8)

        duals = _least_distance(_finite(system))
        residual = (duals[:, None, :] @ system)[:, 0, :]
        factor = reach / np.maximum(1 - residual[:, -1], 1e-14)
        y = residual[:, :-1] * factor[:, None]
        step = _finite((shape @ y[:, :size, None])[:, :, 0] + newton)
        multipliers = _finite((duals * factor[:, None] / norms)[:, :rows])
        return step, multipliers, np.clip(y[:, size] / np.sqrt(_RELUCTANCE), 0, 1)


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
        gain = 0.01 * length * self.slope[rows]
        noise = 4e-16 * np.abs(merit) * (length == 1)
        return np.asarray(merit <= self.now[rows] + np.where(gain < 0, gain, 200 * gain) + noise)


def _least_distance(systems: Array) -> Array:
    """The duals of Lawson and Hanson's least-distance problem, for each system."""
    duals = np.zeros(systems.shape[:2])
    target = np.eye(systems.shape[2])[-1]
    transposed = np.ascontiguousarray(systems.transpose(0, 2, 1))
    for k in np.flatnonzero(systems[:, :, -1].max(axis=1) > 0):
        try:
            duals[k] = nnls(transposed[k], target)[0]
        except RuntimeError:  # it did not converge; the line search will judge the plain step
            continue
    return duals


def _lagrangian(gradient: Array, jacobian: Array, multipliers: Array) -> Array:
    return np.asarray(gradient - (multipliers[:, None, :] @ jacobian)[:, 0, :])


def _updated(hessian: Array, moved: Array, change: Array, *, first: bool) -> Array:
    """Powell's damped BFGS update, kept well clear of singular."""
    along = (moved * change).sum(axis=1)
    if first:
        curvature = np.clip(np.nan_to_num(along / np.square(moved).sum(axis=1), nan=1), 0.1, 1e6)
        hessian = hessian * curvature[:, None, None]
    pushed = (hessian @ moved[:, :, None])[:, :, 0]
    bent = (moved * pushed).sum(axis=1)
    share = np.where(along < 0.2 * bent, 0.8 * bent / (bent - along), 1.0)[:, None]
    change = share * change + (1 - share) * pushed
    new = hessian + _outer(change, (moved * change).sum(axis=1)) - _outer(pushed, bent)
    largest = np.abs(new).max(axis=(1, 2), keepdims=True) + np.abs(hessian).max(
        (1, 2), keepdims=True
    )
    new += 1e-11 * largest * np.eye(moved.shape[1])
    trusted = (largest < 1e13) & (np.abs(moved).max(axis=1) > 1e-9)[:, None, None]
    return np.where(trusted, new, hessian)


def _outer(vector: Array, divisor: Array) -> Array:
    return np.asarray(vector[:, :, None] * (vector / divisor[:, None])[:, None, :])


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)
