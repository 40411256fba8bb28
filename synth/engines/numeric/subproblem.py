"""Poses a continuous subproblem to the SQP solver, with the discrete variables held or relaxed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from synth.maths import Array

from .scaling import ScaledProblem
from .sqp import TOLERANCE, Sqp

# From the losses, the slacks, the auxiliary variables and the start that each row is from:
# what to minimise, and further slacks. Both are linear in the auxiliary variables.
Subproblem: TypeAlias = Callable[[Array, Array, Array, Array], tuple[Array, Array]]

_MARGIN = 1e-10  # the slack aimed for: safety from rounding against the last digits of a loss
_ITERATIONS, _ITERATIONS_PER_VARIABLE = 60, 2  # convergence against time lost on a bad start
# Screening takes these and one for every two variables: more starts against a surer ranking.
_SCREENING_ITERATIONS, _SCREENING_TOLERANCE = 4, 1e-5
# A batch costs so many seconds whatever its size: as much as the designs that then come free.
_BATCH_SECONDS, _MODEL_SECONDS, _MOST_FREE = 3e-4, 5e-4, 1000
_AUXILIARY_BOUND = 1e3  # far beyond any scaled value
_FAR_SHIFT = 2.0**500  # beside which no other term of a sum is felt


def one_objective(scaled: ScaledProblem, objectives: Array) -> Subproblem:
    def subproblem(losses: Array, slacks: Array, _: Array, owners: Array) -> tuple[Array, Array]:
        rows = np.arange(len(losses))
        loss = scaled.scaled_losses(losses)[rows, objectives[owners]] if losses.size else 0.0 * rows
        return loss, losses[:, :0]

    return subproblem


def build_sqp(
    scaled: ScaledProblem,
    starts: Array,
    subproblem: Subproblem,
    free: Array,
    extras: int = 0,
    slacks: int = 0,
    relaxed: Array | None = None,
) -> Sqp:
    def function(x: Array, owners: Array) -> tuple[Array, Array]:
        units = x[:, : len(free)]
        if len(free) < starts.shape[1]:
            units = starts.take(owners, axis=0)
            units[:, free] = x[:, : len(free)]
        losses, own = scaled.losses_and_slacks(units, relaxed)
        objective, more = subproblem(losses, own, x[:, len(free) :], owners)
        return objective, np.concatenate([own, more], axis=1)

    lower, upper = np.zeros(len(starts.T)), np.ones(len(starts.T))
    if relaxed is not None and relaxed.any():
        lower, upper = scaled.problem.space.unit_bounds
    fixed_cost = _BATCH_SECONDS + _MODEL_SECONDS * len(scaled.problem.graph.models)
    return Sqp(
        function,
        lower=np.append(lower[free], np.full(extras, -_AUXILIARY_BOUND)),
        upper=np.append(upper[free], np.full(extras, _AUXILIARY_BOUND)),
        margin=np.append(np.where(scaled.equalities, 0, _MARGIN), np.zeros(slacks)),
        hard=len(scaled.equalities),
        known_slopes=_auxiliary_slopes(scaled, subproblem, extras),
        iterations=_ITERATIONS + _ITERATIONS_PER_VARIABLE * len(free),
        free_trials=scaled.run.affordable(fixed_cost, 0, _MOST_FREE),
        stop=scaled.run.out_of_time,
    )


def _auxiliary_slopes(scaled: ScaledProblem, subproblem: Subproblem, extras: int) -> Array:
    """They enter linearly, so their slopes need no evaluation of the study."""
    if not extras:
        return np.empty((0, 0))
    shifts = _FAR_SHIFT * np.eye(1 + extras, extras, -1)
    losses = np.ones((1 + extras, len(scaled.problem.objectives)))
    own = np.zeros((1 + extras, len(scaled.equalities)))
    with np.errstate(all="ignore"):
        objective, more = subproblem(losses, own, shifts, np.zeros(1 + extras, dtype=int))
    values = np.column_stack([objective, own, more])
    return np.asarray((values[1:] - values[0]).T / _FAR_SHIFT)


def solve_subproblem(
    scaled: ScaledProblem,
    starts: Array,
    subproblem: Subproblem,
    extras: Array | None = None,
    slacks: int = 0,
    *,
    relaxed: Array | None = None,
    held: Array | None = None,
    radius: float = Sqp.radius,
    tolerance: float = TOLERANCE,
    steepness: tuple[float, float] = Sqp.steepness,
    screening: bool | Array = False,
) -> Array:
    """`extras` start the auxiliary variables, and `slacks` counts the added constraints.

    `screening` takes only a few steps, from all starts or from those that it marks.
    """
    moving = ~scaled.discrete if relaxed is None else ~scaled.discrete | relaxed
    free = np.flatnonzero(moving if held is None else moving & ~held)
    if not len(free) or not len(starts):
        return starts
    extras = starts[:, :0] if extras is None else extras
    sqp = build_sqp(scaled, starts, subproblem, free, extras.shape[1], slacks, relaxed)
    x = np.clip(np.hstack([starts[:, free], extras]), sqp.lower, sqp.upper)
    solved = starts.copy()
    sqp = replace(
        sqp,
        radius=radius,
        steepness=steepness,
        iterations=np.where(screening, _SCREENING_ITERATIONS + len(free) // 2, sqp.iterations),
        tolerance=np.where(screening, _SCREENING_TOLERANCE, tolerance),
    )
    solved[:, free] = sqp.minimise(x)[:, : len(free)]
    return solved
