"""Costly black boxes at 100 evaluations: the surrogate sampler, restarted COBYLA, and TPE.

    python benchmarks/bench_black_boxes.py [NAME ...]

Every formula is inside the function. A figure is the relative error of the best feasible design
that was called, or the share of the true hypervolume; over five seeds.
"""

import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from common import heading, row

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "support"))
from black_box_problems import BASINS, CHOICES, FRONTS, SMOOTH, searched
from synth.pipeline import Job

EVALUATIONS, SEEDS = 100, range(5)
BACK_OFF = 1e-7  # of a constraint's first value, since COBYLA ends a hair outside


def sampled(case, seed, sampler):
    calls = []
    searched(case.study(calls), trials=EVALUATIONS, seed=seed, sampler=sampler)
    return case.score(calls)


def cobyla(case, seed):
    """In the unit cube, from the centre and then from random points. Steps are rounded."""
    space, random = Job.of(case.study()).problem.space, np.random.default_rng(seed)
    seen, size = {}, len(case.variables)

    def values(units):
        point = space.from_unit(np.clip(units, 0, 1))
        design = tuple(v.stored(x) for v, x in zip(space.variables, point, strict=True))
        if design not in seen:
            if len(seen) == EVALUATIONS:
                raise StopIteration
            seen[design] = np.array(case.formulas(*design))
        return seen[design]

    start = random.random(size) if seed else np.full(size, 0.5)
    with suppress(StopIteration):
        while True:
            scale = np.maximum(np.abs(values(start)), 1e-3)
            slacks = {"type": "ineq", "fun": lambda u, s=scale: -(values(u) / s)[1:] - BACK_OFF}
            minimize(
                lambda u, s=scale: values(u)[0] / s[0],
                start,
                method="COBYLA",
                bounds=[(0, 1)] * size,
                constraints=[slacks] * (len(scale) > 1),
                options={"rhobeg": 0.25, "tol": 1e-6},
            )
            start = random.random(size)
    return case.score(list(seen))


def errors(title, cases, verdict):
    heading(title, "Problem", "Surrogate, median", "Worst", "COBYLA, median", "TPE, median", "Met")
    for name, case in cases.items():
        ours = [sampled(case, seed, "auto") for seed in SEEDS]
        peer = np.median([cobyla(case, seed) for seed in SEEDS])
        tpe = np.median([sampled(case, seed, "tpe") for seed in SEEDS])
        figures = [
            f"{e:.1e}".replace("inf", "none") for e in (np.median(ours), max(ours), peer, tpe)
        ]
        row(name, *figures, "yes" if verdict(np.median(ours), peer, tpe) else "no")


def fronts(cases):
    heading("Fronts", "Problem", "Surrogate, median", "Worst", "TPE, median", "NSGA-II, median")
    for name, case in cases.items():
        ours, *peers = ([sampled(case, s, one) for s in SEEDS] for one in ("auto", "tpe", "nsga2"))
        row(name, *(f"{share:.1%}" for share in (np.median(ours), min(ours), *np.median(peers, 1))))


def proposal_time():
    """The processor time from one call to the next, over the 20 trials up to the 200th."""

    class Clock(list):
        def append(self, _):
            super().append(time.process_time())

    heading(
        "A proposal at 200 trials, on g07 with its ten variables",
        "Sampler",
        "Median, s",
        "Longest, s",
    )
    for sampler in ("surrogate", "tpe"):
        searched(SMOOTH["g07"].study(clock := Clock()), trials=201, sampler=sampler)
        seconds = np.diff(clock)[-20:]
        row(sampler, float(np.median(seconds)), float(seconds.max()))


def wanted(cases):
    return {name: case for name, case in cases.items() if name in sys.argv[1:] or not sys.argv[1:]}


if __name__ == "__main__":
    errors("Within 1e-3, or as close as COBYLA", wanted(SMOOTH), lambda e, c, _: e <= max(1e-3, c))
    errors("Better than both", wanted(BASINS | CHOICES), lambda e, *peers: e < min(peers))
    fronts(wanted(FRONTS))
    proposal_time()
