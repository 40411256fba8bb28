"""What is stored with each trial."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from synth.problem import Evaluation, Problem

OUTCOME = "outcome"  # the user attribute of a trial that holds its record


@dataclass(frozen=True)
class TrialRecord:
    """A resumed run evaluates nothing that is in here."""

    point: list[float]
    losses: list[float]
    violation: float  # 0 exactly where feasible
    cause: str = ""  # why the design is undefined
    calls: dict[str, dict[str, Any]] = field(default_factory=dict)  # by model: its new answers
    sides: list[list[float]] | None = (
        None  # the lower and the upper, of each row of the constraints
    )

    def evaluation(self, problem: Problem) -> Evaluation:
        """A record of format 1 has no sides. They follow from the answers that it holds."""
        if self.cause:
            return Evaluation.lost(problem, 1)
        if self.sides is None:
            return problem.evaluate(np.array([self.point]), exact=True)
        lower, upper = np.array(self.sides)[:, None, :]
        defined, feasible = np.array([[True], [self.violation == 0]])
        return Evaluation(np.array([self.losses]), lower, upper, defined, feasible)
