"""Bundled studies with one value replaced by junk, or one key left out."""

import copy
import random
from contextlib import suppress
from datetime import date

import numpy as np

import synth
import synth.pipeline as pipeline
from synth.pipeline import Job
from synth.results import designs_at
from synth.studies import bundled
from synth.study import read_study

JUNK = [
    *[0, 1, -1, 0.5, 1e300, -1e300, 1e-300, 10**30, 10**400, float("inf"), float("nan"), True],
    *[
        "",
        " ",
        "x",
        "0",
        "0 h",
        "1e300 h",
        "1e-300 s",
        "1 < 2",
        "1 /h",
        "time",
        "a.b",
        "\0",
        "50 %",
    ],
    *[[], [[]], [1, "1 h"], ["a", "a"], [{}], {}, {"a": {}}, {"a": 1}, {"": ""}, date(2025, 1, 1)],
]


def places(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from places(value[key], (*path, key))


def mutated(seed):
    draw = random.Random(seed)
    tables, source = read_study(draw.choice(list(bundled())))
    *path, key = draw.choice(list(places(tables)))
    holder = tables
    for step in path:
        holder = holder[step]
    if draw.random() < 0.1:
        del holder[key]
    else:
        own = [name for section in ("variables", "quantities") for name in tables.get(section, ())]
        holder[key] = copy.deepcopy(draw.choice(JUNK + own[:4]))
    return tables, source, (*path, key)


def ends_in_a_result_or_our_error(seed, solve=False):
    tables, source, _ = mutated(seed)
    with suppress(synth.SynthError):
        study = synth.Study(**tables)
        job = Job.of(study, source, time_limit=0.5, points=5)
        if solve:
            return pipeline.solve(job, "knee")
        problem = job.problem
        points = problem.space.from_unit(
            np.random.default_rng(seed).random((3, len(problem.variables)))
        )
        return designs_at(problem, points[problem.evaluate(points).defined])
    return None
