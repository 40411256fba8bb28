"""A slow function gets limits and prices from its fits, and neither on the fits' word alone."""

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
