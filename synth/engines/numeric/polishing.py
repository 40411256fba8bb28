"""The last digits of one design: SciPy's SLSQP, and a way back inside the constraints."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.optimize import brentq, minimize

from synth.maths import Array

from .designs import Designs
from .landscape import Landscape
from .local import restore_feasibility


def finished(landscape: Landscape, best: Designs, fallback: Designs | None = None) -> Designs:
    """`best`, improved if that can be done. `fallback` is a design known to be feasible."""
    if landscape.discrete.all() or not np.isfinite(best.violation[0]):
        return best
    found = best
    if landscape.problem.objectives and not landscape.run.out_of_time():
        found += restore_feasibility(landscape, landscape.survey(_slsqp(landscape, best.units[0])))
    inside = (found + (fallback or best)).ranked()[:1]
    for outside in found.units[~found.feasible]:
        found += landscape.survey(_rounded(landscape, outside))
        if inside.feasible[0]:
            found += landscape.survey(_boundary(landscape, inside.units[0], outside))
    return restore_feasibility(landscape, (found + inside).ranked()[:1], with_margin=True)


def _slsqp(landscape: Landscape, start: Array) -> Array:
    """With central differences, and zoomed in on a variable that lies near a bound."""
    free = np.flatnonzero(~landscape.discrete)
    centre = start[free]
    nearest = np.minimum(centre, 1 - centre)
    zoom = np.where(nearest > 1e-12, np.clip(3 * nearest, 1e-9, 0.3), 0.3)
    shifts = 1e-5 * np.vstack([np.zeros(len(free)), np.eye(len(free)), -np.eye(len(free))])

    def placed(z: Array) -> Array:
        units = np.tile(start, (len(z), 1))
        units[:, free] = np.clip(centre + zoom * z, 0, 1)
        return units

    @lru_cache(maxsize=2)
    def probe(key: bytes) -> tuple[Array, Array]:
        """The height and the slacks, and their derivatives."""
        units = placed(np.frombuffer(key) + shifts)
        losses, slacks = landscape.losses_and_slacks(units)
        values = np.column_stack([landscape.scaled_losses(losses)[:, 0], slacks + 1e-14])
        ahead, behind = np.split(np.hstack([values, units[:, free] / zoom])[1:], 2)
        rise, width = np.split(ahead - behind, [values.shape[1]], axis=1)
        if landscape.run.out_of_time():
            raise StopIteration
        return values[0], np.nan_to_num(rise / np.diag(width)[:, None]).T

    origin = np.zeros(len(free))
    try:
        with np.errstate(all="ignore"):
            level, slopes = probe(origin.tobytes())
            steepness = max(float(np.linalg.norm(slopes[0])), 1e-6)
            helped = 1 + np.flatnonzero(slopes[1:].any(axis=1) | (level[1:] > 1e-9))
            slacks = {
                "type": "ineq",
                "fun": lambda z: probe(z.tobytes())[0][helped],
                "jac": lambda z: probe(z.tobytes())[1][helped],
            }
            result = minimize(
                lambda z: (probe(z.tobytes())[0][0] - level[0]) / steepness,
                origin,
                jac=lambda z: probe(z.tobytes())[1][0] / steepness,
                method="SLSQP",
                bounds=list(zip(-centre / zoom, (1 - centre) / zoom, strict=True)),
                constraints=[slacks] if len(helped) else [],
                options={"ftol": 1e-13, "maxiter": 30 + 2 * len(free)},
            )
    except StopIteration:
        return start[None]
    return placed(np.nan_to_num(result.x)[None])


def _boundary(landscape: Landscape, inside: Array, outside: Array) -> Array:
    """Designs just inside the place where the line between two leaves the feasible set."""

    def room(share: float) -> float:
        violation = landscape.survey((inside + share * (outside - inside))[None]).violation[0]
        return -1.0 if violation else 1.0

    if room(1) > 0:
        return outside[None]
    share = brentq(room, 0, 1, xtol=1e-13) - np.array([[2e-13], [1e-10], [1e-7]])
    return np.asarray(inside + np.maximum(share, 0) * (outside - inside))


def _rounded(landscape: Landscape, unit: Array) -> Array:
    """Nearby designs with round values, for where two limits leave just one value open."""
    point = landscape.problem.space.from_unit(unit)
    rounded = [[float(f"{value:.{digits}g}") for value in point] for digits in (4, 8)]
    return np.where(landscape.discrete, unit, landscape.problem.space.to_unit(np.array(rounded)))
