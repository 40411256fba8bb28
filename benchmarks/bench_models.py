"""Designs a second for each ready-made kind, and a million chains against numpy.linalg.solve."""

import json
import sys

import numpy as np

import synth
from common import DATA, command, fastest, heading, row

VARIED = {
    "stepped_channel": ("repair_probability", 1e-3, 0.5, "unavailability"),
    "redundant_channel": ("mttr", "1 h", "9 h", "unavailability"),
    "transponder": ("interrogation_rate", "100 Hz", "9 kHz", "data_probability"),
    "hopping_radio": ("distance", "20 km", "300 km", "unavailability"),
    "periodic_check": ("interval", "1 min", "99 h", "unavailability"),
    "threshold_test": ("guard", -0.1, 0.1, "missed_failure"),
    "drift_monitor": ("guard", 0, 1.5, "worst_operational_reliability"),
    "frame_link": ("payload_bytes", 16, 1600, "goodput"),
    "flight_link": ("failure_rate", "1e-5 /h", "0.1 /h", "mean_working"),
}
EXAMPLES = {
    c["kind"]: c["inputs"] for c in reversed(json.loads((DATA / "model-values.json").read_text()))
}


def designs_of(kind, count):
    key, low, high, output = VARIED[kind]
    inputs = {k: v for k, v in EXAMPLES[kind].items() if k not in ("mission_time", "break_limit")}
    problem = (
        synth.Study(
            variables={"x": {"min": low, "max": high}},
            models={"m": {"kind": kind, **inputs, key: "x"}},
            objectives={"minimize": [f"m.{output}"]},
        )
        ._job()
        .problem
    )
    return problem, problem.from_unit(np.random.default_rng(0).random((count, 1)))


def by_linalg(repairs):
    """Only the solves and the filling of the matrix are timed: the least that such a loop does."""
    failures = EXAMPLES["stepped_channel"]["failure_probabilities"]
    last, found = np.eye(4)[3], np.empty(len(repairs))
    (a, b, c), matrix = failures, np.ones((4, 4))
    for k, mu in enumerate(repairs.tolist()):
        matrix[:3] = (-a, mu, 0, 0), (a, -b - mu, mu, 0), (0, b, -c - mu, mu)
        found[k] = np.linalg.solve(matrix, last)[3]
    return found


def main():
    problem, points = designs_of("stepped_channel", 10**6)
    if sys.argv[1:] == ["memory"]:
        problem.evaluate(points)
        return
    odds = problem.evaluate(points[:1000]).losses[:, 0]
    assert np.allclose(odds / (1 + odds), by_linalg(points[:1000, 0]), rtol=1e-3, atol=1e-15)
    ours, loop = (
        fastest(lambda: problem.evaluate(points), 5),
        fastest(lambda: by_linalg(points[:, 0]), 1),
    )
    heading(
        "A million four-state designs", "Ours, s", "Loop over linalg.solve, s", "Ratio", "Peak MB"
    )
    row(ours, loop, loop / ours, command(sys.executable, __file__, "memory")[1])

    heading("Designs a second", "Kind", "Rate")
    for kind in VARIED:
        count = 4000 if kind in ("threshold_test", "drift_monitor") else 300_000
        problem, points = designs_of(kind, count)
        row(kind, float(f"{count / fastest(lambda: problem.evaluate(points)):.2g}"))  # noqa: B023


if __name__ == "__main__":
    main()
