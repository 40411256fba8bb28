"""Frames of designs, in and out."""

import numpy as np
import pandas as pd
import pytest

import synth
from helpers import HOUR, close, problem_of


def unit_study(**more):
    """One repairable unit, whose unavailability is mttr / (mtbf + mttr)."""
    keys = {
        "parameters": {"mtbf": "1000 h", "rent": 5},
        "variables": {
            "mttr": {"min": "1 h", "max": "24 h"},
            "crews": {"min": 1, "max": 3, "integer": True},
            "vendor": {"choices": {"Acme": {"price": 10}, "Birch": {"price": 30}}},
        },
        "models": {"u": {"kind": "redundant_channel", "mtbf": ["mtbf"], "mttr": "mttr"}},
        "quantities": {"cost": "vendor.price + rent * crews + 24 h / mttr"},
        "objectives": {"minimize": ["cost"]},
        "constraints": {"up": "u.unavailability <= 0.01"},
    }
    return synth.Study(**keys | more)


ONE = {"mttr": 4 * HOUR, "crews": 2, "vendor": "Birch"}


def test_a_frame_keeps_its_index_and_labels_and_gets_the_closed_form():
    hours = np.array([1, 4, 20.0])
    given = pd.DataFrame(
        {"vendor": pd.Categorical(["Birch", "Acme", "Birch"]), "mttr": hours * HOUR, "crews": 2},
        index=pd.Index(["c", "a", "a"], name="bid"),
    )
    before = given.copy()
    frame = unit_study().evaluate_many(given)
    pd.testing.assert_index_equal(frame.index, given.index)
    assert list(frame["vendor"]) == ["Birch", "Acme", "Birch"]
    assert frame["crews"].dtype == np.int64
    assert list(frame["cost"]) == close([64, 26, 41.2])
    assert list(frame["u.unavailability"]) == close(list(hours / (1000 + hours)))
    assert list(frame["margin.up"]) == close(list(1 - 100 * hours / (1000 + hours)))
    frame.iloc[0, 0] = 0.0
    pd.testing.assert_frame_equal(given, before)


@pytest.mark.parametrize(
    "times",
    [
        [HOUR, 9000],
        range(HOUR, 9001, 5400),
        np.array([HOUR, 9000], dtype=np.float32),
        np.array([60, 150], dtype="timedelta64[m]"),
        pd.to_timedelta([1, 2.5], unit="h"),
        pd.Series([HOUR, 9000], dtype="Int64"),
        ("1 h", "150 min"),
        ["1 h", 9000.0],
    ],
    ids=lambda times: type(times).__name__,
)
def test_any_sort_of_column_is_broadcast_with_scalars(times):
    frame = unit_study().evaluate_many(ONE | {"mttr": times})
    assert list(frame["cost"]) == close([64, 49.6])


def test_a_grid_a_row_and_no_rows():
    study = unit_study()
    grid = ONE | {"mttr": np.array([[1], [2]]) * HOUR, "crews": np.arange(1, 4)}
    frame = study.evaluate_many(grid)
    assert list(frame["cost"]) == [59, 64, 69, 47, 52, 57]
    pd.testing.assert_frame_equal(
        study.evaluate_many(frame.iloc[4]), frame.iloc[4:5].rename_axis(None)
    )
    assert list(study.evaluate_many(frame.iloc[:0]).columns) == list(frame.columns)
    assert list(study.evaluate_many([ONE, ONE])["cost"]) == [46, 46]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["repair-front", "vendor-choice"])
def test_a_result_s_own_frame_comes_back_unchanged(name):
    study = synth.load(name)
    designs = study.solve(engine="scipy", points=4).designs
    pd.testing.assert_frame_equal(study.evaluate_many(designs), designs, rtol=1e-13, atol=0)


@pytest.mark.parametrize("name", ["repair-policy", "hop-set", "seasons", "spares-by-cost"])
def test_the_digits_are_those_of_evaluate(name):
    study, problem = synth.load(name), problem_of(name)
    points = problem.space.from_unit(np.random.default_rng(5).random((3, len(problem.variables))))
    given = {v.name: [*map(v.stored, x)] for v, x in zip(problem.variables, points.T, strict=True)}
    units = {v.name: v.dimension.symbol for v in problem.variables}
    for _, row in study.evaluate_many(given).iterrows():
        design = study.evaluate({n: f"{row[n]} {unit}".strip() for n, unit in units.items()})
        alone = design.values | {f"margin.{n}": margin for n, margin in design.margins.items()}
        assert row.dropna().to_dict() == {n: v for n, v in alone.items() if v is not None}


def test_more_designs_than_one_batch_holds():
    mttr = np.linspace(HOUR, 24 * HOUR, 40_000)
    frame = unit_study().evaluate_many(ONE | {"mttr": mttr})
    np.testing.assert_allclose(frame["u.unavailability"], mttr / (1000 * HOUR + mttr), rtol=1e-12)


def test_a_column_or_set_overrides_a_parameter():
    study = unit_study()
    frame = study.evaluate_many(ONE | {"mtbf": np.array([96, 396]) * HOUR}, set={"rent": 0})
    assert list(frame["u.unavailability"]) == close([0.04, 0.01])
    assert list(frame["cost"]) == [36, 36]
    pd.testing.assert_frame_equal(study.evaluate_many(frame, set={"rent": 0}), frame)


def test_a_parameter_that_a_range_rests_on_is_taken_row_by_row():
    study = synth.Study(
        parameters={"top": 5},
        variables={"x": {"min": 0, "max": "top"}},
        quantities={"room": "top - x"},
    )
    assert list(study.evaluate_many({"x": [8, 1, 9], "top": [9, 2, 9]})["room"]) == [1, 1, 0]
    with pytest.raises(synth.StudyError, match="x, row 1: 3 is outside its range, 0 to 2"):
        study.evaluate_many({"x": 3, "top": [9, 2]})


def test_an_edited_result_has_its_derived_parameters_worked_out_again():
    study = synth.Study(
        parameters={"a": 1, "b": "2 * a"},
        scenarios={"high": {"a": 10}},
        variables={"x": {"min": 0, "max": 9}},
        quantities={"y": "x + b"},
    )
    frame = study.evaluate_many(study.evaluate_many({"x": [1, 1]}).assign(a=[2, 3]))
    assert (list(frame["y"]), list(frame["high.y"])) == ([5, 7], [21, 21])


def test_a_confidence_gives_the_margin_at_its_quantile():
    study = synth.Study(
        parameters={"load": {"uniform": [0, 10]}},
        variables={"x": {"min": 1, "max": 20}},
        constraints={"holds": {"require": "load <= x", "confidence": 0.9}},
    )
    margins = study.evaluate_many({"x": [6, 18]}, samples=50_000)["margin.holds"]
    assert list(margins) == close([1 - 9 / 6, 1 - 9 / 18], 0.02)


def test_undefined_designs_are_said_and_meet_nothing():
    def box(x):
        return {"y": 1 / (x - 2), "extra": x}

    study = synth.Study(
        variables={"x": {"min": 0, "max": 9}},
        models={"m": {"kind": "python", "function": box, "x": "x"}},
        constraints={"low": "m.y <= 2", "any": "x <= 9"},
    )
    with pytest.warns(UserWarning, match="1 of 3 designs are undefined.*row q.*ZeroDivisionError"):
        frame = study.evaluate_many(pd.DataFrame({"x": [3, 2, 4]}, index=[*"pqr"]))
    assert frame.loc["q"].drop("x").isna().all()
    assert list(frame["m.y"].dropna()) == [1, 0.5]
    assert list(frame["m.extra"].dropna()) == [3, 4]
    assert "row q" in frame.attrs["notes"][0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"mttr": [7200, 4, 5]},
            r"mttr, row 1 \(and 1 more\): 4 s is outside.*3600 to 86400 s.*SI",
        ),
        ({"crews": 1.5}, "crews, row 0: 1.5 is not one of its steps"),
        ({"crews": [1, np.nan]}, "crews, row 1: has no value"),
        ({"crews": [1, np.inf]}, "crews, row 1: is infinite"),
        ({"crews": [True]}, "crews, row 0: needs a number"),
        ({"crews": pd.Timedelta("1h")}, "crews, row 0: .* is a time"),
        ({"vendor": ["Acme", "Brich"]}, 'vendor, row 1: "Brich" is not one .* "Birch"'),
        ({"vendor": 0}, "is not one of its choices"),
        ({"rnet": 1}, 'the column "rnet" is no name of the study.*"rent"'),
        ({"mttr": [HOUR] * 2, "crews": [1] * 3}, r"mttr has \(2,\), crews has \(3,\)"),
        ({"mttr": pd.Series([HOUR], [7]), "crews": pd.Series([1], [8])}, "differ in their index"),
        ({"mttr": None}, "mttr, row 0: has no value"),
    ],
)
def test_nothing_is_guessed(change, words):
    with pytest.raises(synth.StudyError, match=words):
        unit_study().evaluate_many(ONE | change)


def test_a_missing_column_a_bare_array_and_a_clash_with_set_are_refused():
    study = unit_study()
    with pytest.raises(synth.StudyError, match="no value is given for crews and vendor"):
        study.evaluate_many({"mttr": HOUR})
    with pytest.raises(synth.StudyError, match="designs: needs a frame"):
        study.evaluate_many(np.ones((2, 3)))
    with pytest.raises(synth.StudyError, match="crews has another value in set"):
        study.evaluate_many(ONE, set={"crews": 1})
    assert list(study.evaluate_many(ONE, set={"crews": 2, "vendor": "Birch"})["cost"]) == [46]
