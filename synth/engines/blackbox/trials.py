"""Evaluates trials, several at once if there are workers, and loses none that finishes."""

from __future__ import annotations

import json
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import optuna
from optuna.storages import BaseStorage
from optuna.trial import TrialState

from synth.files import write_atomically
from synth.maths import Array

from ..numeric import Landscape, pulled_inside
from ..run import Run
from .space import distributions, to_point

_UNSAVED = "unsaved-trials.json"
_WORST = 1e300


@dataclass(frozen=True)
class Outcome:
    """Stored with each trial. A resumed run evaluates nothing that is in here."""

    point: list[float]
    losses: list[float]
    violation: float  # 0 exactly where feasible
    cause: str = ""  # why the design is undefined
    calls: dict[str, dict[str, Any]] = field(default_factory=dict)  # by model: its new answers


class Trials:
    def __init__(self, run: Run, study: optuna.Study, backend: BaseStorage) -> None:
        self.run, self.study, self._backend = run, study, backend
        self.space = distributions(run.problem)
        self.finished: list[Outcome] = []
        self._seen: dict[bytes, Future[list[Outcome]] | Outcome] = {}
        self._unsaved: dict[int, Outcome] = {}
        # No sampler hits an equality, so a cheap model's designs are moved onto it.
        equal = any(limit.tolerance > 0 for c in run.problem.constraints for limit in c.limits)
        self._landscape = Landscape(run) if equal and not run.problem.black_box else None
        self._spill = run.storage.folder / _UNSAVED if run.storage and run.storage.folder else None
        self._take_up()

    def _take_up(self) -> None:
        """Earlier trials count again. One that was cut off is dropped, for it may be the cause."""
        spilt = {}
        if self._spill and self._spill.exists() and self.run.storage and self.run.storage.resume:
            spilt = json.loads(self._spill.read_text()).get(self.study.study_name, {})
        for stored in self.study.get_trials(
            deepcopy=False, states=(TrialState.COMPLETE, TrialState.RUNNING)
        ):
            found = stored.user_attrs.get("outcome") or spilt.get(str(stored.number))
            if found is None:
                self.study.tell(stored.number, state=TrialState.FAIL, skip_if_finished=True)
                continue
            outcome = Outcome(**found)
            if stored.state == TrialState.RUNNING:
                trial = self._reopened(stored.number)
                trial.set_user_attr("outcome", found)
                self._tell(trial, outcome)
            for name, function in self.run.problem.functions.items():
                function.memory |= outcome.calls.get(name, {})
            self._count(outcome)
        if spilt and self._spill:
            self._spill.unlink()

    def _reopened(self, number: int) -> optuna.Trial:
        study_id = self._backend.get_study_id_from_name(self.study.study_name)
        return optuna.Trial(
            self.study, self._backend.get_trial_id_from_study_id_trial_number(study_id, number)
        )

    def run_to(self, total: int, together: int, queue: list[dict[str, Any]]) -> None:
        """Trials are told in the order asked, so a seed gives one result however they finish."""
        run = self.run
        window = 2 * run.pool.slots if run.pool else 1
        threads = ThreadPoolExecutor(run.pool.slots) if run.pool else None
        waiting: deque[tuple[list[optuna.Trial], Future[list[Outcome]]]] = deque()
        asked = len(self.finished)
        try:
            while True:
                run.progress("Optuna trials", len(self.finished), total)
                while len(waiting) < window and asked < total and not self._enough(asked):
                    group = [self._ask(queue) for _ in range(min(together, total - asked))]
                    waiting.append((group, self._start(group, threads)))
                    asked += len(group)
                if not waiting:
                    return
                group, future = waiting[0]
                with run.stop.at_once():
                    outcomes = future.result()
                waiting.popleft()
                for trial, outcome in zip(group, outcomes, strict=True):
                    self._count(outcome)
                    self._tell(trial, outcome)
        except KeyboardInterrupt:
            run.stop.requested = True
            for _, future in waiting:
                for outcome in future.result() if future.done() and not future.exception() else ():
                    self._count(outcome)
        finally:
            if threads:  # where the store has failed, what is under way is worth waiting for
                threads.shutdown(wait=not run.stop.requested, cancel_futures=True)
            if self._unsaved and self._spill:
                unsaved = {number: asdict(outcome) for number, outcome in self._unsaved.items()}
                with suppress(Exception):
                    write_atomically(
                        self._spill, json.dumps({self.study.study_name: unsaved}).encode()
                    )

    def _enough(self, asked: int) -> bool:
        any_will_do = not self.run.problem.objectives and any(
            o.violation == 0 for o in self.finished[-200:]
        )
        return any_will_do or (asked > 0 and self.run.out_of_time())

    def _ask(self, queue: list[dict[str, Any]]) -> optuna.Trial:
        if queue:
            self.study.enqueue_trial(queue.pop())
        return self.study.ask(self.space)

    def _start(
        self, group: list[optuna.Trial], threads: ThreadPoolExecutor | None
    ) -> Future[list[Outcome]]:
        points = np.array([to_point(self.run.problem, trial.params) for trial in group])
        if threads is None:
            future: Future[list[Outcome]] = Future()
            with self.run.stop.at_once():
                future.set_result(self._evaluate(group, points, []))
            return future
        earlier = [
            f for point in points if isinstance(f := self._seen.get(point.tobytes()), Future)
        ]
        future = threads.submit(self._evaluate, group, points, earlier)
        for point in points:
            self._seen.setdefault(point.tobytes(), future)
        return future

    def _evaluate(
        self, group: list[optuna.Trial], points: Array, earlier: list[Future[Any]]
    ) -> list[Outcome]:
        for future in earlier:  # the same design is under way
            future.result()
        keys = [point.tobytes() for point in points]
        new = {
            key: point
            for key, point in zip(keys, points, strict=True)
            if not isinstance(self._seen.get(key), Outcome)
        }
        known = {key: seen for key in keys if isinstance(seen := self._seen.get(key), Outcome)}
        known |= zip(new, self._judged(np.array(list(new.values()))) if new else (), strict=True)
        self._seen |= known
        outcomes = [known[key] for key in keys]
        if self.run.storage:
            self._unsaved |= {
                trial.number: outcome for trial, outcome in zip(group, outcomes, strict=True)
            }
            for trial, outcome in zip(group, outcomes, strict=True):
                trial.set_user_attr("outcome", asdict(outcome))
                del self._unsaved[trial.number]
        return outcomes

    def _judged(self, points: Array) -> list[Outcome]:
        problem, landscape = self.run.problem, self._landscape
        if landscape:
            moved = pulled_inside(
                landscape, landscape.survey(problem.space.to_unit(points)), within=np.inf
            )
            points = problem.space.from_unit(moved.units)
        seen = self.run.judge(points, exact=True)
        with np.errstate(all="ignore"):  # the logarithm of the ratio, where both sides are positive
            low, high = (
                np.sign(s) * np.maximum(np.log(np.minimum(np.abs(s), _WORST)) + 120, 0)
                for s in (seen.lower, seen.upper)
            )
        missed = np.where(seen.feasible, 0, np.maximum(low - high, 0).sum(axis=1) + 1e-12)
        violations = np.where(seen.defined, missed, _WORST)
        losses = np.where(seen.defined[:, None], seen.losses, _WORST)
        calls = {name: function.take_new() for name, function in problem.functions.items()}
        return [
            Outcome(
                point.tolist(),
                loss.tolist(),
                float(violation),
                "" if defined else self.run.why_undefined(point),
                calls if not k else {},
            )
            for k, (point, loss, violation, defined) in enumerate(
                zip(points, losses, violations, seen.defined, strict=True)
            )
        ]

    def _count(self, outcome: Outcome) -> None:
        self.finished.append(outcome)
        self._seen[np.array(outcome.point).tobytes()] = outcome
        self.run.log.count(1, bool(outcome.cause), lambda: outcome.cause)

    def _tell(self, trial: optuna.Trial, outcome: Outcome) -> None:
        pairs = zip(self.run.problem.objectives, outcome.losses, strict=True)
        values = [
            float(np.log(max(loss, 1e-305))) if objective.probability else loss
            for objective, loss in pairs
        ]
        trial.set_constraint("violation", outcome.violation)
        self.study.tell(trial, values or 0.0)
