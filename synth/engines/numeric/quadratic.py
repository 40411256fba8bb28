"""The quadratic subproblems of SQP, many at once, by least-distance programming (LDP).

1. Drop the variables that stay at a bound, and add an elastic variable for violated constraints.
2. Turn each program into a least-distance problem, with the Cholesky factor of its Hessian.
3. Solve its dual by non-negative least squares (NNLS), and try that active set on the others.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import nnls

from synth.maths import Array

_ELASTIC_PENALTY = 1e4  # on a violation that is left: feasibility against conditioning
_LEAST_CURVATURE = 1e-4  # with less, a step is the difference of two huge numbers
# An active set is tried on more than so many problems, until it has so often fitted so few.
_LEAST_BATCH, _MISSES, _LEAST_FITS = 8, 2, 4  # one batched solve against a call of NNLS for each
_MAX_DUAL = 1e3  # a larger one marks an active set too ill-conditioned to trust


def solve_qp(
    hessian: Array, gradient: Array, jacobian: Array, slack: Array, least: Array, most: Array
) -> tuple[Array, Array, Array]:
    """Minimise each quadratic model, with slack + jacobian @ step >= 0 and least <= step <= most.

    One Hessian may stand for all. Returns the step, its multipliers, and the share of the violation
    that had to be left.
    """
    # A variable at a bound stays there if leaving it helps nothing; at size, that is most.
    inward = (least >= 0) * 1.0 - (most <= 0)
    free = (gradient * inward <= 0).any(axis=0)
    if not free.all():
        free |= ((jacobian * inward[:, None, :] > 0) & (slack < 1)[:, :, None]).any(axis=(0, 1))
    if free.all() or not free.any():
        return _solve_by_ldp(hessian, gradient, jacobian, slack, least, most)
    step, smaller = np.zeros_like(gradient), hessian[:, free][:, :, free]
    step[:, free], multipliers, left = _solve_by_ldp(
        smaller, gradient[:, free], jacobian[:, :, free], slack, least[:, free], most[:, free]
    )
    return step, multipliers, left


def _solve_by_ldp(
    hessian: Array, gradient: Array, jacobian: Array, slack: Array, least: Array, most: Array
) -> tuple[Array, Array, Array]:
    count, rows, size = jacobian.shape
    slack = np.where(jacobian.any(axis=2), slack + 1e-14, 1.0)  # no step can help a flat row
    # With step = inverse_root @ y + newton, the model is |y|^2 / 2 and the constraints are linear.
    inverse_root = _inverse_root(hessian + _LEAST_CURVATURE * np.eye(size))
    newton = -np.matvec(inverse_root, np.vecmat(gradient, inverse_root))
    system = np.zeros((count, rows + 2 * size, size + 2))
    system[:, :rows, :size] = jacobian @ inverse_root
    system[:, rows : rows + size, :size] = inverse_root
    system[:, rows + size :, :size] = -inverse_root
    system[:, :rows, size] = np.maximum(-slack, 0) / np.sqrt(_ELASTIC_PENALTY)
    limits = np.concatenate(
        [-slack - np.matvec(jacobian, newton), least - newton, newton - most], axis=1
    )
    norms = np.maximum(np.sqrt(np.vecdot(system, system)), 1e-150)
    system /= norms[:, :, None]
    limits /= norms
    reach = np.maximum(limits.max(axis=1), 1e-150)
    system[:, :, -1] = np.maximum(limits / reach[:, None], -1e8)

    duals = _least_distance(finite(system))
    residual = np.vecmat(duals, system)
    factor = reach / np.maximum(1 - residual[:, -1], 1e-14)
    y = residual[:, :-1] * factor[:, None]
    step = finite(np.matvec(inverse_root, y[:, :size]) + newton)
    multipliers = finite((duals * factor[:, None] / norms)[:, :rows])
    return step, multipliers, np.minimum(np.abs(y[:, size]) / np.sqrt(_ELASTIC_PENALTY), 1)


def _inverse_root(hessian: Array) -> Array:
    try:
        return np.asarray(np.linalg.inv(np.linalg.cholesky(hessian)).mT)
    except np.linalg.LinAlgError:  # across a cusp, rounding can leave an update indefinite
        curvatures, directions = np.linalg.eigh(hessian)
        sizes = np.maximum(np.abs(curvatures), _LEAST_CURVATURE)
        return np.asarray(directions / np.sqrt(sizes)[:, None, :])


def _least_distance(systems: Array) -> Array:
    """The duals of Lawson and Hanson's least-distance problem, for each system."""
    duals, target = np.zeros(systems.shape[:2]), np.zeros(systems.shape[2])
    target[-1] = 1
    waiting = np.flatnonzero(systems[:, :, -1].max(axis=1) > 0)

    def solve(k: np.intp) -> None:
        try:  # noqa: SIM105 (a context would cost a tenth as much as the solve)
            duals[k] = nnls(systems[k].T, target)[0]
        except RuntimeError:  # it did not converge; the line search will judge the plain step
            pass

    misses = 0
    while len(waiting) > _LEAST_BATCH and misses < _MISSES:
        solve(sample := waiting[2 * len(waiting) // 3])  # the first and the last are often odd
        fits = _try_active_set(systems, waiting, duals[sample].nonzero()[0], duals)
        waiting = waiting[~fits & (waiting != sample)]
        misses += int(fits.sum()) <= _LEAST_FITS
    for k in waiting:
        solve(k)
    return duals


def _try_active_set(systems: Array, which: Array, active: Array, duals: Array) -> Array:
    """Neighbours on a front mostly share their active rows, and then one batched solve does.

    Fills in `duals`, and returns for which of the systems that answer is the optimal one.
    """
    whole = systems.take(which, 0)
    rows = whole.take(active, 1)
    try:
        guess = np.linalg.solve(rows @ rows.mT, rows[:, :, -1:])[:, :, 0]
    except np.linalg.LinAlgError:
        return np.zeros(len(which), dtype=bool)
    unmet = whole[:, :, -1] - np.matvec(whole, np.vecmat(guess, rows))
    fits = (
        (guess.min(axis=1, initial=0) >= 0)
        & (guess.max(axis=1, initial=0) < _MAX_DUAL)
        & (unmet.max(axis=1) < 1e-13)
    )
    duals[which[fits, None], active] = guess[fits]
    return fits


def finite(values: Array) -> Array:
    known = np.isfinite(values)
    return values if known.all() else np.where(known, values, 0.0)
