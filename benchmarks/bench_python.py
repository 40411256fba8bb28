"""`Study.evaluate_many` against the bare model, which gives the same outputs from ready arrays."""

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


def bare(calls):
    made = ((kind(inputs), keys) for kind, inputs, keys in calls)
    return [[model.value_of(key) for key in keys] for model, keys in made]


def main():
    heading(
        f"{COUNT:,} designs, in ms of CPU",
        "Study",
        "Columns",
        "Bare model",
        "evaluate_many",
        "Ratio",
    )
    for name in STUDIES:
        study, problem = synth.load(name), Job.read(name).problem
        units = np.random.default_rng(0).random((COUNT, len(problem.variables)))
        points = problem.space.from_unit(units)
        columns = zip(problem.variables, points.T, strict=True)
        designs = pd.DataFrame({v.name: list(map(v.stored, x)) for v, x in columns})
        with np.errstate(all="ignore"):
            alone = least_cpu(partial(bare, model_calls(problem, points)))
        whole = least_cpu(partial(study.evaluate_many, designs))
        row(
            name, study.evaluate_many(designs[:1]).shape[1], 1e3 * alone, 1e3 * whole, whole / alone
        )


if __name__ == "__main__":
    main()
