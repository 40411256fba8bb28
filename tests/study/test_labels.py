"""The title block, what names are called, which are money, and a cost's terms."""

import datetime
import re
from pathlib import Path

import pytest

import synth
from synth.constraints import PRESETS
from synth.errors import StudyError
from synth.files import Inputs
from synth.models import KINDS
from synth.models.terms import _INPUTS_BY_KIND
from synth.problem import build
from synth.report.folder import read_record
from synth.results import describe

OLD = Path(__file__).parents[1] / "data/format-1"
HOURS = {"min": "1 h", "max": "9000 h"}
SHARE = {"min": 1e-6, "max": 0.1}
COUNT = {"min": 1, "max": 3, "integer": True}


def outline(**tables):
    return describe(build(synth.Study(**tables), Inputs()), [])


def record_of(folder, **tables):
    synth.Study(**tables).solve(engine="scipy").save(folder, report=False)
    return read_record(folder)


def blocks(**own):
    own = {name: {"mtbf": "900 h", "mttr": "1 h"} | keys for name, keys in own.items()}
    return {"kind": "blocks", "structure": f"series({', '.join(own)})", "blocks": own}


def unit(**keys):
    return {"kind": "maintained_unit", "mtbf": "900 h", "mttr": "1 h"} | keys


CHANNEL = {"kind": "redundant_channel", "mtbf": ["900 h", "800 h"], "mttr": "1 h"}
TREE = {"kind": "fault_tree", "gates": {"top": "or(a, not(b))"}}


@pytest.mark.parametrize(
    ("variable", "model", "label"),
    [
        (HOURS, blocks(rx={"mtbf": "x", "copies": 2}), "MTBF of each rx"),
        (HOURS, blocks(radios={"mtbf": "x", "copies": 2}), "MTBF of each unit of radios"),
        (HOURS, blocks(rx={"mttr": "alias"}), "MTTR of rx"),
        (HOURS, blocks(a={"mtbf": "x"}, b={"mtbf": "x"}), "MTBF of each of a and b"),
        (COUNT, blocks(rx={"copies": "x"}), "Number of units of rx"),
        (HOURS | {"item": "receiver"}, blocks(rx={"mtbf": "x"}), "MTBF of receiver"),
        (HOURS | {"item": "operations"}, unit(delay="x"), "Delay before each repair of m"),
        (HOURS | {"meaning": "mean life"}, unit(mtbf="x"), "Mean life"),
        (HOURS, CHANNEL | {"mtbf": ["900 h", "x"]}, "MTBF of unit 2 of m"),
        (HOURS, CHANNEL | {"mttr": "x"}, "MTTR of each unit of m"),
        (SHARE, TREE | {"events": {"a": 0.1, "b": "x"}}, "Probability of event b"),
        (COUNT, unit(life_law={"weibull": {"shape": "x"}}), "Shape of the life law of m"),
        (HOURS, unit(mtbf="0.7 * x"), "x"),
        (HOURS, unit(mttr="1 h + alias"), "x"),
        (HOURS, unit(mttr="x", delay="x"), "x"),
        (HOURS, blocks(a={"mtbf": "x"}, b={"mtbf": "x / 2"}), "x"),
    ],
)
def test_a_variable_takes_the_name_of_an_input_only_if_it_is_that_input(variable, model, label):
    found = outline(variables={"x": variable}, models={"m": model}, quantities={"alias": "x"})
    assert found.label("x") == label


def test_an_item_that_holds_several_blocks_does_not_take_their_figures():
    found = outline(
        variables=dict.fromkeys("xy", HOURS | {"item": "site A"}),
        models={"m": blocks(rx={"mtbf": "x"}, tx={"mtbf": "y"})},
    )
    assert [found.label(name) for name in "xy"] == ["MTBF of rx", "MTBF of tx"]


def test_two_variables_of_one_meaning_are_told_apart():
    found = outline(variables=dict.fromkeys("xy", HOURS | {"meaning": "MTBF"}))
    assert [found.label(name) for name in "xy"] == ["MTBF (x)", "MTBF (y)"]


def test_every_term_is_for_an_input_of_its_kind():
    nested = {"probability", "predicted", "rate", "exposure", "clear_time", "blocked_time"}
    for kind, terms in _INPUTS_BY_KIND.items():
        assert terms.keys() <= KINDS[kind].declared_inputs().keys() | nested


def test_labels_reach_outputs_blocks_and_scenarios():
    found = outline(
        parameters={"travel": "1 h"},
        scenarios={"winter": {"travel": "5 h"}},
        variables={"x": HOURS},
        models={"m": blocks(rx={"mtbf": "x", "mttr": "travel"})},
        labels={"m": {"rx": "receiver {0}", "availability": "Uptime"}, "winter": "deep winter"},
    )
    assert found.label("x") == "MTBF of receiver {0}"
    assert found.label("m.downtime_per_year") == "Downtime a year of m"
    assert found.label("winter.m.availability") == "Uptime in deep winter"
    assert found.label("2.5 * m.break_rate") == "2.5 * m.break_rate"


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"labels": {"crew": "Crews"}}, 'labels: "crew" is no name.*"crews"'),
        ({"labels": {"crews": 3}}, "labels.crews: needs text"),
        ({"document": {"date": "2 March"}}, "document.date: needs a year, month and day"),
        ({"document": {"money": ["life"]}}, "document.money.*has a unit"),
        ({"document": {"money": ["cots"]}}, "document.money.*is no value"),
        ({"variables": {"a": COUNT | {"id": "req-002"}, "b": COUNT}}, "a.id.*also the id of b"),
        ({"variables": dict.fromkeys("ab", COUNT | {"id": 7})}, "b.id.*also the id of a"),
        ({"variables": {"a": COUNT | {"id": "b"}, "b": COUNT}}, "name of another variable"),
    ],
)
def test_a_wrong_name_is_refused(tables, words):
    with pytest.raises(StudyError, match=words):
        outline(**{"variables": {"crews": COUNT, "life": HOURS}} | tables)


def test_only_what_is_surely_money_is_money():
    tables = {
        "variables": {"crews": COUNT, "x": SHARE},
        "quantities": dict.fromkeys(
            ["rent", "capex", "mass", "effort", "cost_keur", "relative_cost", "outlay"], "9 / x"
        )
        | {"cost": "rent + crews + 2 * mass", "all": "cost + capex", "cost_of_time": "x * 1 h"},
    }
    assert set(outline(**tables).money) == {"rent", "capex", "cost", "all"}
    assert outline(**tables, labels={"outlay": "Yearly cost"}).is_money("outlay")
    assert outline(**tables, document={"money": "outlay"}).money == ["outlay"]


def test_a_cost_is_split_through_quantities_factors_and_types(tmp_path):
    rows = ["item,type,quantity,mtbf (h),mttr (h),cost", "a,rx,2,900,1,10", "b,rx,1,900,1,10"]
    (tmp_path / "list.csv").write_text("\n".join([*rows, "c,tx,1,900,1,7"]))
    record = record_of(
        tmp_path / "out",
        variables={"crews": COUNT},
        models={"m": {"kind": "equipment", "file": str(tmp_path / "list.csv"), "per": "item"}},
        quantities={
            "yearly": "100 * crews + 20",
            "cost": "2 * m.cost + present_value(yearly, 10 %, 2 years) - 5",
        },
        objectives={"minimize": "cost"},
    )
    bought, kept, rebate = record.costs["cost"]
    assert [(part.label, part.value) for part in bought.parts] == [("rx", 60), ("tx", 14)]
    annuity = 1 / 1.1 + 1 / 1.21
    assert [part.value for part in kept.parts] == pytest.approx([100 * annuity, 20 * annuity])
    assert (bought.value, kept.label, rebate.value) == (
        74,
        "present_value(yearly, 10 %, 2 years)",
        -5,
    )


def test_the_date_is_that_of_the_run_unless_given_and_then_stays(tmp_path):
    tables = {"variables": {"n": COUNT}, "constraints": {"enough": "n >= 2"}}
    before = datetime.date.today().isoformat()
    day = record_of(tmp_path / "a", **tables).document.date
    assert before <= day <= datetime.date.today().isoformat()
    path = tmp_path / "a/result.json"
    path.write_text(path.read_text().replace(day, "2020-01-02"))
    synth.load_result(tmp_path / "a").pick(0).save(tmp_path / "b", report=False)
    assert read_record(tmp_path / "b").document.date == "2020-01-02"
    document = {"date": datetime.date(2026, 3, 2), "revision": 2}
    given = record_of(tmp_path / "c", document=document, **tables).document
    assert given.rows() == [("Revision", "2"), ("Date", "2026-03-02")]


def test_a_folder_of_the_last_release_has_labels_and_no_date():
    record = read_record(OLD / "chain")
    assert record.document.rows() == [("Date", "not recorded")]
    assert record.outline.label("mttr") == "Mean time to repair"
    assert record.outline.label("station.availability") == "Availability of station"
    assert "not to be cited" in record.outline.constraints["service"].note


@pytest.mark.parametrize(
    ("preset", "fact"),
    [
        ("adsb-tier-2", "each station for an MTBF over 10,000 h"),
        ("rcp-400", "leaves out planned downtime"),
        ("ils-level-2", f"1,000 h, where.* {15 / 4e-6 / 3600:,.0f} h"),
        ("ils-level-3", f"2,000 h, where.* {15 / 2e-6 / 3600:,.0f} h"),
        ("faa-routine", "not to be cited as a requirement"),
    ],
)
def test_a_preset_says_what_its_source_also_says(preset, fact):
    study = synth.Study(models={"m": unit()}, constraints={"c": {"preset": preset, "model": "m"}})
    assert re.search(fact, describe(build(study, Inputs()), []).constraints["c"].note)
    assert all(one.note for one in PRESETS.values())


@pytest.mark.slow
def test_a_run_gives_the_note_of_its_preset_once(cli):
    ran = cli("run", "vhf-station", "--set", "manual=10min", "--set", "missed=0.02")
    assert " ".join(ran.out.split()).count("not to be cited as a requirement") == 1
