"""The laws and the Poisson loss function, against mpmath and against their own samples."""

import mpmath as mp
import numpy as np
import pytest

from helpers import close
from synth.maths import Chance
from synth.models.upkeep import backorders, law_of

LAWS = [
    "exponential",
    *({"weibull": {"shape": k}} for k in (0.3, 1, 2.5, 20)),
    *({"gamma": {"shape": k}} for k in (0.02, 0.7, 3, 400)),
    *({"lognormal": {"sigma": s}} for s in (0.05, 0.8, 3)),
]


def precise(written, u):
    """P(X > u) and E[(X - u)+] for a mean of 1."""
    name, table = next(iter(written.items())) if written != "exponential" else ("gamma", {"": 1})
    k, u = mp.mpf(*table.values()), mp.mpf(u)
    if name == "lognormal":
        z = mp.log(u) / k + k / 2
        return mp.ncdf(-z), mp.ncdf(k - z) - u * mp.ncdf(-z)
    if name == "weibull":
        x = (u * mp.gamma(1 + 1 / k)) ** k
        return mp.exp(-x), mp.gammainc(1 / k, x, regularized=True)
    tail, weighted = (mp.gammainc(a, k * u, regularized=True) for a in (k, k + 1))
    return tail, weighted - u * tail


@pytest.mark.parametrize("written", LAWS, ids=str)
def test_a_law_keeps_its_digits_in_both_tails(written):
    law = law_of(written, 7.0)
    rare = np.array([1e-250, 1e-30, 1e-12, 1e-3, 0.4])
    shares = Chance(np.append(1 - rare, rare[2:]), np.append(rare, 1 - rare[2:]))
    times = law.quantile(shares)
    shares = Chance(shares.yes[times > 0], shares.no[times > 0])
    times = times[times > 0]
    with mp.workdps(60):
        tails, excesses = zip(*(precise(written, t / 7) for t in times), strict=True)
        heads = [float(1 - tail) for tail in tails]
    assert list(map(float, tails)) == close(shares.no, 1e-10)
    assert law.survival(times).yes == close(shares.no, 1e-10)
    assert law.survival(times).no == close(heads, 1e-10)
    assert law.excess(times) == close([7 * float(e) for e in excesses], 1e-10)
    near = times > 1e-40  # where 60 digits are enough for the difference
    with mp.workdps(60):
        limited = np.array([7 * float(1 - e) for e in excesses])
    assert law.limited_mean(times)[near] == close(limited[near], 1e-10)


@pytest.mark.parametrize("written", LAWS, ids=str)
def test_ratios_are_right_where_both_tails_underflow(written):
    law = law_of(written, 1.0)
    time = law.quantile(Chance(1.0, 1e-300))
    while law.cumulative_hazard(time) < 2000:
        time *= 1.1
    more = law.mean_residual(time)
    with mp.workdps(60):
        (tail, excess), (later, _) = precise(written, time), precise(written, time + more)
        assert more == close(float(excess / tail), 1e-10)
        assert law.survival_after(time, more).yes == close(float(later / tail), 1e-9)
    assert law.survival(time).yes == 0


@pytest.mark.parametrize("written", [*LAWS[2:5], *LAWS[6:11], "exponential", "fixed"], ids=str)
def test_samples_follow_the_delayed_law(written):
    law = law_of(written, 3.0, delay=2.0)
    samples = law.draw(np.random.default_rng(1), 100_000)
    for time in (0.0, 1.0, 4.5, 5.1):
        for drawn, expected in [
            (samples > time, law.survival(time).yes),
            (np.maximum(samples - time, 0), law.excess(time)),
            (np.minimum(samples, time), law.limited_mean(time)),
        ]:
            assert abs(drawn.mean() - expected) <= 4 * drawn.std() / 316 + 1e-4


def test_an_error_factor_is_the_95th_percentile_over_the_median():
    law = law_of({"lognormal": {"error_factor": 2.7}}, 5.0)
    assert law.quantile(Chance.of(0.95)) / law.quantile(Chance.of(0.5)) == close(2.7, 1e-14)


@pytest.mark.parametrize(("mean", "delay", "time"), [(0.2, 0.1, 0.3), (0.2, 1000.1, 1000.3)])
def test_a_fixed_time_does_not_outlast_its_equal(mean, delay, time):
    law = law_of("fixed", mean, delay)
    assert (law.survival(time).yes, law.excess(time)) == (0, 0)
    assert law.survival(time * (1 - 1e-13)).yes == 1


def precise_backorders(mean, stock):
    mean = mp.mpf(mean)
    first = mp.exp((stock + 1) * mp.log(mean) - mean - mp.loggamma(stock + 2))
    return float(first * mp.hyp1f1(2, stock + 2, mean, maxterms=10**6))


@pytest.mark.parametrize("mean", [1e-9, 1e-3, 0.05, 0.06, 0.7, 12.0, 900.0, 1e5])
def test_backorders_keep_their_digits_far_in_the_tail(mean):
    scores = np.array([-3, 0, 1, 3.9, 4.1, 8, 30])
    stocks = np.unique(np.ceil(np.append(mean + scores * mean**0.5, mean + 20)).clip(0))
    with mp.workdps(40):
        expected = [precise_backorders(mean, int(stock)) for stock in stocks]
    assert backorders(mean, stocks) == close(expected, 1e-9)


def test_backorders_without_stock_or_without_demand():
    assert backorders(2.5, 0) == 2.5
    assert backorders(np.zeros(2), np.array([0, 3])).tolist() == [0, 0]
    assert backorders(1e5, 10) == 1e5 - 10
    assert np.isnan(backorders(np.nan, 1))
