"""Designs a second for each ready-made kind, and chains against NumPy's and SciPy's solvers."""

import json
import sys
from functools import partial

import numpy as np
from scipy import integrate, linalg, stats

import synth
from common import DATA, command, fastest, heading, row
from synth.pipeline import Job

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

LOGNORMAL, GAMMA = {"lognormal": {"sigma": 0.9}}, {"gamma": {"shape": 3}}
TUBE = {"mtbf": "9000 h", "life_law": {"weibull": {"shape": 2.5}}, "replace_at": "4000 h"}
TUBE |= {"replacement_time": "2 h", "repair_law": LOGNORMAL, "delay": "1 h", "holdover": "90 min"}
CHANNEL = {"mtbf": "900 h", "units": 3, "repair_law": LOGNORMAL, "break_limit": "2 h"}
SITE = {"stock": 2, "resupply_time": "90 h"}
DEPOT = {"sites": 5, "depot_stock": 2, "depot_time": "280 h"}
REPAIR, DEMAND = ("mttr", "1 h", "9 h"), ("demand_rate", "1e-4 /h", "0.01 /h")
UPKEEP = [
    ("maintained_unit", "ageing, with a holdover", TUBE, (*REPAIR, "unavailability")),
    ("redundant_channel", "a crew each", CHANNEL | {"crews": 3}, (*REPAIR, "break_exceedance")),
    ("redundant_channel", "one crew", CHANNEL, (*REPAIR, "unavailability")),
    ("redundant_channel", "one crew", CHANNEL, (*REPAIR, "break_exceedance")),
    (
        "redundant_channel",
        "one crew, gamma",
        CHANNEL | {"repair_law": GAMMA},
        (*REPAIR, "break_exceedance"),
    ),
    ("spares", "one site", SITE, (*DEMAND, "backorders")),
    ("spares", "a depot", SITE | DEPOT, (*DEMAND, "backorders")),
    ("spares", "a depot", SITE | DEPOT, (*DEMAND, "fill_rate")),
]


def designs_of(kind, count):
    inputs = {k: v for k, v in EXAMPLES[kind].items() if k not in ("mission_time", "break_limit")}
    return designs_varying(kind, inputs, VARIED[kind], count)


def designs_varying(kind, inputs, varied, count):
    key, low, high, output = varied
    problem = Job.of(
        synth.Study(
            variables={"x": {"min": low, "max": high}},
            models={"m": {"kind": kind, **inputs, key: "x"}},
            objectives={"minimize": [f"m.{output}"]},
        )
    ).problem
    return problem, problem.space.from_unit(np.random.default_rng(0).random((count, 1)))


def by_linalg(repairs):
    """Only the solves and the filling of the matrix are timed: the least that such a loop does."""
    failures = EXAMPLES["stepped_channel"]["failure_probabilities"]
    last, found = np.eye(4)[3], np.empty(len(repairs))
    (a, b, c), matrix = failures, np.ones((4, 4))
    for k, mu in enumerate(repairs.tolist()):
        matrix[:3] = (-a, mu, 0, 0), (a, -b - mu, mu, 0), (0, b, -c - mu, mu)
        found[k] = np.linalg.solve(matrix, last)[3]
    return found


def unreliability(model):
    problem = Job.of(synth.Study(models={"m": model})).problem
    with np.errstate(all="ignore"):
        return float(problem.scope({}).named("m.mission_unreliability"))


def over_time():
    """Each peer is handed its matrix or its rate ready-made, in hours."""
    rules = [
        {"when": "a < 30", "rate": "1e-3 /h", "set": {"a": "a + 1"}},
        {"when": "b < 30", "rate": "1 /s", "set": {"b": "b + 1"}},
        {"when": "b > 0", "rate": "2 /s", "set": {"b": "b - 1"}},
    ]
    stiff = {"kind": "markov_rules", "state": {"a": 0, "b": 0}, "up": "a < 30", "rules": rules}
    rising, same = np.eye(31, k=1), np.eye(31)
    rates = np.kron(1e-3 * rising, same) + np.kron(same, 3600 * rising + 7200 * rising.T)
    generator = rates - np.diag(rates.sum(axis=1))

    rate = "1e-5 /h + (time - floor(time / 24 h) * 24 h > 23 h) * 1e-3 /h"
    moves = [{"from": "ok", "to": "failed", "rate": rate}]
    daily = {"kind": "markov", "start": "ok", "up": "ok", "transitions": moves}

    def by_lsoda():
        def slope(p, hour):
            return (1e-5 + (hour % 24 > 23) * 1e-3) * (1 - p)

        options = {"rtol": 1e-10, "atol": 1e-16, "hmax": 0.5, "mxstep": 10**7}
        return integrate.odeint(slope, 0.0, [0, 17520], **options)[-1, 0]

    cases = {
        "961 stiff states; linalg.expm": (
            stiff,
            lambda: linalg.expm(generator * 17520)[0, -31:].sum(),
            stats.poisson.sf(29, 17.52),
        ),
        "A harsh hour a day; LSODA": (daily, by_lsoda, -np.expm1(-0.9052)),
    }
    heading("Two years; peer", "Case", "Ours, s", "Off by", "Peer, s", "Off by", "Ratio")
    for name, (model, peer, known) in cases.items():
        own = partial(unreliability, model | {"mission_time": "2 years"})
        ours, theirs = fastest(own, 3), fastest(peer, 1)
        errors = [f"{abs(way() / known - 1):.0e}" for way in (own, peer)]
        row(name, ours, errors[0], theirs, errors[1], theirs / ours)


def upkeep(count=20_000):
    heading("Designs a second, with laws and spares", "Kind", "Case", "Output", "Rate")
    for kind, case, inputs, varied in UPKEEP:
        problem, points = designs_varying(kind, inputs, varied, count)
        rate = count / fastest(partial(problem.evaluate, points))
        row(kind, case, varied[-1], float(f"{rate:.2g}"))


def main():
    if sys.argv[1:] == ["upkeep"]:
        upkeep()
        return
    if sys.argv[1:] == ["over-time"]:
        over_time()
        return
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

    over_time()
    heading("Designs a second", "Kind", "Rate")
    for kind in VARIED:
        count = 4000 if kind in ("threshold_test", "drift_monitor") else 300_000
        problem, points = designs_of(kind, count)
        row(kind, float(f"{count / fastest(lambda: problem.evaluate(points)):.2g}"))  # noqa: B023
    upkeep()


if __name__ == "__main__":
    main()
