"""The way of the data: problem, engine, verification, analysis, record."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from synth import analysis
from synth.engines import Progress, Run, engine, no_progress
from synth.errors import StudyError
from synth.maths import Array
from synth.problem import Problem
from synth.results import Design, Record, describe, designs_at, provenance
from synth.study import Search, Source
from synth.verification import verify


def solve(
    problem: Problem,
    source: Source,
    search: Search,
    overrides: Mapping[str, object],
    pick: str | int,
    progress: Progress | None,
) -> Record:
    picker = analysis.Picker(problem, pick)
    run = Run(problem, search, progress or no_progress)
    verdict = verify(run, engine(search.engine if problem.variables else "scipy")(run))
    designs = designs_at(problem, verdict.points)
    if run.log.rejected:
        run.note(
            f"Rejected {run.log.rejected:,} designs as undefined. "
            f"The first: {run.log.first_rejection}."
        )
    record = Record(
        title=problem.title or source.name or "Study",
        status=verdict.status,
        engine=verdict.engine,
        gap=verdict.gap,
        evaluations=run.log.evaluations,
        rejected=run.log.rejected,
        cut_short=run.log.cut_short,
        complete=verdict.complete,
        notes=run.log.notes,
        designs=designs,
        outline=describe(problem, designs, verdict.losses),
        **provenance(source, search, overrides),
    )
    if not designs:
        return record
    try:
        return with_choice(record, problem, picker, progress)
    except StudyError as error:  # a pick that cannot be met must not cost the search
        record = replace(record, notes=[*record.notes, f"{error}. The knee was taken instead."])
        return with_choice(record, problem, analysis.Picker(problem, "knee"), progress)


def with_choice(
    record: Record, problem: Problem, picker: analysis.Picker, progress: Progress | None = None
) -> Record:
    """Pick one of the record's designs, and analyse it."""
    points = _points(problem, record.designs)
    chosen, how = picker.choose(points, problem.evaluate(points, exact=True).losses)
    search = Search(seed=record.seed, time_limit=record.settings.get("time_limit"))
    run, point = Run(problem, search, progress or no_progress), points[chosen]
    binding = analysis.binding_constraints(run, point)
    inputs = run.affordable(seconds=1, least=4, most=400) // 2
    return replace(
        record,
        chosen=chosen,
        picked_as=how,
        binding=[constraint.name for constraint in binding],
        prices=analysis.price_requirements(run, point, binding),
        tornadoes=analysis.tornadoes(problem, point, binding, inputs),
    )


def _points(problem: Problem, designs: list[Design]) -> Array:
    points = np.empty((len(designs), len(problem.variables)))
    for k, variable in enumerate(problem.variables):
        points[:, k] = [variable.restored(design.values[variable.name]) for design in designs]
    return points


def best_point(run: Run) -> Array | None:
    """The verified best design, or the knee of the front, without any analysis."""
    verdict = verify(run, engine(run.settings.engine)(run))
    if not len(verdict.points):
        return None
    chosen, _ = analysis.Picker(run.problem, "knee").choose(verdict.points, verdict.losses)
    return verdict.points[chosen]


def evaluate(problem: Problem) -> Design:
    """The one design of a problem in which every variable is fixed."""
    if problem.variables:
        names = ", ".join(variable.name for variable in problem.variables[:8])
        raise StudyError(f"no value is given for {names}; add --set NAME=VALUE for each variable")
    point = np.empty((1, 0))
    if not problem.evaluate(point, exact=True).defined[0]:
        raise StudyError(f"{problem.why_undefined(point[0])}; try another design")
    return designs_at(problem, point)[0]
