"""From a job to a record: by a search, or for one given design."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from synth.analysis import Picker
from synth.engines import Run, TrialStorage
from synth.engines.noisy.replications import declares_noise
from synth.errors import StudyError, at
from synth.maths import Array
from synth.problem import undefined_outputs, why_undefined
from synth.results import Design, Record, describe, designs_at, provenance
from synth.words import listed

from . import noisy
from .job import Job
from .postoptimal import analysed, with_conflict
from .replication import check_for_noise, is_noisy, noise_warnings
from .sample_sets import SampleSets
from .search import search_and_verify
from .trial_storage import trial_storage
from .verification import Verdict

_CALL_AGAIN = 10.0  # seconds; `eval` calls a slower function only once, and cannot notice noise
_SPREAD = 200  # designs: more come nearer to what a constraint can reach, at a call each


def solve(
    job: Job,
    pick: str | int,
    folder: Path | None = None,
    *,
    journal: str | None = None,
    resume: bool = False,
) -> Record:
    """Trials are kept in `folder`; a caller that has reserved it names the `journal`. After Ctrl-C
    the record holds the best so far."""
    search = job.statement.search
    with at(job.source.name):
        if (search.storage or resume) and search.engine not in ("auto", "optuna"):
            raise StudyError(
                f"only optuna keeps trials, not {search.engine}; drop --storage and --resume"
            )
        with job.working() as started, job.stop.listening():
            storage = trial_storage(started, folder, journal, resume=resume)
            record = _solved(started, Picker(started.problem, pick), storage)
    return replace(record, interrupted=job.stop.requested)


def _solved(job: Job, picker: Picker, storage: TrialStorage) -> Record:
    problem, run = job.problem, job.run(storage=storage)
    run.log.notes += [*job.notes(), *problem.declared.remarks]
    samples = SampleSets(run)
    if declares_noise(problem):
        verdict, designs, given = noisy.search_and_test(run)
        picker = Picker(given, picker.wish)
    else:
        verdict, samples = search_and_verify(run)
        designs = designs_at(samples.fresh, verdict.points)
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
        attempt=samples.attempt,
        **provenance(job.source, job.statement, job.overrides),
    )
    if declares_noise(problem):  # any analysis would take single draws for means
        record = replace(record, noisy=True, specification_notes=[noisy.NO_SPECIFICATION])
        return _picked(record, picker, verdict) if designs else record
    if not designs:
        again = replace(run.afterwards(), wants_proof=False)
        again = again.on(samples.coarse if problem.variables else samples.fresh)
        again.log.tried = _tried(run) if problem.black_box else None
        return record if job.stop.requested else with_conflict(record, again)
    return analysed(_picked(record, picker, verdict), job, samples)


def _picked(record: Record, picker: Picker, verdict: Verdict) -> Record:
    try:
        chosen = picker.choose(verdict.points, verdict.losses)
    except StudyError as error:  # a pick that cannot be met must not cost the search
        record = replace(record, notes=[*record.notes, f"{error}. The knee was taken instead."])
        chosen = Picker(picker.problem, "knee").choose(verdict.points, verdict.losses)
    return replace(record, **chosen._asdict())


def _tried(run: Run) -> Array | None:
    """The designs among which a conflict is sought. A new search of a function that is noisy
    might take its answers for a proof."""
    if run.log.tried is not None or not is_noisy(run.problem):
        return run.log.tried
    space = run.problem.space
    return space.from_unit(run.random.random((_SPREAD, len(space.variables))))


def best_point(job: Job) -> Array | None:
    """The verified best design, or the knee of the front, without any analysis."""
    run = job.run(wants_proof=False)
    verdict = (noisy.search_and_test if declares_noise(job.problem) else search_and_verify)(run)[0]
    if not len(verdict.points):
        return None
    return verdict.points[_knee(job, verdict), : len(job.problem.variables)]


def best_design(job: Job) -> Design | None:
    """The same, with its values."""
    if declares_noise(job.problem):
        verdict, designs, _ = noisy.search_and_test(job.run())
        return designs[_knee(job, verdict)] if designs else None
    point = best_point(job)
    return None if point is None else designs_at(SampleSets(job.run()).fine, point[None])[0]


def _knee(job: Job, verdict: Verdict) -> int:
    return Picker(job.problem, "knee").choose(verdict.points, verdict.losses).chosen


def evaluate(job: Job) -> Design:
    """The one design of a study in which every variable is fixed."""
    with at(job.source.name):
        return only_design(job)


def evaluation_notes(job: Job) -> list[str]:
    if declares_noise(job.problem):
        return list(job.problem.declared.remarks)
    undefined = undefined_outputs(job.problem, np.empty(0))
    reasons = [f"No value for {listed(names)}: {why}." for why, names in undefined.items()]
    if 0 < sum(function.seconds for function in job.problem.functions.values()) < _CALL_AGAIN:
        check_for_noise(job.problem, np.empty((1, 0)))
    return [*job.problem.declared.remarks, *reasons, *noise_warnings(job.problem)]


def only_design(job: Job) -> Design:
    problem = job.problem
    if problem.variables:
        names = ", ".join(variable.name for variable in problem.variables[:8])
        raise StudyError(f"no value is given for {names}; add --set NAME=VALUE for each variable")
    point = np.empty((1, 0))
    if declares_noise(problem):
        (found,) = noisy.assessed(job.run(), point)
        if found.design is None:
            raise StudyError(f"{found.cause}; try another design")
        return found.design
    with np.errstate(all="ignore"):  # an undefined part may not matter, if another decides
        batch = problem.batch(point, exact=True)
        unknown = any(np.isnan(c.requirement.margin(batch)).any() for c in problem.constraints)
    if unknown or not replace(problem, constraints=()).evaluate(point, exact=True).defined[0]:
        raise StudyError(f"{why_undefined(problem, point[0])}; try another design")
    return designs_at(SampleSets(job.run()).fresh, point)[0]
