import json
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import poisson

import synth
from synth.models import KINDS, Output, Tally
from synth.models.aviation.channel.simulators import redundant
from synth.pipeline.simulation import _estimate

PHASES = [
    {"name": "a", "duration": "1 min", "blocked_time": "40 s"},
    {"name": "b", "duration": "90 s", "clear_time": "20 s", "blocked_time": "30 s"},
]
BUSY = {
    "interrogation_rate": "2 kHz",
    "interference_rate": "100 kHz",
    "reply_interference_rate": "90 kHz",
    "neighbours": 2,
    "stagger": 2,
}
RADIO = {
    "transceiver_mtbf": ["20 h", "40 h"],
    "power_mtbf": "90 h",
    "switch_mtbf": "200 h",
    "antenna_mtbf": "300 h",
    "mttr": "2 h",
    "crew_readiness": [0.9, 0.95],
    "eirp_dbm": 33,
    "distance": "200 km",
    "frequency": "127 MHz",
    "sensitivity_dbm": -98,
    "channels": 20,
    "other_nets": 4,
    "duty": 0.7,
    "interfered_channels": 3,
    "sync_hops": 5,
    "sync_needed": 3,
}
CASES = [
    (
        "stepped_channel",
        {
            "failure_probabilities": [0.2, 0.1, 0.1],
            "repair_probability": 0.3,
            "step": "1 min",
            "break_limit": "150 s",
            "mission_time": "20 min",
        },
    ),
    (
        "redundant_channel",
        {
            "mtbf": ["9 h", "20 h", "30 h"],
            "mttr": ["1 h", "4 h", "2 h"],
            "needed": 2,
            "common_cause_rate": "0.01 /h",
            "break_limit": "1 h",
            "mission_time": "9 h",
        },
    ),
    ("redundant_channel", {"mtbf": "10 h", "mttr": "4 h", "units": 4, "crews": 2}),
    ("transponder", BUSY),
    (
        "transponder",
        BUSY | {"dead_time": "fixed", "interrogation_rate": "6 kHz", "share_data": 0.3},
    ),
    (
        "periodic_check",
        {
            "mtbf": "50 h",
            "interval": "8 h",
            "false_alarm": 0.1,
            "missed_failure": 0.3,
            "repair_time": "5 h",
            "false_repair_time": "1 h",
            "check_time": "20 min",
        },
    ),
    (
        "threshold_test",
        {
            "mean": [0, 5],
            "spread": 1,
            "lower": [-1, 3],
            "upper": [2, 7],
            "error": 0.9,
            "samples": [1, 4],
            "guard": [0.2, -0.1],
        },
    ),
    (
        "drift_monitor",
        {
            "start": 1,
            "limit": 5,
            "drift_mean": "0.8 /h",
            "drift_spread": "0.3 /h",
            "error": 0.6,
            "samples": 2,
            "guard": 0.3,
            "interval": "1 h",
            "checks": 9,
        },
    ),
    *(
        (
            "frame_link",
            {
                "payload_bytes": 100,
                "line_rate": "9.6 kbit/s",
                "bit_error_rate": 5e-4,
                "stuffing": 0.016,
                "round_trip": "50 ms",
                "recovery": recovery,
            },
        )
        for recovery in ("selective", "go_back_n", "stop_and_wait")
    ),
    (
        "flight_link",
        {"failure_rate": "6 /h", "initial_blocked": 0.3, "initial_failed": 0.1, "phases": PHASES},
    ),
    ("hopping_radio", RADIO),
    (
        "hopping_radio",
        RADIO
        | {"hopping": "asynchronous", "mutual_power_dbm": -95, "interference_power_dbm": -90}
        | {"paths": 2, "distance": ["150 km", "300 km"], "mttr": ["1 h", "30 h"]},
    ),
]


def study_of(kind, inputs):
    return synth.Study(models={"m": {"kind": kind, **inputs}})


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "inputs"), CASES, ids=[kind for kind, _ in CASES])
def test_every_formula_agrees_with_its_process(kind, inputs):
    study = study_of(kind, inputs)
    table = study.simulate(samples=300_000)
    assert set(table["verdict"]) == {"agrees"}
    assert ((table["upper"] - table["lower"]) / table["formula"]).max() < 0.5
    assert set(study.evaluate().values) - set(table.index) <= {"m.serialisation_delay"}


def test_a_wrong_formula_is_found_out(monkeypatch):
    kind, inputs = CASES[4]
    build = KINDS[kind].__init__
    monkeypatch.setattr(
        KINDS[kind], "__init__", lambda self, given: build(self, given | {"dead_time": "extending"})
    )
    assert study_of(kind, inputs).simulate(samples=50_000)["verdict"]["m.occupancy"] == "differs"


def test_a_rare_event_is_never_reported_as_agreement(cli):
    ran = cli("simulate", "repair-probability", "--set", "repair=0.4", "--samples", 20000, "--json")
    assert {(e["verdict"], e["lower"]) for e in json.loads(ran.out)["estimates"]} == {
        ("too rare", None)
    }
    assert "unchecked" in cli("simulate", "repair-probability", "--samples", 2000).out


@pytest.mark.slow
def test_the_intervals_cover_where_events_are_few_and_skewed():
    """Three exponential breaks in a batch."""
    draws, verdicts = np.random.default_rng(0), []
    for counts in draws.poisson(3, (5000, 32)):
        tallies = [Tally(*pair) for pair in zip(draws.gamma(counts), [1] * 32, counts, strict=True)]
        verdicts.append(_estimate("x", 3.0, tallies, 0.001, Output("")).verdict)
    assert verdicts.count("agrees") >= 4995


def test_the_seed_decides():
    study = study_of(*CASES[5])
    first, again, other = (study.simulate(samples=5000, seed=seed) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_an_output_that_is_not_simulated_is_named(cli):
    ran = cli("simulate", "frame-length", "--samples", 2000)
    assert "There is no simulator for line.serialisation_delay." in " ".join(ran.out.split())


@pytest.mark.slow
def test_a_load_too_heavy_to_return_to_the_start_is_measured_once_it_has_settled():
    """Two hundred units and one crew: the number that work is a truncated Poisson variable."""
    given = {"units": 200, "needed": 150, "mtbf": 200.0, "mttr": 1.3, "crews": 1}
    given |= {"common_cause_rate": 0.0, "break_limit": None, "mission_time": None}
    with np.errstate(all="ignore"):
        down = redundant(SimpleNamespace(**given), np.random.default_rng(0), 250_000)
    share = down["unavailability"].amount / down["unavailability"].per
    assert share == pytest.approx(
        poisson.cdf(149, 200 / 1.3) / poisson.cdf(200, 200 / 1.3), abs=0.05
    )
