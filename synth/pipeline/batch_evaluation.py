"""Many given designs at once, as columns with the digits that each design has alone."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from synth.constraints import Constraint
from synth.errors import StudyError, at
from synth.maths import Array, Value
from synth.problem import Batch, Continuous, Discrete, Problem, Variable, build, why_undefined
from synth.study.values import native
from synth.words import listed

from .job import Job
from .sample_sets import SampleSets

MARGIN = "margin."
_LARGEST_MARGIN = 1e300
_ROUNDING = 1e-12  # relative, as between np.logspace's last value and the one that was meant
_MOST_BUILDS = 2000  # of the study, at some milliseconds each


@dataclass(frozen=True)
class Columns:
    values: dict[str, Array]  # by the names of `Result.designs`; NaN where there is no finite value
    defined: Array
    cause: str  # why the first design that is undefined is so


def stored_names(problem: Problem) -> dict[str, str]:
    """Each name under which a design keeps a value, with the name that has that value."""
    names = problem.declared.names
    aims = (objective.name for objective in problem.objectives if names.split(objective.name)[0])
    return problem.declared.stored | {name: names.meant(name) for name in aims}


def evaluate_many(job: Job, given: Mapping[str, Array], labels: Any) -> Columns:
    """`given` has a column for each free variable, and for any parameter that is to differ.

    `labels` is an index of the rows, by which messages name them.
    """
    with job.working() as started, np.errstate(all="ignore"):
        parameters = [name for name in given if name in job.problem.declared.parameters]
        if not parameters or not len(labels):
            return _evaluated(started, started.problem, given, labels)
        table = np.column_stack([given[name] for name in parameters])
        if (table != table[0]).any() and not _is_built_from(job, parameters):
            return _evaluated(started, _varied(started, parameters, table), given, labels)
        settings, group = np.unique(table, axis=0, return_inverse=True)
        if len(settings) > _MOST_BUILDS:
            raise StudyError(
                f"{listed(parameters)}: a range, a count or a distribution rests on this, so it "
                f"may take at most {_MOST_BUILDS:,} values; give fewer"
            )
        parts, rows = [], [np.flatnonzero(group == k) for k in range(len(settings))]
        for setting, own in zip(settings, rows, strict=True):
            with at(f"row {native(labels[own[0]])}"):
                problem = _fixed(started, dict(zip(parameters, setting, strict=True)))
            columns = {name: column[own] for name, column in given.items()}
            parts.append(_evaluated(started, problem, columns, labels[own]))
    return _joined(parts, rows, len(labels))


def _fixed(job: Job, values: Mapping[str, float]) -> Problem:
    facts, overrides = job.problem.graph.named_facts, dict(job.overrides)
    for name, value in values.items():
        units = (f"(1 {base})^({power})" for base, power in facts[name].dimension.powers)
        overrides[name] = " * ".join([repr(float(value)), *units])
    return job.calling_ours(build(job.statement, job.source.inputs, overrides))


def _is_built_from(job: Job, parameters: list[str]) -> bool:
    """Whether reading the study takes the value of one, which is what no scenario may change."""
    statement = job.statement
    same = {name: one for name, one in statement.parameters.items() if name in parameters}
    scenarios = {**statement.scenarios, "varied_by_row": same}
    try:
        build(
            statement.model_copy(update={"scenarios": scenarios}), job.source.inputs, job.overrides
        )
    except StudyError:
        return True
    return False


def _varied(job: Job, parameters: list[str], table: Array) -> Problem:
    """With these parameters as further variables."""
    problem = job.calling_ours(build(job.statement, job.source.inputs, job.overrides, parameters))
    further = [
        Continuous(name, problem.graph.named_facts[name].dimension, column.min(), column.max())
        for name, column in zip(parameters, table.T, strict=True)
    ]
    return replace(problem, space=replace(problem.space, variables=(*problem.variables, *further)))


def _allowed(variable: Variable, values: Array, labels: Any) -> Array:
    """Each value itself, or the allowed one from which it differs by rounding alone."""
    if isinstance(variable, Discrete):
        allowed = variable.at(variable.nearest(values))
    else:
        allowed = np.clip(values, variable.low, variable.high)
    if np.array_equal(allowed, values):
        return allowed
    wrong = np.flatnonzero(np.abs(allowed - values) > _ROUNDING * np.abs(allowed))
    if not len(wrong):
        return allowed
    value, unit = values[wrong[0]], f" {variable.dimension.symbol}".rstrip()
    fault = "is not one of its steps or choices; give one"
    if not variable.low <= value <= variable.high:
        cure = "give it in SI, or widen min or max" if unit else "widen min or max first"
        fault = f"is outside its range, {variable.low:.15g} to {variable.high:.15g}{unit}; {cure}"
    more = f" (and {len(wrong) - 1:,} more)" * (len(wrong) > 1)
    place = f"{variable.name}, row {native(labels[wrong[0]])}{more}"
    raise StudyError(f"{place}: {value:.15g}{unit} {fault}")


def _evaluated(job: Job, problem: Problem, given: Mapping[str, Array], labels: Any) -> Columns:
    problem, count = SampleSets(job.run().on(problem)).fresh, len(labels)
    points = np.empty((count, len(problem.variables)), order="F")
    for k, variable in enumerate(problem.variables):  # as declared, and not as a curve narrows it
        declared = problem.declared.variables.get(variable.name)
        column = given[variable.name]
        points[:, k] = _allowed(declared, column, labels) if declared else column
    stored = stored_names(problem)
    # One block, since the system hands out fresh memory far sooner in large pages.
    block = np.empty((len(stored) + len(problem.constraints), count))
    values = dict(zip(stored, block, strict=False))
    margins = {MARGIN + c.name: block[k] for k, c in enumerate(problem.constraints, len(stored))}
    defined = np.ones(count, dtype=bool)
    for chunk in problem.chunks(count):
        batch = problem.batch(points[chunk], exact=True)
        batch.prepare(problem.graph.needs)
        for name, meant in stored.items():
            values[name][chunk] = _finite(batch.named(meant))
        for model in problem.graph.models.values():
            applied = batch.of_model(model)
            defined[chunk] &= applied.defined
            for key in dict.fromkeys(k for p in applied.parts for k in p.model.further_outputs()):
                if (name := f"{model.name}.{key}") not in stored:
                    further = _finite(applied.output(key))
                    values.setdefault(name, np.full(count, np.nan))[chunk] = further
        for objective in problem.objectives:
            defined[chunk] &= np.isfinite(objective.loss(batch))
        for constraint in problem.constraints:
            margin = _margin(problem, constraint, points[chunk], batch)
            margins[MARGIN + constraint.name][chunk] = margin
            defined[chunk] &= ~np.isnan(margin)
    if defined.all():
        return Columns(values | margins, defined, "")
    for column in margins.values():  # such a design meets nothing
        column[~defined] = np.nan
    return Columns(values | margins, defined, why_undefined(problem, points[defined.argmin()]))


def _finite(value: Value) -> Value:
    infinite = np.isinf(value)
    return np.where(infinite, np.nan, value) if infinite.any() else value


def _margin(problem: Problem, constraint: Constraint, points: Array, batch: Batch) -> Value:
    margins = [
        case.requirement.margin(problem.at_critical_sample(case, points) or batch)
        for case in constraint.by_scenario.values()
    ]
    return np.clip(reduce(np.minimum, margins), -_LARGEST_MARGIN, _LARGEST_MARGIN)


def _joined(parts: list[Columns], rows: list[Array], count: int) -> Columns:
    values: dict[str, Array] = {}
    defined, causes = np.empty(count, dtype=bool), {}
    for part, own in zip(parts, rows, strict=True):
        defined[own] = part.defined
        if part.cause:
            causes[own[part.defined.argmin()]] = part.cause
        for name, column in part.values.items():
            if name not in values:
                values[name] = np.full(count, np.nan)
            values[name][own] = column
    return Columns(values, defined, causes[min(causes)] if causes else "")
