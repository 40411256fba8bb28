"""`Study.evaluate_many` against two ways to work on ready arrays, with no checks and no frame.

The bare study gives the same columns. The kinds alone give only their outputs, from inputs that
were worked out beforehand: no quantities, no margins, and no test of where they are defined.
"""

import time
from functools import partial

import numpy as np
import pandas as pd

import synth
from common import heading, row
from synth.models import fill
from synth.pipeline import Job

COUNT = 100_000
STUDIES = ["repair-policy", "radio-front", "transponder-load", "frame-length", "link-recovery"]
STUDIES += ["radar-site", "seasons", "vhf-station", "safety-budget", "allocation-bridge"]


def least_cpu(work, repeats=5):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def model_calls(problem, points):
    """Each kind with its inputs, worked out beforehand, for designs of one shape at a time."""
    calls = []
    for chunk in problem.chunks(len(points)):
        batch = problem.batch(points[chunk])
        for model in (model for model in problem.graph.models.values() if not model.is_curve):
            keys = [key for key, output in model.outputs.items() if not output.is_formula]
            for part in batch.of_model(model).parts:
                inputs = fill(model.inputs, partial(model.input, scope=batch, rows=part.rows))
                calls.append((model.kind, inputs, keys))
    return calls


def bare_study(problem, points):
    columns = []
    for chunk in problem.chunks(len(points)):
        batch = problem.batch(points[chunk])
        columns += [batch.named(name) for name in problem.declared.stored.values()]
        columns += [constraint.requirement.margin(batch) for constraint in problem.constraints]
    return columns


def kinds_alone(calls):
    made = ((kind(inputs), keys) for kind, inputs, keys in calls)
    return [[model.value_of(key) for key in keys] for model, keys in made]


def main():
    columns = ("Study", "evaluate_many", "Bare study", "Ratio", "Kinds alone", "Ratio")
    heading(f"{COUNT:,} designs, in ms of CPU", *columns)
    for name in STUDIES:
        study, problem = synth.load(name), Job.read(name).problem
        units = np.random.default_rng(0).random((COUNT, len(problem.variables)))
        points = problem.space.from_unit(units)
        columns = zip(problem.variables, points.T, strict=True)
        designs = pd.DataFrame({v.name: list(map(v.stored, x)) for v, x in columns})
        with np.errstate(all="ignore"):
            bare = least_cpu(partial(bare_study, problem, points))
            alone = least_cpu(partial(kinds_alone, model_calls(problem, points)))
        whole = least_cpu(partial(study.evaluate_many, designs))
        row(name, 1e3 * whole, 1e3 * bare, whole / bare, 1e3 * alone, whole / alone)


if __name__ == "__main__":
    main()
