"""An Optuna sampler for costly models, which searches on surrogates of them.

A proposal depends only on the seed and on the trials before it, and not on how many are to come.
So a search that is stopped and resumed makes the same trials as one that is not.
"""

from __future__ import annotations

from collections import Counter
from copy import deepcopy
from dataclasses import asdict
from typing import Any

import numpy as np
from optuna import Study
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial, TrialState

from synth.maths import Array

from ..run import Run
from .exploration import admissible, first_count, first_designs
from .front import propose_for_front
from .history import History
from .records import OUTCOME, TrialRecord
from .space import distributions, to_parameters, to_point
from .trust_region import State, TrustRegion

_STATE = "trust_region"
_LEAST_DEFINED = 3  # designs for a fit


class SurrogateSampler(BaseSampler):
    """Trials are asked for in batches of `batch`, and `in_flight` batches are under way at once."""

    def __init__(self, run: Run, batch: int = 1, in_flight: int = 1) -> None:
        self._run, self._batch, self._in_flight = run, batch, in_flight
        self._history, self._space = History(run.problem), distributions(run.problem)
        self._first = first_designs(self._history, np.random.default_rng(run.settings.seed))
        self._state: State | None = None

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        return self._space

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        raise AssertionError(f"{param_name} was not proposed with the others")

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        problem = self._run.problem
        earlier = [t for t in study.get_trials(deepcopy=False) if t.number < trial.number]
        live = [t for t in earlier if t.state != TrialState.FAIL]
        if self._state is None:
            states = [t.system_attrs[_STATE] for t in live if _STATE in t.system_attrs]
            self._state = State(**deepcopy(states[-1])) if states else State()
        cut_off = [t for t in earlier if t.state == TrialState.FAIL]
        self._catch_up(live, cut_off, self._state.counted)
        units = self._propose(len(live), self._state)
        study._storage.set_trial_system_attr(trial._trial_id, _STATE, asdict(self._state))
        return to_parameters(problem, problem.space.from_unit(units))

    def _catch_up(self, live: list[FrozenTrial], cut_off: list[FrozenTrial], least: int) -> None:
        """Takes in the results that an unbroken run would have had by this turn."""
        history, problem = self._history, self._run.problem
        due = max((len(live) // self._batch - self._in_flight + 1) * self._batch, least)
        for trial in live[len(history) : due]:
            if trial.state != TrialState.COMPLETE:
                break
            record = TrialRecord(**trial.user_attrs[OUTCOME])
            history.add(np.array([record.point]), record.evaluation(problem))
        # One that was cut off twice is likely to be the cause. With workers, its turn is gone.
        times = Counter(
            tuple(to_point(problem, t.params)) for t in cut_off if len(t.params) == len(self._space)
        )
        avoided = [point for point, count in times.items() if count > 1 or self._run.pool]
        points = [to_point(problem, trial.params) for trial in live[len(history) :]] + avoided
        history.pending = problem.space.to_unit(np.reshape(points, (-1, len(self._space))))

    def _propose(self, turn: int, state: State) -> Array:
        history, random = self._history, np.random.default_rng([self._run.settings.seed, turn])
        wanted = None
        if turn < first_count(history):
            wanted = self._first[turn]
        elif np.count_nonzero(history.seen.defined) >= _LEAST_DEFINED:
            with np.errstate(all="ignore"):
                if history.problem.objectives[1:] and history.seen.feasible.any():
                    wanted = propose_for_front(history, turn, random)
                else:
                    wanted = TrustRegion(history, state, random).propose(turn)
        units = admissible(self._run, history, wanted, random)
        if units is not wanted:
            state.steps.pop(str(turn), None)
        return units
