"""Solves again after a small change to a problem, starting from the design that solved it."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from synth.errors import EngineError
from synth.maths import Array
from synth.objectives import Axes

from . import numeric
from .run import Run


def solve_near(run: Run, start: Array, *, hold_discrete: bool = False) -> Array:
    """One point that meets the constraints, or none."""
    if not hold_discrete:
        if numeric.is_small(run):
            return numeric.search(run).points
        if run.problem.space.size < float("inf") or len(start) > 20:
            from . import algebraic

            with suppress(EngineError):
                if (formulation := algebraic.Formulation(run.problem)).linear:
                    return algebraic.solve(run, formulation).points
    landscape = numeric.Landscape(run)
    units = run.problem.space.to_unit(start[None])
    found = (landscape.survey(units) + numeric.descend(landscape, units)).ranked()
    if landscape.discrete.any() and not hold_discrete:
        found = numeric.neighbourhood_search(
            landscape, found, beam=1, stops=max(100 // len(start), 2)
        )
    return landscape.points(numeric.finished(landscape, found[:1]))


def centred_near(run: Run, start: Array) -> Array:
    """The same design, with more room under its tightest constraint where that costs nothing."""
    landscape = numeric.Landscape(run)
    known = landscape.survey(run.problem.space.to_unit(start[None]))
    return landscape.points(
        numeric.maximise_slack(landscape, known) if known.feasible[0] else known
    )


def front_near(run: Run, starts: Array) -> Array:
    """The same for the designs of a front, each keeping its place along it."""
    if numeric.is_small(run):
        return numeric.search(run).points
    landscape = numeric.Landscape(run)
    known = landscape.survey(run.problem.space.to_unit(starts))
    known = known[np.isfinite(known.violation)]
    if not len(known):
        return starts[:0]
    axes = Axes.of(run.problem.objectives, known.losses)
    return landscape.points(
        numeric.solve_pascoletti_serafini(landscape, known.units, axes, axes.place(known.losses))
    )
