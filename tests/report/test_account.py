"""The account leads with the decision, and says no more than the record."""

import shutil
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import synth
from helpers import DATA, small_study, whole
from synth.report.account.parts import BarChart, Caution, FrontChart, Sentences
from synth.report.account.sections import account_of
from synth.report.drawings.drawing import Drawing
from synth.report.folder import read_folder
from synth.report.page import report_page
from synth.report.tables import Table


def sections(result):
    return {s.heading: s.blocks for s in account_of(result._record, "").sections}


def said(blocks):
    return " ".join(line for b in blocks if isinstance(b, Sentences) for line in b.lines)


def first(sort, blocks):
    return next(block for block in blocks if isinstance(block, sort))


def station(**labels):
    """Down for 1 h in 10,000 by its antenna, and for 3 h by its radio."""
    blocks = {
        "antenna": {"mtbf": "9999 h", "mttr": "1 h"},
        "radio": {"mtbf": "9997 h", "mttr": "3 h"},
    }
    return {
        "document": {"currency": "EUR", "reference": "R-1", "date": "2026-03-02"},
        "labels": labels,
        "models": {
            "m": {"kind": "blocks", "structure": "series(antenna, radio)", "blocks": blocks}
        },
    }


@pytest.fixture(scope="module")
def crewed():
    return synth.Study(
        **station(cost="Yearly cost", n="Crews", enough="Cover"),
        variables={"n": whole(1, 9)},
        quantities={"wages": "30000.4 * n", "rent": "10000 * n", "cost": "wages + rent"},
        objectives={"minimize": ["cost"]},
        constraints={"enough": "n >= 3", "cap": "cost <= 120002"},
    ).solve()


def test_the_decision_comes_first_in_the_user_s_words(crewed):
    account = account_of(crewed._record, "")
    assert account.title_block.particulars["Reference"] == "R-1"
    assert [s.heading for s in account.sections if s.prominence == "decision"] == [
        "Recommendation",
        "What limits it",
        "Where the cost comes from",
        "Where the downtime comes from",
        "What is assumed",
        "How sure it is",
    ]
    ranks = [("decision", "body", "detail").index(s.prominence) for s in account.sections]
    assert ranks == sorted(ranks)
    found = sections(crewed)
    assert "Choose Crews = 3. That gives Yearly cost = 120,000 EUR" in said(found["Recommendation"])
    assert "It is limited by Cover (Crews at least 3)" in said(found["What limits it"])
    assert first(Table, found["What limits it"]).rows[1][1] == "Yearly cost at most 120,002 EUR"
    assert first(Table, found["The design in full"]).rows[0][::3] == ["Crews", "n"]


def test_the_cost_and_the_downtime_are_split(crewed):
    found = sections(crewed)
    costs = first(BarChart, found["Where the cost comes from"]).bars
    assert [bar.text for bar in costs] == ["90,000 EUR (75%)", "30,000 EUR (25%)"]
    downtime = first(BarChart, found["Where the downtime comes from"]).bars
    assert [(bar.label, bar.text) for bar in downtime] == [
        ("radio", "2.63 h (75%)"),
        ("antenna", "0.876 h (25%)"),
    ]


def test_a_warning_stands_beside_the_recommendation(crewed):
    record = replace(crewed._record, status="feasible", gap=None, notes=["Warning: look."])
    account = account_of(record, "")
    assert account.title_block.verdict == "Best found"
    assert Caution("Warning: look.") in account.sections[0].blocks
    assert "it is not proven optimal" in said(account.sections[0].blocks)


@pytest.mark.parametrize("limit", ["123456.7", "cap"])
def test_a_design_on_its_limit_is_not_printed_beyond_it(limit):
    result = synth.Study(
        parameters={"cap": 123456.7},
        variables={"x": {"min": 0, "max": 1e6}},
        objectives={"maximize": ["x"]},
        constraints={"c": f"x <= {limit}"},
    ).solve(engine="scipy")
    assert "Choose x = 123,456.7." in repr(result)


def test_a_study_with_nothing_to_choose_gives_its_models_outputs():
    account = account_of(synth.Study(**station()).solve()._record, "")
    assert account.title_block.verdict == "Evaluated"
    words = said(account.sections[0].blocks)
    assert "Availability of m = 0.9996," in words
    assert "Downtime a year of m = 3.5 h" in words
    assert "optimal" not in words


def test_a_front_says_what_the_neighbours_trade():
    result = (
        synth.Study(
            variables={"n": whole(1, 5), "make": {"choices": {"a": {"k": 1}, "b": {"k": 2}}}},
            quantities={"price": "100 * n * make.k", "wait": "60 s / (n * make.k)"},
            objectives={"minimize": ["price", "wait"]},
        )
        .solve()
        .pick("price <= 300")
    )
    why = sections(result)["Why this design"]
    assert "lowers price by 100, but raises wait by 10 s." in said(why)
    assert "lowers wait by 5 s, but raises price by 100." in said(why)
    chart = first(FrontChart, why)
    assert (chart.legend, list(chart.groups)) == ("make", ["a", "b"])
    assert sorted(k for own in chart.groups.values() for k in own) == list(
        range(len(result.designs))
    )


def test_a_conflict_gives_limits_that_can_be_met():
    study = small_study([(0, 1e6)], "x1", "x1 >= 31334.2", "x1 <= 25017")
    table = first(Table, sections(study.solve())["What stands in the way"])
    assert sorted(row[1:] for row in table.rows) == [
        ["x1 at least 31,334.2", "25,017"],
        ["x1 at most 25,017", "31,334.2"],
    ]


@pytest.mark.slow
def test_the_terminal_stays_short_for_hundreds_of_variables_and_outputs(cli, tmp_path):
    lines = ["[variables]", *(f"x{k} = {{ min = 1, max = 2 }}" for k in range(200))]
    lines += ["[quantities]", *(f'q{k} = "{k} * x0"' for k in range(1000))]
    (tmp_path / "s.toml").write_text("\n".join(lines))
    out = cli("run", "s.toml", "--no-report").out
    assert "sets 200 variables" in out
    assert len(out.splitlines()) < 100


def test_control_characters_and_markup_stay_text():
    label = 'Живлення <b>"&\x00\x1b\u202e'
    record = synth.Study(**station()).solve()._record
    labels = dict.fromkeys(["m", "m.radio"], label)
    picture = replace(record.pictures["m"], name=label)
    record = replace(
        record, outline=replace(record.outline, labels=labels), pictures={"m": picture}
    )
    page = report_page(record, "")
    assert "Живлення &lt;b&gt;&#34;&amp;" in page
    assert not {"\x00", "\x1b", "\u202e"} & set(page)
    blocks = [block for s in account_of(record, "").sections for block in s.blocks]
    assert ElementTree.fromstring(first(Drawing, blocks).sheets[0]).tag == "svg"


def test_a_conflict_of_the_first_format_is_accounted_for(tmp_path):
    shutil.copytree(DATA / "format-1/conflict", tmp_path / "old")
    account = account_of(read_folder(tmp_path / "old", trusted=False)[0], "")
    assert account.title_block.verdict == "Proven infeasible"
    assert "within budget and the other constraints is 30 min" in said(account.sections[1].blocks)


def test_the_contours_of_a_sweep_are_labelled_with_the_values_themselves():
    sweep = small_study([(1, 1000)] * 2, "x1 * x2^2").sweep(
        {"x1": "1:1000:12:log", "x2": "1:1000:12:log"}
    )
    contours = [trace for trace in sweep.plot("f").data if trace.type == "contour"]
    assert [trace.contours.start for trace in contours] == [10.0**k for k in range(1, 9)]
    assert {trace.name for trace in contours} == {"f"}


def test_a_search_that_finds_nothing_claims_no_proof():
    result = small_study([(0, 3)], "x1", "sin(x1) * atan(x1) >= 2").solve(engine="scipy")
    account = account_of(result._record, "")
    words = " ".join(said(section.blocks) for section in account.sections)
    assert account.title_block.verdict == "No design found"
    assert "That is no proof" in words
    assert "cannot hold" not in words


def test_a_preset_s_caveat_is_said_once_among_the_assumptions():
    study = synth.Study(**station(), constraints={"up": {"preset": "faa-routine", "model": "m"}})
    found = sections(study.solve())
    assert "not to be cited" in first(Caution, found["What is assumed"]).text
    assert not any("not to be cited" in said(blocks) for blocks in found.values())


def test_a_fault_tree_s_answer_is_its_top_event_s_probability():
    tree = {"kind": "fault_tree", "gates": {"top": "and(a, b)"}, "events": {"a": 0.1, "b": 0.02}}
    assert "It gives Probability of t = 0.002." in repr(synth.Study(models={"t": tree}).solve())
