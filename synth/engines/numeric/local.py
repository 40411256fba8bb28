"""Multistart local search: SQP from many starts at once, with the discrete variables held.

A solve is followed by feasibility restoration. Its variants are the continuous relaxation, a short
solve that screens starts, and the max-min slack of the variables that no objective depends on.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array

from .population import Population
from .restoration import SCREENING_REACH, restore_feasibility
from .scaling import ScaledProblem
from .subproblem import one_objective, solve_subproblem


def solve_locally(scaled: ScaledProblem, starts: Array, objective: Array | int = 0) -> Population:
    """Minimise one objective, which may differ from start to start."""
    subproblem = one_objective(scaled, np.broadcast_to(objective, len(starts)))
    solved = solve_subproblem(scaled, starts, subproblem)
    return restore_feasibility(scaled, scaled.evaluate(solved))


def solve_relaxation(
    scaled: ScaledProblem, starts: Array, objective: Array | int, relaxed: Array
) -> Array:
    """Where an objective is least if the `relaxed` variables may lie between their steps."""
    if not relaxed.any():
        return starts[:0]
    subproblem = one_objective(scaled, np.broadcast_to(objective, len(starts)))
    return solve_subproblem(scaled, starts, subproblem, relaxed=relaxed)


def screen_starts(scaled: ScaledProblem, starts: Array, objectives: Array) -> Population:
    """A few steps down each start's objective: enough to see which basin is the best."""
    subproblem, relaxed = one_objective(scaled, objectives), scaled.fine_grained
    solved = solve_subproblem(scaled, starts, subproblem, relaxed=relaxed, screening=True)
    found = scaled.evaluate(scaled.snapped(solved))
    return restore_feasibility(scaled, found, within=SCREENING_REACH)


def maximise_slack(scaled: ScaledProblem, design: Population) -> Population:
    """The most room under the tightest constraint, for variables that no objective depends on."""
    held = scaled.problem.in_objectives
    movable = scaled.slacks_depending_on(~held & ~scaled.discrete) & ~scaled.equalities
    if not movable.any():
        return design

    def subproblem(
        losses: Array, slacks: Array, least_slack: Array, _: Array
    ) -> tuple[Array, Array]:
        return -least_slack[:, 0], slacks[:, movable] - least_slack

    solved = solve_subproblem(
        scaled, design.units, subproblem, np.zeros((1, 1)), int(movable.sum()), held=held
    )
    moved = scaled.evaluate(solved)
    return moved if moved.feasible[0] else design
