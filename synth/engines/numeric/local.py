"""Multistart local search: SQP from many starts at once, with the discrete variables held.

A solve is followed by feasibility restoration. Its variants are the continuous relaxation, a short
solve that screens starts, and the max-min slack of the variables that no objective depends on.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array

from .designs import Designs
from .landscape import Landscape
from .restoration import SCREENING_REACH, restore_feasibility
from .subproblem import one_objective, solve_subproblem


def descend(landscape: Landscape, starts: Array, objective: Array | int = 0) -> Designs:
    """Minimise one objective, which may differ from start to start."""
    subproblem = one_objective(landscape, np.broadcast_to(objective, len(starts)))
    solved = solve_subproblem(landscape, starts, subproblem)
    return restore_feasibility(landscape, landscape.survey(solved))


def solve_relaxation(
    landscape: Landscape, starts: Array, objective: Array | int, relaxed: Array
) -> Array:
    """Where an objective is least if the `relaxed` variables may lie between their steps."""
    if not relaxed.any():
        return starts[:0]
    subproblem = one_objective(landscape, np.broadcast_to(objective, len(starts)))
    return solve_subproblem(landscape, starts, subproblem, relaxed=relaxed)


def screen_starts(landscape: Landscape, starts: Array, objectives: Array) -> Designs:
    """A few steps down each start's objective: enough to see which basin is the best."""
    subproblem, relaxed = one_objective(landscape, objectives), landscape.fine_grained
    solved = solve_subproblem(landscape, starts, subproblem, relaxed=relaxed, screening=True)
    found = landscape.survey(landscape.snapped(solved))
    return restore_feasibility(landscape, found, within=SCREENING_REACH)


def maximise_slack(landscape: Landscape, design: Designs) -> Designs:
    """The most room under the tightest constraint, for variables that no objective depends on."""
    held = landscape.problem.in_objectives
    movable = landscape.slacks_depending_on(~held & ~landscape.discrete) & ~landscape.equalities
    if not movable.any():
        return design

    def subproblem(
        losses: Array, slacks: Array, least_slack: Array, _: Array
    ) -> tuple[Array, Array]:
        return -least_slack[:, 0], slacks[:, movable] - least_slack

    solved = solve_subproblem(
        landscape, design.units, subproblem, np.zeros((1, 1)), int(movable.sum()), held=held
    )
    moved = landscape.survey(solved)
    return moved if moved.feasible[0] else design
