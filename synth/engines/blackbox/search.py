"""Black-box search by the tree-structured Parzen estimator (TPE) or by NSGA-II.

1. Open the study, and choose the sampler: NSGA-II for a front or for many trials, or else TPE.
2. Queue the known designs; or every design, if there are no more of them than trials.
3. Run the trials, and propose the feasible ones. Only a complete enumeration gives a bound.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import optuna
from optuna.samplers import BaseSampler, NSGAIISampler, TPESampler, nsgaii

from ..numeric import numbered_designs
from ..run import Proposal, Run
from .quiet import quiet_optuna
from .space import to_parameters
from .store import open_study
from .trials import TrialRunner

_COSTLY = 1000  # microseconds for a design, from which on keeping each trial pays
# Trials, unless the user gives their number: the quality of the result against the wait.
_TRIALS_COSTLY, _TRIALS_COSTLY_FRONT, _TRIALS_CHEAP = 200, 400, 4000
_MAX_TPE_TRIALS = 1000  # TPE needs fewer trials than NSGA-II, but slows down with each
_TPE_BATCH = 8  # for a batched function: fewer calls, against proposals made without results
# NSGA-II's trials go into generations, for convergence, or into the population, for diversity.
_GENERATIONS_SHORT, _GENERATIONS_LONG = 12, 60  # up to _MAX_TPE_TRIALS, and beyond
_POPULATION_RANGE = (8, 100)
_SEED_STRIDE = 7919  # for each earlier trial, or a resumed run would repeat its points


def search(run: Run, known: Proposal | None = None) -> Proposal:
    """`known` designs are the first trials."""
    problem, storage = run.problem, run.storage
    costly = problem.effort >= _COSTLY
    if storage and not (storage.url or (storage.folder and (costly or storage.resume))):
        run = replace(run, storage=None)
    directions = [optuna.study.StudyDirection.MINIMIZE] * max(len(problem.objectives), 1)
    with quiet_optuna(), open_study(run.storage, directions) as (study, backend):
        usual = _TRIALS_COSTLY_FRONT if problem.objectives[1:] else _TRIALS_COSTLY
        usual = usual if costly else _TRIALS_CHEAP
        total = run.settings.trials or study.user_attrs.get("trials") or usual
        study.set_user_attr("trials", total)
        study.sampler, batch_size = _sampler(
            run, total, earlier=len(study.get_trials(deepcopy=False))
        )
        runner = TrialRunner(run, study, backend)

        queue = [] if known is None else list(known.points[: total // 2])
        enumerable = problem.space.size <= total and not problem.sampled
        if enumerable:
            tried = {tuple(record.point) for record in runner.finished}
            queue = [
                p
                for p in numbered_designs(problem, np.arange(int(problem.space.size)))
                if tuple(p) not in tried
            ]
            total = len(runner.finished) + len(queue)
        runner.run_until(
            total, batch_size, [to_parameters(problem, point) for point in reversed(queue)]
        )

    records = runner.finished
    if storage and all(record.cause for record in records):
        storage.drop_draft()
    run.log.trials = len(records)
    run.log.tried = np.array([record.point for record in records]).reshape(
        -1, len(problem.variables)
    )
    feasible = [record for record in records if record.violation == 0]
    points = run.log.tried[[record.violation == 0 for record in records]]
    # A trial that failed might have been the best, so then trying them all proves nothing.
    if (
        not enumerable
        or len(records) < total
        or run.log.cut_short
        or (problem.black_box and run.log.rejected)
    ):
        return Proposal("optuna", points)
    run.note(f"Tried all {int(problem.space.size):,} designs.")
    bound = min(
        (record.losses[0] for record in feasible if record.losses),
        default=math.inf if not feasible else None,
    )
    return Proposal(
        "optuna", points, bound if not problem.objectives[1:] or not feasible else None, 0.0, True
    )


def _sampler(run: Run, trials: int, earlier: int) -> tuple[BaseSampler, int]:
    """The sampler, and how many trials to evaluate as one batch."""
    problem = run.problem
    seed = (run.settings.seed + _SEED_STRIDE * earlier) % 2**32
    batched = all(function.batched for function in problem.functions.values())
    if problem.objectives[1:] or trials > _MAX_TPE_TRIALS:
        generations = _GENERATIONS_LONG if trials > _MAX_TPE_TRIALS else _GENERATIONS_SHORT
        size = int(np.clip(trials // generations, *_POPULATION_RANGE))
        why = (
            "there are several objectives"
            if problem.objectives[1:]
            else "it stays quick over many trials"
        )
        run.note(f"Searched with Optuna's NSGA-II sampler, because {why}.")
        sampler = NSGAIISampler(
            population_size=size, crossover=nsgaii.BLXAlphaCrossover(), seed=seed
        )
        return sampler, size if batched and (problem.black_box or problem.effort < _COSTLY) else 1
    run.note("Searched with Optuna's TPE sampler, because it makes the most of few trials.")
    batch_size = _TPE_BATCH if batched and problem.black_box else 1
    return TPESampler(
        multivariate=True, constant_liar=bool(run.pool) or batch_size > 1, seed=seed
    ), batch_size
