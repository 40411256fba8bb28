"""Open-PSA fault trees beside SCRAM: `python benchmarks/bench_fault_trees.py FOLDER [NAME ...]`.

An answers.json in the folder, with each tree's `probability` and `minimal_cut_sets`, is checked.
Times are of the processor, so that other work on the machine disturbs them less.
"""

import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import synth
from common import SYNTH, heading, row
from synth.errors import StudyError
from synth.models.structures.cuts.cut_sets import cut_sets
from synth.pipeline import Job

SETS = 1000
LIMIT = 20  # seconds, for SCRAM


def spent(work):
    """The processor's seconds, here and in child processes, and what the work gave."""

    def now():
        return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start, result = now(), work()
    return now() - start, result


def scram(path):
    arguments = ["scram", "--bdd", "--probability", "true", "-l", "1", "-o", os.devnull, path]
    try:
        seconds, done = spent(lambda: subprocess.run(arguments, capture_output=True, timeout=LIMIT))
    except subprocess.TimeoutExpired:
        return None
    return None if done.returncode else seconds


def whole_command(path):
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "tree.toml")
        study.write_text(f'[models.m]\nkind = "fault_tree"\nfile = {json.dumps(str(path))}\n')
        return spent(lambda: subprocess.run([*SYNTH, "eval", study], capture_output=True))[0]


def built(path):
    """From the file to the top event's probability."""
    problem = Job.of(synth.Study(models={"m": {"kind": "fault_tree", "file": str(path)}})).problem
    model = problem.batch(np.empty(0)).of_model(problem.graph.models["models.m"]).parts[0].model
    return model, float(model.probability.yes)


def many_sets(path, model):
    """Up to 500 events are variables, each within a factor of 3 of the file's figure."""
    events = {name: f"p{k}" for k, name in enumerate(list(model.chances)[:500])}
    figures = [(variable, float(model.chances[name].no)) for name, variable in events.items()]
    problem = Job.of(
        synth.Study(
            variables={name: {"min": q / 3, "max": min(3 * q, 1)} for name, q in figures},
            models={"m": {"kind": "fault_tree", "file": str(path), "events": events}},
        )
    ).problem
    points = problem.space.from_unit(np.random.default_rng(0).random((SETS, len(events))))
    return spent(lambda: problem.batch(points).named("m.probability"))[0]


def main(folder, *names):
    known = Path(folder, "answers.json")
    answers = json.loads(known.read_text()) if known.exists() else {}
    columns = ["Tree", "Error", "Build, s", "SCRAM, s", "synth eval, s"]
    columns += [f"{SETS:,} sets with the build, s", "Times as fast", "Cut sets", "Their time, s"]
    heading("Fault trees", *columns)
    builds, speeds = [], []
    for path in sorted(Path(folder).resolve().glob("*.xml")):
        if names and path.stem not in names:
            continue
        answer, peer, command = answers.get(path.stem, {}), scram(path), whole_command(path)
        try:
            build, (model, probability) = spent(lambda path=path: built(path))
        except StudyError:
            row(path.stem, "refused", "", peer or "none", command, "", "", "", "")
            continue
        error = f"{probability / answer['probability'] - 1:.0e}" if answer else ""
        counting, found = spent(lambda model=model: cut_sets(model))
        count = "not counted" if found.count is None else f"{found.count:,}"
        if answer.get("minimal_cut_sets", found.count) != found.count:
            count += f", expected {answer['minimal_cut_sets']:,}"
        batch = many_sets(path, model)
        speed = SETS * peer / batch if peer else ""
        row(path.stem, error, build, peer or "none", command, batch, speed, count, counting)
        builds += [build / peer] if peer else []
        speeds += [speed] if peer else []
    print(f"\nThe build takes a median of {statistics.median(builds):.2g} times SCRAM's time.")
    print(
        f"{SETS:,} sets are a median of {statistics.median(speeds):,.0f} times as fast as "
        f"{SETS:,} runs of it, and at least {min(speeds):,.0f} times."
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        main(*sys.argv[1:])
    else:
        print("\nFor fault trees, give this script a folder of Open-PSA files.")
