"""Scalarisations: each turns a point of a front into a local solve with one objective.

Epsilon-constraint: minimise some objectives, with the others capped.
Pascoletti-Serafini: minimise t, with every objective at most its reference value plus t. That is
as well posed on a steep part of a front as on a flat one. Integers with many steps are relaxed,
then rounded, and the rest is solved again. Both work on the normalised objectives.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array
from synth.objectives import Axes

from ..population import Population
from ..restoration import REACH, SCREENING_REACH, restore_feasibility
from ..scaling import ScaledProblem
from ..subproblem import solve_subproblem

AUGMENTATION = 1e-4  # the others' weight: no weakly dominated result, against a slight bias
NO_CAP = 1e3  # far beyond the nadir point
# The longest step: few iterations against staying on the start's piece of the front.
_EPSILON_RADIUS, _DIAGONAL_RADIUS = 0.1, 0.25
# Looser than for one optimum, since a front takes many solves; and more so before rounding.
_EDGE_TOLERANCE, _TOLERANCE, _RELAXED_TOLERANCE = 1e-9, 5e-9, 1e-6
# Of normalised gradients. To magnify a smaller one would chase the noise at an optimum, and to
# shrink a larger one, as a root has at 0, would hide the other variables.
_STEEPNESS = (0.01, 10.0)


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
        tolerance=_EDGE_TOLERANCE,
        steepness=_STEEPNESS,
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
    relaxing: bool = True,
    screening: bool | Array = False,
) -> Population:
    """Find where the front meets the diagonal through each reference point.

    Variables that are `held` keep their starting values, as do all integers unless `relaxing`.
    `screening` takes only a few steps, from all starts or from those that it marks.
    """

    def solve(starts: Array, rows: Array, relaxed: Array | None = None) -> Array:
        # An objective that cannot move would fix t, and leave the others free to be poor.
        moving = ~scaled.discrete if relaxed is None else ~scaled.discrete | relaxed
        stuck = ~scaled.problem.dependence[:, moving].any(axis=1)
        aims = references[rows] + NO_CAP * (stuck & ~stuck.all())

        def subproblem(losses: Array, _: Array, t: Array, owners: Array) -> tuple[Array, Array]:
            placed = axes.place(losses)
            return t[:, 0] + placed @ weights, aims.take(owners, 0) + t - placed

        return solve_subproblem(
            scaled,
            starts[rows],
            subproblem,
            np.zeros((len(rows), 1)),
            len(weights),
            relaxed=relaxed,
            held=held,
            radius=_DIAGONAL_RADIUS,
            tolerance=_TOLERANCE if relaxed is None else _RELAXED_TOLERANCE,
            screening=rough[rows],
        )

    weights = np.full(references.shape[1], AUGMENTATION)
    rough, every = np.full(len(starts), screening), np.arange(len(starts))
    reach = SCREENING_REACH if rough.any() else REACH
    if not (relaxing and scaled.fine_grained.any()):
        return restore_feasibility(scaled, scaled.evaluate(solve(starts, every)), within=reach)
    between = solve(starts, every, scaled.fine_grained)
    nearest = scaled.snapped(between)
    solved = nearest.copy()
    solved[~rough] = solve(nearest, every[~rough])
    found = restore_feasibility(scaled, scaled.evaluate(solved), within=reach)
    missed = ~rough & ~found.feasible
    if missed.any():  # the step on the other side may be the allowed one
        other = scaled.stepped(nearest, np.sign(between - nearest) * scaled.fine_grained)
        found += restore_feasibility(scaled, scaled.evaluate(solve(other, every[missed])))
    return found
