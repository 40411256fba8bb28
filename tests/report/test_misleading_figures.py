"""Figures that are right in the record must not be read out so that they mislead."""

from pathlib import Path

import pytest

import synth
from synth.report.rounding import apart, figure
from synth.results import ShownUnit

CHEAPEST = {
    "variables": {"n": {"min": 1, "max": 9, "integer": True}},
    "objectives": {"minimize": ["cost"]},
}


def said(cli, study, *flags):
    Path("s.toml").write_text(study)
    return " ".join(cli("run", "s.toml", "--no-report", *flags).out.split())


def test_a_multiple_of_a_cost_does_not_go_by_that_cost_s_name():
    quantities = {"opex": "700 * n", "capex": "5000 * n", "cost": "1.2 * (capex + 15 * opex)"}
    terms = synth.Study(quantities=quantities, **CHEAPEST).solve().to_dict()["costs"]["cost"]
    times = "\N{MULTIPLICATION SIGN}"
    assert {term["label"]: round(term["value"]) for term in terms} == {
        f"capex {times} 1.2": 6000,
        f"15 * opex {times} 1.2": 12_600,
    }


@pytest.mark.parametrize(
    ("unit", "is_money"), [("EUR", True), ("€", True), ("kEUR", False), ("USD", False)]
)
def test_a_table_in_other_money_is_not_given_the_study_s_currency(tmp_path, unit, is_money):
    (tmp_path / "list.csv").write_text(f"item,mtbf,mttr,cost ({unit})\na,9 h,1 h,150", "utf-8")
    study = synth.Study(
        document={"currency": "EUR"},
        models={"m": {"kind": "equipment", "file": str(tmp_path / "list.csv")}},
        quantities={"cost": "n * m.cost"},
        **CHEAPEST,
    )
    assert ("150 EUR" in repr(study.solve())) == is_money


def test_rounding_keeps_the_order_of_a_column():
    costs = [1_000_940.0, 1_001_105.0, 1_001_110.0]
    rooms = apart(costs, [None] * 3)
    printed = [figure(c, ShownUnit(), within=room) for c, room in zip(costs, rooms, strict=True)]
    assert printed == sorted(printed) and printed[0] != printed[2]


@pytest.mark.slow
def test_a_failed_confidence_is_stated_with_the_figure_that_eval_gives(cli):
    words = said(
        cli,
        """parameters.m = { lognormal = { median = "2000 h", error_factor = 5 } }
        models.site.kind = "blocks"
        models.site.structure = "rx"
        models.site.blocks.rx = { mtbf = "m", mttr = "4 h", copies = 2 }
        constraints.down = { require = "site.downtime_per_year <= 5 min", confidence = 0.95 }""",
    )
    reached = float(words.partition("with 95% confidence ")[2].split()[0])
    assert 51.5 < reached < 54  # the quantile is 525,600 (4 / 404)^2 = 51.5 min


CONFLICT = """variables = { mtbf = { min = "1000 h", max = "50000 h" } }
quantities = { a = "mtbf / (mtbf + 4 h)", cost = "mtbf / 1 h" }
objectives.minimize = ["cost"]
constraints.up = "a >= 0.9998"
"""


@pytest.mark.slow
def test_what_is_held_and_what_is_moved_is_said(cli):
    words = said(
        cli, CONFLICT + 'constraints.cheap = "cost <= 9999"\nconstraints.far = "mtbf >= 0 h"'
    )
    assert "within up and the other constraints is 20,000" in words
    words = said(cli, CONFLICT + 'constraints.zero = "1 h - mtbf <= 0"', "--margin=10%")
    assert "This design does not itself keep the specification's margin" in words
    assert "no share met" in words
