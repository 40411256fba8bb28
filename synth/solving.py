"""The way of the data: problem, engine, verification, analysis, record."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from synth import analysis
from synth.deciding import Sampling, decide
from synth.engines import Progress, Run, no_progress
from synth.errors import StudyError
from synth.maths import Array
from synth.problem import Problem, build
from synth.results import Design, Record, describe, designs_at, provenance
from synth.study import Source, Statement


@dataclass(frozen=True)
class Job:
    """A study with its flags applied."""

    statement: Statement
    source: Source
    overrides: Mapping[str, object]
    progress: Progress = no_progress

    @cached_property
    def problem(self) -> Problem:
        return build(self.statement, self.source.inputs, self.overrides)

    def run(self, *, wants_proof: bool = True) -> Run:
        """A fresh start, with the whole time limit ahead of it."""
        return Run(self.problem, self.statement.search, self.progress, wants_proof)


def solve(job: Job, pick: str | int) -> Record:
    problem, run = job.problem, job.run()
    picker = analysis.Picker(problem, pick)
    verdict, sampling = decide(run)
    designs = designs_at(sampling.fresh, verdict.points)
    if run.log.rejected:
        first = run.log.first_rejection
        run.note(f"Rejected {run.log.rejected:,} designs as undefined. The first: {first}.")
    record = Record(
        title=problem.title or job.source.name or "Study",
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
        attempt=sampling.attempt,
        **provenance(job.source, job.statement, job.overrides),
    )
    if not designs:
        return _with_conflict(record, job.run(wants_proof=False).on(sampling.coarse))
    try:
        chosen = picker.choose(verdict.points, verdict.losses)
    except StudyError as error:  # a pick that cannot be met must not cost the search
        record = replace(record, notes=[*record.notes, f"{error}. The knee was taken instead."])
        chosen = analysis.Picker(problem, "knee").choose(verdict.points, verdict.losses)
    return _analysed(record, job, sampling, *chosen)


def choose_again(record: Record, job: Job, pick: str | int | None) -> Record:
    """Analyse another of the record's designs; or with no `pick`, the same one anew."""
    if record.chosen is None:
        raise StudyError("the result has no design to pick or to specify; leave the flag out")
    problem, chosen = job.problem, (record.chosen, record.picked_as)
    if pick is not None:
        points = _points(problem, record.designs)
        chosen = analysis.Picker(problem, pick).choose(
            points, problem.evaluate(points, exact=True).losses
        )
    record = replace(record, settings=record.settings | job.statement.specification.model_dump())
    return _analysed(record, job, Sampling(job.run(), record.attempt), *chosen)


def _analysed(record: Record, job: Job, sampling: Sampling, chosen: int, how: str) -> Record:
    run = job.run().on(sampling.fine)
    point = _points(job.problem, record.designs)[chosen]
    run.progress("Drawing the specification", 0, None)
    specification = analysis.specify(run, point, job.statement, sampling.fresh)
    binding = analysis.binding_constraints(run, point)
    inputs = run.on(job.problem).affordable(seconds=1, least=4, most=400) // 2
    return replace(
        record,
        chosen=chosen,
        picked_as=how,
        specification=specification.lines,
        specification_notes=specification.notes,
        uncertainty=analysis.assess(run, point, sampling.fresh),
        binding=[constraint.name for constraint in binding],
        prices=analysis.price_requirements(run, point, binding),
        tornadoes=analysis.tornadoes(job.problem, point, binding, inputs),
    )


def _with_conflict(record: Record, run: Run) -> Record:
    conflict = analysis.find_conflict(run) if run.problem.constraints else None
    if conflict is not None:
        return replace(record, conflict=conflict)
    advice = "A design may exist all the same: try --engine auto, or more trials, time or samples."
    return replace(record, status="not_found", notes=[*record.notes, advice])


def _points(problem: Problem, designs: list[Design]) -> Array:
    points = np.empty((len(designs), len(problem.variables)))
    for k, variable in enumerate(problem.variables):
        points[:, k] = [variable.restored(design.values[variable.name]) for design in designs]
    return points


def best_point(job: Job) -> Array | None:
    """The verified best design, or the knee of the front, without any analysis."""
    run = job.run(wants_proof=False)
    verdict, _ = decide(run)
    if not len(verdict.points):
        return None
    chosen, _ = analysis.Picker(run.problem, "knee").choose(verdict.points, verdict.losses)
    return verdict.points[chosen]


def evaluate(job: Job) -> Design:
    """The one design of a study in which every variable is fixed."""
    problem = job.problem
    if problem.variables:
        names = ", ".join(variable.name for variable in problem.variables[:8])
        raise StudyError(f"no value is given for {names}; add --set NAME=VALUE for each variable")
    point = np.empty((1, 0))
    if not problem.evaluate(point, exact=True).defined[0]:
        raise StudyError(f"{problem.why_undefined(point[0])}; try another design")
    return designs_at(Sampling(job.run()).fresh, point)[0]
