"""Ids, parents, units and verification, as they are issued."""

import re

import numpy as np
import openpyxl
import pytest
from scipy import stats

import synth
from helpers import HOUR

COUNT = {"min": 1, "max": 9, "integer": True}


def lines(fixed=None, **tables):
    record = synth.Study(**tables).solve(engine="scipy", set=fixed).to_dict()
    return {line["variable"]: line for line in record["specification"]}


def line_of(limit, variable, **unit):
    model = {"kind": "maintained_unit", "mtbf": "900 h", "mttr": "1 h"} | unit
    return lines(variables={"x": variable}, models={"u": model}, constraints={"c": limit})["x"]


def hours(text):
    return [float(n.replace(",", "")) for n in re.findall(r"([\d,.]+) h\b", text)]


def test_ids_hold_still_and_a_fixed_variable_that_matters_keeps_its_line():
    tables = {
        "variables": {"idle": COUNT, "a": COUNT, "b": COUNT | {"id": "SUR-1"}, "c": COUNT},
        "constraints": {"sum": "a + b >= 12", "own": "c >= 2"},
    }
    free, fixed = lines(**tables), lines({"idle": 1, "a": 4}, **tables)
    assert [line["id"] for line in free.values()] == ["REQ-001", "REQ-002", "SUR-1", "REQ-004"]
    assert [line["id"] for line in fixed.values()] == ["REQ-002", "SUR-1", "REQ-004"]
    a = fixed["a"]
    assert (a["text"], a["fixed"], a["lower"], a["upper"]) == ("a shall be 4.", True, 4, 4)
    assert a["parent"] == ["sum"]


def test_a_variable_of_an_equipment_list_takes_an_id_and_a_method(tmp_path):
    (tmp_path / "list.csv").write_text("item,quantity,mtbf (h),mttr (h)\nreceiver,2,1000,1")
    own = {"min": "1000 h", "max": "1e5 h", "id": "RX-1", "verification": "By similarity"}
    model = {"kind": "equipment", "file": str(tmp_path / "list.csv")}
    (line,) = lines(
        models={"m": model | {"types": {"receiver": {"mtbf": own}}}},
        constraints={"up": "m.mean_up_time >= 18999 h"},
    ).values()
    assert line["text"] == "The MTBF of each receiver shall be at least 38,000 h."
    assert (line["id"], line["verification"], line["value"]) == ("RX-1", "By similarity", "38000")


def test_a_part_of_an_input_says_what_it_enters():
    line = line_of("x <= 3 h", {"min": "1 h", "max": "9 h"}, mttr="1 h + x")
    assert line["text"] == "The value of x, which enters the MTTR of u, shall not exceed 3 h."


def test_a_parent_has_its_label_and_just_the_limits_that_the_line_protects():
    found = lines(
        document={"currency": "EUR"},
        labels={"both": "Sizing", "cost": "Yearly cost"},
        parameters={"need": 3},
        scenarios={"winter": {"need": 5}},
        variables=dict.fromkeys("abc", COUNT),
        quantities={"cost": "10000 * b"},
        constraints={"both": "a > 2 and cost <= 6.5e4", "cold": "c >= need"},
    )
    assert [found[name]["parent_text"] for name in "ab"] == [
        ["Sizing: a more than 2"],
        ["Sizing: Yearly cost at most 65,000 EUR"],
    ]
    assert "c at least 5 in winter" in found["c"]["parent_text"][0]
    assert found["a"]["text"] == "a shall be at least 3."


@pytest.mark.parametrize(
    ("limit", "text", "seconds"),
    [
        ("x <= 0.00442605 h", "not exceed 15.9 s", 15.9),
        ("x >= 0.00442605 h", "be at least 16 s", 16),
    ],
)
def test_a_small_time_is_stated_in_its_own_unit_on_the_safe_side(limit, text, seconds):
    line = lines(variables={"x": {"min": "0.001 h", "max": "0.09 h"}}, constraints={"c": limit})[
        "x"
    ]
    assert line["text"] == f"x shall {text}."
    assert line["lower" if "least" in text else "upper"] == pytest.approx(seconds)
    assert (float(line["value"]), line["unit"]) == (seconds, "s")


LIFE = {"min": "10 h", "max": "1e8 h", "scale": "log"}


@pytest.mark.parametrize(("mtbf", "plans"), [(500, 3), (3340, 3), (38000, 2), (76000, 1)])
def test_an_mtbf_at_its_limit_passes_a_test_of_under_a_year_one_time_in_ten(mtbf, plans):
    line = line_of(f"x >= {mtbf} h", LIFE, mtbf="x")
    units, times = int(line["verification"].split()[1]), hours(line["verification"])
    assert (len(times), units <= 20, max(times) <= 8760) == (plans, True, True)
    for failures, time in enumerate(times):
        assert 0.099 < stats.poisson(units * time / mtbf).cdf(failures) <= 0.1
    assert line["test_time"] == pytest.approx(mtbf * HOUR * np.log(10))


@pytest.mark.parametrize(
    ("limit", "keys"),
    [("x >= 77000 h", {}), ("x >= 500 h", {"life_law": {"weibull": {"shape": 2}}})],
)
def test_a_long_mtbf_or_a_life_that_wears_is_shown_by_analysis(limit, keys):
    assert line_of(limit, LIFE, mtbf="x", **keys)["verification"].startswith("Analysis")


@pytest.mark.parametrize(
    ("law", "peer", "order"),
    [
        ("exponential", stats.expon(), 1),
        ({"gamma": {"shape": 2.5}}, stats.gamma(2.5), 1),
        ({"weibull": {"shape": 1.5}}, stats.weibull_min(1.5), 1.5),
        ({"lognormal": {"sigma": 0.8}}, stats.lognorm(0.8), 0),
        ({"lognormal": {"error_factor": 3}}, stats.lognorm(np.log(3) / stats.norm.ppf(0.95)), 0),
    ],
)
def test_a_repair_time_at_its_limit_passes_one_time_in_ten(law, peer, order):
    text = line_of("x <= 9 h", {"min": "1 h", "max": "20 h"}, mttr="x", repair_law=law)
    count, (mark,) = int(text["verification"].split()[1]), hours(text["verification"])
    times = peer.rvs((40_000, count), random_state=1) * 9 / peer.mean()
    assert 0.09 < np.mean(stats.pmean(times, order, axis=1) <= mark) < 0.105


def test_a_part_of_a_repair_time_is_not_given_the_law_of_the_whole():
    found = lines(
        variables={"repair": {"min": "1 h", "max": "9 h"}},
        models={"u": {"kind": "maintained_unit", "mtbf": "900 h", "mttr": "1 h + repair"}},
        constraints={"c": "repair <= 3 h"},
    )
    factor = np.ceil(1000 * stats.t(29).ppf(0.9) / np.sqrt(30)) / 1000
    assert (
        f"mean plus {factor:g} standard deviations is at most 3 h"
        in found["repair"]["verification"]
    )


def test_the_sheets_of_the_workbook_end_with_the_title_block(tmp_path):
    document = {"reference": "=S-1", "date": "2026-03-02"}
    study = synth.Study(
        title="T", document=document, variables={"n": COUNT}, constraints={"c": "n >= 2"}
    )
    study.solve(engine="scipy").save(tmp_path, report=False)
    sheet = openpyxl.load_workbook(tmp_path / "requirements.xlsx").worksheets[-1]
    assert sheet["B2"].data_type == "s"
    assert list(map(list, sheet.values))[:4] == [
        ["Title", "T"],
        ["Reference", "=S-1"],
        ["Date", "2026-03-02"],
        ["Limits", "proven"],
    ]
