"""A rounded figure says what the value says."""

import operator
import random
from fractions import Fraction

import pytest

from synth.report.conditions import clauses_of
from synth.report.rounding import Limit, apart, figure, readable, suited
from synth.results import ShownUnit

PLAIN, HOURS = ShownUnit(), ShownUnit("h", 3600)
COMPARE = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}


def read(words):
    """Exactly, as a reader takes it."""
    hair = Fraction(1, 10**30) * (("just over" in words) - ("just under" in words))
    digits = words.removeprefix("just over ").removeprefix("just under ").split()[0]
    return Fraction(digits.replace(",", "")) + hair


@pytest.mark.parametrize(
    ("value", "unit", "shown"),
    [
        (0.00442605 * 3600, HOURS, "15.9 s"),
        (0.438104 * 3600, HOURS, "0.438 h"),
        (62202.4 * 3600, HOURS, "62,200 h"),
        (3e7, ShownUnit("s"), "8,333 h"),
        (4.2e-5, ShownUnit("s"), "42 µs"),
        (12.0, ShownUnit("km", 1000), "12 m"),
        (153532.1, PLAIN, "153,500"),
        (12345, PLAIN, "12,345"),
        (0.999999900623, PLAIN, "0.9999999006"),
        (0.98765, PLAIN, "0.9876"),
        (0.99995, ShownUnit("%", 0.01), "99.995 %"),
        (2 / 3600, ShownUnit("/h", 1 / 3600), "2 per h"),
        (2.0, ShownUnit("kg/m/s^2"), "2 kg/(m s²)"),
        (0.0, HOURS, "0 h"),
        (None, HOURS, "no finite value"),
    ],
)
def test_a_figure_is_short_and_in_a_unit_that_suits_it(value, unit, shown):
    assert figure(value, readable(suited(unit, [value]))) == shown


@pytest.mark.parametrize("sign", COMPARE)
@pytest.mark.parametrize("unit", [PLAIN, HOURS], ids=["plain", "hours"])
def test_a_figure_meets_a_limit_exactly_when_its_value_does(sign, unit):
    draw = random.Random(1)
    for _ in range(400):
        digits = draw.randint(1, 8)
        limit = (
            draw.choice([1, -1])
            * draw.randrange(1, 10**digits)
            * Fraction(10) ** draw.randint(-12, 3)
        )
        value = float(limit) * (1 + draw.choice([1, -1]) * 10 ** draw.uniform(-12, 0))
        limits = [Limit(limit * int(unit.size), sign)]
        shown = read(figure(value * unit.size, unit, limits=limits))
        assert COMPARE[sign](shown, limit) == COMPARE[sign](value, limit)
        assert shown != limit or abs(value / limit - 1) < 1e-5
        assert abs(shown / Fraction(value) - 1) <= 0.005


@pytest.mark.parametrize("sign", COMPARE)
def test_so_does_an_availability_and_it_is_never_1(sign):
    draw = random.Random(2)
    for _ in range(400):
        allowed = Fraction(draw.randrange(1, 10**4), 10 ** draw.randint(6, 11))
        missing = float(allowed) * (1 + draw.choice([1, -1]) * 10 ** draw.uniform(-4, -0.1))
        shown = read(figure(1 - missing, PLAIN, missing, limits=[Limit(1 - allowed, sign)]))
        assert COMPARE[sign](shown, 1 - allowed) == COMPARE[sign](allowed, missing)
        assert shown < 1


def test_a_value_on_its_limit_is_printed_as_the_limit():
    assert figure(123455.9999, PLAIN, limits=[Limit(Fraction(123456), "<=")]) == "123,456"
    assert figure(400.0000001, PLAIN, limits=[Limit(Fraction(400), ">")]) == "just over 400"
    assert figure(1200.0, HOURS, limits=[Limit(Fraction(1200), ">=")]) == "0.334 h"
    assert figure(2400.0, HOURS, limits=[Limit(Fraction(2400), "<=")]) == "0.666 h"


def test_what_may_become_a_limit_is_rounded_to_the_side_that_can_be_had():
    assert [figure(31334.0, PLAIN, towards=side) for side in (1, -1)] == ["31,340", "31,330"]
    assert figure(30.00000001, PLAIN, towards=1) == "30"


def test_neighbours_are_told_apart():
    values = [100_001.0, 100_040.0, 250_123.0, 100_040.0]
    shown = [
        figure(v, PLAIN, within=e) for v, e in zip(values, apart(values, [None] * 4), strict=True)
    ]
    assert shown == ["100,000", "100,040", "250,100", "100,040"]


def test_limits_are_read_from_either_side_and_from_nothing_else():
    found = clauses_of(
        "2 h >= mttr and x > -3 or y <= 2 * z and not w < 1 and (v < 1) and u < f(2)"
    )
    assert [(c.subject, c.limit) for c in found if c.limit] == [
        ("mttr", Limit(Fraction(7200), "<=")),
        ("x", Limit(Fraction(-3), ">")),
    ]
