import math

import pytest
from scipy import integrate, optimize, stats

import synth
from helpers import HOUR, close, outputs
from synth.errors import StudyError

LONG_RUN = ["availability", "unavailability", "break_rate", "mean_up_time", "mean_break_time"]
LONG_RUN += ["mean_time_between_failures", "downtime_per_year", "break_exceedance"]
MAINS = {"mtbf": "1 year / 4", "mttr": "1 h", "holdover": "4 h"}


def unit(**inputs):
    return outputs("maintained_unit", **inputs)


def test_a_battery_of_four_hours_gives_a_tenth_of_the_downtime_of_an_exponential_one():
    moves = [("mains", "battery", "4 /year"), ("battery", "dark", "1 / 4 h")]
    moves += [("battery", "mains", "1 /h"), ("dark", "mains", "1 /h")]
    transitions = [dict(zip(("from", "to", "rate"), move, strict=True)) for move in moves]
    chain = outputs("markov", start="mains", up=["mains", "battery"], transitions=transitions)
    assert round(unit(**MAINS)["downtime_per_year"] / 60, 2) == 4.39
    assert round(chain["downtime_per_year"] / 60) == 48


@pytest.mark.parametrize("law", ["exponential", {"weibull": {"shape": 1}}, {"gamma": {"shape": 1}}])
@pytest.mark.parametrize("age", [None, "7 h"])
def test_exponential_laws_give_the_chain_s_answer(law, age):
    given = {"mtbf": "30 h", "mttr": "4 h", "break_limit": "9 h"}
    chain = outputs("redundant_channel", units=1, **given)
    found = unit(life_law=law, repair_law=law, replace_at=age, **given)
    assert [found[key] for key in LONG_RUN] == close([chain[key] for key in LONG_RUN])


def test_a_break_that_is_too_rare_for_a_float_still_has_its_length():
    found = unit(mtbf="1 year", mttr="1 s", holdover="1 h", break_limit="2 s")
    assert (found["break_rate"], found["mean_break_time"]) == (0, 1)
    assert found["break_exceedance"] == close(math.exp(-2))


def test_two_sorts_of_break_that_both_underflow_are_weighed_rightly():
    """A repair outlasts the holdover with exp(-800), and a life the age with exp(-801)."""
    ages = {"mtbf": "1 s", "replace_at": "801 s", "replacement_time": "805 s"}
    found = unit(mttr="1 s", holdover="800 s", **ages)
    assert found["mean_break_time"] == close((math.e + 5) / (math.e + 1))


@pytest.mark.parametrize(
    "given",
    [
        {"repair_law": "fixed", "mttr": "4 h"},
        {"repair_law": "fixed", "mttr": "0.2 s", "delay": "0.1 s", "holdover": "0.3 s"},
        {"life_law": "fixed", "replace_at": "9 h"},
        {"life_law": "fixed", "replace_at": "9 h", "replacement_time": "4 h"},
        {"repair_law": "fixed", "replace_at": "9 h", "replacement_time": "4 h"},
    ],
)
def test_where_no_break_can_occur_every_limit_on_breaks_is_met(given):
    model = {"kind": "maintained_unit", **MAINS, **given}
    limits = {name: {"preset": name, "model": "m"} for name in ("rcp-400", "adsb-tier-1")}
    limits |= {"ils": {"preset": "ils-level-3", "model": "m"}, "short": "m.mean_break_time <= 1 s"}
    design = synth.Study(models={"m": model}, constraints=limits).evaluate()
    assert min(design.margins.values()) > 0
    for key in ("unavailability", "break_rate", "mean_break_time", "break_exceedance"):
        assert design.values[f"m.{key}"] == 0


def test_a_fixed_life_that_equals_the_age_ends_in_a_failure():
    found = unit(mtbf="9 h", life_law="fixed", replace_at="9 h", mttr="1 h")
    assert (found["failure_rate"], found["replacement_rate"]) == (close(0.1 / HOUR), 0)


def test_a_preset_counts_only_its_long_breaks():
    model = {"kind": "maintained_unit", "mtbf": "10 h", "mttr": "5 min", "holdover": "5 min"}
    limits = {"rcp": {"preset": "rcp-400", "model": "m"}}
    slow, quick = (
        synth.Study(models={"m": model | {"repair_law": law}}, constraints=limits).evaluate().values
        for law in ({"lognormal": {"sigma": 1}}, {"gamma": {"shape": 3}})
    )
    for values, law in [
        (slow, stats.lognorm(1, 0, 5 / math.e**0.5)),
        (quick, stats.gamma(3, 0, 5 / 3)),
    ]:
        assert values["m.break_exceedance"] == close(law.sf(25) / law.sf(5))


def test_it_stands_as_a_block():
    site = {"kind": "blocks", "structure": "a", "blocks": {"a": {"model": "m", "copies": 2}}}
    models = {"m": {"kind": "maintained_unit", **MAINS}, "site": site}
    values = synth.Study(models=models).evaluate().values
    assert values["site.unavailability"] == close((math.exp(-4) / 2191) ** 2)
    assert values["site.mean_break_time"] == close(HOUR / 2)


def test_it_stands_as_an_event():
    events = {"dark": {"model": "m"}, "no_diesel": 0.02}
    tree = {"kind": "fault_tree", "gates": {"top": "and(dark, no_diesel)"}, "events": events}
    models = {"m": {"kind": "maintained_unit", **MAINS}, "tree": tree}
    values = synth.Study(models=models).evaluate().values
    assert values["tree.probability"] == close(0.02 * math.exp(-4) / 2191)


def test_a_law_s_parameter_may_be_a_variable_and_the_law_itself_a_choice():
    model = {"kind": "maintained_unit", "mtbf": "90 h", "life_law": "law", "replace_at": "80 h"}
    model |= {"mttr": "1 h", "repair_law": {"weibull": {"shape": "2 * k"}}, "percentile": "95 %"}
    design = (
        synth.Study(
            variables={"k": {"min": 0.4, "max": 3}, "law": {"choices": ["exponential", "fixed"]}},
            models={"m": model},
            objectives={"minimize": ["k"]},
            constraints={"soon": "m.time_to_restore <= 2 h", "rare": "m.failure_rate <= 1 /year"},
        )
        .solve()
        .design
    )
    shape = optimize.brentq(lambda k: math.log(20) ** (1 / k) / math.gamma(1 + 1 / k) - 2, 1, 5)
    assert (design.values["law"], 2 * design.values["k"]) == ("fixed", close(shape, 1e-6))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"repair_law": "weibull"}, r"m.repair_law: .* write \{ weibull = \{ shape = 2.5"),
        ({"repair_law": "lognorml"}, 'unknown law "lognorml"; did you mean "lognormal"'),
        ({"repair_law": {"fixed": "1 h"}}, 'takes no parameter; write "fixed"'),
        ({"life_law": {"weibull": 2}}, "takes one parameter, by name"),
        ({"life_law": {"weibull": {"shape": 2, "scale": 9}}}, "scale: unknown key; .* mtbf or"),
        ({"life_law": {"weibull": {"shape": 0}}}, "weibull.shape: .* must be a number above 0"),
        ({"life_law": {"gamma": {"shape": "2 h"}}}, "gamma.shape: .* leave the unit out"),
        ({"repair_law": {"lognormal": {"sigma": -1}}}, "sigma: .* must be a number above 0"),
        ({"repair_law": {"lognormal": {"error_factor": 1}}}, "must be a number above 1"),
        ({"repair_law": {"lognormal": {"sigma": 1, "error_factor": 2}}}, "takes one parameter"),
        ({"repair_law": {"gamma": {"shape": 1}, "fixed": {}}}, "needs one law"),
        ({"repair_law": ["fixed"]}, "not a list"),
        ({"percentile": 95}, "percentile: .* a probability from 0 to 1"),
        ({"percentile": 1}, "percentile: must be above 0 and below 1"),
    ],
)
def test_a_bad_input_is_refused_with_its_cure(given, message):
    with pytest.raises(StudyError, match=message):
        unit(**MAINS | given)


@pytest.mark.parametrize(
    ("given", "warning"),
    [({"replace_at": "9 h"}, "does not wear"), ({"replacement_time": "1 h"}, "without replace_at")],
)
def test_an_input_that_can_gain_nothing_is_pointed_out(given, warning):
    study = synth.Study(models={"m": {"kind": "maintained_unit", **MAINS, **given}})
    assert warning in " ".join(study.solve().to_dict()["notes"])


@pytest.mark.slow
def test_the_bundled_replacement_age_meets_barlow_and_proschan_s_condition():
    life = stats.weibull_min(2.5, scale=1000)

    def gap(age):
        hazard = life.pdf(age) / life.sf(age)
        return hazard * integrate.quad(life.sf, 0, age)[0] - life.cdf(age) - 1 / 4

    age = optimize.brentq(gap, 100, 3000)
    values = synth.load("replacement-age").solve().design.values
    assert round(age, 3) == 493.047
    assert values["age"] == close(age * HOUR, 1e-6)
    assert values["hourly_cost"] == close(0.0034620427387881125)


@pytest.mark.slow
def test_the_bundled_battery_is_the_cheapest_by_quadrature():
    outage = stats.lognorm(1.2, scale=math.exp(-0.72))

    def cost(strings):
        dark = integrate.quad(outage.sf, 2 * strings, math.inf, epsrel=1e-11)[0] / 2191
        radio = math.sqrt(max(15 / 525600 - dark, 0) / (1 - dark))
        mttr = min(8000 * radio / (1 - radio) - 3, 24)
        return 1500 * strings + 6000 * (4 / mttr) ** 0.7 if mttr >= 1 else math.inf

    result = synth.load("battery-size").solve(time_limit=120)
    assert result.design.values["cost"] == close(min(map(cost, range(13))), 1e-6)
    assert (result.status, result.to_dict()["specification_status"]) == ("optimal", "proven")
