"""Black-box search, through Optuna: on surrogates, by TPE or by NSGA-II.

1. Open the study, and choose the sampler.
2. Queue the known designs; or every design, if no more of them need a call than there are trials.
3. Run the trials, and propose the feasible ones. Only a complete enumeration gives a bound.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import optuna

from synth.maths import Array

from ..numeric import numbered_designs
from ..run import Proposal, Run
from .choice import is_costly, stages, usual_trials
from .quiet import quiet_optuna
from .store import open_study
from .surrogate import Surrogate
from .trials import TrialRunner

_MOST_SCREENED = 20_000  # designs that are held against the known constraints, in hope of a proof


def search(run: Run, known: Proposal | None = None) -> Proposal:
    """`known` designs are the first trials."""
    problem, storage = run.problem, run.storage
    if storage and not (storage.url or (storage.folder and (is_costly(problem) or storage.resume))):
        run = replace(run, storage=None)
    directions = [optuna.study.StudyDirection.MINIMIZE] * max(len(problem.objectives), 1)
    with quiet_optuna(), open_study(run.storage, directions) as (study, backend):
        total = run.settings.trials or study.user_attrs.get("trials") or usual_trials(run)
        study.set_user_attr("trials", total)
        runner = TrialRunner(run, study, backend)
        queue = [] if known is None else list(known.points[: total // 2])
        every = _every_design(run, total)
        if every is not None:
            tried = {tuple(record.point) for record in runner.finished}
            queue = [point for point in every if tuple(point) not in tried]
            total = len(runner.finished) + len(queue)
        runner.queue += reversed(queue)
        earlier = len(study.get_trials(deepcopy=False))
        for stage in stages(run, total, earlier, queued=every is not None):
            runner.run_through(stage, total)
        if run.searched:
            run.searched(study)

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
        every is None
        or len(records) < total
        or run.log.cut_short
        or (problem.black_box and run.log.rejected)
    ):
        return Proposal("optuna", points)
    spared = int(problem.space.size) - len(every)
    without = f"; {spared:,} break what is known without the function, and needed no call"
    run.note(f"Tried all {int(problem.space.size):,} designs{without * bool(spared)}.")
    bound = min(
        (record.losses[0] for record in feasible if record.losses),
        default=math.inf if not feasible else None,
    )
    return Proposal(
        "optuna", points, bound if not problem.objectives[1:] or not feasible else None, 0.0, True
    )


def _every_design(run: Run, trials: int) -> Array | None:
    """Those that need a trial, if there are enough trials for them."""
    problem = run.problem
    if problem.sampled or problem.space.size > max(trials, _MOST_SCREENED * problem.black_box):
        return None
    designs = numbered_designs(problem, np.arange(int(problem.space.size)))
    if problem.black_box and (admitted := Surrogate(problem).admits(designs)).any():
        designs = designs[admitted]
    return designs if len(designs) <= trials else None
