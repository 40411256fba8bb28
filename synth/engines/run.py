"""What every engine is given, and what it gives back."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from synth.maths import Array
from synth.problem import Evaluation, Problem
from synth.study import Search

Progress: TypeAlias = Callable[[str, float, float | None], None]  # stage, done, total if known

DEFAULT_POINTS = 40
OPTIMAL_GAP = 1e-6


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
    notes: list[str] = field(default_factory=list)


@dataclass
class Run:
    problem: Problem
    settings: Search
    progress: Progress = no_progress
    wants_proof: bool = True  # a sweep solves too many problems to prove each
    log: Log = field(default_factory=Log)
    started: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        self.random = np.random.default_rng(self.settings.seed)

    @property
    def points(self) -> int:
        return self.settings.points or DEFAULT_POINTS

    def on(self, problem: Problem) -> Run:
        """A part of this run that works on a related problem."""
        return replace(self, problem=problem)

    def evaluate(self, points: Array, *, exact: bool = False) -> Evaluation:
        evaluation = self.problem.evaluate(points, exact=exact)
        self.log.evaluations += len(points)
        if not evaluation.defined.all():
            self.log.rejected += int(np.count_nonzero(~evaluation.defined))
            if not self.log.first_rejection:
                first = points[np.argmin(evaluation.defined)]
                self.log.first_rejection = self.problem.why_undefined(first)
        return evaluation

    def affordable(self, seconds: float, least: int, most: int) -> int:
        """How many designs take about that long."""
        return int(np.clip(1e6 * seconds / self.problem.effort, least, most))

    def seconds_left(self) -> float:
        limit = self.settings.time_limit or math.inf
        return limit - (time.monotonic() - self.started)

    def out_of_time(self) -> bool:
        """To be asked only where work remains, since a yes marks the run as cut short."""
        late = self.seconds_left() <= 0
        self.log.cut_short |= late
        return late

    def note(self, text: str) -> None:
        if text not in self.log.notes:
            self.log.notes.append(text)
