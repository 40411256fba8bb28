"""Poses a continuous subproblem to the SQP solver, with the discrete variables held or relaxed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from synth.maths import Array

from ..budget import Budget
from .scaling import ScaledProblem
from .sqp import Sqp

# From the losses, the slacks, the auxiliary variables and the start that each row is from:
# what to minimise, and further slacks.
Subproblem: TypeAlias = Callable[[Array, Array, Array, Array], tuple[Array, Array]]

_MARGIN = 1e-10  # the slack aimed for: safety from rounding against the last digits of a loss
_ITERATIONS, _ITERATIONS_PER_VARIABLE = 60, 2  # convergence against time lost on a bad start
# Screening takes these and one for every two variables: more starts against a surer ranking.
_SCREENING_ITERATIONS, _SCREENING_TOLERANCE = 4, 1e-5
_FREE_TRIALS = Budget(seconds=3e-4, least=0, most=1000)  # a batch that costs about one call
_AUXILIARY_BOUND = 1e3  # far beyond any scaled value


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
        units = starts[owners]
        units[:, free] = x[:, : len(free)]
        losses, own = scaled.losses_and_slacks(units, relaxed)
        objective, more = subproblem(losses, own, x[:, len(free) :], owners)
        return objective, np.hstack([own, more])

    lower, upper = np.zeros(len(starts.T)), np.ones(len(starts.T))
    if relaxed is not None:
        ends = np.array([[v.low, v.high] for v in scaled.problem.variables]).T
        lower, upper = scaled.problem.space.to_unit(ends)
    return Sqp(
        function,
        lower=np.append(lower[free], np.full(extras, -_AUXILIARY_BOUND)),
        upper=np.append(upper[free], np.full(extras, _AUXILIARY_BOUND)),
        margin=np.append(np.where(scaled.equalities, 0, _MARGIN), np.zeros(slacks)),
        hard=len(scaled.equalities),
        iterations=_ITERATIONS + _ITERATIONS_PER_VARIABLE * len(free),
        free_trials=_FREE_TRIALS.designs(scaled.run),
        stop=scaled.run.out_of_time,
    )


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
    tolerance: float = Sqp.tolerance,
    screening: bool = False,
) -> Array:
    """`extras` start the auxiliary variables, and `slacks` counts the added constraints."""
    moving = ~scaled.discrete if relaxed is None else ~scaled.discrete | relaxed
    free = np.flatnonzero(moving if held is None else moving & ~held)
    if not len(free) or not len(starts):
        return starts
    extras = starts[:, :0] if extras is None else extras
    sqp = build_sqp(scaled, starts, subproblem, free, extras.shape[1], slacks, relaxed)
    x = np.clip(np.hstack([starts[:, free], extras]), sqp.lower, sqp.upper)
    solved = starts.copy()
    sqp = replace(sqp, radius=radius, tolerance=tolerance)
    if screening:
        iterations = _SCREENING_ITERATIONS + len(free) // 2
        sqp = replace(sqp, iterations=iterations, tolerance=_SCREENING_TOLERANCE)
    solved[:, free] = sqp.minimise(x)[:, : len(free)]
    return solved
