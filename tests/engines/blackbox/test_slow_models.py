"""A slow function gets limits and prices from its fits, and neither on the fits' word alone."""

import re
from itertools import product

import numpy as np
import pytest

import synth
from black_box import extra_calls
from helpers import close
from synth.pipeline import postoptimal

pytestmark = pytest.mark.slow


@pytest.fixture
def slow(monkeypatch):
    monkeypatch.setattr(postoptimal, "QUICK_CALL", 0)


def link(reach, calls, **more):
    """Reach squared is power times gain, so the least cost is 2 * sqrt(3) * the reach."""

    def function(power, gain, loss):
        calls.append((power, gain, loss))
        return {"reach": reach(power, gain, loss)}

    names = ("power", "gain", "loss")
    return synth.Study(
        variables={
            "power": {"min": 1, "max": 100},
            "gain": {"min": 1, "max": 20},
            "loss": {"min": 0, "max": 1},
        },
        models={"m": {"kind": "python", "function": function} | {n: n for n in names}},
        quantities={"cost": "power + 3 * gain"},
        objectives={"minimize": ["cost"]},
        constraints={"far": "m.reach >= 15"},
        **more,
    )


def plain(power, gain, loss):
    return (power * gain) ** 0.5 - max(loss - 0.5, 0) ** 3


def cliff(power, gain, loss):
    return plain(power, gain, loss) * (1 if power < 99 or gain < 19.5 else 0.1)


def failing(power, gain, loss):
    return plain(power, gain, loss) if power + 5 * gain < 150 else 1 / 0


def corners(record):
    assert [line["variable"] for line in record["specification"]] == ["power", "gain", "loss"]
    return list(product(*((line["lower"], line["upper"]) for line in record["specification"])))


@pytest.mark.parametrize("reach", [plain, cliff, failing])
def test_limits_hold_at_every_corner_by_real_calls(slow, reach):
    calls = []
    record = link(reach, calls).solve(trials=40).to_dict()
    assert record["specification_status"] == "searched"
    assert set(corners(record)) <= set(calls)
    assert min(reach(*corner) for corner in corners(record)) >= 15
    assert np.ptp(corners(record), axis=0)[:2].min() > 1
    assert len(set(calls)) == 40 + extra_calls(record)


@pytest.mark.parametrize("seed", [0, 4, 6])
def test_limits_keep_their_margin(slow, seed):
    study = link(plain, [], specification={"margin": "10 %"})
    record = study.solve(trials=40, seed=seed).to_dict()
    assert 16.5 <= min(plain(*corner) for corner in corners(record)) < 17


@pytest.mark.parametrize("is_slow", [True, False])
def test_prices_from_fits_match_the_closed_form_and_say_so(request, is_slow):
    if is_slow:
        request.getfixturevalue("slow")
    record = link(plain, []).solve(trials=40).to_dict()
    (price,), step = record["prices"], 2 * 3**0.5 * 0.15
    assert [price["marginal"], price["tighter"], -price["easier"]] == close([step] * 3, rel=0.05)
    assert any("come from fits" in note for note in record["notes"])


def test_a_cheap_function_is_priced_by_solving_again():
    record = link(plain, []).solve().to_dict()
    assert record["prices"][0]["tighter"] == close(2 * 3**0.5 * 0.15, rel=1e-4)
    assert not any("fits" in note for note in record["notes"])


def test_a_price_that_calls_do_not_confirm_is_left_out(slow):
    def rough(power, gain, loss):
        return plain(power, gain, loss) + 0.3 * np.sin(1e4 * (power + gain + loss))

    record = link(rough, []).solve(trials=40).to_dict()
    assert record["prices"] == []
    assert any("no marginal cost for far" in note for note in record["notes"])


def test_arguments_from_another_model_cost_no_unstated_call(slow):
    calls = []

    def function(up):
        calls.append(up)
        return {"loss": 1e6 * (1 - up)}

    channel = {"kind": "redundant_channel", "mtbf": ["900 h", "1500 h"], "mttr": "mttr"}
    study = synth.Study(
        variables={"mttr": {"min": "0.5 h", "max": "24 h"}},
        models={
            "c": channel,
            "m": {"kind": "python", "function": function, "up": "c.availability"},
        },
        objectives={"maximize": ["mttr"]},
        constraints={"little": "m.loss <= 20"},
    )
    record = study.solve(trials=15).to_dict()
    assert len(set(calls)) <= 15 + extra_calls(record)


def test_a_few_trials_get_no_extra_call(slow):
    calls = []
    record = link(plain, calls).solve(trials=10).to_dict()
    assert (len(set(calls)), record["specification"]) == (10, [])
    assert "synth report" in record["specification_notes"][0]


def boxed(function, variables, objectives, **constraints):
    model = {"kind": "python", "function": function} | {name: name for name in variables}
    return synth.Study(
        variables=variables,
        models={"m": model},
        quantities={"cost": " + ".join(name for name in variables if name != "make")},
        objectives=objectives,
        constraints=constraints,
    )


def between(low, high, **more):
    return {"min": low, "max": high, **more}


CHEAPEST = {"minimize": ["cost"]}


def test_a_step_that_lets_in_another_choice_is_priced_by_it(slow):
    def function(x, make):
        gain, fixed = {"small": (1.49, 10), "large": (3, 50)}[make]
        return {"reach": gain * x**0.5, "price": x / 10 + fixed}

    variables = {"x": between(1, 100), "make": {"choices": ["small", "large"]}}
    study = boxed(function, variables, {"minimize": ["m.price"]}, far="m.reach >= 15")
    (price,) = study.solve(trials=60).to_dict()["prices"]
    assert price["easier"] == close((14.85 / 1.49) ** 2 / 10 + 10 - 52.5, 0.01)


@pytest.mark.parametrize("flags", [{}, {"trials": 50}], ids=["cheap", "slow"])
def test_an_output_near_one_is_priced_by_halving_what_it_lacks(request, flags):
    if flags:
        request.getfixturevalue("slow")
    variables = {name: between(2, 1000, scale="log") for name in "xy"}
    study = boxed(lambda x, y: {"a": 1 - (x * y) ** -2}, variables, CHEAPEST, up="m.a >= 0.999999")
    (price,) = study.solve(**flags).to_dict()["prices"]
    assert price["halving"]
    assert price["tighter"] == close(2 * 1000**0.5 * (2**0.25 - 1), 0.02)


def test_no_corner_of_four_limits_fails(slow):
    def function(p, h, w, g):
        return {"reach": p**0.5 * h**0.3 * (w * g) ** 0.2 if p * g / h <= 35 else 1 / 0}

    variables = {"p": between(1, 100), "h": between(5, 50)} | {v: between(1, 10) for v in "wg"}
    record = boxed(function, variables, CHEAPEST, far="m.reach >= 20").solve(trials=60).to_dict()
    p, h, _, g = record["specification"]
    assert p["upper"] * g["upper"] / h["lower"] <= 35
    assert re.search(r"every corner|\d+ of their 16 corners", str(record["specification_notes"]))


def test_a_budget_that_no_trial_broke_is_named_in_the_conflict(slow):
    variables = {name: between(1, 100) for name in "xy"}
    limits = {"far": "m.reach >= 15", "budget": "cost <= 20"}
    study = boxed(lambda x, y: {"reach": (x * y) ** 0.5}, variables, CHEAPEST, **limits)
    assert study.solve(trials=20).to_dict()["conflict"]["constraints"] == ["budget", "far"]


def test_a_budget_that_no_trial_broke_is_seen_to_bind(slow):
    variables = {name: between(1, 100, integer=True) for name in "xy"}
    most = {"maximize": ["m.reach"]}
    study = boxed(lambda x, y: {"reach": x * y}, variables, most, budget="cost <= 40.5")
    assert study.solve(trials=30).to_dict()["binding"] == ["budget"]


def test_a_limit_that_keeps_a_cheap_function_out_of_a_better_basin_binds():
    def function(x):
        return {"loss": (x**2 - 9) ** 2 + 3 * x + 50}

    study = boxed(function, {"x": between(-5, 5)}, {"minimize": ["m.loss"]}, right="x >= -2")
    assert study.solve().to_dict()["binding"] == ["right"]
