"""Warm starts: solves again after a small change to a problem, from the design that solved it.

A small or a linear problem is solved afresh. Any other gets one local solve, a short neighbourhood
search and polishing, and a discrete allocation a brief branch and bound. A front gets one
Pascoletti-Serafini solve for each design.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from synth.errors import EngineError
from synth.maths import Array
from synth.objectives import Axes, farthest_points
from synth.problem import Discrete

from . import numeric
from .budget import Budget
from .run import Run, no_progress

if TYPE_CHECKING:
    from .algebraic import Formulation

_FEW_DISCRETE = 2  # variables, which one pair of moves changes
_MANY_VARIABLES = 20  # beyond which it pays to see whether a continuous problem is linear
_EXPANSION_WORK, _LEAST_EXPANSIONS = 100, 2  # expansions times variables: reach against time
_RIVAL_STARTS = Budget(seconds=2e-4, least=2, most=12)  # of the best of a sample, and of the rest
_MOST_RIVALS, _APART = 6, 0.05  # in the unit cube


def solve_near(run: Run, start: Array, *, hold_discrete: bool = False) -> Array:
    """One point that meets the constraints, or none."""
    exact = None if hold_discrete else _exactly(run)
    return _locally(run, start, hold_discrete=hold_discrete) if exact is None else exact


def solve_again(run: Run, start: Array) -> Array:
    """The same, from one design or several; or afresh, if a step or a gap in a constraint hides
    the way from there."""
    if (exact := _exactly(run)) is not None:
        return exact
    found = _locally(run, start, hold_discrete=False)
    if len(found) or run.problem.black_box or run.out_of_time():
        return found
    return numeric.search(replace(run, progress=no_progress)).points[:1]


def rivals(run: Run, point: Array) -> Array:
    """Other local optima, and near misses. A small change may make one of them the best."""
    problem = run.problem
    if problem.space.size < float("inf") or len(point) > _MANY_VARIABLES:
        return np.empty((0, len(point)))
    scaled = numeric.ScaledProblem(run)
    sample, own = scaled.initial_sample, scaled.evaluate(problem.space.to_unit(point[None]))
    count = _RIVAL_STARTS.designs(run)
    starts = scaled.snapped((sample.ranked()[:count] + sample[:count]).units)
    found = numeric.solve_locally(scaled, starts).ranked()
    is_better = found.losses[:, 0] < own.losses[0, 0]
    found = found[np.isfinite(found.violation) & (is_better != found.feasible)]
    rows = farthest_points(found.units, own.units, _MOST_RIVALS, _APART)
    return problem.space.from_unit(found.units[rows])


def needs_a_new_search(run: Run) -> bool:
    """Whether a warm start may well miss the optimum: it sees no jump, and makes few moves."""
    discrete = sum(isinstance(variable, Discrete) for variable in run.problem.variables)
    is_rough = not run.problem.smooth or discrete > _FEW_DISCRETE
    return is_rough and not (numeric.is_enumerable(run) or _linear(run))


def solve_afresh(run: Run) -> Array:
    """One point that meets the constraints, or none. A solver is asked only across jumps."""
    from . import auto

    problem = run.problem
    quiet = replace(run, wants_proof=not problem.smooth, log=replace(run.log, notes=[]))
    return (numeric.search if problem.black_box else auto.search)(quiet).points[:1]


def _linear(run: Run) -> Formulation | None:
    if run.problem.space.size < float("inf") or len(run.problem.variables) > _MANY_VARIABLES:
        from . import algebraic

        with suppress(EngineError):
            if (formulation := algebraic.Formulation(run.problem, most_nonlinear=0)).linear:
                return formulation
    return None


def _exactly(run: Run) -> Array | None:
    """For a small or a linear problem."""
    if numeric.is_enumerable(run):
        return numeric.search(run).points
    if formulation := _linear(run):
        from . import algebraic

        return algebraic.solve(run, formulation).points
    return None


def _locally(run: Run, start: Array, *, hold_discrete: bool) -> Array:
    scaled = numeric.ScaledProblem(run)
    units = run.problem.space.to_unit(np.atleast_2d(start))
    solved = numeric.solve_locally(scaled, units)
    found = (scaled.evaluate(units[:1]) + solved[:1]).ranked()
    if scaled.discrete.any() and not hold_discrete:  # the first start's, even if others are better
        expansions = max(_EXPANSION_WORK // units.shape[1], _LEAST_EXPANSIONS)
        found = numeric.neighbourhood_search(scaled, found, beam=1, expansions=expansions)
    found = (found + solved[1:]).ranked()
    near = scaled.points(numeric.polish(scaled, found[:1]))
    if hold_discrete or not scaled.discrete.all():
        return near
    quiet = replace(run, wants_proof=False, log=replace(run.log, notes=[]))
    return numeric.bounded(numeric.ScaledProblem(quiet), near).points


def centred_near(run: Run, start: Array) -> Array:
    """The same design, with more room under its tightest constraint where that costs nothing."""
    scaled = numeric.ScaledProblem(run)
    known = scaled.evaluate(run.problem.space.to_unit(start[None]))
    return scaled.points(numeric.maximise_slack(scaled, known) if known.feasible[0] else known)


def front_near(run: Run, starts: Array) -> Array:
    """The same for the designs of a front, each keeping its place along it."""
    if numeric.is_enumerable(run):
        return numeric.search(run).points
    scaled = numeric.ScaledProblem(run)
    known = scaled.evaluate(run.problem.space.to_unit(starts))
    known = known[np.isfinite(known.violation)]
    if not len(known):
        return starts[:0]
    axes = Axes.of(run.problem.objectives, known.losses)
    return scaled.points(
        numeric.solve_pascoletti_serafini(scaled, known.units, axes, axes.place(known.losses))
    )
