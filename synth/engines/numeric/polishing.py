"""Polishing: the last digits of one design.

1. Run SciPy's SLSQP from it, with central differences, and restore feasibility.
2. If a design is still infeasible, try it at round values, and bisect towards a feasible one.
3. Take the best, and move it a margin inside its constraints.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import count

import numpy as np
from scipy.optimize import brentq, minimize

from synth.maths import Array

from .population import Population
from .restoration import restore_feasibility
from .scaling import ScaledProblem

# A variable's scale is so many times its distance from a bound, where curves are steep.
_SCALE_FACTOR, _LEAST_SCALE, _MOST_SCALE = 3, 1e-9, 0.3
_DIFFERENCE_STEP = 1e-5  # of that scale: truncation error against rounding error
_TOLERANCE = 1e-13  # of SLSQP and of the bisection: digits against evaluations
_ITERATIONS, _ITERATIONS_PER_VARIABLE = 30, 2  # likewise
_BACK_OFFS = (2e-13, 1e-10, 1e-7)  # from the boundary: less loses less, more is surely inside
_ROUND_DIGITS = (4, 8)  # significant digits of the round values that are tried


def polish(
    scaled: ScaledProblem, best: Population, fallback: Population | None = None
) -> Population:
    """`best`, improved if that can be done. `fallback` is a design known to be feasible."""
    if scaled.discrete.all() or not np.isfinite(best.violation[0]):
        return best
    found = best
    if scaled.problem.objectives and not scaled.run.out_of_time():
        found += restore_feasibility(scaled, scaled.evaluate(_slsqp(scaled, best)))
    inside = (found + (fallback or best)).ranked()[:1]
    for outside in found.units[~found.feasible]:
        found += scaled.evaluate(_rounded(scaled, outside))
        if inside.feasible[0] and not scaled.run.out_of_time():
            found += scaled.evaluate(_bisect_to_boundary(scaled, inside.units[0], outside))
    return restore_feasibility(scaled, (found + inside).ranked()[:1], with_margin=True)


def _slsqp(scaled: ScaledProblem, design: Population) -> Array:
    """With central differences, and a finer scale for a variable that lies near a bound."""
    start, free = design.units[0], np.flatnonzero(~scaled.discrete)
    centre = start[free]
    nearest = np.minimum(centre, 1 - centre)
    scale = np.clip(_SCALE_FACTOR * nearest, _LEAST_SCALE, _MOST_SCALE)
    scale = np.where(nearest > 1e-12, scale, _MOST_SCALE)
    shifts = _DIFFERENCE_STEP * np.vstack(
        [np.zeros(len(free)), np.eye(len(free)), -np.eye(len(free))]
    )

    def to_units(z: Array) -> Array:
        units = np.tile(start, (len(z), 1))
        units[:, free] = np.clip(centre + scale * z, 0, 1)
        return units

    iterations, calls = _ITERATIONS + _ITERATIONS_PER_VARIABLE * len(free), count()
    most_calls = np.inf if design.feasible[0] else iterations  # or its line searches flounder

    @lru_cache(maxsize=2)
    def linearise(key: bytes) -> tuple[Array, Array]:
        """The scaled loss and the slacks, and their derivatives."""
        units = to_units(np.frombuffer(key) + shifts)
        losses, slacks = scaled.losses_and_slacks(units)
        values = np.column_stack([scaled.scaled_losses(losses)[:, 0], slacks + 1e-14])
        ahead, behind = np.split(np.hstack([values, units[:, free] / scale])[1:], 2)
        rise, width = np.split(ahead - behind, [values.shape[1]], axis=1)
        if scaled.run.out_of_time() or next(calls) > most_calls:
            raise StopIteration
        return values[0], np.nan_to_num(rise / np.diag(width)[:, None]).T

    origin = np.zeros(len(free))
    try:
        with np.errstate(all="ignore"):
            level, slopes = linearise(origin.tobytes())
            gradient_norm = max(float(np.linalg.norm(slopes[0])), 1e-6)
            included = 1 + np.flatnonzero(slopes[1:].any(axis=1) | (level[1:] > 1e-9))
            slacks = {
                "type": "ineq",
                "fun": lambda z: linearise(z.tobytes())[0][included],
                "jac": lambda z: linearise(z.tobytes())[1][included],
            }
            result = minimize(
                lambda z: (linearise(z.tobytes())[0][0] - level[0]) / gradient_norm,
                origin,
                jac=lambda z: linearise(z.tobytes())[1][0] / gradient_norm,
                method="SLSQP",
                bounds=list(zip(-centre / scale, (1 - centre) / scale, strict=True)),
                constraints=[slacks] if len(included) else [],
                options={
                    "ftol": _TOLERANCE,
                    "maxiter": iterations,
                },
            )
    except StopIteration:
        return start[None]
    return to_units(np.nan_to_num(result.x)[None])


def _bisect_to_boundary(scaled: ScaledProblem, inside: Array, outside: Array) -> Array:
    """Designs just inside the place where the line between two leaves the feasible set."""

    def side(share: float) -> float:
        violation = scaled.evaluate((inside + share * (outside - inside))[None]).violation[0]
        return -1.0 if violation else 1.0

    if side(1) > 0:
        return outside[None]
    share = brentq(side, 0, 1, xtol=_TOLERANCE) - np.array(_BACK_OFFS)[:, None]
    return np.asarray(inside + np.maximum(share, 0) * (outside - inside))


def _rounded(scaled: ScaledProblem, unit: Array) -> Array:
    """Nearby designs with round values, for where two limits leave just one value open."""
    point = scaled.problem.space.from_unit(unit)
    rounded = [[float(f"{value:.{digits}g}") for value in point] for digits in _ROUND_DIGITS]
    return np.where(scaled.discrete, unit, scaled.problem.space.to_unit(np.array(rounded)))
