"""Chains with constant rates over time: each method against closed forms and against the others."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import sparse, stats

import synth
from helpers import close, outputs, problem_of
from synth.models.chains import (
    closed_classes,
    frontal,
    gauss_seidel,
    lumping,
    pade,
    squaring,
    transient,
    uniformisation,
)


def asked(name, kind="markov_rules", **inputs):
    """One output, without the cost of the others."""
    problem = problem_of(synth.Study(models={"m": {"kind": kind, **inputs}}))
    with np.errstate(all="ignore"):
        return float(problem.scope({}).named(f"m.{name}"))


def rule(when, rate, **sets):
    return {"when": when, "rate": rate, "set": sets}


def wearing(stages, mean, noise=0):
    """A count of `stages` events, of which `mean` are expected in two years; and beside it a fast
    queue that does not matter."""
    rules = [rule(f"a < {stages}", f"{mean} / 2 years", a="a + 1")]
    rules += [rule(f"b < {noise}", "1 /s", b="b + 1"), rule("b > 0", "2 /s", b="b - 1")]
    state = {"a": 0, "b": 0}
    return {"state": state, "up": f"a < {stages}", "rules": rules, "mission_time": "2 years"}


def assert_poisson(stages, mean, noise=0):
    model = wearing(stages, mean, noise)
    assert asked("mission_reliability", **model) == close(stats.poisson.cdf(stages - 1, mean))
    assert asked("mission_unreliability", **model) == close(stats.poisson.sf(stages - 1, mean))


@pytest.mark.parametrize(
    ("stages", "mean"),
    [(199, 400), (200, 400), (199, 70), (200, 70), (1200, 5000), (1200, 1630), (700, 300)],
)
def test_both_tails_keep_their_digits(stages, mean):
    assert_poisson(stages, mean)


@pytest.mark.slow
@pytest.mark.parametrize("lumps", [True, False])
@pytest.mark.parametrize(("mean", "noise"), [(17.52, 30), (1.2, 7), (135, 7)])
def test_a_stiff_chain(mean, noise, lumps, monkeypatch):
    if not lumps:
        monkeypatch.setattr(lumping, "_MOST_WORK", 0)
        monkeypatch.setattr(squaring, "effort", lambda *_: math.inf)
    assert_poisson(30, mean, noise)


def test_a_stiff_chain_of_many_states_is_lumped():
    assert_poisson(100, 30, noise=200)


def random_rates(seed, size, decades, *, absorbing):
    """A ring with random short cuts. The last state may absorb."""
    random = np.random.default_rng(seed)
    sources = np.tile(np.arange(size - absorbing), 3)
    jumps = np.append(np.ones(size - absorbing, int), random.integers(2, 9, 2 * len(sources) // 3))
    targets = (sources + jumps * np.where(jumps > 1, -1, 1)) % (size - absorbing * (jumps > 1))
    rates = 10 ** -random.uniform(0, decades, len(sources))
    return sparse.csr_array((rates, (sources, targets)), shape=(size, size))


@pytest.mark.parametrize("seed", range(6))
def test_the_methods_agree_on_random_chains(seed):
    rates, start = random_rates(seed, 40, 3, absorbing=seed % 2), np.eye(1, 40)[0]
    time = 30.0 * 4**seed
    known = squaring.exponential(rates.toarray() * time)[0]
    assert uniformisation.solve(rates, None, start, time, math.inf) == close(known)
    assert pade.solve(rates, start, time, np.eye(40)) == close(known)


@pytest.mark.parametrize("seed", range(3))
def test_rates_twelve_decades_apart_match_high_precision(seed):
    rates, time = random_rates(seed, 12, 12, absorbing=True), 1e12
    with mp.workdps(120):
        generator = mp.matrix(rates.toarray().tolist())
        for state in range(12):
            generator[state, state] = -sum(generator[state, :])
        known = [float(p) for p in mp.expm(generator * time)[0, :]]
    known = pytest.approx(known, rel=1e-9, abs=1e-100)
    assert squaring.exponential(rates.toarray() * time)[0] == known
    assert pade.solve(rates, np.eye(1, 12)[0], time, np.eye(12)) == known


def test_implicit_steps_do_not_average_a_cycle_away():
    size, time = 300, 15_030.0
    ring = sparse.csr_array(np.roll(np.eye(size), 1, axis=1))
    counts = np.arange(30_000)
    known = stats.poisson.pmf(counts, time)[counts % size < 100].sum()
    members = np.eye(2)[(np.arange(size) < 100) * 1]
    assert pade.solve(ring, np.eye(1, size)[0], time, members)[1] == close(known)


def test_a_chain_that_settles_is_summed_to_the_end():
    """Twelve unlike units with a crew each are independent."""
    lives = [f"{1000 * (k + 1)} h" for k in range(12)]
    model = {"mtbf": lives, "mttr": "1 min", "crews": 12, "mission_time": "10 years"}
    down = math.prod(1 / (60_000 * (k + 1) + 1) for k in range(12))
    found = asked("mission_unreliability", "redundant_channel", **model)
    assert found == close(down * 12 * 10 * 8760 * 60, 1e-4)  # as often as such a break ends


@pytest.mark.parametrize("stages", [199, 260])
@pytest.mark.parametrize(("chance", "steps"), [(0.1, 700), (0.1, 5000), (1e-7, 2 * 10**9)])
def test_a_stepped_chain_is_binomial(stages, chance, steps):
    model = {"failure_probabilities": [chance] * stages, "repair_probability": 0, "step": "1 s"}
    model |= {"kind": "stepped_channel", "mission_time": f"{steps} s"}
    law = stats.binom(steps, chance)
    assert asked("mission_reliability", **model) == close(law.cdf(stages - 1))
    assert asked("mission_unreliability", **model) == close(law.sf(stages - 1))


def test_a_step_that_is_nearly_certain_keeps_its_complement():
    model = {"failure_probabilities": 0.1, "repair_probability": "0.999999999999999"}
    found = outputs("stepped_channel", **model, step="1 s", break_limit="2 s")
    assert found["break_exceedance"] == close(1e-30)


def test_what_cannot_be_followed_is_refused(monkeypatch):
    monkeypatch.setattr(transient, "MOST_EFFORT", 1e3)
    monkeypatch.setattr(lumping, "_MOST_WORK", 0)
    with pytest.raises(synth.StudyError, match=r"931 states cannot be followed.*shorten"):
        asked("mission_reliability", **wearing(30, 17, 30))


@pytest.mark.parametrize("seed", range(3))
def test_frontal_elimination_balances_every_state(seed):
    rates = random_rates(seed, 300, 4, absorbing=False).tolil()
    rates[1 :: 1 + seed * 50, 0] = 1e-9  # a hub, for the first seed
    rates = rates.tocsr()
    found = frontal.stationary(rates, frontal.Ordering.of(rates))
    assert found @ rates == close(found * rates.sum(axis=1), 1e-12)
    assert found.sum() == close(1)


def two_wells(depth):
    """A queue that drains while short and fills when long, as a random-access channel does."""
    rising = np.where(np.arange(3 * depth) < depth, 0.1, 10)
    return sparse.diags_array([rising, np.ones(3 * depth)], offsets=[1, -1]).tocsr()


def test_the_iteration_does_not_take_a_rare_class_for_settled():
    with pytest.raises(gauss_seidel.NoConvergence):
        gauss_seidel.stationary(two_wells(30), 500)
    assert closed_classes._irreducible(two_wells(30))[-1] == close(0.9)


def test_a_nearly_decomposable_chain():
    rules = [
        rule(f"{c} {test}", rate, **{c: f"{c} {step}"})
        for c in "ab"
        for test, rate, step in (("< 39", "1 /s", "+ 1"), ("> 0", "9 /s", "- 1"))
    ]
    rules += [rule("mode == 0", "1e-18 /s", mode=1), rule("mode == 1", "1e-20 /s", mode=0)]
    model = {"state": {"a": 0, "b": 0, "mode": 0}, "rules": rules}
    found = asked("unavailability", **model, up="a == 0 or (mode == 1 and a < 3)")
    assert found == close((1 / 9 + 100 / 9**3) / 101)
