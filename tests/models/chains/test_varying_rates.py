"""Chains whose rates use `time`, against integrals in closed form or in high precision."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import synth
from helpers import close, outputs, problem_of
from synth.expressions import TIME, Facts, infer, parse
from synth.expressions.functions import FUNCTIONS
from synth.models.chains import inhomogeneous
from synth.models.chains.formulas import Formulas
from synth.models.chains.smoothness import Smoothness


def listed(*triples, key="rate"):
    return [{"from": a, "to": b, key: value} for a, b, value in triples]


def one_unit(rate, hours, **more):
    model = {"start": "ok", "up": "ok", "transitions": listed(("ok", "failed", rate))}
    return model | {"mission_time": f"{hours} h", **more}


HOUR_OF_DAY = "(time - floor(time / 24 h) * 24 h)"
EXPOSURES = [
    (f"1e-5 /h + ({HOUR_OF_DAY} > 23 h) * 1e-3 /h", 8760, 0.0876 + 0.365),
    (f"({HOUR_OF_DAY} > 23.99 h) * 1e-3 /h", 87600, 0.0365),
    ("1e-6 /h + (time / 10 h > 0.512 and time / 10 h < 0.515) * 0.3 /h", 10, 1e-5 + 0.009),
    ("(abs(time - 3 h - 7 min) < 1 s) / 4 s", 1000, 0.5),
    ("(not (sqrt(time / 1 h) < 3 or time^2 > (9.001 h)^2)) / 1 h", 500, 0.001),
    ("(ceil(time / 1 min) == 777) / 1 h", 100, 1 / 60),
    ("(floor(time / 1 h) != 5) * 1e-30 /h", 100, 99e-30),
    ("(sin(2 * pi * time / 24 h) > 0.9999) / 100 h", 2400, 24 * math.acos(0.9999) / math.pi),
    ("(0.5 < exp(-time / 1 h) < 0.5001) / 1 h", 100, math.log(1.0002)),
    ("(5 < log(time / 1 h) < 5.0001) / 1 h", 1000, math.exp(5) * math.expm1(1e-4)),
    ("max(0, 1 - abs(time - 77 h) / 1 s) / 1 s", 1000, 1),
    ("min(time / 3 h, 1, (10 h - time) / 2 h) / 1 h", 10, 7.5),
    ("(time > 0) / 1 h + (time >= 66 h) / 1 s", 66, 66),
    ("(1 + cos(2 * pi * time / 1 h)) * 1e-4 /h", 3000.25, 1e-4 * (3000.25 + 0.5 / math.pi)),
    ("abs(sin(pi * time / 1 h)) * 1e-3 /h", 1000, 2 / math.pi),
    ("(time > 1 year) * exp(-abs(time - 1 year) / 2 s) / 2 s", 9000, 1),
    ("exp(-((time - 617 h) / 1 s)^2) / 1 s", 1000, math.sqrt(math.pi)),
    ("time / (1000 h)^2 + exp(-((time - 617 h) / 1 h)^2) * 1e-6 /h", 1000, 0.5 + 1.7724539e-6),
    ("1 / (1 + ((time - 617 h) / 1 s)^2) / 1 s", 1234, 2 * math.atan(617 * 3600)),
    ("(normal_cdf((time - 7 h) / 1 s) - normal_cdf((time - 7.01 h) / 1 s)) / 1 h", 900, 0.01),
    ("sin(pi * time / 10 h)^1000 / 1 h", 30, 30 * math.comb(1000, 500) / 2**1000),
    ("(1 - exp(-1e-20 * time / 1 h)) / 1 h", 10, 5e-19),
    ("1.5 / 9 h * (max(time - 2 h, 0) / 9 h)^0.5", 11, 1),
    ("0.5 / 1 h * (abs(time - 4 h) / 1 h)^-0.5", 13, 5),
    (f"1e-4 /h + 0.3 / 100 h * ({HOUR_OF_DAY} / 1 h)^-0.7", 2400, 0.24 + 24**0.3),
    *[
        (f"{shape} / 9000 h * (time / 9000 h)^({shape} - 1)", 1000, 9**-shape)
        for shape in (0.01, 0.1, 0.3, 0.9, 1, 1.5, 3.5, 30)
    ],
]


@pytest.mark.parametrize(("rate", "hours", "exposure"), EXPOSURES)
def test_a_unit_fails_by_the_integral_of_its_rate(rate, hours, exposure):
    found = outputs("markov", **one_unit(rate, hours))
    assert found["mission_unreliability"] == close(-math.expm1(-exposure), 1e-7)
    assert found["mission_reliability"] == close(math.exp(-exposure), 1e-8)
    assert found["point_availability"] == close(math.exp(-exposure), 1e-8)


@pytest.mark.parametrize(
    "text",
    [
        *[f"{name}(X{', 1 - X' * (not f.arguments)})" for name, f in FUNCTIONS.items()],
        *[f"(X)^{power}" for power in (2, 3, -1, -2, 0.5, -0.5, "(X)")],
        *[f"X {sign} 1 / (X)" for sign in ("-", "*", "<", ">=", "!=")],
    ],
)
def test_bounds_hold_every_value_in_a_piece(text):
    node, formulas = parse(text.replace("X", "time / 1 s - 3")), Formulas("", {})
    infer(node, lambda _: Facts(TIME, variables=frozenset(["time"])), formulas.facts)
    random = np.random.default_rng(0)
    start, width = random.uniform(0, 9, 200), 10 ** random.uniform(-3, 1, 200)
    with np.errstate(all="ignore"):
        low, high = Smoothness(formulas.scope({}), start, start + width).bounds(node)
        values = formulas.scope({"time": start + width * random.random((50, 200))}).value(node)
    assert np.all((low <= values) & (values <= high) | np.isnan(values))


def test_two_early_failures_compete():
    rates = listed(
        ("ok", "a", "0.05 / 1 h * (time / 1 h)^-0.95"), ("ok", "b", "0.2 / 1 h * (time / 1 h)^-0.8")
    )
    found = outputs("markov", start="ok", up="ok", transitions=rates, mission_time="1 h")
    assert found["probability.a"] == close(float(mp.quad(lambda u: mp.exp(-u - u**4), [0, 1])))


@pytest.mark.parametrize("repair", [1e-4, 1.0, 1e3])
def test_a_daily_rate_with_quick_repair(repair):
    """Rates that add up to a constant have a closed form."""
    failing = "1e-12 /s * (1 + sin(2 * pi * time / 24 h))"
    rates = listed(("ok", "down", failing), ("down", "ok", f"{repair} /s - {failing}"))
    found = outputs("markov", start="ok", up="ok", transitions=rates, mission_time="8763 h")
    turning = 2 * math.pi / 86400
    swing = (repair - turning) / math.sqrt(2) / (repair**2 + turning**2)
    assert found["probability.down"] == close(1e-12 * (1 / repair + swing), 1e-8)


@pytest.mark.slow
def test_a_repaired_pair_matches_high_precision():
    wear = "3 * time^2 / (1e5 h)^3"
    rates = listed(("a", "b", f"2 * {wear}"), ("b", "a", "1 /h"), ("b", "c", wear))
    found = outputs("markov", start="a", up=["a", "b"], transitions=rates, mission_time="5 h")

    def slope(t, p):
        rate = 3 * t**2 / mp.mpf(10) ** 15
        return [p[1] - 2 * rate * p[0], 2 * rate * p[0] - (1 + rate) * p[1], rate * p[1]]

    with mp.workdps(45):
        known = mp.odefun(slope, 0, [1, 0, 0])(5)
    assert found["mission_unreliability"] == close(float(known[2]))


@pytest.mark.slow
@pytest.mark.parametrize("stages", [inhomogeneous.MAX_DENSE - 1, inhomogeneous.MAX_DENSE])
@pytest.mark.parametrize(
    ("rate", "mean"),
    [
        ("time / (1 h)^2", 50),
        ("(time < 1 h or time > 9 h) / 1 h", 2),
        ("(time * 1 h)^-0.5", 40**0.5),
    ],
)
def test_a_count_of_events_is_poisson_on_both_sides_of_the_dense_limit(stages, rate, mean):
    rates = listed(*[(f"s{k}", f"s{k + 1}", rate) for k in range(stages)])
    up = [f"s{k}" for k in range(stages)]
    found = outputs("markov", start="s0", up=up, transitions=rates, mission_time="10 h")
    assert found["mission_reliability"] == close(stats.poisson.cdf(stages - 1, mean))
    assert found["mission_unreliability"] == close(stats.poisson.sf(stages - 1, mean))


@pytest.mark.parametrize("stages", [3, 45])
def test_probabilities_per_step_may_change(stages):
    chance = "(time - floor(time / 10 s) * 10 s >= 9 s) * 0.3"
    moves = listed(*[(f"s{k}", f"s{k + 1}", chance) for k in range(stages)], key="probability")
    up = [f"s{k}" for k in range(stages)]
    found = outputs("markov", start="s0", up=up, transitions=moves, step="1 s", mission_time="1 h")
    assert found["mission_reliability"] == close(stats.binom.cdf(stages - 1, 360, 0.3))


def test_a_batch_follows_each_design_s_own_switches():
    rate = "(start < time < start + 1 min) / 1 h + shape / 9 h * (time / 9 h)^(shape - 1)"
    study = synth.Study(
        variables={"start": {"min": "1 h", "max": "9 h"}, "shape": {"min": 0.2, "max": 3}},
        models={"m": {"kind": "markov", **one_unit(rate, 0, mission_time="start + 1 h")}},
    )
    problem = problem_of(study)
    points = problem.space.from_unit(np.random.default_rng(0).random((20, 2)))
    start, shape = points.T
    with np.errstate(all="ignore"):
        found = problem.batch(points).named("m.mission_reliability")
    assert found == close(np.exp(-1 / 60 - ((start / 3600 + 1) / 9) ** shape))


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        ("1 / time", r"transitions\[1\].rate has no integral at time = 0 h"),
        ("1 /h - 2 * (abs(time - 7 h) < 1 s) / 1 h", "is negative.* at time = 6.99"),
        ("sqrt(abs(time - 7 h) / 1 s - 1) / 1 h", "undefined at time = 6.99"),
        ("(5 h < time < 5 h + 10 ns) / 1 us", "too short for the digits"),
        ("(sin(time / 1 us) > 0) / 1 h", "switch or swing too often.*shorten"),
    ],
)
def test_a_rate_that_cannot_be_followed_is_named(rate, message):
    study = synth.Study(
        models={"m": {"kind": "markov", **one_unit(rate, 10)}},
        constraints={"safe": "m.mission_reliability >= 0.5"},
    )
    with pytest.raises(synth.StudyError, match=message):
        study.evaluate()


@pytest.mark.parametrize(
    ("condition", "step", "mission", "count"),
    [
        ("time / 24 h - floor(time / 24 h) < 1 / 24", "1 h", "365 d", 365),
        ("time / 0.7 s - floor(time / 0.7 s) >= 3 / 7", "0.1 s", "700 s", 4000),
        ("time > 0.3 s", "0.1 s", "1 s", 6),
        ("time >= 0.3 s", "0.1 s", "1 s", 7),
        ("time <= 1 s", "1 s / 3", "2 s", 4),
        ("sin(2 * pi * time / 24 h) > 0", "1 h", "365 d", 11 * 365),
    ],
)
def test_the_steps_at_which_a_condition_holds_are_counted_exactly(condition, step, mission, count):
    moves = listed(("a", "b", f"1e-6 * ({condition})"), key="probability")
    found = outputs("markov", start="a", up="a", transitions=moves, step=step, mission_time=mission)
    assert found["mission_unreliability"] == close(-math.expm1(count * math.log1p(-1e-6)))


X, LATE = "(time / 1 h)", "((time - 100 h) / 9000 h)"


@pytest.mark.parametrize(
    ("rate", "hours", "exposure"),
    [
        (f"(time > 100 h) * 1.5 / 9000 h * {LATE}^0.5", 200, 90**-1.5),
        (f"1e-5 /h + ((time > 100 h) / 9000 h) * 0.5 * {LATE}^-0.5", 200, 2e-3 + 90**-0.5),
        (f"(time < 100 h) * 1.5 / 9000 h * sqrt(-{LATE})", 200, 90**-1.5),
        (f"1e-4 /h * {X} / (exp({X}) - 1)", 200, 1e-4 * math.pi**2 / 6),
        (f"1e-4 /h * log(1 + {X}) / {X}", 1, 1e-4 * math.pi**2 / 12),
        (f"1e-4 /h * (1 - cos({X})) / {X}^2", 1, 1e-4 * float(mp.si(1) + mp.cos(1) - 1)),
        (f"1e-4 /h * {X} / (sqrt(1 + {X}) - 1)", 3, 1e-4 * (3 + 14 / 3)),
        (f"1e-4 /h / sqrt(exp({X}) - 1)", 200, 1e-4 * math.pi),
    ],
)
def test_a_rate_that_is_guarded_or_has_only_a_limit(rate, hours, exposure):
    found = outputs("markov", **one_unit(rate, hours))
    assert found["mission_unreliability"] == close(-math.expm1(-exposure), 1e-7)
