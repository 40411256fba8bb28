"""Curves: their values, their tables and their ends."""

import math

import numpy as np
import pytest

import synth
from helpers import HOUR, close
from synth.maths import Enclosure, Meter
from synth.maths.curve import Curve

POINTS = [[4, 2], [1, 8], [16, 32], [4, 2]]
SHAPES = ["linear", "log", "log_x", "log_y", "steps"]


def value(text, **curve):
    return synth.Study(curves={"f": curve}, quantities={"q": text}).evaluate().values["q"]


def from_table(tmp_path, table, text, **keys):
    path = tmp_path / "table.csv"
    path.write_text(table, encoding="utf-8")
    return value(text, **{"file": path, "x": "x", "y": "y"} | keys)


@pytest.mark.parametrize(
    ("between", "at_2", "at_8"),
    [
        ("linear", 6, 12),
        ("log", 4, 8),
        ("log_x", 5, 17),
        ("log_y", 8 / 4 ** (1 / 3), 2 * 16 ** (1 / 3)),
        ("steps", 8, 2),
    ],
)
def test_it_passes_through_its_points_and_has_its_shape_between(between, at_2, at_8):
    found = [value(f"f({x})", points=POINTS, between=between) for x in (1, 4, 16, 2, 8)]
    assert found == [8, 2, 32, close(at_2), close(at_8)]
    for beyond in (0.999999999999, 16.00000000001):
        with pytest.raises(synth.StudyError, match="is beyond the curve, which runs from 1 to 16"):
            value(f"f({beyond})", points=POINTS, between=between)


def test_rounding_moves_no_argument_off_a_jump_or_an_end():
    curve = {"points": np.array([[0, 1], [0.3, 2], [0.6, 3]]), "between": "steps"}
    assert [value(f"f({x})", **curve) for x in ("0.7 - 0.4", "0.1 * 6", 0.2999999999)] == [2, 3, 1]


@pytest.mark.parametrize("between", SHAPES)
def test_an_enclosure_holds_every_value_and_slope(between):
    random = np.random.default_rng(1)
    least = 0.1 if between in ("log", "log_y") else -3
    curve = Curve(np.sort(random.uniform(1, 9, 8)), random.uniform(least, 5, 8), between)
    ends = np.sort(random.choice([*curve.x, *random.uniform(0.5, 9.5, 30)], (2, 300)), axis=0)
    with np.errstate(all="ignore"):
        bounds = curve(Enclosure.coordinate(Meter(math.inf), 0, ends)).bounds
        x = np.geomspace(*ends, 400)
        x[[0, -1]] = ends
        y = curve(x)
        slopes = np.diff(y, axis=0) / np.diff(np.log(x), axis=0)
    inside = (curve.x[0] <= ends[0]) & (ends[1] <= curve.x[-1])
    assert np.array_equal(np.isnan(bounds.value[0]), ~inside)
    wide = inside & (ends[0] < ends[1])
    for seen, (low, high) in ((y, bounds.value), (slopes, bounds.slope[:, 0])):
        assert np.all(((low - 1e-7 <= seen) & (seen <= high + 1e-7))[:, wide])
    rising = wide & (np.diff(y, axis=0).min(axis=0) >= 0)
    assert np.mean(bounds.slope[0, 0, rising] >= 0) > 0.95


@pytest.mark.parametrize(
    ("table", "text", "keys", "expected"),
    [
        ("x (h),y (EUR)\n1,10\n3,30\n", "f(90 min)", {}, 15),
        ("Quotes\n\ny;note;x [min]\n1.000,5;a;60\n3.000,5;b;180\n", "f(2 h)", {}, 2000.5),
        ("x,y\n900 MHz,-3 dB\n1.1 GHz,1 dB\n", "f(1 GHz)", {}, -1),
        ("x,y\n(km),(%)\n0,90\n10,70\n", "f(5000 m)", {}, 0.8),
        ("x (m),y (FIT)\n0,100\n10,300\n", "f(5 m) * 1e9 h", {}, 200),
        ("x (NM),y (per million hours)\n0,1\n10,3\n", "f(5 NM) * 1e6 h", {}, 2),
        ("x,y (h:mm)\n1,1:30\n2,2:30\n", "f(1.5)", {}, 2 * HOUR),
        ("mtbf_h,y\n1,10\n3,30\n", "f(2 h)", {"x": "mtbf"}, 20),
        ("mtbf,y\n1,10\n3,30\n", "f(2 h)", {"x": "mtbf", "time_unit": "h"}, 20),
        ("x,y (A)\n1,10\n3,30\n", "f(2 kW)", {"x_unit": "kW", "y_unit": ""}, 20),
        ("x,y\n1,10\n2,\n3,30\n", "f(2)", {}, 20),
        ('x,y\n1,"1,000"\n3,"3,000"\n', "f(2)", {"decimal": "point"}, 2000),
    ],
)
def test_a_table_is_read_with_its_units(tmp_path, table, text, keys, expected):
    assert from_table(tmp_path, table, text, **keys) == close(expected)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("x,z\n1,2\n2,3\n", 'table.csv: has no heading "y"'),
        ("x,y\n1,2\n1,3\n2,4\n", 'line 2 and line 3 give "1" two values, 2 and 3'),
        ("x,y\n1,2\n2,ask\n", 'line 3: y "ask" is no number'),
        ("x,y\n1,2\n,3\n2,4\n", r"line 3: x \(empty\) is needed"),
        ("x,y\n1,2\n", "has 1 different point"),
        ("x,y\n1 GHz,2\n2,3\n", 'line 3: x "2" has no unit'),
        ("x (GHz),y\n1,2\n2 km,3\n", "is not in a unit like GHz"),
        ('x,y\n1,"1,000"\n3,"3,000"\n', "is ambiguous"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(tmp_path, table, message):
    with pytest.raises(synth.StudyError, match=message):
        from_table(tmp_path, table, "1")


@pytest.mark.parametrize(
    ("text", "curve", "message"),
    [
        ("f(2)", {"points": [["1 h", 1], ["3 h", 2]]}, r'in "f\(2\)": 2 needs a unit of time'),
        ("f(2 h)", {"points": POINTS}, "the curve's x has no unit"),
        ("f(2) + 1", {"points": [[1, "1 h"], [3, "2 h"]]}, "1 needs a unit of time"),
        ("1", {"points": [["1 h", 1], [3, 2]]}, r"points\[2\]: 3 needs a unit of time"),
        ("1", {"points": [[1, "q"], [3, 2]]}, '"q" is no number'),
        ("1", {"points": [1, 2]}, "needs a list of pairs"),
        ("1", {"points": []}, "has 0 different point"),
        ("1", {"points": [[1, -3], [2, 1]], "between": "log"}, 'no logarithm; use .* "log_x"'),
        ("1", {"points": POINTS, "between": "step"}, 'did you mean "steps"'),
        ("1", {"points": POINTS, "sheet": "a"}, "sheet is for a file"),
        ("1", {}, "needs either file with x and y, or points"),
        ("1", {"file": "a.csv"}, "needs the headings of two columns"),
        ("f", {"points": POINTS}, '"f" is a curve; give it an argument'),
        ("f(1, 2)", {"points": POINTS}, "give f 1"),
        ("ff(1)", {"points": POINTS}, 'unknown function "ff"; did you mean "f"'),
    ],
)
def test_a_fault_is_named(text, curve, message):
    with pytest.raises(synth.StudyError, match=message):
        value(text, **curve)


@pytest.mark.parametrize(
    ("name", "message"), [("exp", "a function has that name"), ("p", "is taken by curves.p")]
)
def test_a_curve_needs_a_name_of_its_own(name, message):
    with pytest.raises(synth.StudyError, match=message):
        synth.Study(parameters={"p": 1}, curves={name: {"points": POINTS}}).evaluate()


def test_it_serves_parameters_model_inputs_and_the_rules_of_a_chain():
    rules = [
        {"when": "n < 2", "rate": "wear(n)", "set": {"n": "n + 1"}},
        {"when": "n == 2", "rate": "1 / repair", "set": {"n": 0}},
    ]
    values = (
        synth.Study(
            curves={"wear": {"points": [[0, "0.1 /h"], [2, "0.3 /h"]]}},
            parameters={"repair": "1 / wear(1)"},
            models={
                "chain": {"kind": "markov_rules", "state": {"n": 0}, "up": "n < 2", "rules": rules},
                "unit": {
                    "kind": "redundant_channel",
                    "units": 1,
                    "mtbf": "1 / wear(0)",
                    "mttr": "1 h",
                },
            },
        )
        .evaluate()
        .values
    )
    assert values["chain.unavailability"] == close(5 / (10 + 5 + 5))
    assert values["unit.unavailability"] == close(1 / 11)


@pytest.mark.parametrize("between", ["linear", "steps"])
def test_a_rate_may_follow_a_curve_of_time_with_a_narrow_peak(between):
    peak = [(0, 0.001), (50, 0.001), (50.001, 10.001), (50.002, 0.001), (100, 0.001)]
    exposure = 0.1 + 10 * 0.001
    moves = [{"from": "ok", "to": "lost", "rate": "hazard(time)"}]
    unit = {"kind": "markov", "start": "ok", "up": "ok", "transitions": moves}
    study = synth.Study(
        curves={"hazard": {"points": [[f"{t} h", f"{r} /h"] for t, r in peak], "between": between}},
        models={"unit": unit | {"mission_time": "100 h"}},
    )
    assert study.evaluate().values["unit.mission_reliability"] == close(math.exp(-exposure), 1e-7)
