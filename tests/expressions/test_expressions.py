import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import synth
from helpers import close


def value(text, **parameters):
    return synth.Study(parameters=parameters, quantities={"q": text}).evaluate().values["q"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("8 - 3 - 2", 3),
        ("8 / 4 / 2", 1),
        ("8 h / 30min", 16),
        ("1 / 0.5 h", 1 / 1800),
        ("1e-4 /h", 1e-4 / 3600),
        ("1 / 1e-4 /h", 3.6e7),
        ("1e-4 h^-1", 1e-4 / 3600),
        ("512 / 64 kbit/s", 0.008),
        ("(1 + 2) / min", 0.05),
        ("200 NM", 370400),
        ("2 years", 2 * 8760 * 3600),
        ("500 FIT * 1 h", 5e-7),
        ("99.99 %", 0.9999),
        ("0.8 us * 10 kHz", 0.008),
        ("0.8 \u00b5s \u00d7 2 \u2212 1 us", 6e-7),
        ("2 m^2 / 1 m", 2),
        ("sqrt(4 h * 1 h)", 7200),
        ("3 kW * 2 h / 1 kWh", 6),
        ("min(3, 1, 2) + max(1 h, 0) / 1 s", 3601),
        ("floor(0.3 / 0.1) + ceil(0.1 * 3 * 10)", 6),
        ("cos(180 deg) + 4 * atan(1) - pi + log10(100) + log(exp(2))", 3),
        ("normal_cdf(-10)", math.erfc(10 / math.sqrt(2)) / 2),
        ("10 * (1 < 2 <= 2) + (not 1 == 1 or 2 > 3)", 10),
    ],
)
def test_values(text, expected):
    assert value(text) == close(expected, 1e-13)


def test_a_study_s_own_name_outranks_a_unit_except_after_a_number():
    assert value("6 / h + 2 * d / N", h=3, d=4, N=8) == 3
    assert value("2 h", h=3) == 7200


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 - a", 1e-20),
        ("1 - a * a", 2e-20),
        ("1 - a^1000", 1e-17),
        ("1 - (1 - 1e-18)^2.5", 2.5e-18),
        ("1 - exp(-1e-25)", 1e-25),
        ("1 - min(a, 1)", 1e-20),
    ],
)
def test_a_complement_keeps_its_digits(text, expected):
    assert value(text, a="0.99999999999999999999") == close(expected, 1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 h + 3", 'such as "3 h"'),
        ("2 h + 3 km", "is a time but"),
        ("exp(2 h)", "a plain number is needed"),
        ("2 huors", 'did you mean "hours"'),
        ("200 nm", "nautical"),
        ("10 dB", "plain numbers"),
        ("1 kB", "bytes are plain numbers"),
        ("2 a1", r"2 \* a1"),
        ("0,5 h", "decimal comma"),
        ("sqr(2)", 'did you mean "sqrt"'),
        ("(1 + 2", "left open"),
        ("1 +", "ends too soon"),
        ("a1 = 2", "=="),
        ("1 / 0", "division by zero"),
        ("9^9^9^9", "too large"),
        ("1e999999999", "out of range"),
        ("(" * 20000 + "1" + ")" * 20000, "nested"),
        ("__import__('os')", "cannot read"),
    ],
    ids=lambda part: part[:20],
)
def test_faults_are_named(text, message):
    with pytest.raises(synth.StudyError, match=rf"quantities\.q: .*{message}"):
        value(text, a1=1)


@pytest.mark.slow
def test_long_sums_and_long_lines_of_quantities_need_no_recursion():
    assert value(" + ".join(["a"] * 20000), a=2) == 40000
    quantities = {f"q{k}": f"q{k - 1} + 1" for k in range(3000, 0, -1)} | {"q0": "x"}
    study = synth.Study(
        variables={"x": {"choices": [1, 2]}},
        quantities=quantities,
        objectives={"minimize": "q3000"},
    )
    assert study.solve().design.values["q3000"] == 3001


def joined(parts):
    return st.tuples(parts, st.sampled_from("+-*"), parts).map(lambda p: f"({p[0]}) {p[1]} {p[2]}")


@given(st.recursive(st.integers(-9, 9).map(str), joined, max_leaves=10))
def test_arithmetic_agrees_with_python(text):
    assert value(text) == Fraction(eval(text))
