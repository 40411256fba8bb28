"""What changed in a requirement, and in a data file."""

from dataclasses import astuple, replace

import pytest

from synth.analysis import Line
from synth.analysis.changes.requirement_changes import requirement_changes
from synth.analysis.changes.row_changes import row_changes
from synth.report.workbook import as_xlsx


def line(lower, upper, *sides, variable="x", id="REQ-001", **more):
    return Line(id, variable, "", "", lower, upper, list(sides), "", "", [], "Test", **more)


def fates(before, after, ids=()):
    return [c.change for c in requirement_changes(before, after, ids, lambda *_: True)]


@pytest.mark.parametrize(
    ("looser", "tighter"),
    [
        (line(5, 9, "upper"), line(6, 99, "upper")),
        (line(5, 9, "upper"), line(5, 9)),
        (line(1 - 1e-11, 1, "upper"), line(1 - 1e-12, 1, "upper")),
        (line("a", "a", choices=["a", "b"]), line("b", "b", choices=["b"])),
        (line(1, 4), line(1, 4, choices=[1, 4])),
    ],
)
def test_a_requirement_is_tightened_when_it_allows_less(looser, tighter):
    assert fates([looser], [tighter]) + fates([tighter], [looser]) == ["tightened", "relaxed"]


def test_other_changes_are_neither():
    assert fates([line(1, 3)], [line(2, 4)]) == ["changed"]
    assert fates([line(5, 9, "upper")], [line(5, 99, "upper")]) == ["unchanged"]
    assert fates([line(1, 3)], [replace(line(1, 3), verification="Analysis")]) == ["reworded"]
    assert fates([line(1, 3)], [line(1, 3, id="REQ-002")]) == ["renumbered"]


def test_another_percentile_or_pass_mark_is_more_than_a_rewording():
    text, test = (
        "The MTTR shall not exceed 3 h. 95% of repairs shall end within {} h.",
        "Test: {} h",
    )
    old = replace(line(1, 3), text=text.format(8.9), verification=test.format(2))
    others = [{"text": text.format(7.1)}, {"verification": test.format(2.5)}]
    assert [fates([old], [replace(old, **other)]) for other in others] == [["changed"]] * 2
    assert fates([old], [replace(old, text=old.text.replace("MTTR", "MTTR 2"))]) == ["reworded"]


def test_only_an_id_that_the_studies_gave_follows_a_renamed_variable():
    before, after = [line(1, 3)], [line(2, 3, variable="y")]
    assert fates(before, after) == ["added", "removed"]
    assert fates(before, after, {"REQ-001"}) == ["tightened"]


def test_no_other_part_is_the_same_as_a_count_of_0_for_each():
    together = [line(2, 2, excludes=["y"])]
    assert fates([line(2, 2), line(0, 0, variable="y")], together) == ["unchanged"]
    assert fates(together, [line(2, 2), line(0, 1, variable="y")]) == ["unchanged", "relaxed"]


BEFORE = [["item", "parent", "mtbf"], ["psu", "a", 10], ["psu", "b", 20], ["fan", "a", 5]]
AFTER = [["item", "parent", "mtbf"], ["Радар", "a", 7], ["psu", "b", 25], ["psu", "a", 10]]


def delimited(rows, mark=",", encoding="utf-8"):
    return "\r\n".join(mark.join(map(str, row)) for row in rows).encode(encoding)


@pytest.mark.parametrize(
    "saved",
    [delimited, lambda rows: delimited(rows, ";", "utf-16"), lambda rows: as_xlsx({"List": rows})],
    ids=["csv", "utf-16", "xlsx"],
)
def test_a_table_changes_by_cell_whatever_the_order_of_its_rows(saved):
    assert list(map(astuple, row_changes("list", saved(BEFORE), saved(AFTER)))) == [
        ("added", 2, None, "Радар, a, 7", "", "", ""),
        ("changed", 3, "20", "25", "psu", "mtbf", ""),
        ("removed", 4, "fan, a, 5", None, "", "", ""),
    ]
    assert row_changes("list", saved(BEFORE), delimited([BEFORE[0], *BEFORE[:0:-1]], "\t")) == []


def test_code_changes_by_line_and_other_bytes_are_not_compared():
    (change,) = row_changes("model.py", b"a = 1\nb = 2\n", b"a = 1\nb = 3\n")
    assert astuple(change)[:4] == ("changed", 2, "b = 2", "b = 3")
    assert row_changes("table.npy", b"\x93NUMPY\0\1\xff", b"\x93NUMPY\0\2\xff") is None
