"""The way of the data: problem, engine, verification, analysis, record."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from synth import analysis
from synth.deciding import Sampling, decide
from synth.engines import Keeping, Run
from synth.engines.replication import is_noisy
from synth.errors import StudyError
from synth.job import Job
from synth.maths import Array
from synth.problem import Problem, why_undefined
from synth.results import Design, Record, describe, designs_at, provenance

_SOLVING_AGAIN = 20.0  # seconds, for prices and baselines
_LEFT_OUT = "Some prices or baselines are left out, for lack of time; --time-limit allows more."


def solve(job: Job, pick: str | int, folder: Path | None = None, *, resume: bool = False) -> Record:
    """Trials are kept in `folder`. After Ctrl-C the record holds the best so far."""
    search = job.statement.search
    if (search.storage or resume) and search.engine not in ("auto", "optuna"):
        raise StudyError(
            f"only optuna keeps trials, not {search.engine}; drop --storage and --resume"
        )
    picker = analysis.Picker(job.problem, pick)
    with job.working() as started, job.stop.listening():
        record = _solved(started, picker, job.keeping(folder, resume=resume))
    return replace(record, interrupted=job.stop.requested)


def _solved(job: Job, picker: analysis.Picker, keeping: Keeping) -> Record:
    problem, run = job.problem, job.run(keeping=keeping)
    run.log.notes += [*job.notes, *problem.declared.remarks]
    verdict, sampling = decide(run)
    designs = designs_at(sampling.fresh, verdict.points)
    if run.log.rejected:
        first = run.log.first_rejection
        run.note(f"Rejected {run.log.rejected:,} designs as undefined. The first: {first}.")
    record = Record(
        title=problem.declared.title or job.source.name or "Study",
        status=verdict.status,
        engine=verdict.engine,
        gap=verdict.gap,
        evaluations=run.log.evaluations,
        rejected=run.log.rejected,
        cut_short=run.log.cut_short,
        trials=run.log.trials,
        complete=verdict.complete,
        notes=run.log.notes,
        designs=designs,
        outline=describe(problem, designs, verdict.losses),
        attempt=sampling.attempt,
        **provenance(job.source, job.statement, job.overrides),
    )
    if not designs:
        again = job.run(wants_proof=False).on(sampling.coarse)
        again.log.tried = run.log.tried if problem.black_box else None
        return record if job.stop.requested else _with_conflict(record, again)
    try:
        chosen = picker.choose(verdict.points, verdict.losses)
    except StudyError as error:  # a pick that cannot be met must not cost the search
        record = replace(record, notes=[*record.notes, f"{error}. The knee was taken instead."])
        chosen = analysis.Picker(problem, "knee").choose(verdict.points, verdict.losses)
    record = replace(record, **chosen._asdict())
    if is_noisy(problem):
        note = "The function is noisy, so no limits can be checked; seed it, or average more."
        return replace(record, noisy=True, specification_notes=[note])
    if any(function.seconds > analysis.QUICK_CALL for function in problem.functions.values()):
        command = f"synth report DIR --pick {chosen.chosen} --allow-python"
        found = analysis.among_tried(sampling.fine, verdict.points[chosen.chosen], run.log.tried)
        return replace(
            record,
            binding=[constraint.name for constraint in found.constraints],
            specification_notes=[
                f"The model is slow, so there is no specification yet. For one: {command}"
            ],
        )
    analysed = record if job.stop.requested else _analysed(record, job, sampling)
    return record if job.stop.requested else analysed


def choose_again(record: Record, job: Job, pick: str | int | None) -> Record:
    """Analyse another of the record's designs; or with no `pick`, the same one anew."""
    if record.chosen is None:
        raise StudyError("the result has no design to pick or to specify; leave the flag out")
    problem = job.problem
    if pick is not None:
        points = _points(problem, record.designs)
        chosen = analysis.Picker(problem, pick).choose(
            points, problem.evaluate(points, exact=True).losses
        )
        record = replace(record, **chosen._asdict())
    record = replace(record, settings=record.settings | job.statement.specification.model_dump())
    with job.working() as started:
        return _analysed(record, started, Sampling(started.run(), record.attempt))


def _analysed(record: Record, job: Job, sampling: Sampling) -> Record:
    problem, run = job.problem, job.run().on(sampling.fine)
    point = _points(problem, record.designs)[record.chosen or 0]
    run.progress("Drawing the specification", 0, None)
    specification = analysis.specify(run, point, job.statement, sampling.fresh, record.picked_by)
    inputs = run.on(problem).affordable(seconds=1, least=4, most=400) // 2
    uncertainty = analysis.assess(run, point, sampling.fresh)

    again = job.run().on(sampling.fine).within(_SOLVING_AGAIN)
    again.log.tried = sampling.run.log.tried
    found = analysis.find_binding(again, point)
    binding = found.constraints
    prices, shares = [], []
    if not problem.black_box:  # each would be another long search
        prices, shares = (
            analysis.price_requirements(again, point, binding),
            analysis.apportion(again, point),
        )
    notes = [note for note in record.notes if note != _LEFT_OUT] + [_LEFT_OUT] * again.log.cut_short
    with np.errstate(all="ignore"):
        batch = problem.batch(point)
        drawn = {
            m.name: batch.of_model(m).parts[0].model.picture()
            for m in problem.graph.models.values()
        }
    return replace(
        record,
        specification=specification.lines,
        specification_status=specification.status,
        specification_notes=specification.notes,
        uncertainty=uncertainty,
        notes=notes,
        binding=[constraint.name for constraint in binding],
        none_binds=found.none,
        prices=prices,
        apportionments=shares,
        tornadoes=analysis.tornadoes(problem, point, binding, inputs),
        pictures={name: picture for name, picture in drawn.items() if picture},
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
    knee = analysis.Picker(run.problem, "knee").choose(verdict.points, verdict.losses)
    return verdict.points[knee.chosen]


def evaluate(job: Job) -> Design:
    """The one design of a study in which every variable is fixed."""
    problem = job.problem
    if problem.variables:
        names = ", ".join(variable.name for variable in problem.variables[:8])
        raise StudyError(f"no value is given for {names}; add --set NAME=VALUE for each variable")
    point = np.empty((1, 0))
    with np.errstate(all="ignore"):  # an undefined part may not matter, if another decides
        batch = problem.batch(point, exact=True)
        unknown = any(np.isnan(c.requirement.margin(batch)).any() for c in problem.constraints)
    if unknown or not replace(problem, constraints=()).evaluate(point, exact=True).defined[0]:
        raise StudyError(f"{why_undefined(problem, point[0])}; try another design")
    return designs_at(Sampling(job.run()).fresh, point)[0]
