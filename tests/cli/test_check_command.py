"""`synth check`: its verdicts, its tables of bids, its workbook and its exit statuses."""
# ruff: noqa: RUF001

import json
import shutil
from pathlib import Path

import pytest
from openpyxl import load_workbook

import synth
from helpers import DATA, HOUR, close
from sheets import workbook

STUDY = """
[labels]
mttr = "Mean time to repair"
[variables]
mtbf = { min = "2000 h", max = "100000 h", scale = "log" }
mttr = { min = "1 h", max = "72 h" }
[quantities]
down = "mttr / (mtbf + mttr)"
cost = "mtbf / 1 h + 1e6 h / mttr"
[objectives]
minimize = ["cost"]
[constraints]
reliable = "mtbf * 8 h / mttr >= 38000 h"
short = "mttr <= 8 h"
budget = { require = "cost <= 2e5", budget = true }
"""
BIDS = """name,Alpha,Beta,Gamma,Delta
mtbf,">= 40,000 h",30000 h,20000 h,TBD
REQ-002,8 h,"4,5 h",8 h,6 h
"""


@pytest.fixture(scope="module")
def issued(tmp_path_factory):
    """At least 38,000 h, and at most 8 h."""
    folder = tmp_path_factory.mktemp("issued")
    (folder / "s.toml").write_text(STUDY)
    synth.load(folder / "s.toml").solve(engine="scipy").save(folder / "r", report=False)
    return folder / "r"


@pytest.fixture
def check(cli, issued):
    shutil.copytree(issued, "r")

    def run(content, *flags):
        Path("bids").write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("check", "r", "bids", *flags)

    return run


def bids_of(ran):
    assert ran.status in (0, 3), ran.err
    return json.loads(ran.out)["bids"]


def hours(ran):
    return {
        bidder: [r["offered"] and r["offered"] / HOUR for r in bid["requirements"].values()]
        for bidder, bid in bids_of(ran).items()
    }


def test_each_bid_gets_its_verdicts(check):
    ran = check(BIDS, "--json")
    bids = bids_of(ran)
    assert ran.status == 3
    assert {k: (b["verdict"], b["compliant"], b["system_met"]) for k, b in bids.items()} == {
        "Alpha": ("complies", True, True),
        "Beta": ("waiver", False, True),
        "Gamma": ("fails", False, False),
        "Delta": ("incomplete", False, True),
    }
    assert [r["met"] for r in bids["Beta"]["requirements"].values()] == [False, True]
    assert bids["Beta"]["margins"]["reliable"] == close(30000 * 8 / 4.5 / 38000 - 1)
    lacking = bids["Delta"]["requirements"]["mtbf"]
    assert (lacking["offered"], lacking["met"], lacking["taken"]) == (None, None, 38000 * HOUR)
    assert bids["Delta"]["margins"]["reliable"] == close(8 / 6 - 1)
    words = check(BIDS).out
    assert "Beta: does not comply; a candidate for a waiver." in words
    assert '"TBD" is no figure, so it is taken at its limit, 38,000 h' in words


@pytest.mark.parametrize(
    ("figure", "status"),
    [
        *[(text, 0) for text in ("38,000 h", "38 kh", "2280000 min", "38 тис. год", "26315 FIT")],
        *[(text, 3) for text in ("37999.9999 h", "26,315.79 FIT", "<= 50000 h", ">= 20000 FIT")],
        ("<= 20000 FIT", 0),
        ("26.3 per million hours", 0),
        ("40000 ± 5 %", 2),
        ("40000 h ± 5 %", 0),
        ("37000 to 50000 h", 3),
    ],
)
def test_a_figure_at_its_limit_complies_in_any_unit(cli, check, figure, status):
    assert cli("check", "r", "--set", f"mtbf={figure}", "--set", "mttr=480 min").status == status


def test_a_near_miss_is_shown_with_the_digits_that_tell(cli, check):
    assert "that is 37,999.999 h" in cli("check", "r", "--set", "mtbf=26,315.79 FIT").out


def test_a_figure_beyond_the_range_is_accepted_though_it_passes_a_budget(cli, check):
    ran = cli("check", "r", "--set", "mtbf=500000 h", "--set", "mttr=8 h")
    assert ran.status == 0
    assert "beyond the range that was checked, which ends at 100,000 h" in ran.out
    assert "it is over budget, which is not passed down" in ran.out


@pytest.mark.parametrize(
    "content",
    [
        "name;unit;A\nmtbf;h;40.000\nmttr;h;7,5\n",
        'Name,A,Comments\nMTBF [h],"40,000",fine\nMean time to repair (min),450,\n',
        "Bids, March\n\nRequirement ID\tText\tA\nreq-001\tx\t40 000 hrs\nREQ-002\ty\tmax. 7.5 h\n",
        workbook(["name", "unit", "A"], ["mtbf", "h", 40000], ["mttr", "h", "450 min"]),
        workbook(
            ["name", "A"], ["mtbf", 40000], ["mttr", 7.5], formats={"B2": '0" h"', "B3": '0" h"'}
        ),
    ],
    ids=["semicolons", "names", "title", "workbook", "formats"],
)
def test_tables_are_read_as_people_save_them(check, content):
    assert hours(check(content, "--json")) == {"A": [40000, 7.5]}


def test_a_lone_column_of_values_is_one_offer(check):
    assert hours(check("name,value\nmtbf,40000 h\nmttr,7 h\n", "--json")) == {"value": [40000, 7]}


def test_one_bidders_decimal_mark_says_nothing_of_anothers(check):
    ran = check("name;A;B\nmtbf;40,000 h;40.000 h\nmttr;7 h;7,5 h\n", "--json")
    assert hours(ran) == {"A": [40000, 7], "B": [40000, 7.5]}
    unclear = "name;A\nmtbf;40,000 h\nmttr;7,5 h\n"
    assert "is ambiguous" in check(unclear).err
    assert hours(check(unclear, "--json", "--decimal", "comma")) == {"A": [40, 7.5]}


def test_bids_may_be_pasted_beside_the_requirements(check):
    rows = Path("r/requirements.csv").read_text("utf-8").splitlines()
    pasted = [f"{row},{cell}" for row, cell in zip(rows, ["A", 40000, 7], strict=True)]
    assert hours(check("\n".join(pasted), "--json")) == {"A": [40000, 7]}


def test_the_matrix_and_the_form_can_be_handed_back(cli, check):
    first = bids_of(check(BIDS, "--json"))
    assert bids_of(check(Path("r/compliance.xlsx").read_bytes(), "--json")) == first
    assert cli("check", "r", "--form").status == 0
    form = load_workbook("r/bid-form.xlsx")
    form.active["E3"], form.active["E4"], form.active["E5"] = "Acme (UK)", "40000 h", "7 h"
    form.save("filled.xlsx")
    assert hours(cli("check", "r", "filled.xlsx", "--json")) == {"Acme (UK)": [40000, 7]}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("name,A\nmtbf,40000\n", 'line 2: A "40000" for mtbf has no unit'),
        ("name,A\nmtbf,4 h\nmtrr,4 h\n", 'line 3: "mtrr" is no variable'),
        ("name,A\nmtbf,4 h\nREQ-001,4 h\n", "line 3: mtbf is on line 2 too"),
        ("id,name,A\nREQ-001,mttr,4 h\n", "line 2: names both mtbf and mttr"),
        ("name,A\n*mtbf*,4 h\n", 'line 2: "*mtbf*" is no variable'),
        ("name,A\nmtbf,4 km\n", "is a length, but a time is needed"),
        ("name,A\nmttr,-4 h\n", "is negative"),
        ("name,A\nmtbf,0 FIT\n", "has no reciprocal"),
        ("name,A\nmtbf,1e999 h\n", "is out of range"),
        ("name,A,a\nmtbf,4 h,5 h\n", 'two columns are headed "a"'),
        ("name,A,,B\nmtbf,4 h,5 h,6 h\n", "line 2: has a cell under no heading"),
        ("name,A,Why\nmtbf,4 h,because\n", 'add --ignore "Why"'),
        ("name,unit,A\nmtbf (h),min,4\n", "in both h and min"),
        ("name,A,B\n,4 h,5 h\nmtbf,4 h,5 h\n", "line 2: has no name"),
        ("name,Text\nmtbf,x\n", "has no bidder"),
        ("what,A\nmtbf,4 h\n", "no row has the headings name"),
    ],
)
def test_a_fault_in_the_table_is_named_with_its_line(check, content, words):
    ran = check(content)
    assert (ran.status, ran.out) == (2, "")
    assert words in ran.err


def test_nothing_is_overwritten_unasked(cli, check):
    before = {path: path.read_bytes() for path in Path("r").iterdir()}
    Path("r/compliance.xlsx").write_text("mine")
    assert "compliance-2.xlsx" in check(BIDS).out
    assert "is already there" in check(BIDS, "--out", "r/compliance.xlsx").err
    assert "part of the result" in check(BIDS, "--out", "r/requirements.xlsx", "--overwrite").err
    assert Path("r/compliance.xlsx").read_text() == "mine"
    assert check(BIDS, "--overwrite").status == 3
    assert load_workbook("r/compliance.xlsx").sheetnames == ["Summary", "Matrix", "System"]
    assert before == {path: path.read_bytes() for path in before}


def test_bidders_names_stay_text(check):
    names = ["=1+1", "[red]<b>x</b>", 'ТОВ "Зв\'язок"', "a\x1b[31m\x07b", "3M", "met"]
    header = ",".join('"' + name.replace('"', '""') + '"' for name in names)
    content = f"name,{header}\nmtbf{',40000 h' * 6}\nmttr{',7 h' * 6}\n"
    ran = check(content)
    assert ran.status == 0
    assert "\x1b" not in ran.out
    assert all(f"{name}: complies." in ran.out for name in names if name.isprintable())
    assert list(bids_of(check(content, "--json"))) == names
    book = load_workbook("r/compliance.xlsx")
    assert [row[0].value for row in book["Summary"]][3:6] == names[:3]
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}


def test_the_issued_limits_are_used_and_not_derived_again(cli, check):
    stored = json.loads(Path("r/result.json").read_text())
    stored["specification"][0]["lower"] = 20000 * HOUR
    Path("r/result.json").write_text(json.dumps(stored))
    ran = cli("check", "r", "--set", "mtbf=21000 h", "--set", "mttr=8 h")
    assert ran.status == 3
    assert "offer: MEETS EVERY LINE, BUT THE SYSTEM IS NOT MET." in ran.out


@pytest.mark.slow
@pytest.mark.parametrize("name", ["catalogue", "chain", "front", "uncertain", "search"])
def test_a_folder_of_the_first_release_is_checked(cli, name):
    shutil.copytree(DATA / "format-1" / name, "r")
    stored = json.loads(Path("r/result.json").read_text())
    flags = []
    for line in stored["specification"]:
        flags += ["--set", f"{line['id']}={line['value'].split()[0]} {line['unit']}"]
    (bid,) = bids_of(cli("check", "r", *flags, "--json", "--allow-python")).values()
    assert (bid["compliant"], bid["system_met"]) == (True, True)
    (bid,) = bids_of(cli("check", "r", *flags, "--json")).values()
    assert (bid["compliant"], bid["system_met"]) == (True, None if name == "search" else True)


def test_a_result_without_a_specification_is_refused(cli):
    shutil.copytree(DATA / "format-1" / "conflict", "r")
    ran = cli("check", "r", "--form")
    assert ran.status == 2
    assert "no specification to check against. No design was found" in ran.err
