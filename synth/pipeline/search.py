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
from dataclasses import replace
from itertools import takewhile

import numpy as np

from synth.engines import Proposal, Run, centred_near, engine, front_near, solve_near
from synth.maths import Array
from synth.problem import Samples, draw

from .sample_sets import ATTEMPTS, LAST_RESORT, SampleSets, allowing
from .verification import Verdict, verify

_LENIENT = 2.0  # times the failures allowed: enough to hide no design that has its confidence
_BISECTIONS = 9  # more come nearer to the safest design, at a solve each


def search_and_verify(run: Run) -> tuple[Verdict, SampleSets]:
    search = engine(run.settings.engine if run.problem.variables else "scipy")
    samples = SampleSets(run)
    if not run.problem.chance_constraints:
        return verify(run, search(run)), samples
    if not run.problem.variables:
        nothing_to_choose = Proposal("scipy", np.empty((1, 0)))
        return verify(run.on(samples.fresh), nothing_to_choose), samples

    # What holds for every design on some samples is no proof, so no bound is passed on.
    coarse = run.on(samples.coarse)
    first = search(coarse)
    points = verify(coarse, Proposal(first.engine, first.points)).points
    verdicts = []
    for attempt in range(ATTEMPTS):
        samples = SampleSets(run, attempt)
        run.progress("Verifying on fresh samples", attempt, None)
        fine, refined = run.on(samples.fine), points
        if len(points):
            refined = (
                front_near(fine, points)
                if len(run.problem.objectives) > 1
                else solve_near(fine, points[0])
            )
        verdict = verify(run.on(samples.fresh), Proposal(first.engine, refined))
        verdicts.append((verdict, samples))
        if len(verdict.points) >= 0.9 * min(len(refined), len(points)):
            break
    verdict, samples = max(verdicts, key=lambda pair: len(pair[0].points))
    if len(verdict.points) or run.stop.requested:
        return verdict, samples

    last = SampleSets(run, LAST_RESORT)
    run.progress("Looking for the safest design", 0, None)
    safest = _safest(last, points)
    passed = list(takewhile(lambda p: last.fresh.evaluate(p[None], exact=True).feasible[0], safest))
    if not passed:
        return verdict, samples
    run.note("No design has room to spare for sampling error, so the safest ones were verified.")
    return verify(run.on(last.fresh), Proposal(first.engine, np.array(passed))), last


def _safest(samples: SampleSets, starts: Array) -> Array:
    """Designs that fail on few of the search's samples, the safest first."""
    run, aim = samples.run, samples.run.problem.objectives[:1]
    if not len(starts):
        lenient = allowing(replace(samples.coarse, objectives=aim), _LENIENT)
        tried = engine("scipy")(run.on(lenient)).points if run.log.tried is None else run.log.tried
        starts = tried[lenient.evaluate(tried, exact=True).feasible]
    if not len(starts):
        return starts
    fine, found, low, high = replace(samples.fine, objectives=aim), [starts[0]], 0.0, _LENIENT
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        solved = solve_near(run.on(allowing(fine, middle)), found[-1])
        low, high = (low, middle) if len(solved) else (middle, high)
        found += list(solved)
    found += list(centred_near(run.on(allowing(replace(fine, objectives=()), high)), found[-1]))

    # The search's samples are too few to tell these apart, and the fresh ones must not.
    points, count = np.unique(found, axis=0), 2 ** int(math.log2(samples.fresh_count))
    values = draw(fine.declared.uncertain, count, [run.settings.seed, 0], even=True)
    many = allowing(replace(fine, samples=Samples(values, {})), 1)
    used = [
        (count - many.over_samples(c, points).held) / (1 - (c.confidence or 0))
        for c in many.sampled
    ]
    return points[np.argsort(np.max(used, axis=0), kind="stable")]
