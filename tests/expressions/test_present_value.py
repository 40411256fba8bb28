import mpmath as mp
import pytest

import synth
from helpers import close, small_study


def value(text):
    return synth.Study(quantities={"q": text}).evaluate().values["q"]


def discounted(rate, years):
    with mp.workdps(50):
        return float(sum((1 + mp.mpf(rate)) ** -year for year in range(1, years + 1)))


@pytest.mark.parametrize("rate", [0, 1e-17, -1e-12, 1e-7, 0.04, -0.02, 0.9])
@pytest.mark.parametrize("years", [0, 1, 15, 150])
def test_it_is_the_sum_of_the_discounted_payments(rate, years):
    found = value(f"present_value(1000, {rate}, {years} years)")
    assert found == close(1000 * discounted(rate, years), 1e-12)


def test_a_part_of_a_year_follows_the_annuity_formula():
    assert value("present_value(2 h, 21 %, 6 months)") == close(7200 * (1 - 1 / 1.1) / 0.21)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("1000, 4 %, 15", '15 needs a unit of time, such as "15 years"'),
        ("1000, 4 h, 15 years", "is a time, but a plain number is needed"),
        ("1000 /year, 4 %, 15 years", 'multiply it by "1 year"'),
        ("1000, -1, 15 years", "a rate above -100 %"),
        ("1000, 4 %", "give present_value 3"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(synth.StudyError, match=message):
        value(f"present_value({arguments})")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("variable", "call", "best"),
    [
        ((0, 0.2), "100, x1, 15 years", 0.04),
        ((-0.05, 0.2), "100, x1, 15 years", 0.04),
        ((0, 40), "100, 4 %, x1 * 1 year", 15),
        ((0, 500), "x1, 4 %, 15 years", 100),
    ],
)
def test_a_solver_and_a_proof_take_each_argument(variable, call, best):
    sign = ">=" if best < 1 else "<="
    limit = f"present_value({call}) {sign} {100 * discounted(0.04, 15)}"
    result = small_study([variable], "x1", limit, maximize=True).solve(engine="pyomo").to_dict()
    assert result["status"] == "optimal"
    assert result["designs"][0]["values"]["x1"] == close(best, 1e-5)
    assert result["specification_status"] == "proven"


@pytest.mark.slow
def test_limits_are_proven_across_a_rate_of_zero_for_a_span_that_is_free():
    limit = "present_value(100, x1, x2 * 1 year) >= 1000"
    record = small_study([(-0.02, 0.1), (5, 12.5)], "x1", limit, maximize=True).solve().to_dict()
    rate = record["designs"][0]["values"]["x1"]
    assert (1 - (1 + rate) ** -12.5) / rate == close(10, 1e-6)
    assert record["specification_status"] == "proven"


def test_a_percentage_without_its_sign_is_refused():
    with pytest.raises(synth.StudyError, match="400% or more a year"):
        synth.Study(quantities={"cost": "present_value(1000, 4, 15 years)"}).evaluate()
