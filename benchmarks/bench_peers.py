"""The Fyffe problems against RePyability, and the cluster's steady state against Storm."""

import csv
import math
import tempfile
from itertools import pairwise
from pathlib import Path

import stormpy
from repyability import ComponentOption, NonRepairableRBD
from surpyval import FixedEventProbability

import synth
from common import ANSWERS, SYNTH, command, heading, row, timed
from synth.pipeline import Job
from synth.pipeline.search import search_and_verify
from synth.studies import files_of

BEST = ANSWERS["fyffe, system.reliability by max_weight"]


def ours_on_fyffe(weight):
    verdict, _ = search_and_verify(Job.read("fyffe", {"max_weight": weight}).run())
    assert verdict.status == "optimal"
    return 1 / (1 + verdict.losses.item())


def repyability_on_fyffe(weight):
    options = {}
    for part in csv.DictReader(files_of("fyffe")[1].read_text().splitlines()):
        use = {key: float(part[key]) for key in ("cost", "weight")}
        options.setdefault(part["subsystem"], []).append(
            ComponentOption(part["part"], float(part["reliability"]), use)
        )
    diagram = NonRepairableRBD(
        list(pairwise(["in", *options, "out"])),
        dict.fromkeys(options, FixedEventProbability.from_params(0.1)),
    )
    return diagram.allocate_redundancy(
        options, budget={"cost": 130, "weight": float(weight)}, max_units=8
    ).reliability


def storm_on_cluster(size):
    text = Path(__file__).with_name("cluster.sm").read_text()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cluster.sm")
        path.write_text(text.replace("const int N;", f"const int N = {size};"))
        program = stormpy.parse_prism_program(str(path))
    (question,) = stormpy.parse_properties('S=? [ "down" ]', program)
    chain = stormpy.build_model(program, [question])
    return stormpy.model_checking(chain, question).get_value(chain.initial_states[0])


def main():
    memory = command(*SYNTH, "eval", "cluster", "--set", "N=128")
    totals = []
    for solve in (ours_on_fyffe, repyability_on_fyffe):
        solve(159)
        seconds, found = timed(lambda: [solve(weight) for weight in BEST])  # noqa: B023
        assert all(
            math.isclose(a, b, rel_tol=1e-9) for a, b in zip(found, BEST.values(), strict=True)
        )
        totals.append(seconds / len(BEST))
    heading("The 33 Fyffe problems, seconds each", "Ours", "RePyability", "Ratio")
    row(*totals, totals[1] / totals[0])

    exact = ANSWERS["cluster, by N"]["64"]["cluster.unavailability"]
    ours, found = timed(
        lambda: synth.load("cluster").evaluate({"N": 64}).values["cluster.unavailability"]
    )
    storm, theirs = timed(lambda: storm_on_cluster(64))
    heading(
        "The cluster at N = 64, building included",
        "Ours, s",
        "Our error",
        "Storm, s",
        "Its error",
        "Ratio",
    )
    row(
        ours, f"{abs(found / exact - 1):.0e}", storm, f"{abs(theirs / exact - 1):.0e}", storm / ours
    )
    heading("synth eval cluster --set N=128", "Seconds", "Peak MB")
    row(*memory)


if __name__ == "__main__":
    main()
