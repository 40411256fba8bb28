"""Which sampler suits a study, and how many trials it gets."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from optuna.samplers import BaseSampler, NSGAIISampler, TPESampler, nsgaii

from synth.problem import Problem

from ..run import Run
from .sampler import SurrogateSampler

_COSTLY = 1000  # microseconds for a design, from which on keeping and fitting each trial pays
# Trials, unless the user gives their number: the quality of the result against the wait.
_TRIALS_FOR_EACH, _TRIALS_RANGE = 25, (200, 500)  # for each variable, and in all
_TRIALS_FRONT, _TRIALS_CHEAP = 400, 4000
_MANY_TRIALS = 1000  # beyond which only NSGA-II stays quick
_BATCH = {"surrogate": 4, "tpe": 8}  # for a batched function: fewer calls, against blind proposals
# Batches under way for each worker: more keep them busy; with fewer, the sampler knows more.
_IN_FLIGHT = {"surrogate": 1.5, "tpe": 2, "nsga2": 2}
# NSGA-II's trials go into generations, for convergence, or into the population, for diversity.
_GENERATIONS_SHORT, _GENERATIONS_LONG = 12, 60  # up to _MANY_TRIALS, and beyond
_POPULATION_RANGE = (8, 100)
_SEED_STRIDE = 7919  # for each earlier trial, or a resumed run would repeat its points
_NAMES = {
    "surrogate": "the surrogate sampler",
    "tpe": "Optuna's TPE sampler",
    "nsga2": "Optuna's NSGA-II sampler",
}


@dataclass(frozen=True)
class Stage:
    sampler: BaseSampler
    until: int  # trials in all
    batch_size: int  # trials that are evaluated together
    in_flight: int  # batches that are under way at once


def is_costly(problem: Problem) -> bool:
    return problem.effort >= _COSTLY


def usual_trials(run: Run) -> int:
    problem = run.problem
    if not is_costly(problem) and run.settings.sampler != "surrogate":
        return _TRIALS_CHEAP
    if problem.objectives[1:]:
        return _TRIALS_FRONT
    return int(np.clip(_TRIALS_FOR_EACH * len(problem.variables), *_TRIALS_RANGE))


def stages(run: Run, trials: int, earlier: int, *, queued: bool) -> Iterator[Stage]:
    """`earlier` trials are in the store already. If all are `queued`, no sampler has a say."""
    problem, seed = run.problem, (run.settings.seed + _SEED_STRIDE * earlier) % 2**32
    batched = all(function.batched for function in problem.functions.values())
    for name, until, why in [("tpe", trials, "")] if queued else _suited(run, trials):
        if why:
            run.note(f"Searched with {_NAMES[name]}, because {why}.")
        sampler: BaseSampler
        in_flight = math.ceil(_IN_FLIGHT[name] * run.pool.slots) if run.pool else 1
        size = _BATCH.get(name, 1) if batched and problem.black_box else 1
        if name == "surrogate":
            sampler = SurrogateSampler(run, size, in_flight)
        elif name == "tpe":
            liar = bool(run.pool) or size > 1
            sampler = TPESampler(multivariate=True, constant_liar=liar, seed=seed)
        else:
            generations = _GENERATIONS_LONG if trials > _MANY_TRIALS else _GENERATIONS_SHORT
            population = int(np.clip(trials // generations, *_POPULATION_RANGE))
            sampler = NSGAIISampler(
                population_size=population, crossover=nsgaii.BLXAlphaCrossover(), seed=seed
            )
            size = population if batched and (problem.black_box or not is_costly(problem)) else 1
        yield Stage(sampler, until, size, in_flight)


def _suited(run: Run, trials: int) -> list[tuple[str, int, str]]:
    """Each sampler, the trial at which it ends, and why it was chosen."""
    problem, fits = run.problem, "its fits make the most of few costly trials"
    if run.settings.sampler != "auto":
        return [(run.settings.sampler, trials, "it was asked for")]
    if trials > _MANY_TRIALS:
        first = [("surrogate", _TRIALS_FRONT, f"{fits} (the first {_TRIALS_FRONT})")]
        return first * is_costly(problem) + [("nsga2", trials, "it stays quick over many trials")]
    if is_costly(problem):
        return [("surrogate", trials, fits)]
    if problem.objectives[1:]:
        return [("nsga2", trials, "there are several objectives")]
    return [("tpe", trials, "the model is too cheap to be worth fitting")]
