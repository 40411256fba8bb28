"""The contract that every engine keeps."""

import math

import mpmath as mp
import numpy as np
import pytest

import precise
import synth
from helpers import ANSWERS, HOUR, close, edited, small_study, whole

QUALITY = {"auto": 1e-6, "pyomo": 1e-6, "scipy": 1e-6, "optuna": 2e-2}
PROVING = ("auto", "pyomo")


@pytest.fixture(params=list(QUALITY))
def engine(request):
    return request.param


def solved(study, engine, **more):
    result = study.solve(engine=engine, **({"trials": 2000} | more))
    for name in study.constraints:
        assert (result.designs.get(f"margin.{name}", np.zeros(0)) >= 0).all()
    return result


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "cost"),
    # The second cost is the product form's optimum for three crews, by Lagrange's condition.
    [("0.9999999", ANSWERS["repair-policy"]["cost"]), ("0.999999999", None)],
)
def test_the_cheapest_repair_policy_truly_meets_its_target(engine, tmp_path, target, cost):
    study = synth.load(edited("repair-policy", tmp_path, "0.9999999", target))
    result = solved(study, engine, trials=None, time_limit=120)  # a busy machine proves it too
    values = result.design.values
    assert values["cost"] == close(cost or nine_nines_cost(), QUALITY[engine])
    exact = precise.repair_policy(values)
    assert exact["unavailability"] <= 1 - mp.mpf(target)
    assert exact["mean_break_time"] <= 3 * HOUR
    assert values["channel.availability"] >= float(target)
    assert result.status == ("optimal" if engine in PROVING else "feasible")


def nine_nines_cost():
    """The finder's repair is at its least; the other two then lie on one curve."""
    primary = np.linspace(2, 6, 400001)
    share = 1e-9 * (2500.5 / 0.5) * (900 + primary) / primary
    secondary = 1500 * share / (1 - share)
    return np.min(
        45000 + 6e4 * (8 / primary) ** 0.7 + 4e4 * (8 / secondary) ** 0.7 + 15000 * 16**0.7
    )


@pytest.mark.slow
def test_the_slowest_repair(engine):
    result = solved(synth.load("repair-probability"), engine)
    assert result.design.values["repair"] == close(
        ANSWERS["repair-probability"]["repair"], QUALITY[engine]
    )
    assert result.status == ("optimal" if engine in PROVING else "feasible")


@pytest.mark.slow
def test_only_a_proof_says_infeasible(engine):
    result = solved(synth.load("impossible"), engine, trials=200)
    assert result.status == ("infeasible" if engine in PROVING else "not_found")
    assert result.designs.empty


@pytest.mark.slow
def test_every_sort_of_variable(engine):
    study = synth.Study(
        variables={
            "spacing": synth.Variable(min="5 min", max="60 min", step="5 min"),
            "rate": synth.Variable(choices=["64 kbit/s", "128 kbit/s"]),
            "radar": synth.Variable(
                choices={
                    "basic": {"mtbf": "2000 h", "price": 1},
                    "rugged": {"mtbf": "6000 h", "price": 3},
                }
            ),
            "n": synth.Variable(min=1, max=5, integer=True),
            "x": synth.Variable(min=0, max=2),
        },
        quantities={"cost": "radar.price + n + 1 h / spacing + rate / 64 kbit/s + (x - 1)^2"},
        objectives=synth.Objectives(minimize=["cost"]),
        constraints={
            "a": "n * radar.mtbf >= 11000 h",
            "b": "spacing * rate >= 1.5e8",
            "c": "spacing <= 33 min",
        },
    )
    values = solved(study, engine).design.values
    assert [values[name] for name in ("spacing", "rate", "radar", "n")] == [
        1800,
        128000,
        "rugged",
        2,
    ]
    assert isinstance(values["n"], int)
    assert values["cost"] == close(9, QUALITY[engine])


@pytest.mark.slow
def test_an_undefined_design_is_counted_and_never_wins(engine):
    model = synth.Model(
        kind="stepped_channel",
        failure_probabilities=[0.1, 0.3],
        repair_probability="mu",
        step="1 s",
    )
    study = synth.Study(
        variables={"mu": {"min": 0.1, "max": 1.5}},
        models={"m": model},
        objectives={"maximize": ["mu"]},
    )
    result = solved(study, engine)
    assert 0.7 * (1 - QUALITY[engine]) <= result.design.values["mu"] <= 0.7
    assert result.to_dict()["rejected"] > 0


@pytest.mark.slow
def test_an_equality_holds_to_a_billionth(engine):
    values = solved(
        small_study([(0, 5)] * 2, "x1^2 + 2 * x2^2", "x1 * x2 == 2"), engine
    ).design.values
    assert values["x1"] * values["x2"] == close(2, 1e-9)
    assert values["f"] == close(4 * math.sqrt(2), QUALITY[engine])


def test_either_of_two_conditions(engine):
    result = solved(small_study([(0, 10)], "(x1 - 5)^2 + 1", "not (2 < x1 < 7)"), engine)
    assert result.design.values["f"] == close(5, QUALITY[engine])


def test_a_limit_that_is_met_exactly_is_met(engine):
    study = synth.Study(
        variables={"mttr": {"min": "0.1 h", "max": "9 h", "step": "0.1 h"}},
        models={"m": {"kind": "redundant_channel", "mtbf": "699.3 h", "units": 1, "mttr": "mttr"}},
        objectives={"maximize": ["mttr"]},
        constraints={"a": "m.mean_break_time <= 0.7 h", "b": "m.availability >= 0.999"},
    )
    assert solved(study, engine).design.values["mttr"] == 2520


@pytest.mark.slow
def test_an_availability_beyond_a_float_s_digits(engine):
    study = synth.Study(
        variables={"mttr": {"min": "1 s", "max": "90 h", "scale": "log"}},
        models={
            "m": {
                "kind": "redundant_channel",
                "mtbf": "1e4 h",
                "units": 5,
                "crews": 5,
                "mttr": "mttr",
            }
        },
        objectives={"maximize": ["mttr"]},
        constraints={"a": "m.availability >= 0." + "9" * 25},
    )
    assert solved(study, engine).design.values["mttr"] == close(
        1e4 * HOUR * 1e-5 / (1 - 1e-5), QUALITY[engine]
    )


def test_with_no_objective_any_design_will_do(engine):
    study = synth.Study(variables={"x": {"min": 0, "max": 9}}, constraints={"c": "2 <= x <= 2.1"})
    result = solved(study, engine)
    assert result.status == "feasible"
    assert 2 <= result.design.values["x"] <= 2.1


@pytest.mark.slow
def test_a_front_is_verified_and_undominated(engine):
    result = solved(synth.load("repair-front"), engine, points=6)
    designs = result.designs
    assert (len(designs), result.status == "optimal") == (6, engine == "pyomo")
    assert (np.diff(designs["cost"]) > 0).all()
    assert (np.diff(designs["channel.downtime_per_year"]) < 0).all()
    for _, values in designs.iterrows():
        exact = precise.repair_policy({**values, "crews": int(values["crews"])})
        assert values["channel.unavailability"] == close(float(exact["unavailability"]))
        assert exact["mean_break_time"] <= 6 * HOUR


def test_the_same_seed_gives_the_same_result(engine):
    study = small_study([(0, 3), whole(1, 6)], "(x1 - x2 / 3)^2 + x2 / 9 + 1", "x1 * x2 >= 2.2")
    first, second = (solved(study, engine, seed=7, trials=100).to_dict() for _ in range(2))
    assert first == second


@pytest.mark.slow
def test_a_time_limit_is_reported(engine):
    result = solved(synth.load("repair-policy"), engine, time_limit=1e-6)
    assert result.to_dict()["cut_short"]
    assert result.status != "optimal"
