"""Scalarisations: each turns a point of a front into a local solve with one objective.

Epsilon-constraint: minimise some objectives, with the others capped.
Pascoletti-Serafini: minimise t, with every objective at most its reference value plus t. That is
as well posed on a steep part of a front as on a flat one. Integers with many steps are relaxed,
then rounded, and the rest is solved again. Both work on the normalised objectives.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from synth.maths import Array
from synth.objectives import Axes

from .population import Population
from .restoration import SCREENING_REACH, restore_feasibility
from .scaling import ScaledProblem
from .subproblem import solve_subproblem

AUGMENTATION = 1e-4  # the others' weight: no weakly dominated result, against a slight bias
NO_CAP = 1e3  # far beyond the nadir point
# The longest step: few iterations against staying on the start's piece of the front.
_EPSILON_RADIUS, _DIAGONAL_RADIUS = 0.1, 0.25
_TOLERANCE = 1e-9  # looser than for one optimum, since a front takes many solves


def solve_epsilon_constraint(
    scaled: ScaledProblem,
    starts: Array,
    axes: Axes,
    weights: Array,
    caps: Array,
    *,
    screening: bool = False,
) -> Population:
    """Minimise a weighted sum, with a cap on each objective."""

    def subproblem(losses: Array, slacks: Array, _: Array, owners: Array) -> tuple[Array, Array]:
        placed = axes.place(losses)
        return (weights[owners] * placed).sum(axis=1), caps[owners] - placed

    solved = solve_subproblem(
        scaled,
        starts,
        subproblem,
        slacks=caps.shape[1],
        radius=_EPSILON_RADIUS,
        tolerance=_TOLERANCE,
        screening=screening,
    )
    return restore_feasibility(scaled, scaled.evaluate(solved))


def solve_pascoletti_serafini(
    scaled: ScaledProblem,
    starts: Array,
    axes: Axes,
    references: Array,
    *,
    held: Array | None = None,
    screening: bool = False,
) -> Population:
    """Find where the front meets the diagonal through each reference point.

    Variables that are `held` keep their starting values. `screening` takes only a few steps.
    """

    def subproblem(
        losses: Array, slacks: Array, shift: Array, owners: Array
    ) -> tuple[Array, Array]:
        placed = axes.place(losses)
        return shift[:, 0] + AUGMENTATION * placed.sum(axis=1), references[owners] + shift - placed

    shifts = np.zeros((len(starts), 1))
    solve = partial(
        solve_subproblem,
        scaled,
        subproblem=subproblem,
        extras=shifts,
        slacks=references.shape[1],
        held=held,
        radius=_DIAGONAL_RADIUS,
        tolerance=_TOLERANCE,
    )
    if screening:
        solved = scaled.snapped(solve(starts=starts, relaxed=scaled.fine_grained, screening=True))
        return restore_feasibility(scaled, scaled.evaluate(solved), within=SCREENING_REACH)
    if not scaled.fine_grained.any():
        return restore_feasibility(scaled, scaled.evaluate(solve(starts=starts)))
    between = solve(starts=starts, relaxed=scaled.fine_grained)
    nearest = scaled.snapped(between)
    found = restore_feasibility(scaled, scaled.evaluate(solve(starts=nearest)))
    if not found.feasible.all():  # the step on the other side may be the allowed one
        other = np.where(
            found.feasible[:, None],
            found.units,
            scaled.stepped(nearest, np.sign(between - nearest) * scaled.fine_grained),
        )
        found += restore_feasibility(scaled, scaled.evaluate(solve(starts=other)))
    return found
