"""Runs the simulators in independent batches, and sets each estimate beside its formula.

1. The method of batch means gives each ratio's standard error.
2. Student's interval is widened by the Cornish-Fisher term for skewness, which few events bring.
3. A model's lines for its blocks share one level of confidence, by Bonferroni's inequality.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from types import SimpleNamespace
from typing import Literal

import numpy as np

from synth.analysis import finite
from synth.engines import Progress
from synth.errors import StudyError, at
from synth.maths import Array, Chance
from synth.models import KINDS, Model, Output, Slot, Tally, fill
from synth.models.simulation import CannotSimulate, Explained, Tallies, added
from synth.problem import Batch, BoundModel, Problem
from synth.results import Design, Outline, describe, designs_at

from .job import Job
from .optimisation import best_point, only_design

CONFIDENCE = 0.999  # for each line, so that a page of them seldom raises a false alarm
MAX_SAMPLES = 10**9
_BATCHES, _MOST_BATCHES = 32, 128
_LARGEST_BATCH = 100_000
_ENOUGH_EVENTS = 50
_SKEWNESS = 2.1  # of a Poisson number of exponential lengths, times the root of that number

Verdict = Literal["agrees", "differs", "too rare"]


@dataclass(frozen=True)
class Estimate:
    output: str
    formula: float | None
    estimate: float | None
    lower: float | None
    upper: float | None
    events: int
    verdict: Verdict
    per_block: bool = False


@dataclass(frozen=True)
class Simulation:
    design: Design
    seed: int
    samples: int
    confidence: float
    estimates: list[Estimate]
    not_simulated: list[str]  # models whose kind has no simulator, and outputs that one leaves out
    outline: Outline
    notes: list[str] = field(default_factory=list)  # what was assumed, and what is approximate


def simulate(job: Job, samples: int) -> Simulation:
    """Variables that the job leaves free are solved for first."""
    with at(job.source.name):
        if not job.problem.variables:
            only_design(job)  # which says why, if a model is undefined
        point = best_point(job) if job.problem.variables else np.empty(0)
        if point is None:
            raise StudyError("no design meets the constraints; give one with --set")
        return _at(job.problem, point, samples, job.statement.search.seed, job.progress)


def _at(problem: Problem, point: Array, samples: int, seed: int, progress: Progress) -> Simulation:
    if not _BATCHES <= samples <= MAX_SAMPLES:
        raise StudyError(f"--samples: is {samples:,}; give {_BATCHES} to {MAX_SAMPLES:,}")
    batch, estimates, skipped, notes = problem.batch(point), list[Estimate](), [], []
    for number, model in enumerate(m for m in problem.graph.models.values() if not m.is_curve):
        with np.errstate(all="ignore"):
            try:
                simulator = batch.of_model(model).parts[0].model.simulator()
            except CannotSimulate as reason:
                simulator = None
                notes.append(f"{model.name} is not simulated, as {reason}.")
            if simulator is None:
                skipped.append(model.name)
                continue
            given = SimpleNamespace(**fill(model.inputs, partial(_plain, model, batch)))
            run = partial(simulator, given, np.random.default_rng([seed, number]))
            runs = _batches(run, samples, partial(progress, f"Simulating {model.name}"))
            found = _estimates(model, batch, runs)
        if isinstance(simulator, Explained):
            notes += [f"{model.name} {words}." for words in simulator.assumptions]
            if simulator.approximation:
                how_far = _shortfall(found["unavailability"])
                notes.append(f"{model.name} {simulator.approximation}. {how_far}")
        estimates += found.values()
        skipped += [
            f"{model.name}.{key}"
            for key, output in model.outputs.items()
            if key not in found and not output.is_total
        ]
    if not estimates:
        able = [name for name, kind in KINDS.items() if kind.simulator is not Model.simulator]
        raise StudyError(
            " ".join(notes) or f"no model here has a simulator; those that do are {', '.join(able)}"
        )
    notes += [remark for remark in problem.declared.remarks if remark.startswith("Warning")]
    designs = designs_at(problem, point[None])
    outline = describe(problem, designs)
    return Simulation(designs[0], seed, samples, CONFIDENCE, estimates, skipped, outline, notes)


def _plain(model: BoundModel, batch: Batch, slot: Slot) -> object:
    value = model.input(slot, batch)
    return value.yes if isinstance(value, Chance) else value


def _batches(
    run: Callable[[int], Tallies], samples: int, progress: Callable[[int, int], None]
) -> list[Tallies]:
    size = min(-(-samples // _BATCHES), _LARGEST_BATCH)
    count = -(-samples // size)
    runs: list[Tallies] = [{} for _ in range(min(count, _MOST_BATCHES))]
    for done in range(count):
        progress(done, count)
        runs[done % len(runs)] = added(runs[done % len(runs)], run(size))
    return runs


def _estimates(model: BoundModel, batch: Batch, runs: list[Tallies]) -> dict[str, Estimate]:
    outputs = {key: o for key, o in model.outputs.items() if key in runs[0] and not o.is_total}
    of_blocks = sum(output.per_block for output in outputs.values())
    return {
        key: _estimate(
            f"{model.name}.{key}",
            batch.named(f"{model.name}.{key}"),
            [run[key] for run in runs],
            (1 - CONFIDENCE) / (of_blocks if output.per_block else 1),
            output,
        )
        for key, output in outputs.items()
    }


def _estimate(
    name: str, formula: float, tallies: list[Tally], risk: float, output: Output
) -> Estimate:
    from scipy.special import stdtrit

    columns = [(t.amount, t.per, t.events) for t in tallies]
    if np.ndim(tallies[0].amount):
        table = np.array([np.broadcast_arrays(*column) for column in columns], dtype=float)
        columns = table[..., np.argmin(table[:, 0].sum(axis=0) / table[:, 1].sum(axis=0))].tolist()
    amount, per, events = np.array(columns, dtype=float).T
    ratio, count, size = amount.sum() / per.sum(), int(events.sum()), len(per)
    shown, estimate = finite(np.array([formula, ratio]), 2)
    # So many happenings of one sort may be expected, and yet none be seen.
    unseen = -np.log(risk) * tallies[0].grain / per.sum()
    room = min(ratio, 1 - ratio) if output.probability else ratio
    if count < _ENOUGH_EVENTS or estimate is None or unseen > abs(room) / 2:
        return Estimate(name, shown, estimate, None, None, count, "too rare", output.per_block)
    residuals = amount - ratio * per
    spread = np.std(residuals, ddof=1)
    seen_skewness = abs(np.mean((residuals / (spread or 1)) ** 3)) / np.sqrt(size)
    skewness = max(seen_skewness, _SKEWNESS / np.sqrt(count))
    student = stdtrit(size - 1, 1 - risk / 2)
    errors = student + skewness * (2 * student**2 + 1) / 6
    reach = float(np.hypot(errors * spread / per.mean() / np.sqrt(size), unseen))
    reach += 1e-12 * abs(estimate)
    verdict: Verdict = "agrees" if abs(formula - ratio) <= reach else "differs"
    low, high = max(estimate - reach, output.span.low), min(estimate + reach, output.span.high)
    return Estimate(name, shown, estimate, low, high, count, verdict, output.per_block)


def _shortfall(own: Estimate) -> str:
    """How far an approximate unavailability is from the process's."""
    if not own.formula or own.estimate is None or own.lower is None or own.upper is None:
        return "Breaks were too rare to show by how much; raise --samples."
    times, low, high = (f"{x / own.formula:#.3g}" for x in (own.estimate, own.lower, own.upper))
    meaning = (
        "which does not tell them apart"
        if own.verdict == "agrees"
        else f"so the formula is too {'hopeful' if own.estimate > own.formula else 'cautious'}"
    )
    return (
        f"The simulated {own.output} is {times} times the formula's ({low} to {high}), {meaning}."
    )
