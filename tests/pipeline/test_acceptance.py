"""A design that just breaks its limit passes no more often than the level allows."""

import math

import numpy as np
import pytest
from scipy.stats import beta, binom

from helpers import close, problem_of
from noisy_studies import study_of
from synth.engines.noisy.replications import Outputs, Sample
from synth.pipeline import acceptance
from synth.pipeline.mean_bounds import mean_bounds, share_bounds

RISK = 0.05
LAWS = {  # each with a mean of 1
    "normal": lambda rng, n: rng.normal(1, 1, n),
    "exponential": lambda rng, n: rng.exponential(1, n),
    "lognormal": lambda rng, n: rng.lognormal(-0.5, 1, n),
    "outages": lambda rng, n: (rng.random(n) < 0.1) * rng.exponential(10, n),
    "skewed downwards": lambda rng, n: 2 - rng.exponential(1, n),
}


def judged(constraints, *designs, seen=()):
    """Each design is a list of columns, for m.a and m.b."""
    outputs = Outputs(problem_of(study_of(dict, {}, constraints, minimize=())))
    samples = [Sample(np.column_stack(columns).astype(float)) for columns in (*designs, *seen)]
    fresh, earlier = samples[: len(designs)], samples[len(designs) :]
    return acceptance.tested(outputs, np.empty((len(designs), 0)), fresh, RISK, earlier)


@pytest.mark.parametrize("count", [30, 400])
@pytest.mark.parametrize("law", LAWS)
def test_the_bounds_keep_their_level_for_skewed_noise(law, count):
    rng = np.random.default_rng(1)
    samples = [v for v in LAWS[law](rng, (250, count)) if v.any()]
    low, high = np.transpose([mean_bounds(values, RISK) for values in samples])
    assert max(np.sum(low > 1), np.sum(high < 1)) <= binom.isf(0.01, len(samples), RISK)
    assert np.median(high - low) < 3 * 2 * 1.645 * np.std(samples) / math.sqrt(count)


@pytest.mark.parametrize("events", [0, 1, 7, 50])
def test_the_bounds_on_a_share_leave_the_risk_in_the_binomial_tails(events):
    low, high = share_bounds(events, 50, 0.01)
    assert binom.cdf(events, 50, high) == close(0.01 if events < 50 else 1)
    assert binom.sf(events - 1, 50, low) == close(0.01 if events else 1)


@pytest.mark.parametrize("events", [0, 1, 5])
def test_rare_events_of_a_known_size_get_no_less_than_the_exact_bound(events):
    values = 7.0 * (np.arange(1000) < events)
    exact = 7 * beta.isf(0.01, events + 1, 1000 - events)
    found = mean_bounds(values, 0.01, np.array([0, 7]))[1]
    assert 0.99 * exact < found < (6 if events else 1.01) * exact


@pytest.mark.parametrize(("count", "accepted"), [(3000, False), (4000, True)])
@pytest.mark.parametrize(("limit", "value"), [("<= 1e-3", 0), (">= 0.999", 1), (">= 99.9", 100)])
def test_no_event_is_no_proof_of_none(limit, value, count, accepted):
    """(1 - 1e-3)^n falls to half the risk at n = 3,687."""
    assert judged([f"m.a {limit}"], [np.full(count, value)])[0].accepted == accepted


def test_other_designs_tell_how_large_an_unseen_event_is():
    elsewhere = [np.append(np.zeros(99), 500)]
    assert not judged(["m.a <= 1"], [np.zeros(100)], seen=[elsewhere])[0].accepted
    assert judged(["m.a <= 1"], [np.zeros(3000)], seen=[elsewhere])[0].accepted


def test_an_output_that_never_varies_may_lie_on_its_limit():
    assert judged(["m.a <= 26.1"], [np.full(30, 26.1)])[0].accepted


@pytest.mark.slow
def test_many_designs_and_constraints_share_one_risk():
    """One at a time at that risk, some design of these 12 would pass in a third of the runs."""
    rng, runs = np.random.default_rng(0), 20
    limits = ["m.a <= 0.9999", "m.b <= 2"]
    false = sum(
        any(one.accepted for one in judged(limits, *rng.normal(1, 1, (12, 2, 5000))))
        for _ in range(runs)
    )
    assert false <= binom.isf(0.01, runs, RISK / 2)


@pytest.mark.parametrize(
    ("limit", "accepted"),
    [
        ("m.a - m.b <= 0.1", False),
        ("m.a - m.b <= 0.9", True),
        ("abs(m.a - 4.9) >= 0.05", False),
        ("m.a <= 5.01 or m.b >= 4", True),
    ],
)
def test_a_limit_must_hold_all_over_the_bounds(limit, accepted):
    values = 5 + np.resize([-1, 1], 100)
    columns = [values] * (1 + ("m.b" in limit))
    assert judged([limit], columns)[0].accepted == accepted


@pytest.mark.parametrize(
    "constraint",
    [
        "abs(m.a) >= 1e-6",
        "abs(m.a - m.b) >= 1e-6",
        "sqrt(m.a^2 + m.b^2) >= 1e-4",
        "max(m.a, m.b) - min(m.a, m.b) >= 1e-6",
        "m.a <= -1e-6 or m.a >= 1e-6",
        "1 / m.a <= 1e6",
    ],
)
def test_a_limit_that_fails_only_deep_inside_the_bounds_is_not_shown(constraint):
    a, b = np.random.default_rng(3).normal(0, 1, (2, 400))
    assert not judged([constraint, "m.b <= 9"], [a, b])[0].accepted
    assert judged([constraint, "m.b <= 9"], [a + 1, b])[0].accepted
