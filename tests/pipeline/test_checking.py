"""Offers against each sort of requirement, and the system's verdict on them."""

import math

import numpy as np
import pytest
from openpyxl import load_workbook

import synth
from claim_studies import random_study
from helpers import HOUR, close, small_study, whole


def bid(result, **values):
    return result.check(values)["bids"]["offer"]


def verdicts(result, name, figures, **others):
    return [bid(result, **{name: figure}, **others)["verdict"] for figure in figures]


def solved(**keys):
    return synth.Study(**keys).solve(engine="scipy")


def test_a_range_has_two_sides_and_a_missing_figure_takes_the_worse():
    result = solved(
        variables={"f": {"min": "0 W", "max": "20 W"}},
        constraints={"low": "f >= 5 W", "high": "f <= 15 W", "hot": "f^2 <= 210.25 W * 1 W"},
    )
    figures = ["5 W", "14500 mW", "6 to 14 W", "10 ± 4 W", "4.9 W", "14.6 W", ">= 6 W", "10 ± 5 W"]
    assert verdicts(result, "f", figures) == ["complies"] * 4 + ["fails"] * 4
    assert min(bid(result)["margins"].values()) == 0
    assert bid(result, f="6 to 14.6 W")["requirements"]["f"]["taken"] == 14.6


def test_a_bound_may_follow_its_figure_unless_it_is_the_minute():
    result = solved(variables={"t": {"min": "1 min", "max": "9 h"}}, constraints={"c": "t <= 2 h"})
    figures = ["2 h max.", "no more than 90 min", "30 min", "30 min max", "1 h min.", "3 h max"]
    assert verdicts(result, "t", figures) == ["complies"] * 4 + ["fails"] * 2
    assert bid(result, t="5 per min")["requirements"]["t"]["offered"] == close(12)


def test_counts_steps_and_listed_values():
    result = small_study([whole(1, 5)], "x1", "x1 >= 3").solve()
    assert verdicts(result, "x1", [3, 9, 2, 3.5]) == ["complies"] * 2 + ["fails"] * 2
    result = small_study([{"min": 0, "max": 1, "step": 0.1}], "x1", "x1 >= 0.25").solve()
    assert verdicts(result, "x1", [0.3, 0.35, 0.27]) == ["complies", "complies", "waiver"]
    study = {"variables": {"x": {"min": 0, "max": 6, "step": 2}}, "constraints": {"c": "x != 3"}}
    assert verdicts(solved(**study), "x", [4, 3, 5]) == ["complies", "fails", "waiver"]
    result = small_study([{"choices": [0.5, 2, 4, 8]}], "x1", "x1 >= 2").solve()
    assert verdicts(result, "x1", [2, 8, 3, 0.5]) == ["complies", "complies", "waiver", "fails"]


def test_an_mtbf_serves_for_a_failure_rate():
    variables = {"rate": {"min": "100 FIT", "max": "90000 FIT"}}
    result = solved(variables=variables, constraints={"c": "rate <= 25000 FIT"})
    figures = ["40000 h", ">= 40000 h", "2.5e-5 /h", "39999 h"]
    assert verdicts(result, "rate", figures) == ["complies"] * 3 + ["fails"]


def test_a_label_stays_text_in_the_workbook(cli):
    label = '=HYPERLINK("x") <b>Зв\x07язи</b>'
    study = {"variables": {"x": {"min": 0, "max": 9}}, "constraints": {"c": "x <= 5"}}
    solved(**study, labels={"x": label, "c": label}).save("r", report=False)
    assert "\x07" not in cli("check", "r", "--set", "x=4").out
    book = load_workbook("r/compliance.xlsx")
    for cell in (book["Matrix"]["B4"], book["System"]["A4"]):
        assert (cell.data_type, cell.value) == ("s", label.replace("\x07", " "))
    assert cli("check", "r", "r/compliance.xlsx").status == 0


def test_named_choices():
    choices = {"none": {"gain": 1}, "Horn": {"gain": 5}, "dish": {"gain": 9}}
    result = solved(variables={"a": {"choices": choices}}, constraints={"c": "a.gain >= 4"})
    figures = ["horn", "dish", "none", "yagi", "n/a"]
    assert verdicts(result, "a", figures) == ["complies"] * 2 + ["fails"] * 2 + ["incomplete"]
    assert bid(result)["requirements"]["a"]["taken"] == "Horn"
    assert 'knows no a "dosh"; did you mean "dish"' in bid(result, a="dosh")["undefined"]


def test_a_value_that_follows_from_an_equality_may_be_offered_as_it_is_printed():
    result = small_study([(0, 9)], "x1", "x1^2 == 2").solve(engine="scipy")
    figures = [1.4142, 2**0.5, 1.4143, 1.41]
    assert verdicts(result, "x1", figures) == ["complies"] * 2 + ["fails"] * 2


def test_a_share_near_one(tmp_path):
    result = solved(
        variables={"a": {"min": 0.9, "max": 0.999999}},
        objectives={"minimize": ["a"]},
        constraints={"c": "a >= 0.9999"},
        specification={"hold": {"a": False}},
    )
    figures = ["99.99 %", "99,99%", 0.9999, "99.989999 %"]
    assert verdicts(result, "a", figures) == ["complies"] * 3 + ["fails"]
    (tmp_path / "b.csv").write_text("name,A\na,99.98\n")
    with pytest.raises(synth.StudyError, match="may be a percentage"):
        result.check(tmp_path / "b.csv")
    (tmp_path / "b.csv").write_text("name,A\na,99.9995 to 99.9999 %\n")
    assert result.check(tmp_path / "b.csv")["bids"]["A"]["compliant"]


def test_a_label_that_looks_like_a_remark_or_a_total_is_read(tmp_path):
    variables = {"total": {"min": 0, "max": 9}, "p": {"min": 0, "max": 9}}
    result = solved(
        variables=variables, labels={"p": "Source power"}, constraints={"c": "total + p <= 9"}
    )
    (tmp_path / "b.csv").write_text("name,A\ntotal,0\nSource power,0\n")
    assert result.check(tmp_path / "b.csv")["bids"]["A"]["compliant"]


def test_the_system_may_fail_beyond_the_range_that_was_checked():
    result = small_study([whole(1, 5)], "x1", "x1 >= 3", "max(x1, 6) <= 7").solve()
    found = bid(result, x1=8)
    assert found["requirements"]["x1"]["met"] is found["requirements"]["x1"]["beyond_checked_range"]
    assert (found["verdict"], found["compliant"]) == ("system_fails", False)


def test_a_curve_that_ends_matters_only_to_what_needs_it():
    keys = {
        "variables": {"x": {"min": 1, "max": 9}},
        "curves": {"f": {"points": [[1, 1], [9, 9]]}},
        "quantities": {"cost": "f(x)"},
        "objectives": {"minimize": ["cost"]},
    }
    budget = {"require": "cost <= 8", "budget": True}
    found = bid(solved(**keys, constraints={"c": "x >= 3", "b": budget}), x=12)
    assert (found["compliant"], found["margins"]) == (True, {"c": 3, "b": None})
    found = bid(solved(**keys, constraints={"c": "f(x) >= 3"}), x=12)
    assert (found["compliant"], found["system_met"]) == (False, False)
    assert found["undefined"].startswith("f(x): ")


def test_a_figure_that_no_model_takes_is_not_met():
    result = solved(
        variables={"p": {"min": 0.5, "max": 0.99}},
        models={"m": {"kind": "blocks", "structure": "a", "blocks": {"a": {"probability": "p"}}}},
        constraints={"c": "m.availability >= 0.9"},
    )
    assert verdicts(result, "p", [0.999, 1.2]) == ["complies", "fails"]


def test_every_scenario_counts_and_a_fixed_variable_may_be_offered():
    result = synth.Study(
        parameters={"load": 1},
        scenarios={"peak": {"load": 2}},
        variables={"x": {"min": 0, "max": 99}, "y": {"min": 0, "max": 9}},
        objectives={"maximize": ["x"]},
        constraints={"c": "load * x + y <= 23"},
    ).solve(set={"y": 3}, engine="scipy")
    assert verdicts(result, "x", [10, 11], y=3) == ["complies", "fails"]
    assert verdicts(result, "y", [0, 4, None], x=10) == ["waiver", "fails", "incomplete"]
    bids = result.check({"A": {"x": 11, "y": 1}, "B": {"x": 11}})["bids"]
    assert [found["margins"]["c"] for found in bids.values()] == [0, close(-2 / 23)]


def test_a_design_margin_leaves_room_for_a_waiver():
    result = small_study([(0, 99)], "x1", "x1 <= 10", maximize=True).solve(margin=0.2)
    assert verdicts(result, "x1", [8, 9, 11]) == ["complies", "waiver", "fails"]


def test_a_front_holds_its_objectives_and_the_limit_that_picked_it():
    front = synth.Study(
        variables={"power": {"min": "10 W", "max": "100 W"}},
        quantities={"cost": "power / 1 W", "range": "1 km * power / 1 W"},
        objectives={"minimize": ["cost"], "maximize": ["range"]},
    ).solve(points=10, engine="scipy")
    result = front.pick(4)
    power = result.design.values["power"]
    figures = [f"{power * share} W" for share in (1.01, 0.96, 0.94)]
    assert verdicts(result, "power", figures) == ["complies", "waiver", "fails"]
    assert bid(front.pick("range >= 49.5 km"), power="49 W")["verdict"] == "fails"


def test_a_design_margin_may_cost_a_held_objective_more_than_its_share():
    result = synth.Study(
        variables={"x": {"min": 1, "max": 99}},
        objectives={"maximize": ["x"]},
        constraints={"c": "x <= 10"},
        specification={"hold": {"x": True}, "margin": 0.3},
    ).solve(engine="scipy")
    assert verdicts(result, "x", [7, 6.7, 6]) == ["complies", "complies", "fails"]


@pytest.mark.slow
def test_a_confidence_is_judged_on_the_results_own_samples():
    result = synth.Study(
        parameters={"slow": {"uniform": [1, 2]}},
        variables={"t": {"min": "1 h", "max": "20 h"}},
        objectives={"maximize": ["t"]},
        constraints={"c": {"require": "slow * t <= 19 h", "confidence": 0.9}},
    ).solve(samples=20_000, seed=4)
    chosen = bid(result, t=f"{result.design.values['t']!r} s")
    assert chosen["margins"] == result.design.margins
    assert result.design.values["t"] == close(10 * HOUR, 0.02)
    assert verdicts(result, "t", ["9 h", "10.2 h"]) == ["complies", "fails"]  # met at the median


@pytest.mark.slow
def test_a_catalogue_line_bars_the_parts_that_it_excludes(tmp_path):
    parts = tmp_path / "parts.csv"
    parts.write_text("subsystem,part,reliability,mass\ns,a,0.9,1\ns,b,0.8,2\n")
    result = solved(
        models={"m": {"kind": "catalogue", "file": str(parts), "structure": "s", "max_parts": 4}},
        objectives={"maximize": ["m.reliability"]},
        constraints={"light": "m.mass <= 2"},
    )
    assert result.specification["excludes"].tolist() == [["m.s.b"]]
    found = verdicts(result, "m.s.b", [0, None, 1], **{"m.s.a": 2})
    assert found == ["complies", "complies", "fails"]
    assert bid(result, **{"m.s.a": 2, "m.s.b": 1})["requirements"]["m.s.a"]["met"] is False


@pytest.mark.slow
def test_a_function_that_fails_at_the_offer_is_reported():
    def gain(x):
        return {"y": math.sqrt(20 - x) + x}

    result = synth.Study(
        variables={"x": {"min": 1, "max": 9}},
        models={"m": {"kind": "python", "function": gain, "x": "x"}},
        objectives={"minimize": ["x"]},
        constraints={"c": "m.y >= 8"},
    ).solve(trials=20)
    assert verdicts(result, "x", [12, 3, 30]) == ["complies", "fails", "system_fails"]
    assert "math domain error" in bid(result, x=30)["undefined"]


def _figure(line, variable, random, *, stray):
    """At a limit or between them; or if it may stray, anywhere in the variable's range."""
    if stray and random.random() < 0.2:
        return float(variable.from_unit(random.random(1))[0])
    if line["choices"]:
        return float(random.choice(line["choices"]))
    low, high = line["lower"], line["upper"]
    value = random.choice([low, high, min(low + random.random() * (high - low), high)]).item()
    return round(value) if variable.sort == "integer" else value


@pytest.mark.slow
@pytest.mark.parametrize("seed", [5, 7, 17, 18, 21, 23])
def test_a_bid_that_complies_with_proven_limits_meets_the_system(seed):
    """The study's own NumPy formulas, which use nothing of synth, confirm each verdict."""
    case, random = random_study(seed), np.random.default_rng(seed)
    result = synth.Study(**case.keys).solve(engine="scipy", points=4)
    record = result.to_dict()
    assert record["specification_status"] == "proven"
    pairs = list(zip(record["specification"], case.variables, strict=True))
    designs = np.array([[_figure(*p, random, stray=k >= 25) for p in pairs] for k in range(50)])
    bids = list(result.check(dict(enumerate(map(case.named, designs))))["bids"].values())
    assert all(found["compliant"] for found in bids[:25])
    for found, least in zip(bids, case.margins(designs).min(axis=1), strict=True):
        lines = found["requirements"].values()
        if all(line["met"] and not line["beyond_checked_range"] for line in lines):
            assert found["system_met"]
        assert least >= -1e-9 if found["system_met"] else least < 1e-9


def test_a_range_across_a_forbidden_band_is_no_waiver():
    result = solved(
        variables={"f": {"min": "118 MHz", "max": "137 MHz"}},
        objectives={"minimize": ["f"]},
        constraints={"guard": "abs(f - 121.5 MHz) >= 100 kHz"},
    )
    assert verdicts(result, "f", ["118 to 137 MHz", "125 to 137 MHz"]) == ["fails", "waiver"]
    assert bid(result, f="118 to 137 MHz")["requirements"]["f"]["taken"] == close(121.5e6, 1e-4)


def test_the_check_repeats_the_law_that_the_limits_assume():
    channel = {"kind": "redundant_channel", "units": 2, "mtbf": "4000 h", "mttr": "mttr"}
    result = solved(
        variables={"mttr": {"min": "0.1 h", "max": "24 h"}},
        models={"c": channel | {"repair_law": "fixed"}},
        constraints={"a": "c.unavailability <= 1e-6"},
    )
    (note,) = result.check({"mttr": "1 h"})["notes"]
    assert note.startswith("The limits hold only if the repairs of c follow a fixed law")


@pytest.mark.parametrize(
    ("name", "figure", "cure"),
    [
        ("r", "1 - 1e-6", "may be a subtraction"),
        ("level_dbm", "-99 dBW", "in what level_dbm is counted in"),
    ],
)
def test_a_figure_that_may_mean_something_else_is_refused(name, figure, cure):
    result = solved(
        variables={"r": {"min": 0.9, "max": 1}, "level_dbm": {"min": -110, "max": -60}},
        constraints={"a": "r >= 0.99", "b": "level_dbm <= -90"},
    )
    with pytest.raises(synth.StudyError, match=cure):
        result.check({name: figure})
    assert verdicts(result, "r", [1, 1.2, 95], level_dbm=-99) == ["complies", "fails", "fails"]


def test_a_row_added_to_an_equipment_list_moves_no_id(tmp_path):
    rows = ["item,mtbf (h),mttr (h),lead time (d)", "radio,4000,2,30", "ups,90000,2,30"]
    choose = {"mttr": {"min": "1 h", "max": "9 h"}, "stock": {"min": 0, "max": 3}}
    ids = []
    for count in (2, 3):
        (tmp_path / "list.csv").write_text("\n".join(rows[:count]))
        model = {"kind": "equipment", "file": str(tmp_path / "list.csv"), "choose": choose}
        result = solved(models={"s": model}, constraints={"a": "s.unavailability <= 0.01"})
        ids.append([(line["id"], line["variable"]) for line in result.to_dict()["specification"]])
    assert ids[1][:2] == ids[0]
    assert len(ids[1]) == 4
