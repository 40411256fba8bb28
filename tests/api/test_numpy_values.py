"""NumPy's and pandas' values stand wherever plain ones do, and errors name keywords."""

import json
import re
import tomllib
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import synth
from helpers import HOUR, close, outputs
from synth.api.keywords import in_keywords
from synth.study import write_study

NUMBERS = [np.int8, np.uint8, np.int64, np.uint64, np.float16, np.float32, np.longdouble, np.array]
LISTS = [np.array, pd.Series, pd.Index, pd.array, pd.Categorical, tuple, iter]


def tables(**keys):
    return tomllib.loads(write_study(synth.Study(**keys)))


def keys_with(number, listed):
    return {
        "parameters": {"p": number(2), "q": {"uniform": listed([1, 3])}},
        "curves": {"f": {"points": [listed([0, 0]), listed([8, 4])]}},
        "scenarios": {"high": {"p": number(3)}},
        "variables": {
            "x": synth.Variable(min=number(1), max=number(8), step=number(1), integer=np.True_),
            "y": {"choices": listed([1, 2, 4])},
            "z": {"choices": listed(["a", "b"])},
        },
        "models": {
            "m": {"kind": "redundant_channel", "mtbf": listed(["9 h", "8 h"]), "mttr": "1 h"},
            "n": synth.Model(kind="redundant_channel", units=number(2), mtbf="9 h", mttr="1 h"),
        },
        "quantities": {"cost": "f(x) + y + p", "k": number(7)},
        "objectives": {"minimize": listed(["cost"])},
        "constraints": {"c": {"require": "x >= p", "budget": np.False_}},
        "search": {"seed": number(3), "time_limit": number(60), "engine": np.str_("scipy")},
    }


@pytest.mark.parametrize("number", NUMBERS, ids=lambda sort: sort.__name__)
def test_numbers_of_every_type(number):
    assert tables(**keys_with(number, list)) == tables(**keys_with(int, list))


@pytest.mark.parametrize("listed", LISTS, ids=lambda sort: sort.__name__)
def test_lists_of_every_type(listed):
    assert tables(**keys_with(int, listed)) == tables(**keys_with(int, list))


@pytest.mark.slow
def test_they_reach_a_result_folder_and_come_back(tmp_path):
    study = synth.Study(**keys_with(np.float32, np.array))
    result = study.solve(
        set=pd.Series({"p": np.int16(4)}),
        seed=np.array(1),
        time_limit=np.timedelta64(2, "m"),
        margin=np.float32(0.1),
        pick=np.float64(0),
    )
    result.save(tmp_path, report=np.False_, formats=np.array([], dtype=str))
    stored = json.loads((tmp_path / "result.json").read_text())
    assert (stored["settings"]["time_limit"], stored["settings"]["margin"]) == (120, 0.1)
    assert synth.load_result(tmp_path).pick(np.int8(0)).design.values["cost"] == 2 + 1 + 4


@pytest.mark.parametrize(
    ("time", "written"),
    [
        (timedelta(days=2), "48 h"),
        (timedelta(seconds=-1.5), "-1500 ms"),
        (np.timedelta64(90, "m"), "90 min"),
        (np.timedelta64(3, "10s"), "30 s"),
        (np.array(1, "timedelta64[W]"), "168 h"),
        (pd.Timedelta(nanoseconds=7), "7 ns"),
    ],
    ids=str,
)
def test_a_timedelta_is_a_time_with_its_unit(time, written):
    assert tables(parameters={"time_limit": time})["parameters"] == {"time_limit": written}


def test_a_short_float_stands_for_the_digits_that_it_prints():
    study = synth.Study(variables={"x": {"min": 0, "max": 1, "step": np.float32(0.1)}})
    assert study.evaluate({"x": np.float16(0.3)}).values["x"] == 0.3
    assert list(study.evaluate_many({"x": np.float32([0.3, 1])})["x"]) == [0.3, 1]


def test_frames_and_series_are_tables_where_a_table_is_taken():
    vendors = pd.DataFrame({"price": [10, 30], "mtbf": pd.to_timedelta([9, 99], "h")}, ["a", "b"])
    study = synth.Study(
        document={"date": np.datetime64("2026-03-02")},
        parameters=pd.Series({"p": 2}),
        curves={
            "f": {"points": pd.DataFrame({"x": [0, 10], "y": [0.0, 5.0]})},
            "g": synth.Curve(points=pd.Series([1, 3], index=[0, 10])),
        },
        variables={"v": {"choices": vendors}},
        models={
            "all": {
                "kind": "redundant_channel",
                "mtbf": vendors["mtbf"],
                "mttr": "1 h",
                "crews": 2,
            },
            "pair": {
                "kind": "blocks",
                "structure": "series(a, b)",
                "blocks": vendors["price"] / 50,
            },
        },
        quantities={"y": "f(p) + g(p) + v.price"},
    )
    values = study.evaluate({"v": np.str_("b")}).values
    assert (values["y"], values["v.mtbf"]) == (close(32.4), 99 * HOUR)
    assert values["all.unavailability"] == close(0.1 * 0.01)
    assert 0.2 * 0.6 in [close(value) for name, value in values.items() if "pair." in name]
    assert study.document.date == date(2026, 3, 2)
    rows = {"v": {"choices": dict(vendors.iterrows())}}
    assert tables(variables=rows) == tables(variables={"v": {"choices": vendors}})
    ranges = pd.DataFrame({"min": [0, 1], "max": [1, 9], "step": [None, 2]}, ["x", "n"])
    assert tables(variables=ranges)["variables"]["x"] == {"min": 0, "max": 1}


def test_a_frame_is_a_list_of_rows_where_that_is_taken():
    moves = pd.DataFrame({"from": ["a", "b"], "to": ["b", "a"], "rate": ["1 /h", "3 /h"]})
    found = outputs("markov", transitions=moves, start="a", up=np.array(["a"]))
    assert found["availability"] == close(0.75)


def test_a_function_takes_a_vector_and_in_a_table_a_matrix():
    def form(vector, data):
        return {"y": vector @ np.array(data["matrix"]) @ vector}

    given = {"vector": np.arange(1, 3), "data": {"matrix": np.diag([2.0, 3.0])}}
    assert outputs("python", function=form, **given)["y"] == 14


def channel():
    return synth.Study(
        variables={"mttr": {"min": "1 h", "max": "24 h"}},
        models={"u": {"kind": "redundant_channel", "mtbf": ["996 h"], "mttr": "mttr"}},
        objectives={"maximize": ["mttr"]},
        constraints={"up": "u.unavailability <= 0.01"},
    )


def test_sweeps_and_simulations():
    study, hours = channel(), np.arange(2, 5)
    for times in (hours * np.timedelta64(1, "h"), pd.Series(pd.to_timedelta(hours, "h"))):
        assert list(study.sweep({"mttr": times}).table["mttr"]) == list(hours * HOUR)
    sweep = study.sweep({"mttr": timedelta(hours=4)})
    assert list(sweep.table["u.unavailability"]) == close([0.004])
    assert len(sweep.plot(np.array(["u.availability"])).data) >= 1
    assert len(
        study.simulate({"mttr": pd.Timedelta("4h")}, samples=np.float64(1e3), seed=np.int8(1))
    )


def test_a_loaded_study_that_is_edited_is_stored_as_it_is_solved(tmp_path):
    study = synth.load("frame-length")
    study.constraints["short"] = "payload <= 50"
    study.solve(engine="scipy").save(tmp_path, report=False)
    assert "short" in synth.load(tmp_path / "study.toml").constraints


FAULTS = {
    "si": (lambda s: s.evaluate({"mttr": 14400}), r'values\["mttr"\]: .* write "14400 s"'),
    "small": (lambda s: s.solve(set={"mttr": 30.0}), r'set\["mttr"\]: .* write "30.0 s"'),
    "array": (lambda s: s.sweep({"mttr": np.array([600])}), r'over\["mttr"\]: .* "600 s"'),
    "bound": (lambda s: synth.Study(variables={"t": {"min": "1 s", "max": 60}}).solve(), '"60 s"'),
    "missing": (lambda s: s.evaluate(), "give each variable one in values"),
    "unknown": (lambda s: s.simulate({"mtr": 1}), r'values\["mtr"\]: is neither'),
    "twice": (lambda s: s.sweep({"mttr": ["1 h"]}, set={"mttr": "2 h"}), "also fixed by set"),
    "none": (lambda s: s.sweep({}), "over: give one or two"),
    "list": (lambda s: s.solve(set=[1]), "set: needs a dictionary by name, not a list"),
    "pick": (lambda s: s.solve(pick="best"), "pick: cannot read"),
    "weights": (lambda s: s.solve(pick={"mtr": 1}), 'pick: "mtr" is not an objective'),
    "half": (lambda s: s.solve(pick=0.5), "pick: needs a whole number"),
    "resume": (lambda s: s.solve(engine="scipy", resume=True), "drop storage and resume=True"),
    "sampler": (lambda s: s.solve(sampler="tep"), 'sampler: "tep" is unknown'),
    "samples": (lambda s: s.simulate({"mttr": "1 h"}, samples=1), "samples: is 1"),
    "progress": (lambda s: s.solve(progress=True), "progress: needs a function"),
    "months": (lambda s: s.solve(time_limit=np.timedelta64(1, "M")), "time_limit: .*no unit"),
    "nat": (lambda s: synth.Study(variables={"t": {"min": np.timedelta64("NaT")}}), "variables.t"),
    "complex": (lambda s: s.evaluate({"mttr": np.complex64(1)}), "needs a number"),
    "object": (lambda s: synth.Study(parameters={"p": object()}).solve(), "parameters.p: cannot"),
    "path": (lambda s: synth.load(None), "study: needs a path"),
    "show": (lambda s: s.sweep({"mttr": ["1 h"]}).plot("x"), 'names: unknown name "x"'),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_errors_name_the_keyword_and_suggest_no_hours(fault):
    call, words = FAULTS[fault]
    with pytest.raises(synth.StudyError, match=words) as raised:
        call(channel())
    assert not re.search(r'--[a-z]|\d h"', str(raised.value))


def test_a_command_suggests_no_hours_for_what_may_be_seconds(cli):
    ran = cli("run", "repair-policy", "--set", "finder_mttr=14400")
    assert "--set finder_mttr" in ran.err
    assert '"14400 s"' in ran.err
    assert "14400 h" not in ran.err


@pytest.mark.parametrize(
    ("said", "meant"),
    [
        ("use --engine auto, scipy or optuna", 'use engine="auto", "scipy" or "optuna"'),
        ("read that code, then add --allow-python", "read that code, then add allow_python=True"),
        ("--resume: changed; then add --resume", "resume: changed; then add resume=True"),
        ("another folder with --out, or add --overwrite", "another folder, or add overwrite=True"),
        ('in "a --set", run pip install --upgrade', 'in "a --set", run pip install --upgrade'),
        ("optuna storage upgrade --storage URL", "optuna storage upgrade --storage URL"),
    ],
)
def test_flags_become_keywords_but_not_in_other_text(said, meant):
    assert in_keywords(said, {"out": ""}) == meant
