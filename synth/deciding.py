"""From a problem to a verdict. Under uncertainty: search on some samples, and verify on others.

1. Search on Sobol points, aiming at fewer failures than the fresh samples will allow.
2. Verify on fresh samples. If that fails, aim more cautiously and verify on others.
3. If no design has such room to spare, bisect on the failures allowed for the safest designs.
   Test them on the samples of `eval`, safest first, and stop at the first that fails. Such a
   fixed sequence is no more likely to pass a bad design than a single test is.

No design is ever adjusted to the samples that verify it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile

import numpy as np

from synth.constraints import failures_that_show, share_to_aim_for
from synth.engines import Proposal, Run, centred_near, engine, front_near, solve_near
from synth.errors import StudyError
from synth.maths import Array
from synth.problem import Problem, Samples, draw
from synth.verification import Verdict, verify

_ATTEMPTS = 3
_LAST_RESORT = _ATTEMPTS  # the number of the attempt that takes the samples of `eval`
_LENIENT = (
    2.0  # times the failures asked for: enough to hide no design that truly has its confidence
)
_BISECTIONS = 9
_MOST_SEARCHED = 2**20


@dataclass(frozen=True)
class Sampling:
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
        front = len(self.run.problem.objectives) > 1 and self.attempt != _LAST_RESORT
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
        stream = 3 + self.attempt % _LAST_RESORT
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
            if (
                failures_that_show(c.confidence or 0, self.fresh_count) < 0
                or count > _MOST_SEARCHED
            ):
                cure = "lower the confidence" + ", or raise --samples" * (count <= _MOST_SEARCHED)
                raise StudyError(
                    f"constraints.{c.name}: too few samples to show {c.confidence}; {cure}"
                )
            share = share_to_aim_for(
                c.confidence or 0, self.fresh_count, count, caution=2 * 2**self.attempt
            )
            failures[c.name] = int(share * count)
        values = draw(
            problem.declared.uncertain, count, [self.run.settings.seed, stream], even=True
        )
        searched = replace(problem, samples=Samples(values, failures))
        return _allowing(searched, 1) if self.attempt == _LAST_RESORT else searched


def _allowing(problem: Problem, factor: float) -> Problem:
    """On the same samples, with this multiple of the failures that each confidence asks for."""
    assert problem.samples
    count = problem.samples.count
    failures = {
        c.name: min(int(factor * (1 - (c.confidence or 0)) * count), count - 1)
        for c in problem.chance_constraints
    }
    return replace(problem, samples=replace(problem.samples, failures=failures))


def decide(run: Run) -> tuple[Verdict, Sampling]:
    search = engine(run.settings.engine if run.problem.variables else "scipy")
    sampling = Sampling(run)
    if not run.problem.chance_constraints:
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
    verdict, sampling = max(verdicts, key=lambda pair: len(pair[0].points))
    if len(verdict.points) or run.stop.requested:
        return verdict, sampling

    last = Sampling(run, _LAST_RESORT)
    run.progress("Looking for the safest design", 0, None)
    safest = _safest(last, points)
    passed = list(takewhile(lambda p: last.fresh.evaluate(p[None], exact=True).feasible[0], safest))
    if not passed:
        return verdict, sampling
    run.note("No design has room to spare for sampling error, so the safest ones were verified.")
    return verify(run.on(last.fresh), Proposal(first.engine, np.array(passed))), last


def _safest(sampling: Sampling, starts: Array) -> Array:
    """Designs that fail on few of the search's samples, the safest first."""
    run, aim = sampling.run, sampling.run.problem.objectives[:1]
    if not len(starts):
        lenient = _allowing(replace(sampling.coarse, objectives=aim), _LENIENT)
        tried = engine("scipy")(run.on(lenient)).points if run.log.tried is None else run.log.tried
        starts = tried[lenient.evaluate(tried, exact=True).feasible]
    if not len(starts):
        return starts
    fine, found, low, high = replace(sampling.fine, objectives=aim), [starts[0]], 0.0, _LENIENT
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        solved = solve_near(run.on(_allowing(fine, middle)), found[-1])
        low, high = (low, middle) if len(solved) else (middle, high)
        found += list(solved)
    found += list(centred_near(run.on(_allowing(replace(fine, objectives=()), high)), found[-1]))

    # The search's samples are too few to tell these apart, and the fresh ones must not.
    points, count = np.unique(found, axis=0), 2 ** int(math.log2(sampling.fresh_count))
    values = draw(fine.declared.uncertain, count, [run.settings.seed, 0], even=True)
    many = _allowing(replace(fine, samples=Samples(values, {})), 1)
    used = [
        (count - many.over_samples(c, points).held) / (1 - (c.confidence or 0))
        for c in many.sampled
    ]
    return points[np.argsort(np.max(used, axis=0), kind="stable")]
