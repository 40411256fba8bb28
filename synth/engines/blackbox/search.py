"""Chooses a sampler, runs the trials, and proposes the designs that met the constraints."""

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
from .store import opened
from .trials import Trials

_COSTLY = 1000  # microseconds for a design, from which on keeping each trial pays
_FEW_TRIALS = 1000


def search(run: Run, known: Proposal | None = None) -> Proposal:
    """`known` designs are the first trials."""
    problem, storage = run.problem, run.storage
    costly = problem.effort >= _COSTLY
    if storage and not (storage.url or (storage.folder and (costly or storage.resume))):
        run = replace(run, storage=None)
    directions = [optuna.study.StudyDirection.MINIMIZE] * max(len(problem.objectives), 1)
    with quiet_optuna(), opened(run.storage, directions) as (study, backend):
        usual = (400 if problem.objectives[1:] else 200) if costly else 4000
        total = run.settings.trials or study.user_attrs.get("trials") or usual
        study.set_user_attr("trials", total)
        study.sampler, together = _sampler(
            run, total, earlier=len(study.get_trials(deepcopy=False))
        )
        trials = Trials(run, study, backend)

        queue = [] if known is None else list(known.points[: total // 2])
        whole = problem.space.size <= total and not problem.sampled
        if whole:
            tried = {tuple(outcome.point) for outcome in trials.finished}
            queue = [
                p
                for p in numbered_designs(problem, np.arange(int(problem.space.size)))
                if tuple(p) not in tried
            ]
            total = len(trials.finished) + len(queue)
        trials.run_to(total, together, [to_parameters(problem, point) for point in reversed(queue)])

    outcomes = trials.finished
    if storage and all(outcome.cause for outcome in outcomes):
        storage.drop_draft()
    run.log.trials = len(outcomes)
    run.log.tried = np.array([o.point for o in outcomes]).reshape(-1, len(problem.variables))
    met = [outcome for outcome in outcomes if outcome.violation == 0]
    points = run.log.tried[[outcome.violation == 0 for outcome in outcomes]]
    # A trial that failed might have been the best, so then trying them all proves nothing.
    if (
        not whole
        or len(outcomes) < total
        or run.log.cut_short
        or (problem.black_box and run.log.rejected)
    ):
        return Proposal("optuna", points)
    run.note(f"Tried all {int(problem.space.size):,} designs.")
    bound = min((o.losses[0] for o in met if o.losses), default=math.inf if not met else None)
    return Proposal(
        "optuna", points, bound if not problem.objectives[1:] or not met else None, 0.0, True
    )


def _sampler(run: Run, trials: int, earlier: int) -> tuple[BaseSampler, int]:
    """The sampler, and how many trials to evaluate as one batch."""
    problem = run.problem
    seed = (run.settings.seed + 7919 * earlier) % 2**32  # or a resumed run would repeat its points
    batched = all(function.batched for function in problem.functions.values())
    if problem.objectives[1:] or trials > _FEW_TRIALS:
        size = int(np.clip(trials // (60 if trials > _FEW_TRIALS else 12), 8, 100))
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
    together = 8 if batched and problem.black_box else 1
    return TPESampler(
        multivariate=True, constant_liar=bool(run.pool) or together > 1, seed=seed
    ), together
