"""Runs the simulators in independent batches, and sets each estimate beside its formula."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Literal

import numpy as np

from synth.analysis import finite
from synth.engines import Progress
from synth.errors import StudyError, at
from synth.maths import Array, Chance
from synth.models import KINDS, Model, Slot, Tally, fill
from synth.problem import Batch, BoundModel, Problem
from synth.results import Design, Outline, describe, designs_at

from .job import Job
from .optimisation import best_point, only_design

CONFIDENCE = 0.999  # for each line, so that a page of them seldom raises a false alarm
MAX_SAMPLES = 10**9
_BATCHES = 32
_LARGEST_BATCH = 100_000
_ENOUGH_EVENTS = 50


@dataclass(frozen=True)
class Estimate:
    output: str
    formula: float | None
    estimate: float | None
    lower: float | None
    upper: float | None
    events: int
    verdict: Literal["agrees", "differs", "too rare"]


@dataclass(frozen=True)
class Simulation:
    design: Design
    seed: int
    samples: int
    confidence: float
    estimates: list[Estimate]
    not_simulated: list[str]  # models whose kind has no simulator, and outputs that one leaves out
    outline: Outline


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
    size = min(-(-samples // _BATCHES), _LARGEST_BATCH)
    batches = -(-samples // size)
    batch, estimates, skipped = problem.batch(point), [], []
    for number, model in enumerate(problem.graph.models.values()):
        with np.errstate(all="ignore"):
            simulator = batch.of_model(model).parts[0].model.simulator()
            if simulator is None:
                skipped.append(model.name)
                continue
            given = fill(model.inputs, partial(_plain, model, batch))
            draws, runs = np.random.default_rng([seed, number]), []
            for done in range(batches):
                progress(f"Simulating {model.name}", done, batches)
                runs.append(simulator(SimpleNamespace(**given), draws, size))
            for key in model.outputs:
                name = f"{model.name}.{key}"
                if key in runs[0]:
                    estimates.append(_estimate(name, batch.named(name), [run[key] for run in runs]))
                else:
                    skipped.append(name)
    if not estimates:
        able = [name for name, kind in KINDS.items() if kind.simulator is not Model.simulator]
        raise StudyError(f"no model here has a simulator; those that do are {', '.join(able)}")
    designs = designs_at(problem, point[None])
    return Simulation(
        designs[0], seed, samples, CONFIDENCE, estimates, skipped, describe(problem, designs)
    )


def _plain(model: BoundModel, batch: Batch, slot: Slot) -> object:
    value = model.input(slot, batch)
    return value.yes if isinstance(value, Chance) else value


def _estimate(name: str, formula: float, tallies: list[Tally]) -> Estimate:
    from scipy.special import stdtrit

    columns = [np.broadcast_arrays(np.atleast_1d(t.amount), t.per, t.events) for t in tallies]
    amounts, pers, events = np.array(columns, dtype=float).transpose(1, 0, 2)
    least = np.argmin(amounts.sum(axis=0) / pers.sum(axis=0))
    amount, per, count = amounts[:, least], pers[:, least], int(events[:, least].sum())
    ratio = amount.sum() / per.sum()
    shown, estimate = finite(np.array([formula, ratio]), 2)
    if count < _ENOUGH_EVENTS or estimate is None:
        return Estimate(name, shown, estimate, None, None, count, "too rare")
    error = np.std(amount - ratio * per, ddof=1) / per.mean() / np.sqrt(len(per))
    reach = float(stdtrit(len(per) - 1, (1 + CONFIDENCE) / 2) * error + 1e-12 * abs(ratio))
    agrees = abs(formula - ratio) <= reach
    return Estimate(
        name,
        shown,
        estimate,
        estimate - reach,
        estimate + reach,
        count,
        "agrees" if agrees else "differs",
    )
