"""Laws fitted to lives and repairs, against SciPy, published figures and known processes."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy import optimize, stats

from helpers import HOUR, close
from synth.field import fit_laws, plotting_positions, read_log
from synth.field.laws import compare_laws
from synth.field.samples import Sample
from synth.files import Dialect

START = datetime(2000, 1, 1)
PEERS = {"weibull": stats.weibull_min, "lognormal": stats.lognorm}


def compared(hours, ended=True, resolution=0.0, in_order=False):
    hours = np.asarray(hours, float)
    ended = np.broadcast_to(ended, hours.shape)
    sample = Sample.of(hours * HOUR, ended, resolution * HOUR, between_stamps=False)
    return compare_laws(sample, in_order=in_order)


def shape_and_scale(fit):
    law = fit.law
    return 1 / law.scale if law.name == "weibull" else law.scale, np.exp(law.location) / HOUR


def history(rows, until, form="%Y-%m-%d %H:%M:%S"):
    """Rows of a start and an end in hours, and perhaps "yes" for planned work."""

    def moment(hours):
        return (START + timedelta(hours=float(hours))).strftime(form)

    lines = [f"A,{moment(a)},{moment(b)},{''.join(planned) or 'no'}" for a, b, *planned in rows]
    content = "\n".join(["item,start,end,scheduled", *lines]).encode()
    return read_log(content, START, START + timedelta(hours=until), Dialect())


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("name", PEERS)
def test_censored_fits_equal_scipys(name, seed):
    draws, peer = np.random.default_rng(seed), PEERS[name]
    lives = peer(draws.uniform(0.4, 3), scale=10 ** draws.uniform(-2, 5)).rvs(40, draws)
    limits = np.quantile(lives, draws.uniform(0.2, 1, 40))
    times, ended = np.minimum(lives, limits), lives <= limits
    shape, _, scale = peer.fit(stats.CensoredData.right_censored(times, ~ended), floc=0)
    law = peer(shape, scale=scale)
    fit = compared(times, ended).fits[name]
    assert shape_and_scale(fit) == pytest.approx((shape, scale), rel=2e-3)
    theirs = 4 - 2 * (law.logpdf(times[ended]).sum() + law.logsf(times[~ended]).sum())
    assert theirs - 1e-3 < fit.aic < theirs + 1e-9
    assert fit.mean / HOUR == close(law.mean(), 5e-3)


@pytest.mark.parametrize("sigma", [1e-4, 0.05, 1, 6])
def test_a_complete_lognormal_sample_has_its_closed_form(sigma):
    logs = np.random.default_rng(0).normal(3, sigma, 200)
    fit = compared(np.exp(logs)).fits["lognormal"]
    assert shape_and_scale(fit) == pytest.approx((logs.std(), np.exp(logs.mean())), rel=1e-6)
    assert fit.scale_error == close(400**-0.5, 1e-4)
    assert fit.mean_error == close(np.sqrt((logs.var() + logs.var() ** 2 / 2) / 200), 1e-4)


@pytest.mark.parametrize("name", PEERS)
def test_rounded_times_are_intervals(name):
    times = np.rint(PEERS[name](0.9, scale=2).rvs(300, np.random.default_rng(1)))
    intervals = np.column_stack([np.maximum(times - 0.5, 0), times + 0.5])
    shape, _, scale = PEERS[name].fit(stats.CensoredData(interval=intervals), floc=0)
    found = compared(times)
    assert found.step == HOUR
    assert shape_and_scale(found.fits[name]) == pytest.approx((shape, scale), rel=1e-3)


def test_a_few_round_figures_are_exact():
    assert compared([1, 2, 3, 4, 6, 9]).step == 0


def test_a_log_is_cut_into_lives_and_repairs():
    rows = [(-3, 2), (10, 11), (15, 20, "yes"), (30, 34), (98, 105)]
    found = history(rows, 100).items["A"]
    lives, renewed, repairs = found.lives(), found.lives(planned_renews=True), found.outages
    assert (list(lives.times / HOUR), lives.ended.all(), lives.first_wait) == ([8, 14, 64], 1, None)
    assert list(zip(renewed.times / HOUR, renewed.ended, strict=True)) == [
        (8, True),
        (4, False),
        (10, True),
        (64, True),
    ]
    assert list(zip(repairs.times / HOUR, repairs.entries / HOUR, repairs.ended, strict=True)) == [
        (5, 3, True),
        (1, 0, True),
        (4, 0, True),
        (2, 0, False),
    ]


def test_the_edges_of_the_window_have_their_own_likelihoods():
    def best(log_likelihood):
        def loss(logs):
            return -log_likelihood(stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1])))

        found = optimize.minimize(loss, [0.0, 2.0], method="Nelder-Mead", tol=1e-7)
        return pytest.approx(tuple(np.exp(found.x)), rel=1e-5)

    rows = [(7, 8), (20, 23), (60, 62), (83, 88)]
    life = fit_laws(history(rows, 100))["A"].life
    assert shape_and_scale(life.fits["weibull"]) == best(
        lambda law: law.logpdf([12, 37, 21]).sum() + law.logsf([7, 12]).sum() - np.log(law.mean())
    )
    assert life.fits["exponential"].mean == close(89 * HOUR / 4)
    repair = fit_laws(history([(-4, 2), *rows, (96, 150)], 100))["A"].repair
    assert shape_and_scale(repair.fits["weibull"]) == best(
        lambda law: law.logpdf([6, 1, 3, 2, 5]).sum() + law.logsf(4) - law.logsf(4)
    )
    assert repair.fits["exponential"].mean == close(17 * HOUR / 5)


def test_a_log_of_bare_dates_gives_the_laws_behind_it():
    draws = np.random.default_rng(2)
    lives, repairs = 400 * draws.weibull(3, 4000), draws.lognormal(np.log(24), 0.5, 4000)
    ends = np.cumsum(lives + repairs)
    log = history(zip(ends - repairs, ends, strict=True), ends[-1] + 30, "%Y-%m-%d")
    found = fit_laws(log)["A"]
    assert (found.repair.step, found.repair.is_rejected) == (24 * HOUR, False)
    assert shape_and_scale(found.repair.fits["lognormal"]) == pytest.approx((0.5, 24), rel=0.05)
    assert shape_and_scale(found.life.fits["weibull"]) == pytest.approx((3, 400), rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("step", [0, 0.5])
def test_a_true_law_is_seldom_rejected_and_its_bounds_cover(step):
    draws, rejected, covered, wrong = np.random.default_rng(3), 0, 0, 0
    for _ in range(200):
        lives = 2 * draws.weibull(1.7, 120)
        lives = np.rint(lives / step) * step if step else lives
        found = compared(np.minimum(lives, 2.75), lives < 2.75)
        fit = found.fits["weibull"]
        rejected += bool(found.is_rejected)
        covered += abs(np.log(fit.law.scale * 1.7)) < 1.645 * fit.scale_error
        wrong += found.best != "weibull" and "weibull" not in found.rivals
    assert rejected <= 5
    assert wrong <= 5
    assert 168 <= covered <= 192


def test_two_populations_fit_no_law():
    draws = np.random.default_rng(4)
    assert compared(draws.lognormal(draws.choice([0, 4], 80), 0.4)).is_rejected


def test_a_trend_is_seen_only_where_the_order_means_something():
    times = np.random.default_rng(5).exponential(np.geomspace(100, 3, 60))
    assert (compared(times, in_order=True).trend, compared(times).trend) == (-1, 0)


@pytest.mark.parametrize(
    ("times", "ended"),
    [
        ([1] * 10 + [2] * 10, True),  # any law that is narrow enough fits two steps perfectly
        ([0] * 10 + [1] * 10, True),
        ([0] * 10 + [50], [True] * 10 + [False]),
        ([5] * 10 + [3], [True] * 10 + [False]),
    ],
)
def test_a_likelihood_with_no_maximum_gives_no_law(times, ended):
    assert list(compared(times, ended, resolution=1).fits) == ["exponential"]


def test_plotted_points_are_kaplan_and_meiers():
    times, ended = np.array([1, 2, 2, 3, 5, 7, 8.5]), np.array([1, 1, 0, 0, 1, 1, 0], bool)
    curve = stats.ecdf(stats.CensoredData.right_censored(times, ~ended)).cdf
    moments, shares = plotting_positions(compared(times, ended).sample, 0)
    assert list(moments / HOUR) == [1, 2, 5, 7]
    either_side = curve.evaluate(moments / HOUR + np.array([[-0.1], [0.1]]))
    assert shares == pytest.approx(either_side.mean(axis=0))
