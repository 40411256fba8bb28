"""Outage logs in the shapes in which other programs export them. All rows are made up."""
# ruff: noqa: E501, RUF001

import io
import json
import re
from datetime import datetime, time
from pathlib import Path
from zipfile import ZipFile

import pytest

import synth
from helpers import DATA, HOUR, close
from sheets import log_of, minutes, notes, workbook
from synth import StudyError

YEAR = ("--from", "2025-01-01", "--to", "2026-01-01")
TICKETS = """Export of incidents
Number,Configuration item,Opened,Resolved
,,UTC,UTC
INC001,DME 2,3/14/25 11:00 AM,3/14/25 1:00 PM
Total,,,
"""
NAMED = ["--column=item=Configuration item", "--column=start=Opened", "--column=end=Resolved"]
ROW = "A,2025-03-04 10:00,2025-03-04 11:00"


@pytest.mark.parametrize(
    ("content", "flags", "failures", "mttr"),
    [
        (
            "item;start;end\nVOR;13.03.2025 10.05;13.03.2025 10.55\n"
            "VOR;14.06.2025 08.10;14.06.2025 09.40",
            [], 2, 70,
        ),
        (
            "item,start,duration (mm:ss)\nVOR,2025-03-03 10:05,12:30\nVOR,2025-06-14 08:10,07:30",
            [], 2, 10,
        ),
        (
            "item,start,end,duration (h)\nSSR,2025-03-04,2025-03-04,4\nSSR,2025-05-04,2025-05-05,2",
            [], 2, 180,
        ),
        (
            "Asset,Start Date,Start Time,End Date,End Time\nSSR,2025-03-04,10:00,2025-03-04,14:00\n"
            "SSR,2025-05-04,23:00,2025-05-05,01:00",
            [], 2, 180,
        ),
        ("item,Start (UTC+2),End (UTC)\nSSR,2025-03-04 10:00,2025-03-04 11:00", [], 1, 180),
        (
            "Asset,Type,Begin,End\nSSR,Outage,2025-03-04 10:00,2025-03-04 11:00\n"
            "SSR,Planned outage,2025-04-04 10:00,2025-04-04 18:00",
            [], 1, 60,
        ),
        ("item,start,duration\nVOR,2025-03-03 10:05,1h 30m", [], 1, 90),
        (TICKETS, NAMED, 1, 120),
        (
            "Site,Unit,Day,A,B,Code\nKyiv,SSR,2025-03-30,02:00,05:00,7\nKyiv,SSR,2025-04-01,23:00,2:00,9",
            [
                *("--column=item=Site", "--column=item=Unit", "--column=start=Day+A"),
                *("--column=end=Day", "--column=end=B", "--scheduled=Code=9"),
                "--time-zone=Europe/Kyiv",
            ],
            1, 120,
        ),
    ],
)  # fmt: skip
def test_the_command_s_figures(cli, content, flags, failures, mttr):
    Path("log.csv").write_text(content)
    (item,) = json.loads(cli("fit", "log.csv", *YEAR, "--json", *flags).out)["items"].values()
    assert (item["failures"], item["mttr"]) == (failures, close(60 * mttr))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], '--column "start=HEADING"'),
        (["--column=start=Opend"], 'has no heading "Opend" for start; did you mean "Opened"?'),
        (["--column=stat=Opened"], 'did you mean "start"?'),
        (["--column=Opened"], 'has no "="'),
        (["--column=start=Opened"], '--column "end=HEADING"'),
        ([*NAMED, "--sheet=2025"], "is no workbook"),
        (
            [*NAMED, "--time-zone=Kyiv"],
            '--time-zone: "Kyiv" is no time zone; did you mean "Europe/',
        ),
        ([*NAMED, "--time-zone=CST"], "America/Chicago or Asia/Shanghai"),
        ([*NAMED, "--time-zone=localtime"], "is no time zone"),
        ([*NAMED, "--scheduled=Planned"], "needs a heading and a value"),
        ([*NAMED, "--scheduled=Type=Planned"], 'there is no heading "Type"'),
        ([*NAMED, "--scheduled=Number=INC01"], 'did you mean "INC001"?'),
    ],
)
def test_a_flag_that_does_not_fit_is_refused(cli, flags, message):
    Path("log.csv").write_text(TICKETS)
    assert message in " ".join(cli("fit", "log.csv", *YEAR, *flags).err.split())


def test_a_study_has_the_flags_as_keys(cli):
    rows = [
        ["Unit", "Day", "Clock", "Back", "Job"],
        ["SSR", datetime(2025, 3, 30), time(2), datetime(2025, 3, 30, 5), "fix"],
        ["SSR", datetime(2025, 5, 30), time(2), datetime(2025, 5, 30, 9), "check"],
    ]
    Path("log.xlsx").write_bytes(workbook(**{"2024": rows[:2], "2025": rows}))
    Path("study.toml").write_text("""
        [parameters.mttr]
        log = "log.xlsx"
        estimate = "mttr"
        from = 2025-01-01
        to = 2026-01-01
        sheet = "2025"
        time_zone = "Europe/Kyiv"
        scheduled = ["Job=check"]
        columns = { item = "Unit", start = ["Day", "Clock"], end = "Back" }
        [variables]
        x = { min = 1, max = 2 }
        [quantities]
        y = "x * mttr"
        [objectives]
        minimize = ["y"]
    """)
    median = 2 * HOUR / 0.6931471805599453  # of 2D over a chi-square with 2 degrees
    assert synth.load("study.toml").evaluate({"x": 1}).values["y"] == close(median)


def test_a_research_workbook_with_titles_units_and_gaps():
    day, clock = "Day of the week, Month Day, Year", "Hour:Minute:Second (AM / PM)"
    edges = [
        f"OUTAGE.{edge}.{part}" for edge in ("START", "RESTORATION") for part in ("DATE", "TIME")
    ]
    book = workbook(
        ["Large outages"],
        ["Time period: January 2025 - July 2025"],
        [],
        ["variables", "OBS", "U.S._STATE", *edges, "CAUSE.CATEGORY", "OUTAGE.DURATION"],
        ["Units", None, None, day, clock, day, clock, None, "mins"],
        [None, 1, "Ohio", datetime(2025, 7, 1), time(17), datetime(2025, 7, 3), time(20), "wind", 3060],
        [None, 2, "Ohio", datetime(2025, 5, 1), time(18, 38), "NA", "NA", "attack", "NA"],
        [None, 3, "Ohio", "NA", "NA", "NA", "NA", "wind", "NA"],
        merged=["A1:I1"],
    )  # fmt: skip
    log = log_of(book, columns={"item": "U.S._STATE"})
    ohio = log.items["Ohio"]
    assert (len(ohio.failure_ages), ohio.repairs, ohio.down_time) == (2, 1, 3060 * 60)
    assert log.notes[:3] == [
        "1 of 3 rows: left out, as the start is unknown (line 8).",
        "1 of 3 rows: with an unknown end, and so no downtime and no repair (line 7).",
        "Left out as a row of units: line 5.",
    ]


def test_a_yearly_summary_with_months_and_footnotes():
    content = """Disturbances, 2025,,,,
Date Event Began,Time Event Began,Date of Restoration,Time of Restoration,Area Affected,Event Type
January,,,,,
01/06/2025,7:01 a.m.,01/07/2025,9:00 a.m.,"Texas: Harris, Bexar",Weather
February,,,,,
02/16/2025,11:00 PM,Unknown,Unknown,Maine,Vandalism
02/20/2025,1:00 PM,02/20/2025,Unknown,Maine,Vandalism
12/31/2025,6:00 PM,Ongoing,Ongoing,Iowa,Weather
"Note: Customers affected are estimates, as of 2026.",,,,,
"""
    with pytest.raises(StudyError, match=r'"item=Area Affected", or .* --column "item="'):
        log_of(content)
    log = log_of(content, columns={"item": ""})
    whole = log.items["system"]
    assert (len(whole.failure_ages), whole.repair_times.tolist()) == (4, [1559 * 60])
    assert whole.down_time == 1559 * 60 + 6 * HOUR
    assert "Left out as a caption: lines 3, 5. Left out as a remark: line 9." in " ".join(log.notes)


def test_a_ukrainian_journal():
    content = """Журнал відмов за 2025 рік;;;;;;
№ з/п;Найменування обладнання;Початок;;Кінець;;Вид робіт
;;дата;час;дата;час;
1;РЛС-1;04.03.2025;10.05;04.03.2025;11.35;Позаплановий ремонт
2;РЛС-1;05.04.2025;8.00;05.04.2025;14.00;Планове ТО
;Разом;;;;;
""".encode("cp1251")
    assert minutes(content) == [90]
    assert "read as cp1251" in notes(content)


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("ASSETNUM,WORKTYPE,ACTSTART,ACTFINISH\nA,CM,2025-03-04T10:00:00+02:00,2025-03-04T11:00:00+02:00", {}),
        (
            "Summary,Labels,Labels,Component/s,Created,Resolved\n"
            "Down,a,b,A,04/Mar/25 10:00 AM,04/Mar/25 11:00 AM",
            {"columns": {"item": "Component/s", "start": "Created", "end": "Resolved"}},
        ),
        (
            "-------------------\n|Equipment|Malfunct. start|Malfunct. start (time)|Breakdown dur.|\n"
            "|------------------|\n|A        |04.03.2025     |10:00:00              |1,00     |\n------",
            {"columns": {"duration": "Breakdown dur."}, "time_unit": "h"},
        ),
        ("title,impact,started_at,ended_at\nErrors,major,2025-03-04T10:00Z,2025-03-04T11:00Z", {}),
        ("Facility,B),C)\nA,2503041000,2503041100EST", {"columns": {"start": "B)", "end": "C)"}}),
        (f"item,start,end,team,shift\nMarch,,\n{ROW},Maintenance,pm\nPrepared by the duty engineer", {}),
        ("Обладнання;Дата відмови;Час відновлення, год\nA;04.03.2025;1\n;;1", {}),
        (f"item\uff08name\uff09,start,end,tz\n{ROW},local\n```", {"time_zone": "Asia/Tokyo"}),
        ("item,start,duration,Day,Failure\nA,2025-12-31,1 h,31,23", {}),
        ("item,start (date et heure),end (UTC+0)\n" + ROW, {"time_zone": "UTC"}),
        (f"From,To\n2025-01-01,2026-01-01\n\nitem,start,end\n{ROW}", {}),
        (f"Facility,KXYZ,From,2025-01-01,To,2026-01-01\nitem,start,end\n{ROW}", {}),
        (f"item,start,end,Component,Finished,Date\n{ROW},fan,yes,2025-06-01", {}),
        (f"item,start,end\n{ROW}\nITEM,START,END\n(1 row affected)\n# made on 2026-01-02, by x", {}),
        (f"item,start,end\n{ROW.replace('A', 'Total Power UPS')}\nGrand total,,1 h", {}),
        ("item,start,duration\nname,UTC+2,[min]\nA,2025-03-04 10:00,60\nSubtotal A,,60", {}),
        ("item,start,duration\n-,dd/mm/yyyy hh:mm,h\nA,03/04/2025 10:00,1", {}),
    ],
)  # fmt: skip
def test_other_shapes(content, keys):
    assert minutes(content, **keys) == [60]


def test_merged_names_count_in_each_row():
    rows = [[None, datetime(2025, 3, k, 10), datetime(2025, 3, k, 11)] for k in (4, 5)]
    book = workbook(["item", "start", "end"], ["A", *rows[0][1:]], rows[1], merged=["A2:A3"])
    assert minutes(book) == [60, 60]


def test_an_old_workbook():
    """It has a merged title, a name merged over two rows, and cells of dates and of times."""
    content = (DATA / "outages.xls").read_bytes()
    assert minutes(content) == [90, 120]
    with pytest.raises(StudyError, match="protected or damaged"):
        minutes(content[:600])


def test_several_sheets():
    one, two = ([["item", "start", "duration"], ["A", "2025-03-04", f"{k} h"]] for k in (1, 2))
    book = workbook(North=one, South=two, Changes=[["Date", "Author"], ["2025-01-01", "x"]])
    with pytest.raises(StudyError, match="--sheet North or --sheet South"):
        log_of(book)
    with pytest.raises(StudyError, match='did you mean "South"'):
        log_of(book, sheet="Souht")
    assert minutes(book, sheet="south") == [120]


def typed(word, heading="Type", **keys):
    return log_of(
        f"item,start,duration,{heading}\nA,2025-03-04 10:00,1 h,Fault\nA,2025-04-04 10:00,8 h,{word}",
        **keys,
    )


@pytest.mark.parametrize(
    "word", ["Planned", "SCHEDULED_MAINTENANCE", "Preventive", "планові роботи"]
)
def test_a_type_that_is_plainly_planned(word):
    assert typed(word).items["A"].repairs == 1


@pytest.mark.parametrize(
    "word",
    ["Unplanned outage", "Non-scheduled", "not planned", "Corrective maintenance", "позаплановий"],
)
def test_a_type_that_is_plainly_not(word):
    log = typed(word)
    assert (log.items["A"].repairs, log.notes) == (2, ["Columns not used: Type."])


@pytest.mark.parametrize(
    ("heading", "word"),
    [
        ("Type", "Maintenance"),
        ("Work type", "PM"),
        ("NANU type", "FCSTSUMM"),
        ("State", "Planned"),
        ("Planned/Unplanned", "Planned work?"),
    ],
)
def test_what_may_be_planned_is_left_to_the_user(heading, word):
    with pytest.raises(StudyError, match=f'line 3: .*--scheduled "?{heading}={word}'):
        typed(word, heading)
    assert typed(word, heading, scheduled=f"{heading}={word[:2].lower()}*").items["A"].repairs == 1
    assert typed(word, heading, scheduled={heading: [word]}).items["A"].repairs == 1
    assert typed(word, heading, scheduled="none").items["A"].repairs == 2


def test_planned_work_in_free_text_is_noted():
    log = typed("Fan broke after planned work", "Notes")
    assert log.items["A"].repairs == 2
    assert "Notes speaks of planned work: line 3" in log.notes[0]


@pytest.mark.parametrize(
    ("heading", "failure", "work"),
    [("Planned outage?", "no", "yes"), ("Unplanned", "yes", "no"), ("Плановий", "ні", "так")],
)
def test_a_column_of_yes_and_no(heading, failure, work):
    rows = f"A,2025-03-04 10:00,1 h,{failure}\nA,2025-04-04 10:00,8 h,{work}"
    assert minutes(f"item,start,duration,{heading}\n{rows}") == [60]


@pytest.mark.parametrize(
    ("failure", "work"),
    [
        ("Відмова", "ТО-2"),
        ("Поза планом", "За планом"),
        ("Correctivo", "Preventivo"),
        ("Curatif", "Préventif"),
        ("Niet gepland", "Gepland"),
        ("No programado", "Mantenimiento programado"),
    ],
)
def test_planned_work_in_other_languages(failure, work):
    content = f"item,start,end,Type\n{ROW},{failure}\nA,2025-06-14 10:00,2025-06-14 16:00,{work}"
    assert minutes(content) == [60]
    assert "Counted as failures" not in notes(content)


def test_types_that_are_not_known_are_named():
    content = f"item,start,end,Type\n{ROW},Z1\nB{ROW},Z2\nC{ROW},Failure"
    assert 'Type is "Z1", "Z2"; if one is planned work, add --scheduled Type=' in notes(content)
    assert "Counted as failures" not in notes(content, scheduled="Type=Z2")


@pytest.mark.parametrize("mark", ["-//-", "— // —", "те саме", "〃", "Ditto", '-"-'])
def test_a_ditto_mark_repeats_the_cell_above(mark):
    row = f"{mark},2025-06-14 10:00,2025-06-14 12:00"
    assert list(log_of(f"item,start,end\n{ROW}\n{row}").items) == ["A"]
    with pytest.raises(StudyError, match=r"line 2: .* nothing above it"):
        log_of(f"item,start,end\n{row}")


def with_formula(attributes, saved, heading="end"):
    book = workbook(["item", "start", heading], ["A", datetime(2025, 3, 4, 10), "=B2+2/24"])
    cell = f'<c r="C2"{attributes}><f>B2+2/24</f>{saved}</c>'.encode()
    with ZipFile(io.BytesIO(book)) as old, ZipFile(content := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb'<c r="C2".*?</c>', cell, old.read(name)))
    return content.getvalue()


@pytest.mark.parametrize("heading", ["end", "Finished", "duration (h)"])
@pytest.mark.parametrize("saved", ["", "<v/>", "<v></v>", "<v>0</v>"])
def test_a_formula_that_was_never_calculated_is_refused(saved, heading):
    with pytest.raises(StudyError, match=r"line 2: .* formula with no saved value"):
        log_of(with_formula("", saved, heading))


def test_a_formula_counts_as_its_saved_value():
    assert minutes(with_formula("", "<v>2</v>", "duration (h)")) == [120]
    assert "still open" in notes(with_formula(' t="str"', "<v></v>"))
