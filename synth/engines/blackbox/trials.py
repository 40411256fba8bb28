"""Optuna's ask-and-tell loop, in parallel if there are workers. No finished trial is lost.

1. Resume: count the stored trials again, and fail those that were cut off.
2. Ask for a batch. Unless a model is a black box, restore feasibility for the equalities.
3. Evaluate the designs that are not in the cache, and store a record with each trial.
4. Tell the losses in the order asked. TPE and NSGA-II get all constraints as one violation.
"""

from __future__ import annotations

import json
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext, suppress
from dataclasses import asdict
from typing import Any

import numpy as np
import optuna
from optuna.storages import BaseStorage
from optuna.trial import TrialState

from synth.files import write_atomically
from synth.maths import Array

from ..numeric import ScaledProblem, restore_feasibility
from ..run import Run
from .choice import Stage
from .records import OUTCOME, TrialRecord
from .space import distributions, to_parameters, to_point

_UNSAVED = "unsaved-trials.json"
_ANSWERS = "answers"  # of calls that had ended, in trials that Ctrl-C cut off
_UNDEFINED = 1e300  # the losses and the violation of a design that cannot be evaluated
_RECENT_TRIALS = 200  # looked through for a feasible one; more than finish between two looks
_LOG_OFFSET = 120  # sides of a constraint below exp(-120) count as 0 in its violation


class TrialRunner:
    def __init__(self, run: Run, study: optuna.Study, backend: BaseStorage) -> None:
        self.run, self.study, self._backend = run, study, backend
        self.space = distributions(run.problem)
        self.finished: list[TrialRecord] = []
        self.queue: list[Array] = []  # designs that come before the sampler's, the last first
        self._cache: dict[bytes, Future[list[TrialRecord]] | TrialRecord] = {}
        self._unsaved: dict[int, TrialRecord] = {}
        # No sampler hits an equality, so a cheap model's designs are moved onto it.
        equal = any(limit.tolerance > 0 for c in run.problem.constraints for limit in c.limits)
        self._scaled = ScaledProblem(run) if equal and not run.problem.black_box else None
        self._recovery_file = (
            run.storage.folder / _UNSAVED if run.storage and run.storage.folder else None
        )
        self._resume()

    def _resume(self) -> None:
        """Earlier trials count again. One that was cut off is failed."""
        for name, answers in self.study.user_attrs.get(_ANSWERS, {}).items():
            self.run.problem.functions[name].memory |= answers
        recovered = {}
        if (
            self._recovery_file
            and self._recovery_file.exists()
            and self.run.storage
            and self.run.storage.resume
        ):
            recovered = json.loads(self._recovery_file.read_text()).get(self.study.study_name, {})
        for stored in self.study.get_trials(
            deepcopy=False, states=(TrialState.COMPLETE, TrialState.RUNNING)
        ):
            found = stored.user_attrs.get(OUTCOME) or recovered.get(str(stored.number))
            if found is None:
                self.study.tell(stored.number, state=TrialState.FAIL, skip_if_finished=True)
                continue
            record = TrialRecord(**found)
            if stored.state == TrialState.RUNNING:
                trial = self._reopened(stored.number)
                trial.set_user_attr(OUTCOME, found)
                self._tell(trial, record)
            for name, function in self.run.problem.functions.items():
                function.memory |= record.calls.get(name, {})
            self._count(record)
        if recovered and self._recovery_file:
            self._recovery_file.unlink()

    def _reopened(self, number: int) -> optuna.Trial:
        study_id = self._backend.get_study_id_from_name(self.study.study_name)
        return optuna.Trial(
            self.study, self._backend.get_trial_id_from_study_id_trial_number(study_id, number)
        )

    def run_through(self, stage: Stage, total: int) -> None:
        """Trials are told in the order asked, so a seed gives one result however they finish."""
        run, self.study.sampler = self.run, stage.sampler
        threads = ThreadPoolExecutor(run.pool.slots) if run.pool else None
        waiting: deque[tuple[list[optuna.Trial], Future[list[TrialRecord]]]] = deque()
        asked = len(self.finished)
        try:
            while True:
                run.progress("Optuna trials", len(self.finished), total)
                while (
                    len(waiting) < stage.in_flight
                    and asked < stage.until
                    and not self._should_stop(asked)
                ):
                    size = min(stage.batch_size - asked % stage.batch_size, stage.until - asked)
                    batch = [self._ask() for _ in range(size)]
                    waiting.append((batch, self._start(batch, threads)))
                    asked += len(batch)
                if not waiting:
                    return
                batch, future = waiting[0]
                with nullcontext() if future.done() else run.stop.at_once():
                    records = future.result()
                waiting.popleft()
                for trial, record in zip(batch, records, strict=True):
                    self._count(record)
                    self._tell(trial, record)
        except KeyboardInterrupt:
            run.stop.requested = True
            for _, future in waiting:
                for record in future.result() if future.done() and not future.exception() else ():
                    self._count(record)
            if calls := {name: f.take_new() for name, f in run.problem.functions.items()}:
                self.study.set_user_attr(_ANSWERS, calls)
        finally:
            if threads:  # where the store has failed, what is under way is worth waiting for
                threads.shutdown(wait=not run.stop.requested, cancel_futures=True)
            if self._unsaved and self._recovery_file:
                unsaved = {number: asdict(record) for number, record in self._unsaved.items()}
                with suppress(Exception):
                    write_atomically(
                        self._recovery_file, json.dumps({self.study.study_name: unsaved}).encode()
                    )

    def _should_stop(self, asked: int) -> bool:
        any_will_do = not self.run.problem.objectives and any(
            record.violation == 0 for record in self.finished[-_RECENT_TRIALS:]
        )
        return any_will_do or (asked > 0 and self.run.out_of_time())

    def _ask(self) -> optuna.Trial:
        if self.queue:
            self.study.enqueue_trial(to_parameters(self.run.problem, self.queue.pop()))
        return self.study.ask(self.space)

    def _start(
        self, batch: list[optuna.Trial], threads: ThreadPoolExecutor | None
    ) -> Future[list[TrialRecord]]:
        points = np.array([to_point(self.run.problem, trial.params) for trial in batch])
        if threads is None:
            future: Future[list[TrialRecord]] = Future()
            future.set_result(self._evaluate(batch, points, []))
            return future
        earlier = [
            f for point in points if isinstance(f := self._cache.get(point.tobytes()), Future)
        ]
        future = threads.submit(self._evaluate, batch, points, earlier)
        for point in points:
            self._cache.setdefault(point.tobytes(), future)
        return future

    def _evaluate(
        self, batch: list[optuna.Trial], points: Array, earlier: list[Future[Any]]
    ) -> list[TrialRecord]:
        for future in earlier:  # the same design is under way
            future.result()
        keys = [point.tobytes() for point in points]
        new = {
            key: point
            for key, point in zip(keys, points, strict=True)
            if not isinstance(self._cache.get(key), TrialRecord)
        }
        known = {key: seen for key in keys if isinstance(seen := self._cache.get(key), TrialRecord)}
        known |= zip(new, self._records(np.array(list(new.values()))) if new else (), strict=True)
        self._cache |= known
        records = [known[key] for key in keys]
        self._unsaved |= {trial.number: r for trial, r in zip(batch, records, strict=True)}
        for trial, record in zip(batch, records, strict=True):
            trial.set_user_attr(OUTCOME, vars(record))
            del self._unsaved[trial.number]
        return records

    def _records(self, points: Array) -> list[TrialRecord]:
        problem, scaled = self.run.problem, self._scaled
        if scaled:
            moved = restore_feasibility(
                scaled, scaled.evaluate(problem.space.to_unit(points)), within=np.inf
            )
            points = problem.space.from_unit(moved.units)
        with nullcontext() if self.run.pool else self.run.stop.at_once():
            seen = self.run.judge(points, exact=True)
        with np.errstate(all="ignore"):  # the logarithm of the ratio, where both sides are positive
            low, high = (
                np.sign(s) * np.maximum(np.log(np.minimum(np.abs(s), _UNDEFINED)) + _LOG_OFFSET, 0)
                for s in (seen.lower, seen.upper)
            )
        shortfall = np.where(seen.feasible, 0, np.maximum(low - high, 0).sum(axis=1) + 1e-12)
        violations = np.where(seen.defined, shortfall, _UNDEFINED)
        losses = np.where(seen.defined[:, None], seen.losses, _UNDEFINED)
        sides = np.clip(np.nan_to_num([seen.lower, seen.upper]), -_UNDEFINED, _UNDEFINED)
        calls = {name: function.take_new() for name, function in problem.functions.items()}
        return [
            TrialRecord(
                point.tolist(),
                loss.tolist(),
                float(violation),
                "" if defined else self.run.why_undefined(point),
                calls if not k else {},
                sides[:, k].tolist(),
            )
            for k, (point, loss, violation, defined) in enumerate(
                zip(points, losses, violations, seen.defined, strict=True)
            )
        ]

    def _count(self, record: TrialRecord) -> None:
        self.finished.append(record)
        self._cache[np.array(record.point).tobytes()] = record
        self.run.log.count(1, bool(record.cause), lambda: record.cause)

    def _tell(self, trial: optuna.Trial, record: TrialRecord) -> None:
        pairs = zip(self.run.problem.objectives, record.losses, strict=True)
        values = [
            float(np.log(max(loss, 1e-305))) if objective.probability else loss
            for objective, loss in pairs
        ]
        trial.set_constraint("violation", record.violation)
        self.study.tell(trial, values or 0.0)
