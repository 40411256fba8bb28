import csv
from itertools import product

import mpmath as mp
import numpy as np
import openpyxl
import pytest
from scipy.stats import chi2

import precise
import synth
from helpers import HOUR, close, edited, outputs, small_study, solved, whole


def lines(record):
    return {line["variable"]: line for line in record["specification"]}


def corners(record):
    names = list(lines(record))
    ends = [(line["lower"], line["upper"]) for line in record["specification"]]
    return [dict(zip(names, corner, strict=True)) for corner in product(*ends)]


@pytest.mark.slow
@pytest.mark.parametrize("crews", [3, 2, 1])
def test_every_corner_of_the_repair_policy_holds(tmp_path, crews):
    record = solved(
        edited("repair-policy", tmp_path, "max = 3,", f"max = {crews},"), engine="scipy"
    )
    for corner in corners(record):
        exact = precise.repair_policy(corner)
        assert exact["unavailability"] <= mp.mpf("1e-7")
        assert exact["mean_break_time"] <= 3 * HOUR * (1 + mp.mpf("1e-40"))
    for name, line in lines(record).items():
        if name != "crews":
            assert 0.99 <= line["upper"] / record["designs"][0]["values"][name] <= 1 + 1e-7
            assert float(f"{line['upper'] / HOUR:.3g}") == close(line["upper"] / HOUR)
            assert line["open"] == ["lower"]
            assert (
                line["text"]
                == f"The {record['outline']['labels'][name]} shall not exceed {line['value']} h."
            )
            assert "available" in line["parent"]


def test_a_design_margin_is_kept_at_every_corner():
    record = solved("repair-policy", engine="scipy", margin="20 %")
    worst = max(precise.repair_policy(corner)["unavailability"] for corner in corners(record))
    assert 0.78e-7 < worst <= 0.8e-7


def test_a_variable_that_hurts_both_ways_gets_a_range():
    record = solved("transponder-stagger", engine="scipy")
    stagger, burst = lines(record).values()
    assert (stagger["open"], burst["open"], burst["lower"]) == ([], ["upper"], 36)
    channel = {
        "interrogation_rate": "500 Hz",
        "interference_rate": "20 kHz",
        "reply_interference_rate": "50 kHz",
    }

    def delivered(g):
        return outputs("transponder", **channel, neighbours=2, burst_length=36, stagger=g)[
            "data_probability"
        ]

    assert min(delivered(stagger["lower"]), delivered(stagger["upper"])) >= 0.9
    assert max(delivered(stagger["lower"] - 0.02), delivered(stagger["upper"] + 0.02)) < 0.9


def test_a_hole_inside_the_box_is_found_though_its_corners_hold():
    study = small_study(
        [(0, 10)] * 2, "-x1 - x2", "x1 <= 9", "x2 <= 9", "(x1 - 4)^2 + (x2 - 5)^2 >= 0.3"
    )
    a, b = lines(study.solve(engine="scipy").to_dict()).values()
    x, y = np.meshgrid(*(np.linspace(line["lower"], line["upper"], 400) for line in (a, b)))
    assert ((x - 4) ** 2 + (y - 5) ** 2).min() >= 0.3
    assert (a["upper"], b["upper"]) == (9, 9)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_no_design_in_the_box_breaks_a_constraint(seed):
    a, b, c, d = np.round(np.random.default_rng(seed).uniform(0.3, 2, 4), 2)
    limits = (f"{a} * x1 * x2 + (x3 - {b})^2 <= 6", f"x1 / x2 + sin({c} * x3) <= {1 + d}")
    study = small_study([(0.1, 5), whole(1, 6), (0, 4)], "9 / x1 + 3 / x2 + x3 / 9", *limits)
    box = lines(study.solve(engine="scipy").to_dict()).values()
    x1, x2, x3 = np.meshgrid(*(np.linspace(line["lower"], line["upper"], 41) for line in box))
    assert (a * x1 * np.round(x2) + (x3 - b) ** 2).max() <= 6
    assert (x1 / np.round(x2) + np.sin(c * x3)).max() <= 1 + d


@pytest.fixture(scope="module")
def radio():
    return synth.Study(
        variables={
            "life": synth.Variable(
                min="100 h", max="1e5 h", scale="log", item="=radio", meaning="MTBF"
            ),
            "make": synth.Variable(choices={"a": {"mttr": "1 h"}, "b": {"mttr": "2 h"}}),
        },
        models={
            "unit": {"kind": "redundant_channel", "units": 1, "mtbf": "life", "mttr": "make.mttr"}
        },
        quantities={"cost": "life / 1 h"},
        objectives={"minimize": ["cost"]},
        constraints={
            "up": "unit.availability >= 0.9997",
            "money": {"require": "cost <= 4000", "budget": True},
        },
    ).solve()


def test_an_mtbf_line_has_its_test_and_a_budget_is_not_passed_down(radio):
    life, make = lines(radio.to_dict()).values()
    assert life["text"] == "The MTBF (=radio) shall be at least 3,340 h."
    assert (life["upper"], life["parent"], life["item"]) == (1e5 * HOUR, ["up"], "=radio")
    assert life["test_time"] == close(3340 * HOUR * chi2.ppf(0.9, 2) / 2)
    assert (make["text"], make["verification"]) == ("make shall be a.", "Inspection")


def test_the_requirements_go_to_doors_and_to_a_workbook(radio, tmp_path):
    radio.save(tmp_path)
    first, _ = csv.DictReader((tmp_path / "requirements.csv").read_text("utf-8").splitlines())
    assert (first["Artifact Type"], first["Name"]) == ("Requirement", "REQ-001 MTBF")
    assert first["Primary Text"] in (tmp_path / "report.html").read_text("utf-8")
    book = openpyxl.load_workbook(tmp_path / "requirements.xlsx")
    assert (book.sheetnames[:2], book["Designs"].max_row) == (["Requirements", "Designs"], 2)
    assert (book["Requirements"]["E2"].value, book["Requirements"]["E2"].data_type) == (
        "=radio",
        "s",
    )


def test_a_reliability_near_one_keeps_three_digits_of_its_complement():
    (line,) = (
        small_study([(0.5, 1)], "x1", "1 - x1^3 <= 1e-5")
        .solve(engine="scipy")
        .to_dict()["specification"]
    )
    assert line["value"] == "0.99999667"


@pytest.mark.parametrize(("limit", "said"), [("24 h", "1 day"), ("600 h", "25 days")])
def test_a_unit_that_is_a_word_agrees_with_its_number(limit, said):
    study = synth.Study(
        variables={"interval": {"min": "1 day", "max": "90 day", "step": "1 day"}},
        objectives={"maximize": ["interval"]},
        constraints={"often": f"interval <= {limit}"},
    )
    assert study.solve().specification["text"][0].endswith(f" {said}.")
