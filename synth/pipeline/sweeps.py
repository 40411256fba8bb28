"""A study over a grid of one or two names. What is left free is solved again at each point."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import TypeVar

import numpy as np

from synth.engines.noisy.replications import declares_noise
from synth.errors import ClusterError, StudyError, at, quoted, suggest
from synth.expressions import Written
from synth.maths import Array, settled
from synth.problem import Continuous, DesignSpace, Discrete, Named, Problem, build, why_undefined
from synth.results import Design, Outline, describe, designs_at
from synth.workers import Lost

from .job import Job
from .noisy import assessed
from .optimisation import best_design
from .replication import call_again, noise_warnings
from .sample_sets import SampleSets

T = TypeVar("T")
MAX_GRID = 250_000


@dataclass(frozen=True)
class Span:
    name: str
    values: list[float]  # in SI; for a choice among names, their numbers
    logarithmic: bool = False


@dataclass(frozen=True)
class Grid:
    """A design for each point of the grid, the last name counting fastest."""

    title: str
    spans: list[Span]
    designs: list[Design]  # with the swept values alone, where none was found
    feasible: list[bool]
    solved: list[str]  # the variables that were chosen again at each point
    outline: Outline
    notes: Sequence[str] = ()


def sweep(job: Job, over: Mapping[str, str | Sequence[Written]]) -> Grid:
    with at(job.source.name), job.working() as started:
        return _swept(started, over)


def _swept(job: Job, over: Mapping[str, str | Sequence[Written]]) -> Grid:
    base, statement, overrides = job.problem, job.statement, job.overrides
    if len(over) not in (1, 2):
        raise StudyError("--over: give one or two, each as NAME=FROM:TO:COUNT")
    spans = []
    for name, written in over.items():
        with at(f"--over {name}"):
            if name in overrides:
                raise StudyError("is also fixed by --set; keep one")
            spans.append(_span(base, name, written))
    if math.prod(len(span.values) for span in spans) > MAX_GRID:
        raise StudyError(f"--over: more than the limit of {MAX_GRID:,} points; lower the counts")

    grid = np.array(list(product(*(span.values for span in spans))))
    solved = [variable.name for variable in base.variables if variable.name not in over]
    notes = job.unfollowed("scheduler")
    if solved:
        fixings = (
            {s.name: _written(base, s.name, v) for s, v in zip(spans, values, strict=True)}
            for values in grid
        )
        tasks = [
            partial(
                _solved, Job(statement, job.source, {**overrides, **fixed}, functions=job.functions)
            )
            for fixed in fixings
        ]
        found = [one or (None, False) for one in _each(job, tasks, "Solving each point")]
    else:
        varied = job.calling_ours(build(statement, job.source.inputs, overrides, over))
        found = _evaluated(job, varied, spans, grid, notes)

    designs = []
    for values, (design, _) in zip(grid.tolist(), found, strict=True):
        swept = {s.name: _stored(base, s.name, v) for s, v in zip(spans, values, strict=True)}
        design = design or Design({}, {})
        designs.append(replace(design, values=swept | design.values))
    reported = tuple(dict.fromkeys([*over, *base.declared.reported]))
    base = replace(base, declared=replace(base.declared, reported=reported))
    feasible, notes = [ok for _, ok in found], [*notes, *noise_warnings(base)]
    return Grid(statement.title, spans, designs, feasible, solved, describe(base, designs), notes)


def _span(problem: Problem, name: str, written: str | Sequence[Written]) -> Span:
    if name not in problem.declared.variables and name not in problem.declared.parameters:
        cure = suggest(name, [*problem.declared.parameters, *problem.declared.variables])
        raise StudyError(f"is neither a parameter nor a variable; {cure}")
    logarithmic = False
    if isinstance(written, str) and ":" in written:
        values, logarithmic = _range(problem, name, [part.strip() for part in written.split(":")])
    else:
        listed = (
            [part.strip() for part in written.split(",")] if isinstance(written, str) else written
        )
        values = np.array([float(problem.declared.read_value(name, one)) for one in listed])
    if not len(values):
        raise StudyError("has no values; give at least one")
    if variable := problem.declared.variables.get(name):
        if values.min() < variable.low or values.max() > variable.high:
            raise StudyError("goes outside the variable's range; widen its min or max first")
        if isinstance(variable, Discrete):
            values = variable.at(variable.nearest(values))
    return Span(name, list(dict.fromkeys(values.tolist())), logarithmic)


def _range(problem: Problem, name: str, parts: list[str]) -> tuple[Array, bool]:
    logarithmic = parts[3:] == ["log"]
    count = parts[2] if len(parts) == 3 + logarithmic else ""
    if not (count.isdecimal() and len(count) < 9 and 1 <= int(count) <= MAX_GRID):
        raise StudyError(
            f"cannot read {quoted(':'.join(parts))}; write FROM:TO:COUNT or FROM:TO:COUNT:log, "
            f"with a COUNT from 1 to {MAX_GRID:,}, or values with commas between them"
        )
    first, last = (float(problem.declared.read_value(name, end)) for end in parts[:2])
    if logarithmic and min(first, last) <= 0:
        raise StudyError("a log range needs both ends above 0; raise the lower one")
    values = (np.geomspace if logarithmic else np.linspace)(first, last, int(count))
    return np.clip(settled(values), min(first, last), max(first, last)), logarithmic


def _stored(problem: Problem, name: str, value: float) -> float | int | str:
    return (
        problem.declared.variables[name].stored(value)
        if name in problem.declared.variables
        else value
    )


def _written(problem: Problem, name: str, value: float) -> str:
    if isinstance(variable := problem.declared.variables.get(name), Named):
        return variable.stored(value)
    powers = problem.graph.named_facts[name].dimension.powers
    return " * ".join([repr(float(value)), *(f"(1 {base})^({power})" for base, power in powers)])


def _each(job: Job, tasks: Sequence[Callable[[], T]], stage: str) -> list[T | None]:
    """On the workers, if there are any; a user's function finds its own way there."""

    def done(count: int) -> None:
        job.progress(stage, count, len(tasks))

    if job.pool and not job.problem.black_box:
        return [None if isinstance(one, Lost) else one for one in job.pool.map(tasks, done)]
    results: list[T | None] = []
    for task in tasks:
        results.append(task())
        done(len(results))
    return results


def _evaluated(
    job: Job, problem: Problem, spans: list[Span], grid: Array, notes: list[str]
) -> list[tuple[Design | None, bool]]:
    """All points in batches, with the swept parameters taking the place of variables."""
    variables = tuple(
        problem.declared.variables.get(s.name)
        or Continuous(
            s.name, problem.graph.named_facts[s.name].dimension, s.values[0], s.values[-1]
        )
        for s in spans
    )
    run = job.run().on(replace(problem, space=DesignSpace(variables)))
    if declares_noise(problem):
        tested = assessed(run, grid)
        if not any(one.design for one in tested):
            raise StudyError(f"{tested[0].cause}, at every point")
        notes += run.log.notes
        return [(one.design, one.accepted) for one in tested]
    problem = SampleSets(run).fine
    parts = [grid[chunk] for chunk in problem.chunks(len(grid))]
    found = _each(job, [partial(_judged, problem, part) for part in parts], "Evaluating the points")
    rows = [
        row
        for one, part in zip(found, parts, strict=True)
        for row in one or [(None, False)] * len(part)
    ]
    if not any(design for design, _ in rows):
        raise StudyError(f"{why_undefined(problem, grid[0])}, at every point")
    if problem.black_box:  # the rows are made, so this only shows whether there is noise
        call_again(problem, grid[[design is not None for design, _ in rows]][[0, -1]])
    return rows


def _judged(problem: Problem, points: Array) -> list[tuple[Design | None, bool]]:
    judged = problem.evaluate(points, exact=True)
    rows = zip(designs_at(problem, points), judged.defined, judged.feasible.tolist(), strict=True)
    return [(design if defined else None, feasible) for design, defined, feasible in rows]


def _solved(job: Job) -> tuple[Design | None, bool]:
    try:
        design = best_design(job)
    except ClusterError:
        raise
    except StudyError:  # a model is undefined at this point of the grid
        return None, False
    if job.stop.requested:  # the search took Ctrl-C as meant for itself alone
        raise KeyboardInterrupt
    return design, design is not None
