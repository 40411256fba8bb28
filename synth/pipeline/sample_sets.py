"""The three sets of samples on which a chance constraint is searched, refined and verified."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from synth.constraints import failures_that_show, share_to_aim_for
from synth.engines import Run
from synth.errors import StudyError
from synth.problem import Problem, Samples, draw

ATTEMPTS = 3  # each more cautious than the last
LAST_RESORT = ATTEMPTS  # the number of the attempt that takes the samples of `eval`
_MOST_CONFIDENCE = 0.999976  # at which each design of a search takes 2^20 samples


@dataclass(frozen=True)
class SampleSets:
    """The problem on each of three sets of samples; just the problem, if it needs none."""

    run: Run
    attempt: int = 0  # each aims more cautiously, and is verified on samples of its own

    @property
    def _rarest(self) -> float:
        return min(
            1 - (constraint.confidence or 0) for constraint in self.run.problem.chance_constraints
        )

    def _count(self, seconds: float, failures: int, most: int) -> int:
        least = math.ceil(failures / self._rarest)
        return 2 ** math.ceil(math.log2(self.run.affordable(seconds, least, max(least, most))))

    @cached_property
    def fresh_count(self) -> int:
        front = len(self.run.problem.objectives) > 1 and self.attempt != LAST_RESORT
        designs = self.run.points if front else 1
        return self.run.settings.samples or self._count(2 / designs, 100, 2**19)

    @cached_property
    def coarse(self) -> Problem:
        """For the wide search."""
        return self._searched(1, lambda: self._count(0, 12, 0))

    @cached_property
    def fine(self) -> Problem:
        """For the last steps, and for the analysis."""
        seconds = 0.001 if len(self.run.problem.objectives) > 1 else 0.006
        return self._searched(2, lambda: self._count(seconds, 25, 2**14))

    @cached_property
    def fresh(self) -> Problem:
        problem = self.run.problem
        if not problem.chance_constraints:
            return problem
        count = self.fresh_count
        failures = {
            c.name: failures_that_show(c.confidence or 0, count) for c in problem.chance_constraints
        }
        stream = 3 + self.attempt % LAST_RESORT
        values = draw(
            problem.declared.uncertain, count, [self.run.settings.seed, stream], even=False
        )
        return replace(problem, samples=Samples(values, failures))

    def _searched(self, stream: int, counted: Callable[[], int]) -> Problem:
        problem = self.run.problem
        if not problem.chance_constraints:
            return problem
        count, failures = counted(), {}
        for c in problem.chance_constraints:
            if (c.confidence or 0) > _MOST_CONFIDENCE:
                raise StudyError(
                    f"constraints.{c.name}: a search has too few samples for a confidence above "
                    f"{_MOST_CONFIDENCE}; lower it, or check one design with synth eval"
                )
            if failures_that_show(c.confidence or 0, self.fresh_count) < 0:
                raise StudyError(
                    f"constraints.{c.name}: too few samples to show {c.confidence}; "
                    "lower the confidence, or raise --samples"
                )
            share = share_to_aim_for(
                c.confidence or 0, self.fresh_count, count, caution=2 * 2**self.attempt
            )
            failures[c.name] = int(share * count)
        values = draw(
            problem.declared.uncertain, count, [self.run.settings.seed, stream], even=True
        )
        searched = replace(problem, samples=Samples(values, failures))
        return allowing(searched, 1) if self.attempt == LAST_RESORT else searched


def allowing(problem: Problem, factor: float) -> Problem:
    """On the same samples, with this multiple of the failures that each confidence asks for."""
    assert problem.samples
    count = problem.samples.count
    failures = {
        c.name: min(int(factor * (1 - (c.confidence or 0)) * count), count - 1)
        for c in problem.chance_constraints
    }
    return replace(problem, samples=replace(problem.samples, failures=failures))
