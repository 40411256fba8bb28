"""From a problem to a verdict. Under uncertainty: search on some samples, and verify on others."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from synth.constraints import failures_that_show, share_to_aim_for
from synth.engines import Proposal, Run, engine, front_near, solve_near
from synth.errors import StudyError
from synth.problem import Problem, Samples, draw
from synth.verification import Verdict, verify

_ATTEMPTS = 3
_MOST_SEARCHED = 2**20


@dataclass(frozen=True)
class Sampling:
    """The problem on each of three sets of samples; just the problem, if it needs none."""

    run: Run
    attempt: int = 0  # each aims more cautiously, and is verified on samples of its own

    @property
    def _rarest(self) -> float:
        return min(1 - (constraint.confidence or 0) for constraint in self.run.problem.doubtful)

    def _count(self, seconds: float, failures: int, most: int) -> int:
        least = math.ceil(failures / self._rarest)
        return 2 ** math.ceil(math.log2(self.run.affordable(seconds, least, max(least, most))))

    @cached_property
    def _fresh_count(self) -> int:
        designs = self.run.points if len(self.run.problem.objectives) > 1 else 1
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
        if not problem.doubtful:
            return problem
        count = self._fresh_count
        failures = {c.name: failures_that_show(c.confidence or 0, count) for c in problem.doubtful}
        values = draw(
            problem.uncertain, count, [self.run.settings.seed, 3 + self.attempt], even=False
        )
        return replace(problem, samples=Samples(values, failures))

    def _searched(self, stream: int, counted: Callable[[], int]) -> Problem:
        problem = self.run.problem
        if not problem.doubtful:
            return problem
        count, failures = counted(), {}
        for c in problem.doubtful:
            if (
                failures_that_show(c.confidence or 0, self._fresh_count) < 0
                or count > _MOST_SEARCHED
            ):
                cure = "lower the confidence" + ", or raise --samples" * (count <= _MOST_SEARCHED)
                raise StudyError(
                    f"constraints.{c.name}: too few samples to show {c.confidence}; {cure}"
                )
            share = share_to_aim_for(
                c.confidence or 0, self._fresh_count, count, caution=2 * 2**self.attempt
            )
            failures[c.name] = int(share * count)
        values = draw(problem.uncertain, count, [self.run.settings.seed, stream], even=True)
        return replace(problem, samples=Samples(values, failures))


def decide(run: Run) -> tuple[Verdict, Sampling]:
    search = engine(run.settings.engine if run.problem.variables else "scipy")
    sampling = Sampling(run)
    if not run.problem.doubtful:
        return verify(run, search(run)), sampling
    if not run.problem.variables:
        nothing_to_choose = Proposal("scipy", np.empty((1, 0)))
        return verify(run.on(sampling.fresh), nothing_to_choose), sampling

    # What holds for every design on some samples is no proof, so no bound is passed on.
    coarse = run.on(sampling.coarse)
    first = search(coarse)
    points = verify(coarse, Proposal(first.engine, first.points)).points
    verdicts = []
    for attempt in range(_ATTEMPTS):
        sampling = Sampling(run, attempt)
        run.progress("Verifying on fresh samples", attempt, None)
        fine, refined = run.on(sampling.fine), points
        if len(points):
            refined = (
                front_near(fine, points)
                if len(run.problem.objectives) > 1
                else solve_near(fine, points[0])
            )
        verdict = verify(run.on(sampling.fresh), Proposal(first.engine, refined))
        verdicts.append((verdict, sampling))
        if len(verdict.points) >= 0.9 * min(len(refined), len(points)):
            break
    return max(verdicts, key=lambda pair: len(pair[0].points))
