"""What every engine is given, and what it gives back."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np

from synth.maths import Array
from synth.problem import Evaluation, Problem, why_undefined
from synth.study import Search
from synth.workers import Lost, Pool

from .allowance import Allowance, batch_overhead
from .interrupt import Stop
from .storage import TrialStorage

Progress: TypeAlias = Callable[[str, float, float | None], None]  # stage, done, total if known

DEFAULT_POINTS = 40
OPTIMAL_GAP = 1e-6
# Estimated seconds: of a batch that is evaluated even when late, and between looks at the clock.
_BRIEF, _UNBROKEN = 0.05, 1.0
_LEAST_AFTERWARDS = 0.5  # of the time limit: more analysis against a longer overrun


def no_progress(stage: str, done: float, total: float | None) -> None:
    pass


@dataclass(frozen=True)
class Proposal:
    engine: str
    points: Array
    bound: float | None = None  # proven: no design has a smaller loss; infinite if there is none
    front_gap: float | None = None  # proven: no design dominates one of these by more
    complete: bool = False  # and no other design belongs to the front


@dataclass
class Log:
    """What happened during a run."""

    evaluations: int = 0
    rejected: int = 0
    first_rejection: str = ""
    cut_short: bool = False
    trials: int | None = None
    tried: Array | None = None  # the designs of those trials
    met: list[Array] = field(default_factory=list)  # by a user's function, in case it is noisy
    notes: list[str] = field(default_factory=list)

    def count(self, designs: int, rejected: int, cause: Callable[[], str]) -> None:
        self.evaluations += designs
        self.rejected += rejected
        if rejected and not self.first_rejection:
            self.first_rejection = cause()


@dataclass
class Run:
    problem: Problem
    settings: Search
    progress: Progress = no_progress
    wants_proof: bool = True  # a sweep solves too many problems to prove each
    pool: Pool | None = None
    storage: TrialStorage | None = None
    stop: Stop = field(default_factory=Stop)
    log: Log = field(default_factory=Log)
    started: float = field(default_factory=lambda: time.monotonic())
    searched: Callable[[Any], None] | None = None  # gets Optuna's study, while its store is open
    allowance: Allowance = field(default_factory=Allowance)

    def __post_init__(self) -> None:
        self.random = np.random.default_rng(self.settings.seed)
        self._lost: dict[bytes, str] = {}

    @property
    def points(self) -> int:
        return self.settings.points or DEFAULT_POINTS

    def on(self, problem: Problem) -> Run:
        """A part of this run that works on a related problem."""
        return replace(self, problem=problem)

    def stage(self, work: float = math.inf, share: float = 1.0) -> Run:
        """A part of this run, with a log of its own. It may do so many estimated seconds of work;
        or, if the user set a time limit, take that share of the time that is left."""
        if self.settings.time_limit:
            return self._with_left(share * self.seconds_left())
        allowance = Allowance(min(work, share * self.allowance.left), self.allowance)
        return replace(self, log=Log(tried=self.log.tried), allowance=allowance)

    def afterwards(self) -> Run:
        """For all that follows the search, which may have used up the time limit."""
        least = _LEAST_AFTERWARDS * (self.settings.time_limit or 0)
        run = self._with_left(max(self.seconds_left(), least)) if least else self.stage()
        return replace(run, storage=None)

    def _with_left(self, seconds: float) -> Run:
        started = time.monotonic() + seconds - (self.settings.time_limit or 0)
        return replace(self, log=Log(tried=self.log.tried), started=started)

    @cached_property
    def _batch_overhead(self) -> float:
        return batch_overhead(self.problem)

    def evaluate(self, points: Array, *, exact: bool = False) -> Evaluation:
        """Of a costly batch that is not `exact`, what comes after the time limit is undefined."""
        size = max(int(1e6 * _UNBROKEN / self.problem.effort), self.pool.slots if self.pool else 1)
        if exact or self.problem.black_box or len(points) * self.problem.effort < 1e6 * _BRIEF:
            return self._counted(points, exact=exact)
        parts: list[Evaluation] = []
        for start in range(0, len(points), size):
            if self.log.evaluations and self.out_of_time():
                return _joined([*parts, Evaluation.lost(self.problem, len(points) - start)])
            parts.append(self._counted(points[start : start + size], exact=False))
        return _joined(parts)

    def _counted(self, points: Array, *, exact: bool) -> Evaluation:
        seen = self.judge(points, exact=exact)
        if self.allowance.left < math.inf:
            self.allowance.spend(self._batch_overhead + len(points) * self.problem.effort / 1e6)
        if self.problem.black_box and not self.problem.sampled:
            self.log.met.append(points[seen.feasible])
        rejected = len(points) - int(np.count_nonzero(seen.defined))
        self.log.count(
            len(points), rejected, lambda: self.why_undefined(points[np.argmin(seen.defined)])
        )
        return seen

    def judge(self, points: Array, *, exact: bool = False) -> Evaluation:
        """Uncounted. A user's function finds its own way to the workers; other models go there
        as part of the problem, once that outweighs the sending."""
        pool, problem = self.pool, self.problem
        wanted = self.settings.scheduler or self.settings.trial_timeout
        if (
            not pool
            or problem.black_box
            or not len(points)
            or (len(points) * problem.effort < 20_000 and not (wanted and exact))
        ):
            return problem.evaluate(points, exact=exact)
        parts = np.array_split(points, min(len(points), pool.slots))
        answers = pool.map([partial(problem.evaluate, part, exact=exact) for part in parts])
        return _joined([self._answered(*pair) for pair in zip(parts, answers, strict=True)])

    def _answered(self, points: Array, answer: Evaluation | Lost) -> Evaluation:
        if not isinstance(answer, Lost):
            return answer
        self._lost |= dict.fromkeys(map(np.ndarray.tobytes, points), f"an evaluation {answer}")
        self.log.cut_short = True  # so that nothing is claimed for what was not seen
        return Evaluation.lost(self.problem, len(points))

    def why_undefined(self, point: Array) -> str:
        return self._lost.get(point.tobytes()) or why_undefined(self.problem, point)

    def affordable(self, seconds: float, least: int, most: int) -> int:
        """How many designs take about that long."""
        return int(np.clip(1e6 * seconds / self.problem.effort, least, most))

    def seconds_left(self) -> float:
        limit = self.settings.time_limit or math.inf
        is_over = self.stop.requested or self.allowance.left <= 0
        return 0.0 if is_over else limit - (time.monotonic() - self.started)

    def out_of_time(self) -> bool:
        """To be asked only where work remains, since a yes marks the run as cut short."""
        late = self.seconds_left() <= 0
        self.log.cut_short |= late
        return late

    def note(self, text: str) -> None:
        if text not in self.log.notes:
            self.log.notes.append(text)


def _joined(parts: list[Evaluation]) -> Evaluation:
    columns = zip(*(vars(part).values() for part in parts), strict=True)
    return Evaluation(*map(np.concatenate, columns))
