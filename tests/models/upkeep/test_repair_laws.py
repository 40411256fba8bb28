"""A redundant channel whose repairs are not exponential."""

import math
from itertools import product

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats

import synth
from helpers import HOUR, close, outputs, whole
from synth.errors import StudyError

LOGNORMAL = {"lognormal": {"sigma": 1}}
UNLIKE = {"mtbf": ["900 h", "1500 h", "2500 h"], "mttr": ["2 h", "5 h", "1 h"]}


def channel(**inputs):
    return outputs("redundant_channel", **inputs)


@pytest.mark.parametrize(
    ("law", "expected"), [("fixed", 0.008757), ("exponential", 0.016393), (LOGNORMAL, 0.020151)]
)
def test_a_pair_with_one_crew(law, expected):
    found = channel(mtbf="100 h", mttr="10 h", units=2, repair_law=law)
    assert round(found["unavailability"], 6) == expected


@pytest.mark.parametrize("law", [{"weibull": {"shape": 1}}, {"gamma": {"shape": 1}}], ids=str)
@pytest.mark.parametrize(
    "given",
    [
        {"mtbf": "1e7 h", "units": 5, "break_limit": "30 h"},
        {"mtbf": "2 h", "units": 2, "break_limit": "1 h"},
        {"mtbf": "1e-4 h", "units": 6, "needed": 5},
        {"mtbf": "50 h", "units": 70, "needed": 40},
        {"mtbf": "9 h", "units": 4, "crews": 4, "break_limit": "1 h"},
        {"mtbf": "9 h", "units": 1, "break_limit": "1 h"},
        UNLIKE | {"crews": 5, "break_limit": "3 h"},
        UNLIKE | {"crews": 3, "needed": 2},
    ],
    ids=str,
)
def test_exponential_laws_give_the_chain_s_answer(law, given):
    chain, found = (channel(**{"mttr": "1 h"} | given, repair_law=w) for w in ("exponential", law))
    del chain["mean_time_to_first_failure"]
    assert found == close(chain)


def by_transforms(transform, units, load):
    """The shares of time with each number working, from Takács's alternating sums. `transform(s)`
    is that of the survival of a repair with a mean of 1."""
    known = [mp.mpf(1)] + [transform(k * mp.mpf(load)) for k in range(1, units)]
    spent = mp.zeros(units)
    for w, v in product(range(units), repeat=2):
        terms = ((-1) ** j * math.comb(w - v, j) * known[v + j] for j in range(w - v + 1))
        spent[w, v] = math.comb(w, v) * sum(terms)
    balance = -mp.eye(units)
    for w, v in product(range(units), repeat=2):
        fewer = [k * load * spent[w, k] if k <= w else 1 for k in (v, v + 1)]
        balance[min(v + 1, units - 1), w] += fewer[1] - fewer[0]
    balance[0, :] = mp.ones(1, units)
    starts = mp.lu_solve(balance, mp.eye(units)[:, 0])
    idle = starts[units - 1] * (1 - (units - 1) * load * known[-1]) / (units * load)
    return [share / (1 + idle) for share in [*(starts.T * spent), idle]]


@pytest.mark.parametrize("shape", [0.05, 3, 1e4, math.inf])
@pytest.mark.parametrize(("units", "load"), [(2, 1e-9), (9, 1e-4), (6, 0.3), (4, 25)])
def test_one_crew_matches_takacs_s_sums_in_high_precision(shape, units, load):
    def transform(s):
        return (1 - (mp.exp(-s) if shape == math.inf else (1 + s / shape) ** -mp.mpf(shape))) / s

    with mp.workdps(120):
        shares = by_transforms(transform, units, mp.mpf(load))
    law = "fixed" if shape == math.inf else {"gamma": {"shape": shape}}
    for needed in (1, units):
        found = channel(mtbf="1 s", mttr=f"{load} s", units=units, needed=needed, repair_law=law)
        expected = [sum(shares[:needed]), sum(shares[needed:]), needed * shares[needed]]
        keys = ("unavailability", "availability", "break_rate")
        assert [found[key] for key in keys] == close(list(map(float, expected)))


@pytest.mark.parametrize(
    ("law", "repair"),
    [
        ({"lognormal": {"sigma": 3}}, stats.lognorm(3, scale=math.exp(-4.5))),
        ({"lognormal": {"sigma": 0.05}}, stats.lognorm(0.05, scale=math.exp(-0.00125))),
        ({"weibull": {"shape": 0.3}}, stats.weibull_min(0.3, scale=1 / math.gamma(1 + 1 / 0.3))),
        ({"weibull": {"shape": 20}}, stats.weibull_min(20, scale=1 / math.gamma(1.05))),
    ],
)
@pytest.mark.parametrize("load", [1e-8, 0.1, 8])
def test_extreme_shapes_match_a_dense_rule(law, repair, load):
    """With three units, a repair starts with one or two working."""
    time = np.exp(np.arange(-60 * 200, 30 * 200) / 200)
    weight, works, fails = time / 200, np.exp(-load * time), -np.expm1(-load * time)
    now, late = (repair.sf(time + limit) * weight for limit in (0, 1.2))
    second = load * (2 * works * fails) @ now / (load * works @ (repair.cdf(time) * weight))
    edge, down = 2 * works * fails + second * works, fails**2 + second * fails
    given = {"mtbf": f"1 h / {load}", "mttr": "1 h", "units": 3, "break_limit": "1.2 h"}
    found = channel(repair_law=law, **given)
    assert found["mean_break_time"] == close(HOUR * (down @ now) / (load * edge @ now))
    assert found["break_exceedance"] == close((edge @ late) / (edge @ now))


def test_each_subsystem_may_have_a_law_of_its_own():
    given = {"mtbf": "90 h", "mttr": ["3 h", "2 h"], "crews": 2, "break_limit": "1 h"}
    found = channel(repair_law=["fixed", "exponential"], **given)
    assert found["break_exceedance"] == close(math.exp(-0.5) * (1 / 3 + 2 / 3 / 2) / (5 / 6))


@pytest.mark.parametrize("crews", [1, 2])
def test_no_break_outlasts_a_fixed_repair(crews):
    given = {"mtbf": "9 h", "mttr": "0.1 h + 0.2 h", "units": 2, "crews": crews}
    shares = [
        channel(repair_law="fixed", break_limit=limit, **given)["break_exceedance"]
        for limit in (0, "0.3 h")
    ]
    assert shares == [1, 0]


def test_a_preset_counts_long_breaks_by_the_law():
    def values(law):
        model = {"kind": "redundant_channel", "mtbf": "9 h", "mttr": "10 min", "units": 2}
        limits = {"rcp": {"preset": "rcp-240-efficiency", "model": "m"}}
        study = synth.Study(models={"m": model | {"repair_law": law}}, constraints=limits)
        return study.evaluate().values["m.break_exceedance"]

    assert (values("fixed"), values("exponential")) == (0, close(1 / math.e))


def study_of(variables, **given):
    model = {"kind": "redundant_channel", "mtbf": "90 h", "mttr": "9 h", "repair_law": LOGNORMAL}
    return synth.Study(
        variables=variables,
        models={"m": model | given},
        objectives={"minimize": ["m.unavailability"]},
    )


@pytest.mark.parametrize(
    ("variables", "given", "message"),
    [
        ({}, {"units": 3, "crews": 2}, "crews lies between; give crews = 1, give crews = 3"),
        ({"c": whole(1, 3)}, {"units": 3, "crews": "c"}, "crews may lie between"),
        ({"n": whole(1, 3)}, {"units": "n", "crews": 2}, "write crews as units"),
        ({}, UNLIKE, "differ in mtbf; give crews = 3"),
        ({"c": whole(1, 2)}, {"mttr": ["1 h", "2 h"], "crews": "c"}, "differ in mttr"),
        ({"t": {"min": "1 h", "max": "2 h"}}, {"mttr": ["1 h", "t"]}, "differ in mttr"),
        ({}, {"repair_law": [LOGNORMAL, {"gamma": {"shape": 1}}]}, "differ in repair_law"),
        ({}, {"units": 3, "crews": 3, "repair_law": ["fixed"] * 2}, "lists 2 value"),
        ({}, {"units": 2, "mission_time": "1 h"}, "mission_time: .* remove it"),
        ({}, {"units": 2, "common_cause_rate": "1 /year"}, "common_cause_rate: .* remove it"),
        ({}, {"units": 3, "needed": 2, "break_limit": "1 h"}, "set needed = 1"),
        ({"k": whole(1, 2)}, {"units": 3, "needed": "k", "break_limit": "1 h"}, "set needed = 1"),
        ({}, {"units": 2, "repair_law": {"lognormal": {"sigma": 40}}}, "a milder shape"),
    ],
)
def test_a_study_that_may_hold_an_inexact_design_is_refused(variables, given, message):
    with pytest.raises(StudyError, match=message):
        study_of(variables, **given).solve()


def test_the_time_to_a_first_failure_needs_exponential_repairs():
    study = study_of({}, units=2)
    with pytest.raises(StudyError, match="exists only with an exponential repair_law"):
        synth.Study(models=study.models, quantities={"t": "m.mean_time_to_first_failure"}).solve()


@pytest.mark.parametrize(
    ("variables", "given", "best"),
    [
        ({"n": whole(1, 4)}, {"units": "n"}, {"units": 4}),
        ({"n": whole(1, 4)}, {"units": "n", "crews": "n"}, {"units": 4, "crews": 4}),
        ({"c": whole(1, 3)}, {"units": 2, "crews": "c"}, {"units": 2, "crews": 2}),
        ({"c": whole(1, 1)}, {"mttr": ["9 h", "540 min"], "crews": "c"}, {"units": 2}),
    ],
)
def test_a_study_whose_designs_are_all_exact_is_solved(variables, given, best):
    result = study_of(variables, **given).solve()
    expected = channel(mtbf="90 h", mttr="9 h", repair_law=LOGNORMAL, **best)["unavailability"]
    assert result.status == "optimal"
    assert result.design.values["m.unavailability"] == close(expected)


def test_a_second_crew_does_harm_where_both_units_are_needed_and_the_tail_is_long():
    given = {"mtbf": "9 h", "mttr": "9 h", "units": 2, "needed": 2}
    one, two = (channel(crews=c, repair_law={"lognormal": {"sigma": 3}}, **given) for c in (1, 2))
    assert one["availability"] > two["availability"] == close(1 / 4)


@pytest.mark.slow
def test_the_bundled_study_of_long_breaks_holds_its_limit_by_quadrature():
    result = synth.load("long-breaks").solve()
    means = [result.design.values[f"{n}_mttr"] / HOUR for n in ("primary", "secondary", "finder")]
    sigma = math.log(5) / stats.norm.ppf(0.95)
    laws = [stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2)) for mean in means]
    rests = np.array([integrate.quad(law.sf, 8, math.inf)[0] / law.mean() for law in laws])
    lasts = np.array([law.sf(8) for law in laws]) * rests.prod() / rests
    assert np.average(lasts, weights=np.reciprocal(means)) == close(0.05, 1e-6)
    assert result.to_dict()["specification_status"] == "proven"
