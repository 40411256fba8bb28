"""Post-optimality analysis: what is said of the chosen design, or of a study that has none."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from synth.analysis import (
    NEAR_THE_DESIGN,
    QUICK_CALL,
    ExtraCalls,
    Naming,
    Picker,
    Price,
    among_tried,
    apportion,
    assess,
    beyond_known_limits,
    break_down,
    by_subsystem,
    can_solve_again,
    find_binding,
    find_conflict,
    money_names,
    neighbours,
    price_on_fits,
    price_requirements,
    single_points,
    specify,
    specify_on_fits,
    split_costs,
    tornadoes,
)
from synth.engines import Run
from synth.errors import StudyError
from synth.maths import Array
from synth.models import Model, StructureModel
from synth.problem import BoundModel, Problem
from synth.results import Record
from synth.words import listed

from .job import Job
from .noisy import picked_again
from .replication import check_unchanged, is_noisy
from .sample_sets import SampleSets

_SOLVING_AGAIN = 20.0  # estimated seconds, for prices and baselines
_SPECIFYING = 0.75  # of the time that is left, so that those get the rest
_TORNADO_SECONDS, _MOST_SWUNG = 1, 200  # more take in more inputs, at two evaluations each
# Extra calls for a slow function's specification, and again for its prices: a share of the trials.
# With fewer trials than give the least, there are no fits.
_EXTRA_SHARE, _EXTRA_RANGE = 0.4, (5, 40)
_EXTRA_IF_QUICK = 100  # for the prices of a function that is not slow
_ON_FITS = (
    "The marginal costs come from fits",
    "There is no marginal cost for",
    "Which constraints",
)
_LEFT_OUT = "Time ran out for some marginal costs or apportionments; --time-limit allows more."
_CONFLICT_CUT = "The search for a conflict reached its budget; a longer --time-limit allows more."


def analysed(record: Record, job: Job, samples: SampleSets) -> Record:
    """After a search. A noisy function is not called again, and a slow one only a few times."""
    problem = job.problem
    if is_noisy(problem):
        note = "The function is noisy, so no limits can be checked; seed it, or average more."
        return replace(record, noisy=True, specification_notes=[note])
    if any(function.seconds > QUICK_CALL for function in problem.functions.values()):
        return _on_fits(record, job, samples)
    whole = record if job.stop.requested else _in_full(record, job, samples)
    return record if job.stop.requested else whole


def choose_again(record: Record, job: Job, pick: str | int | None) -> Record:
    """Analyse another of the record's designs; or with no `pick`, the same one anew."""
    if record.chosen is None:
        raise StudyError("the result has no design to pick or to specify; leave the flag out")
    if record.designs[record.chosen].replication:
        return picked_again(record, job.problem, pick)
    record = replace(record, settings=record.settings | job.statement.specification.model_dump())
    with job.working() as started:
        problem = started.problem
        if problem.black_box:
            check_unchanged(problem, record.designs)
        # A result of an earlier release has neither.
        labels, money = Naming(problem).labels(), money_names(problem)
        record = replace(record, outline=replace(record.outline, labels=labels, money=money))
        if pick is not None:
            points = problem.space.restored(design.values for design in record.designs)
            losses = problem.evaluate(points, exact=True).losses
            record = replace(record, **Picker(problem, pick).choose(points, losses)._asdict())
        return _in_full(record, started, SampleSets(started.run(), record.attempt))


def _chosen_point(problem: Problem, record: Record) -> Array:
    return problem.space.restored([record.designs[record.chosen or 0].values])[0]


def _on_fits(record: Record, job: Job, samples: SampleSets) -> Record:
    problem, run = job.problem, samples.run.afterwards().on(samples.fine)
    point, tried = _chosen_point(problem, record), samples.run.log.tried
    binding = among_tried(samples.fine, point, tried).constraints
    command = f"synth report DIR --pick {record.chosen} --allow-python"
    note = f"The model is slow, so there is no specification yet. For one: {command}"
    record = replace(record, binding=[c.name for c in binding], specification_notes=[note])
    allowed = min(int(_EXTRA_SHARE * (0 if tried is None else len(tried))), _EXTRA_RANGE[1])
    if tried is None or allowed < _EXTRA_RANGE[0] or job.stop.requested or not _can_fit(problem):
        return record

    run.progress("Deriving the specification", 0, None)
    calls = ExtraCalls(run.stage(share=_SPECIFYING), np.vstack([point, tried]), allowed)
    found = specify_on_fits(calls, point, job.statement, record.picked_by, record.outline.label)
    if found is None:
        failure = f"No limits from its fits could be confirmed, with {calls.in_words()}."
        record = replace(record, specification_notes=[note, failure])
    else:
        record = replace(
            record,
            specification=by_subsystem(found.lines, problem, point),
            specification_status=found.status,
            specification_notes=found.notes,
        )
    steps = ExtraCalls(run, calls.points, allowed // 2)
    binding = beyond_known_limits(steps, point, binding)
    said = [f"Which constraints bind was checked by {steps.in_words()}."] * bool(steps.made)
    pricing = ExtraCalls(run, steps.points, allowed - steps.made)
    prices, notes = price_on_fits(pricing, point, binding)
    names = [constraint.name for constraint in binding]
    return replace(record, binding=names, prices=prices, notes=[*record.notes, *said, *notes])


def _can_fit(problem: Problem) -> bool:
    is_declared_noisy = any(function.declared.noisy for function in problem.functions.values())
    return bool(problem.variables) and not (problem.chance_constraints or is_declared_noisy)


def _in_full(record: Record, job: Job, samples: SampleSets) -> Record:
    problem, run = job.problem, samples.run.afterwards().on(samples.fine)
    point = _chosen_point(problem, record)
    run.progress("Deriving the specification", 0, None)
    label = record.outline.label
    specifying = run.stage(share=_SPECIFYING)
    specification = specify(
        specifying, point, job.statement, samples.fresh, record.picked_by, label
    )
    inputs = run.on(problem).affordable(_TORNADO_SECONDS, least=4, most=2 * _MOST_SWUNG) // 2
    uncertainty = assess(run, point, samples.fresh)

    again = run.stage(_SOLVING_AGAIN)
    run.progress("Finding the binding constraints", 0, None)
    found = find_binding(again, point)
    binding = found.constraints
    outdated = (_LEFT_OUT, NEAR_THE_DESIGN, *_ON_FITS)
    notes = [note for note in record.notes if not note.startswith(outdated)]
    prices, said, tried = list[Price](), list[str](), run.log.tried
    if can_solve_again(again):
        prices, said = price_requirements(again, point, binding)
    elif _can_fit(problem):
        known = np.vstack([point, neighbours(again, point), *([] if tried is None else [tried])])
        prices, said = price_on_fits(ExtraCalls(again, known, _EXTRA_IF_QUICK), point, binding)
    shares = [] if problem.black_box else apportion(again, point)
    notes += said + [_LEFT_OUT] * again.log.cut_short
    run.progress("Finding sensitivities and breakdowns", 0, None)
    swung = tornadoes(problem, point, binding, inputs)
    named = Naming(problem).input_labels({s.input for one in swung for s in one.swings})
    return replace(
        _with_models(record, problem, point),
        outline=replace(record.outline, labels=named | record.outline.labels),
        specification=by_subsystem(specification.lines, problem, point),
        specification_status=specification.status,
        specification_notes=specification.notes,
        uncertainty=uncertainty,
        costs=split_costs(problem, point, label),
        notes=notes,
        binding=[constraint.name for constraint in binding],
        none_binds=found.none,
        prices=prices,
        apportionments=shares,
        tornadoes=swung,
    )


def _with_models(record: Record, problem: Problem, point: Array) -> Record:
    """Each model's picture, and each structure's breakdown."""
    pictures, breakdowns = {}, {}
    with np.errstate(all="ignore"):
        for bound, model in _shown(problem, point):
            if picture := model.picture():
                pictures[bound.name] = picture
            if isinstance(model, StructureModel):
                is_downtime = "downtime_per_year" in bound.outputs
                breakdowns[bound.name] = break_down(model, is_downtime=is_downtime)
    return replace(record, pictures=pictures, breakdowns=breakdowns)


def _shown(problem: Problem, point: Array) -> Iterator[tuple[BoundModel, Model]]:
    """The study's own models; and a structure again, in the scenario where it fails most, and in
    each that brings a further single point of failure."""
    batch, copies = problem.batch(point), dict[str, list[tuple[BoundModel, Any]]]()
    for bound in problem.graph.models.values():
        if not bound.scenario or issubclass(bound.kind, StructureModel):
            model = batch.of_model(bound).parts[0].model
            copies.setdefault(bound.own_name, []).append((bound, model))
    for own, *others in copies.values():
        yield own
        if others:
            worst = max(own, *others, key=lambda one: one[1].availability.no)
            known = single_points(own[1]) | single_points(worst[1])
            for other in others:
                if (found := single_points(other[1])) - known or other is worst:
                    known |= found
                    yield other


def with_conflict(record: Record, run: Run) -> Record:
    problem, fixed = run.problem, np.empty(0)
    if not (problem.variables or problem.black_box) and problem.evaluate(fixed[None]).defined[0]:
        record = _with_models(record, problem, fixed)  # which show why a system falls short
    conflict = find_conflict(run) if run.problem.constraints else None
    if run.log.cut_short:
        record = replace(record, notes=[*record.notes, _CONFLICT_CUT])
    if conflict and conflict.proven and record.status != "infeasible":
        how = f"The proof rests on {listed(conflict.constraints, None)} alone."
        return replace(record, conflict=conflict, status="infeasible", notes=[*record.notes, how])
    if conflict:
        return replace(record, conflict=conflict)
    advice = "A design may exist all the same: try --engine auto, or more trials, time or samples."
    return replace(record, status="not_found", notes=[*record.notes, advice])
