"""The papers' models: published figures, extremes in high precision, and bad input."""

import json
import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import synth
from helpers import DATA, close, outputs, problem_of
from synth.engines import Proposal, Run
from synth.engines.algebraic import Formulation, solve
from synth.study import Search

EXAMPLES = {
    c["kind"]: c["inputs"] for c in reversed(json.loads((DATA / "model-values.json").read_text()))
}


def changed(kind, **inputs):
    return outputs(kind, **EXAMPLES[kind] | inputs)


def test_the_resistor_example_of_jcgm_106():
    found = changed("threshold_test", guard=0.02)
    assert 100 * found["false_accept"] == pytest.approx(0.98783, abs=5e-6)
    assert 100 * found["false_reject"] == pytest.approx(6.90265, abs=5e-6)


@pytest.mark.slow
@settings(max_examples=12)
@given(st.floats(-2, 12), st.floats(-5, 1), st.floats(-4, 9))
def test_threshold_tails_keep_their_digits(upper, log_error, guard_in_errors):
    error = 10**log_error
    guard = guard_in_errors * error
    found = outputs("threshold_test", mean=0, spread=1, upper=upper, error=error, guard=guard)
    with mp.workdps(25):
        reach = [error * 2.0**k for k in range(-5, 6)] + [0.05, 0.2, 1, 3, 8, 25]
        marks = sorted({0, *reach, abs(guard), *(abs(guard) + r for r in reach[3:9])})

        def integral(side):
            def density(t):
                return mp.npdf(upper + side * t) * mp.ncdf(-side * (side * t + guard) / error)

            scale = max(map(density, marks))  # mpmath's tolerance is absolute
            return float(scale * mp.quad(lambda t: density(t) / scale, marks))

        assert found["false_accept"] == close(integral(+1), 1e-8)
        assert found["false_reject"] == close(integral(-1), 1e-8)


def test_a_test_without_noise_errs_only_in_its_guard_band():
    found = outputs(
        "threshold_test", mean="5 V", spread="1 V", upper="7 V", error=0, guard="500 mV"
    )
    assert found["false_reject"] == close(float(mp.ncdf(2) - mp.ncdf(1.5)))
    assert found["false_accept"] == 0


@pytest.mark.slow
@pytest.mark.parametrize(("error", "interval"), [(0.25, 900), (1e-4, 900), (2.0, 900), (0.2, 280)])
def test_two_checks_of_a_drifting_unit_match_direct_integration(error, interval):
    found = changed("drift_monitor", error=error, interval=f"{interval} h", checks=2, guard=0.3)
    mean, spread = 0.002 * interval, 0.000576 * interval

    def passes(y, check):
        return mp.ncdf((3.7 - y * check) / error)

    def refuses(y, check):
        return mp.ncdf((y * check - 3.7) / error)

    def over(low, high, weight):
        turns = [(3.7 + k * error) / check for k in (-8, -2, 0, 2, 8) for check in (1, 2)]
        marks = sorted(
            m for m in [*turns, *(mean + spread * k for k in range(-9, 30))] if low < m < high
        )
        scale = max(mp.npdf(m, mean, spread) * weight(m) for m in marks) or 1
        return scale * mp.quad(
            lambda y: mp.npdf(y, mean, spread) * weight(y) / scale, [low, *marks, high]
        )

    with mp.workdps(20):
        first_true, first_false = (
            over(*ends, lambda y: refuses(y, 1)) for ends in ((4, 40), (-20, 4))
        )
        second_true = over(2, 40, lambda y: passes(y, 1) * refuses(y, 2))
        expected = second_true + (first_true + first_false) * first_true
    assert found["true_repair_probability"] == close(float(expected), 1e-7)


def test_a_rising_parameter_mirrors_a_falling_one():
    assert changed("drift_monitor", start=-20, limit=-16) == close(changed("drift_monitor"))


def test_a_drift_without_noise_or_spread_is_renewed_like_clockwork():
    found = changed(
        "drift_monitor",
        error=0,
        drift_spread=0,
        guard=0.5,
        interval="250 h",
        drift_mean="0.0021 /h",
    )
    assert (found["false_repairs"], found["true_repairs"]) == close((2, 0))  # at checks 7 and 14


@pytest.mark.parametrize("rate", ["1e-15", "1e-30", "0.01"])
def test_frames_at_extreme_bit_error_rates(rate):
    found = outputs("frame_link", payload_bytes=250, line_rate="1 Mbit/s", bit_error_rate=rate)
    with mp.workdps(80):
        good = (1 - mp.mpf(rate)) ** 2048
        assert found["frame_error_rate"] == close(float(1 - good), 1e-12)
        assert found["loss_probability"] == close(float((1 - good) ** 4), 1e-12)
        assert found["efficiency"] == close(float(good * 2000 / 2048), 1e-12)


@given(st.floats(-14, 1), *[st.just(0.0) | st.floats(1e-100, 0.9)] * 2)
def test_a_periodic_check_keeps_its_digits(log_ratio, alarm, missed):
    interval = 10**log_ratio
    found = outputs(
        "periodic_check",
        mtbf="1 s",
        interval=f"{interval!r} s",
        repair_time=0,
        false_alarm=alarm,
        missed_failure=missed,
    )
    with mp.workdps(60):
        e, beta = mp.exp(-mp.mpf(interval)), mp.mpf(missed)
        assert found["unavailability"] == close(
            float(1 - (1 - beta) * (1 - e) / (interval * (1 - beta * e))), 1e-11
        )


def test_a_link_that_is_hardly_ever_lost():
    study = synth.Study(
        models={
            "m": {
                "kind": "flight_link",
                "failure_rate": "2e-20 /s",
                "phases": [
                    {"name": "a", "duration": "1 s", "clear_time": "1e20 s", "blocked_time": "1 s"}
                ],
            }
        },
        quantities={"lost": "1 - m.mean_working"},
    )
    values = study.evaluate().values
    assert values["m.blocked"] == close(1e-20 * (1 - math.exp(-1)))
    assert values["lost"] == close(1e-20 * (1 + math.exp(-1)))


def test_a_transponder_on_a_silent_channel_always_answers():
    found = outputs("transponder", interrogation_rate=0, stagger=1)
    assert (
        found["reply_probability"],
        found["data_probability"],
        found["all_kinds_probability"],
    ) == (1, 1, 1)


def test_a_burst_too_short_delivers_nothing():
    found = changed("transponder", burst_length=2)
    assert (found["data_probability"], found["all_kinds_probability"]) == (0, 0)


PHASE = {"name": "a", "duration": "1 min", "blocked_time": "1 s"}


@pytest.mark.parametrize(
    ("kind", "inputs", "message"),
    [
        (
            "transponder",
            {"share_secure": 0.8},
            "share_data: with share_secure it adds up to more than 1",
        ),
        ("transponder", {"share_data": 1.2}, "share_data: .* a probability"),
        ("transponder", {"stagger": 0.5}, "stagger: .* 1 or more"),
        ("transponder", {"dead_time": "fixd"}, 'did you mean "fixed"'),
        ("transponder", {"width_threshold": "1 us"}, "longer than pulse_width"),
        ("transponder", {"interrogation_rate": 500}, '"500 kHz"'),
        ("hopping_radio", {"mttr": ["1 h"] * 3}, "lists 3 value.*2 stations"),
        ("hopping_radio", {"distance": ["1 km"] * 2}, "lists 2 value.*1 paths"),
        ("hopping_radio", {"sync_needed": 6}, "more than sync_hops"),
        ("hopping_radio", {"eirp_dbm": "43 dBm"}, "plain numbers"),
        ("threshold_test", {"guard": 0.2}, "guard: leaves no pass band"),
        ("threshold_test", {"lower": 1501}, "not below upper"),
        ("threshold_test", {"lower": None, "upper": None}, "give lower, upper or both"),
        ("threshold_test", {"mean": [1, 2, 3], "spread": [1, 2]}, "spread: lists 2"),
        ("threshold_test", {"mean": "1500 ohm"}, "spread: 0.12 needs a unit"),
        ("threshold_test", {"samples": 0}, "whole number of 1 or more"),
        ("drift_monitor", {"guard": 4}, "no pass band"),
        ("drift_monitor", {"limit": 20}, "equals start"),
        ("drift_monitor", {"drift_mean": 0.002}, "needs a unit of rate"),
        ("periodic_check", {"interval": 0}, "above 0"),
        ("frame_link", {"bit_error_rate": 2}, "a probability"),
        ("frame_link", {"retries": [1]}, "not a list"),
        ("flight_link", {"phases": []}, "at least one"),
        ("flight_link", {"phases": [PHASE, PHASE]}, 'two are called "a"'),
        (
            "flight_link",
            {"phases": [PHASE | {"cleartime": "1 s"}]},
            r'phases\[1\].cleartime: .*"clear_time"',
        ),
        ("flight_link", {"initial_blocked": 0.6, "initial_failed": 0.5}, "more than 1"),
    ],
)
def test_bad_inputs(kind, inputs, message):
    with pytest.raises(synth.StudyError, match=rf"models\.m[.:].*{message}"):
        changed(kind, **inputs)


def test_an_option_can_be_left_to_the_search():
    study = synth.Study(
        variables={"way": {"choices": ["stop_and_wait", "selective", "go_back_n"]}},
        models={"m": {"kind": "frame_link", **EXAMPLES["frame_link"], "recovery": "way"}},
        objectives={"maximize": ["m.goodput"]},
    )
    assert [study.solve(engine=e).design.values["way"] for e in ("auto", "pyomo")] == [
        "selective"
    ] * 2


def with_variable(kind, key, low, high, **keys):
    inputs = EXAMPLES[kind] | {key: "x"}
    variables = {"x": {"min": low, "max": high, "scale": "log"}}
    return problem_of(
        synth.Study(variables=variables, models={"m": {"kind": kind, **inputs}}, **keys)
    )


ALGEBRAIC = [
    ("stepped_channel", "repair_probability", 1e-3, 0.5, "mean_time_to_first_failure"),
    ("redundant_channel", "mttr", "1 min", "9 h", "unavailability"),
    ("redundant_channel", "common_cause_rate", "1e-12 /h", "1e-6 /h", "mean_break_time"),
    ("transponder", "interrogation_rate", "100 Hz", "5 kHz", "data_probability"),
    ("transponder", "interference_rate", "1 kHz", "99 kHz", "all_kinds_probability"),
    ("hopping_radio", "mttr", "1 min", "9 h", "unavailability"),
    ("hopping_radio", "duty", 0.01, 1, "synchronisation"),
    ("periodic_check", "interval", "1 min", "900 h", "unavailability"),
    ("periodic_check", "mtbf", "1 h", "1e9 h", "false_repair_rate"),
    ("frame_link", "bit_error_rate", 1e-12, 1e-4, "loss_probability"),
    ("frame_link", "payload_bytes", 10, 5000, "goodput"),
    ("flight_link", "failure_rate", "1e-6 /h", "1 /h", "mean_working"),
]


@pytest.mark.slow
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize(("kind", "key", "low", "high", "output"), ALGEBRAIC)
def test_the_solver_s_model_is_the_forward_model(kind, key, low, high, output, sense):
    problem = with_variable(kind, key, low, high, objectives={sense: [f"m.{output}"]})
    points = problem.space.from_unit(np.linspace(0, 1, 2001)[:, None])
    losses = problem.evaluate(points).losses[:, 0]
    first = Proposal("grid", points[[losses.argmin()]])
    bound = solve(Run(problem, Search(time_limit=2)), Formulation(problem), first).bound
    assert bound == close(losses.min(), 2e-3)
    assert bound <= losses.min() + 1e-6 * abs(losses.min())


@pytest.mark.parametrize(
    ("kind", "key", "low", "high"),
    [
        *(case[:4] for case in ALGEBRAIC),
        ("threshold_test", "error", 1e-3, 1),
        ("drift_monitor", "error", 0.01, 1),
    ],
)
def test_a_batch_gives_what_its_designs_give_alone(kind, key, low, high):
    problem = with_variable(kind, key, low, high)
    points = problem.space.from_unit(np.linspace(0, 1, 3)[:, None])
    with np.errstate(all="ignore"):
        for name in problem.declared.reported:
            alone = [problem.batch(point).named(name) for point in points]
            assert list(np.broadcast_to(problem.batch(points).named(name), 3)) == close(alone, 1e-8)
