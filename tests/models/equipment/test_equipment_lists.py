from functools import reduce

import pytest

import synth
from equipment_lists import study_of, values_of
from helpers import close
from sheets import workbook

PLAIN = """item,parent,type,quantity,needed,logic,beta,mtbf (h),mttr (h),cost
links,,,,,2,,,,
east,links,radio,2,1,,0.05,20000,0.5,1500
west,links,radio,,,,,20000,0.5,1500
fibre,links,,,,,,5000,6,900
"""
OWN, SHARED, RADIO, FIBRE = (t / (20000 + t) for t in (0.475, 0.025, 0.5, 24))
EAST = SHARED + (1 - SHARED) * OWN**2
DOWN = EAST * RADIO + EAST * FIBRE + RADIO * FIBRE - 2 * EAST * RADIO * FIBRE


def plain_with(*replacements):
    return reduce(lambda text, pair: text.replace(*pair), replacements, PLAIN)


HEADINGS = "item,parent,type,quantity,needed"
CELLS = [
    [float(c) if c[:1].isdigit() else c or None for c in r.split(",")] for r in PLAIN.split("\n")
]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        plain_with((",", ";"), ("0.", "0,")),
        plain_with(("links,radio,,,,,20000,0.5,1500", "LINKS,Radio,-,all,series,n/a,,-,")),
        plain_with((",,2,,", ",,2oo3,,"), ("2,1,,0.05", "2,1 of 2,,5%")),
        plain_with(("mtbf (h)", "Failure rate (FIT)"), ("20000", "50000"), (",5000,", ",200000,")),
        plain_with(
            ("mtbf (h),mttr (h)", "λ (per million hours),MTTR"),
            ("20000,0.5", "50,30 min"),
            ("5000,6", "200,6 h"),
        ),
        plain_with(
            (HEADINGS, "Revision 3\n\nEquipment,Part of,Equipment type,Qty,Min required"),
            ("900\n", "900\nTotal,,,4,,,,,,5400"),
        ),
        plain_with((HEADINGS, "Назва,Входить до,Тип,Кількість,Потрібно")),
        plain_with(
            ("quantity,needed,logic,beta", "Qty per site,Min. operational,logic,CCF"),
            ("2,1,,", "2,1+1,,"),
        ),
        workbook(*CELLS),
    ],
    ids=range(10),
)
def test_one_list_as_people_write_it(tmp_path, content):
    found = values_of(tmp_path, content)
    assert (found["unavailability"], found["cost"]) == close((DOWN, 5400))


def test_a_name_and_two_times_are_enough(tmp_path):
    found = values_of(tmp_path, "item,mtbf,mttr\na,99 h,1 h\nb,49 h,1 h")
    assert found["availability"] == close(0.99 * 0.98)


@pytest.mark.parametrize(
    ("old", "new", "note", "cost"),
    [
        ("2,,,,\n", "2,,,,5400\n", "cost on line 2 is the sum of that of its rows", 5400),
        ("2,,,,\n", "2,,,,100\n", "cost on line 2 is added to that of its rows", 5500),
        (",900", ",", "An empty cost is taken as 0, on line 5", 4500),
        ("radio,,,,,2", "radio,,,,0.1,2", "there is only one on line 4", 5400),
        ("radio,2,1", "radio,2,", "all the copies on line 3 are needed", 5400),
        (",beta,", ",Wait (weeks),", "The column Wait (weeks) adds nothing to a repair", 5400),
        (",beta,", ",Standby,", "only added up, and have no bearing on the availability", 5400),
        (",beta,", ",Total cost,", "These columns are not used: Total cost", 5400),
        ("radio,,,,,2", "radio,2,1,,,2", "there is none on line 4", 6900),
        ("links,,,,,2", "links,,,,1,", "the one on line 2 needs all its rows", 5400),
        ("links,,,,,2", "links,,,2,,2", "The logic on line 2 is among the rows", 10800),
        (",beta,", ",Serial no,", "These columns are not used: Serial no", 5400),
    ],
)
def test_what_is_assumed_is_said(tmp_path, old, new, note, cost):
    record = study_of(tmp_path, PLAIN.replace(old, new)).solve().to_dict()
    assert any(note in said for said in record["notes"]), record["notes"]
    assert record["designs"][0]["values"]["m.cost"] == cost


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("west,links", "west,linsk", 'line 4: parent "linsk" is no item of the list; did you mean'),
        ("links,,", "links,east,", 'line 2: "links" lies within itself, a cycle: links in east in'),
        ("links,,", "links,links,", "line 2.*a cycle"),
        ("fibre,links", "links,", "line 3.*may be the item on lines 2, 5"),
        ("west,", "east,", 'line 4: "east" is on line 3 too'),
        (",,,,,20000", ",,,,,25000", "line 4.* has 25,000 h for mtbf, but line 3 has 20,000 h"),
        ("1500\nfibre", "1600\nfibre", "line 4.* has 1,600 for cost, but line 3"),
        (",5000,", ",,", 'line 5: "fibre" has no mtbf'),
        (",5000,", ",0,", "line 5.*must be above 0"),
        ("2,,,,\n", "2,,900,4,\n", 'line 2: "links" is a group'),
        ("radio,2,1", "radio,2,3", 'line 3: needed "3" does not fit, since its quantity is 2'),
        ("radio,2,1", "radio,2,1oo3", "line 3.*does not fit"),
        ("radio,2,1", "radio,1.5,1", "line 3.*whole number"),
        ("radio,2,1", "radio,0,", "line 3.*whole number from 1"),
        ("radio,2,1,", "radio,2,,parallel", "line 3.*is for a group.*use needed"),
        (",,2,,", ",,4,,", "line 2.*the rows in that group number 3"),
        (",,2,,", ",,or,,", "line 2.*is not understood"),
        ("0.05", "5", "line 3.*share from 0 to 1"),
        ("fibre,links", "Overall,", 'line 5: "Overall" seems to sum the list up'),
        ("mttr (h)", "fix", "no column headed mttr"),
        ("mtbf (h)", "mtbf", "has no unit"),
    ],
)
def test_faults_name_their_row(tmp_path, old, new, message):
    with pytest.raises(synth.StudyError, match=message):
        values_of(tmp_path, PLAIN.replace(old, new, 1))


@pytest.mark.parametrize(("depth", "is_read"), [(199, True), (260, False)])
def test_deep_lists(tmp_path, depth, is_read):
    rows = ["item,parent,mtbf,mttr", "g0,,,", *(f"g{k + 1},g{k},," for k in range(depth - 1))]
    content = "\n".join([*rows, f"unit,g{depth - 1},9 h,1 h"])
    if is_read:
        assert values_of(tmp_path, content)["availability"] == close(0.9)
    else:
        with pytest.raises(synth.StudyError, match="groups deep"):
            values_of(tmp_path, content)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        "subsystem,part,qty,needed,mtbf (h),mttr (h)\nradio,a,2,1,900,4",
        "subsystem,part,parent,mtbf (h),mttr (h)\nradio,a,site,900,4",
    ],
    ids=range(3),
)
def test_a_list_is_no_catalogue(tmp_path, content):
    with pytest.raises(synth.StudyError, match='write kind = "equipment"'):
        values_of(tmp_path, content, kind="catalogue", max_parts=2)
