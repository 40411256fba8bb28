"""Dates, zones and durations in an outage log."""
# ruff: noqa: RUF001

import time as machine
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from sheets import log_of, minutes, notes, workbook
from synth import StudyError

NEW_YEAR = datetime(2025, 1, 1)
MOMENT = datetime(2025, 3, 14, 21, 5)


def began(cell, heading="start", **keys):
    """In UTC: the up time before an item's first failure is counted from the new year."""
    (item,) = log_of(f'item;{heading};duration\nA;"{cell}";1 h', **keys).items.values()
    return NEW_YEAR + timedelta(seconds=item.failure_ages[0])


@pytest.mark.parametrize(
    "cell",
    [
        "14.03.2025 21.05",
        "14.03.25 21.05.00",
        "14. 3. 2025, 21:05 Uhr",
        "14.03.2025 р. 21:05",
        "2025-03-14 21.05",
        "2025/03/14 9:05:00 PM",
        "2025.03.14 21:05",
        "2025-03-14T21:05:00.000Z",
        "2025-03-14T23:05:00+0200",
        "2025-03-14 23:05:00 +02",
        "2025-03-14 23:05 GMT+2",
        "2025-03-14 23:05 (UTC+02:00)",
        "2025-03-14 23:05 Europe/Kyiv",
        "2025-03-14T23:05:00+02:00[Europe/Kyiv]",
        "2025-03-14 2105Z",
        "2025-03-14-21.05.00.000000",
        "20250314T210500Z",
        "20250314 2105",
        "202503142105",
        "2503142105",
        "142105Z MAR 25",
        "2025_073_2105",
        "2025-073 21:05",
        "3/14/25 9:05 p.m.",
        "14/03/2025 21h05",
        "14/Mar/25 9:05 PM",
        "14-MAR-25 09.05.00.000000 PM",
        "14 Mar 2025 21.05",
        "14 Mar 2025 2105",
        "14 MAR 2025 2105Z",
        "2025-3-14 21:5",
        "2025-03-14 21:05:00 +0000 UTC",
        "14MAR2025:21:05:00",
        "Friday, March 14, 2025 9:05:00 PM",
        "March 14th, 2025 at 9:05pm",
        "Mar 14, 2025 - 14:05 PDT",
        "Fri Mar 14 22:05:00 CET 2025",
        "Fri, 14 Mar 2025 16:05:00 -0500",
        "Fri Mar 14 2025 23:05:00 GMT+0200 (Eastern European Standard Time)",
        "21:05 14.03.2025",
        "21:05 Mar 14 2025",
        "21:05 UTC 14 March 2025",
        "14 березня 2025 р., 21:05",
        "14. März 2025 21:05",
        "14 mars 2025 à 21:05",
        "1741986300",
        "1741986300000",
        "45730,878472",
    ],
)
def test_ways_to_write_one_moment(cell):
    assert began(cell) == MOMENT


@pytest.mark.parametrize(
    "cell",
    ["14.03.2025 10.5", "14.03.2025 10.75", "2025-03-14 25:00", "14 March", "2025-366 10:00"],
)
def test_what_is_no_moment_is_refused(cell):
    with pytest.raises(StudyError, match="line 2: start"):
        began(cell)


@pytest.mark.parametrize(
    ("heading", "cell", "keys"),
    [
        ("Start (UTC+2)", "2025-03-14 23:05", {}),
        ("Start [GMT-03:30]", "2025-03-14 17:35", {}),
        ("Start UTC+2", "2025-03-14 23:05", {}),
        ("start_time_eet", "2025-03-14 23:05", {}),
        ("Start (Europe/Kyiv)", "2025-03-14 23:05", {}),
        ("Start (Kyiv time)", "2025-03-14 23:05", {}),
        ("Початок (за київським часом)", "14.03.2025 23:05", {}),
        ("Start (CET/CEST)", "2025-03-14 22:05", {}),
        ("Start (ET)", "2025-03-14 17:05", {}),
        ("Start (UTC+2)", "2025-03-14 21:05Z", {}),
        ("Start (yy-mm-dd hh:mm)", "25-03-14 21:05", {}),
        ("Start (dd-mm-yyyy hh:mm, UTC+2)", "14-03-2025 23:05", {}),
        ("Start (actual)", "2025-03-14 21:05", {}),
        ("Start (UTC)", "2025-03-14 21:05", {"time_zone": "Europe/London"}),
        ("Start", "25/03/14 21:05", {"date_order": "ymd"}),
    ],
)
def test_zones_and_formats_in_a_heading(heading, cell, keys):
    assert began(cell, heading, **keys) == MOMENT


@pytest.mark.parametrize("zone", ["UTC", "Europe/Berlin", "America/Chicago", "Asia/Shanghai"])
@pytest.mark.skipif(not hasattr(machine, "tzset"), reason="the zone is set through TZ")
def test_the_machine_s_zone_plays_no_part(zone, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", zone)
        machine.tzset()
        try:
            assert began("14 Mar 2025 22:05 CET") == began("14 Mar 2025 21:05") == MOMENT
            assert began("14 Jul 2025 22:05 CET") == datetime(2025, 7, 14, 21, 5)
            for cell in ("14 Mar 2025 15:05 CST", "2025-03-14 15:05 CST"):
                with pytest.raises(StudyError, match="--time-zone America/Chicago"):
                    began(cell)
            row = "item,start,end\nA,2025-02-01 10:00 CST,2025-02-01 18:00 UTC"
            assert minutes(row, time_zone="America/Chicago") == [120]
            assert minutes(row, time_zone="Asia/Shanghai") == [960]
        finally:
            patch.undo()
            machine.tzset()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Europe/Kyiv", "America/Santiago", "Australia/Lord_Howe"])
def test_a_zone_s_clocks_agree_with_utc_all_year(name):
    zone, draws = ZoneInfo(name), np.random.default_rng(5)
    starts = [NEW_YEAR.replace(tzinfo=UTC) + timedelta(hours=30 + 0.9 * k) for k in range(9600)]
    lengths = draws.integers(1, 53, len(starts)).tolist()
    rows = [
        f"A,{start.astimezone(zone):%d.%m.%Y %H:%M},"
        f"{(start + timedelta(minutes=length)).astimezone(zone):%d.%m.%Y %H:%M},{length} min"
        for start, length in zip(starts, lengths, strict=True)
    ]
    # An outage that lies wholly in a repeated hour has the right length, but may meet another.
    rows = [f"{k}{row}" for k, row in enumerate(rows)][::3]
    assert minutes("\n".join(["item,start,end,duration", *rows]), time_zone=name) == lengths[::3]


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("2025-03-30 02:00,2025-03-30 05:00,", 120),
        ("2025-10-26 02:00,2025-10-26 05:00,", 240),
        ("2025-10-26 03:40,2025-10-26 03:10,", 30),
        ("2025-10-26 03:30,2025-10-26 05:00,90 min", 90),
        ("2025-10-26 03:30,2025-10-26 05:00,150 min", 150),
        ("2025-10-26 03:30 EEST,2025-10-26 05:00,", 150),
        ("2025-10-26 03:30,2025-10-26 05:00,", "line 2: start .* came twice"),
        ("2025-03-30 03:30,2025-03-30 05:00,", "line 2: start .* skipped"),
    ],
)
def test_when_the_clocks_change(row, expected):
    content = f"item,start,end,duration\nA,{row}"
    if isinstance(expected, int):
        assert minutes(content, time_zone="Europe/Kyiv") == [expected]
    else:
        with pytest.raises(StudyError, match=expected):
            minutes(content, time_zone="Europe/Kyiv")


def test_the_window_is_in_the_user_s_zone():
    row = "item,start,end\nA,2025-01-01 00:30,2025-01-01 01:30"
    assert minutes(row, time_zone="Europe/Kyiv") == [60]


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [
        ("duration", "1h 30m", 90),
        ("duration", "1h30", 90),
        ("duration", "90m", 90),
        ("duration", "1 hour and 30 minutes", 90),
        ("duration", "1 Day 2 Hours 3 Minutes", 1563),
        ("duration", "1 HR, 30 MINS", 90),
        ("duration", "1 hour(s) 30 min.", 90),
        ("duration", "1 год 30 хв", 90),
        ("duration", "1,5 Std.", 90),
        ("duration", "2m 30s", 2.5),
        ("duration", "PT1H30M", 90),
        ("duration", "P1DT0.5H", 1470),
        ("duration", "P0Y0M0DT1H30M0S", 90),
        ("duration", "1:30", 90),
        ("duration", "1:30 h", 90),
        ("duration", "12:30 min", 12.5),
        ("duration", "0 days 01:30:00", 90),
        ("duration", "1.02:03:00", 1563),
        ("duration", "1:02:03:00", 1563),
        ("duration (mm:ss)", "12:30", 12.5),
        ("duration (mm:ss)", "75:30", 75.5),
        ("duration (mm:ss)", "1:15:30", 75.5),
        ("duration [min:sec]", "12:30", 12.5),
        ("duration (min)", "12:30", 12.5),
        ("Duration hh:mm", "12:30", 750),
        ("duration (h.mm)", "1.30", 90),
        ("duration (dd:hh:mm)", "1:02:03", 1563),
        ("Duration in hours", "1.5", 90),
        ("DURATION_MINS", "90", 90),
        ("durationSeconds", "5400", 90),
        ("Duration / h", "1.5", 90),
        ("Outage duration (Hrs.)", "1.5", 90),
        ("Тривалість, хв", "90", 90),
        ("Тривалість простою (год.)", "1,5", 90),
        ("duration (h)", "90 min", 90),
    ],
)
def test_ways_to_write_a_duration(heading, cell, expected):
    assert minutes(f"item;start;{heading}\nA;2025-03-04 10:00;{cell}") == [expected]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("duration (hh:mm)", "1.5"),
        ("duration (mm:ss)", "25:30:00"),
        ("duration (d)", "1:30"),
        ("duration (kg)", "2"),
        ("duration", "1 h 2 h"),
        ("duration", "1-2 h"),
        ("duration", "< 1 min"),
        ("duration", "-1 h"),
    ],
)
def test_what_is_no_duration_is_refused(heading, cell):
    with pytest.raises(StudyError, match="line 2: duration"):
        minutes(f"item;start;{heading}\nA;2025-03-04 10:00;{cell}")


@pytest.mark.parametrize(
    ("heading", "cell", "form", "expected"),
    [
        ("duration", time(1, 30), "h:mm", 90),
        ("duration (min)", time(1, 30), "h:mm", 90),
        ("duration", timedelta(hours=30), "[h]:mm:ss", 1800),
        ("duration", 1.25, "h:mm", 1800),
        ("duration", 70, "d h:mm", 70 * 1440),
        ("duration (mm:ss)", time(0, 12, 30), "mm:ss", 12.5),
        ("duration (mm:ss)", time(12, 30), "h:mm", 12.5),
    ],
)
def test_excel_s_own_lengths(heading, cell, form, expected):
    book = workbook(["item", "start", heading], ["A", MOMENT, cell], formats={"C2": form})
    assert minutes(book) == [expected]


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("2025-03-04,2025-03-04,4 h", 240),
        ("2025-03-04,2025-03-05,2 h", 120),
        ("2025-03-04,2025-03-05,30 h", 1800),
        ("2025-03-04 10:00,2025-03-04,2 h", 120),
        ("2025-03-04,2025-03-04 10:00,2 h", 120),
        (",2025-03-04 10:00,2 h", 120),
        ("2025-03-04 10:00,2025-03-04 10:20,0.33 h", 20),
        ("2025-03-04 10:00,2025-03-04 11:20,1 h", 80),
        ("2025-03-04 10:00,2025-03-04 10:00,30 s", 0.5),
        ("2025-03-04 10:00,2025-03-04 11:30,90", 90),
        ("2025-03-04 10:00,2025-03-04 11:30,a while", 90),
        ("2025-03-04 10:00,2025-03-04 11:00,2 h", "disagrees with the 1 h"),
        ("2025-03-04 10:00,2025-03-04 12:00,1 h", "disagrees with the 2 h"),
        ("2025-03-04 10:00,2025-03-04 11:00,55 min", "disagrees"),
        ("2025-03-04 00:00,2025-03-05 00:00,4 h", "disagrees"),
        ("2025-03-04,2025-03-04,30 h", "disagrees"),
        ("2025-03-04,2025-03-04 10:00,15 h", "disagrees"),
        ("2025-03-04 10:00:50,2025-03-04 11:00:20,60 min", 59.5),
        ("2025-03-04 10:00,2025-03-04 11:00,59 min", 60),
        ("2025-03-04,2025-03-07,2 h", "disagrees"),
        ("2025-03-04 10:00,2025-03-04 10:12,12:00", "--time-unit mm:ss"),
        ("2025-03-04 10:00,2025-03-04 11:30,7", "has no unit"),
        ("2025-03-04,2025-03-04,4", "has no unit"),
        ("2025-03-04,2025-03-05,2", "has no unit"),
    ],
)
def test_a_duration_beside_a_start_and_an_end(row, expected):
    content = f"item,start,end,duration\nA,{row}"
    if isinstance(expected, str):
        with pytest.raises(StudyError, match=f"line 2: duration .*{expected}"):
            minutes(content)
    else:
        assert minutes(content) == [expected]


def test_a_duration_must_be_readable_only_where_it_is_needed():
    content = "item,start,end,duration\nA,2025-03-04 10:00,2025-03-04 11:00,long"
    assert "could not be read, and so taken from start to end (line 2)" in notes(content)
    with pytest.raises(StudyError, match="line 3: duration"):
        minutes(content + "\nA,2025-04-04 10:00,,long")


def test_the_user_settles_a_disagreement():
    content = "item,start,end,duration\nA,2025-03-04 10:00,2025-03-04 11:00,3 h"
    assert minutes(content, columns={"duration": ""}) == [60]
    assert minutes(content, columns={"end": ""}) == [180]


def test_outages_on_one_bare_date_are_not_merged():
    content = "item,start,duration (h)\nA,2025-03-04,4\nA,2025-03-04,2"
    assert minutes(content) == [240, 120]
    assert "taken to follow it (line 3)" in notes(content)


@pytest.mark.parametrize(
    "content",
    [
        "Asset,Start Date,Time Down,End Date,Time Up\nA,2025-05-04,23:00,2025-05-05,01:00",
        "Asset,Start Date,Time,End Date,Time\nA,2025-05-04,11:00 PM,2025-05-05,1:00 AM",
        "Asset,Down date,Down time,Up date,Up time\nA,2025-05-04,23:00,2025-05-05,1:00",
        "Asset,Start,Start time,End,End time\nA,20250504,2300,20250505,100",
        ",UTC+2,UTC\nAsset,Start,End\nA,2025-05-04 10:00,2025-05-04 10:00",
        "Asset,Date,From,To\nA,2025-05-04,23:00,01:00",
        "Asset;Datum;Beginn;Ende\nA;04.05.2025;23.00;01.00",
        "Asset,Date,Time,Duration\nA,2025-05-04,23:00,2:00",
        "Asset,Start,End\nA,2025-05-04 23:00,01:00",
        "Asset,Date,Start,End\nA,2025-05-04,2025-05-04 23:00,2025-05-05 01:00",
        "Asset,Start date,Start time,End time\nA,2025-05-04,2025-05-04 23:00,2025-05-05 01:00",
        "Asset,Start date,Start time (UTC+2),End date,End time (UTC)\n"
        "A,2025-05-05,01:00,2025-05-05,01:00",
        "Asset,Start,,End,\n,Date,Time,Date,Time\nA,2025-05-04,23:00,2025-05-05,01:00",
        ",Start,,End,\nAsset,Date,Time,Date,Time\nA,2025-05-04,23:00,2025-05-05,01:00",
        "Asset,Start date,Start time,End date,End time\nA,45781,0.958333,45782,0.041667",
        "Asset,Start,End,Time zone\nA,2025-03-30 02:00,2025-03-30 05:00,Europe/Kyiv",
    ],
)
def test_date_and_time_apart(content):
    assert minutes(content) == [120]


@pytest.mark.parametrize(
    ("content", "cure"),
    [
        ("item,start,a,end,b\nA,2025-05-04,23:00,2025-05-05,01:00", '--column "start=a"'),
        ("item,start,a,end,b\nA,2025-05-04,23.00,2025-05-05,01.00", '--column "start=a"'),
        ("item,start,end,down time\nA,2025-05-04,2025-05-05,4:00", '--column "duration=down time"'),
        ("item,start,end\nA,23:00,23:30", "has no date"),
        ("item,start (local),end (UTC)\nA,2025-05-04 10:00,2025-05-04 11:00", "--time-zone"),
        ("item,start (Lviv),end (UTC)\nA,2025-05-04 10:00,2025-05-04 11:00", "--time-zone"),
        ("item,start (UTC+2),end\nA,2025-05-04 10:00,2025-05-04 11:00", "--time-zone"),
        ("item,start (IST),duration\nA,2025-05-04 10:00,1 h", "--time-zone Asia/Kolkata"),
        ("item,start,duration\nA,2025-05-04 10:00 XYZ,1 h", "--time-zone"),
    ],
)
def test_a_time_that_is_left_open_is_refused(content, cure):
    with pytest.raises(StudyError, match=cure):
        minutes(content)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("start;end\nA;04.03.2025 10-05;04.03.2025 12-10", 125),
        ("start;end\nA;04.03.2025 10-15;04.03.2025 12-30", 135),
        ("start;end\nA;2025-03-04T10-05-30;2025-03-04T12-10-00", 124.5),
        ("start;end\nA;4 березня 2025 10-05;4 березня 2025 12-10", 125),
        ("Дата;Початок;Кінець\nA;04.03.2025;9-05;12-10", 185),
        ("Дата;Початок;Кінець\nA;04.03.2025;0.15;2.30", 135),
        ("Date;Time;Duration (min)\nA;04.03.2025;09:00-10:00;60", 60),
        ("Date;Time\nA;04.03.2025;23:00 - 01:30", 150),
        ("Date;Time\nA;04.03.2025;9.00–10.15", 75),
        ("Date;Time\nA;04.03.2025;0900-1000", 60),
        ("start\nA;04.03.2025 09:00-13:20", 260),
        ("start;end\nA;2025-03-04 03:00-05:00;2025-03-04 09:00Z", 60),
    ],
)
def test_a_hyphen_parts_minutes_a_range_or_an_offset(content, expected):
    assert minutes(f"item;{content}") == [expected]


def test_what_may_be_a_range_or_an_offset_is_refused():
    assert began("2025-03-14 16:05-05:00") == MOMENT
    with pytest.raises(StudyError, match="range of times or a time with its offset"):
        began("14.03.2025 09:00-10:00")
    for cell in ("9:00 AM-10:00 AM", "09:00 -10:00", "09:00-10"):
        with pytest.raises(StudyError, match="range of times"):
            minutes(f"item;Date;Time;Duration (h)\nA;04.03.2025;{cell};1")


def test_numbers_as_times_of_day():
    def book(*rows, unit=""):
        heads = ["item", "Date", f"Start{unit}", f"End{unit}"]
        return workbook(heads, *(["A", datetime(2025, 3, 4), *row] for row in rows))

    with pytest.raises(StudyError, match=r"fraction of a day; put \(h.mm\)"):
        minutes(book([0.3, 0.45]))
    assert minutes(book([0.3, 0.45], unit=" (h.mm)")) == [15]
    assert minutes(book([0.3, 2.15])) == [105]
    assert minutes(book([0.375, 0.75])) == [540]


def test_dates_that_excel_half_converted_are_refused():
    def book(day):
        stored = datetime(2025, 4, day, 23)
        return workbook(
            ["item", "start", "end"],
            ["A", stored, stored + timedelta(hours=2)],
            ["A", "14/06/2025 10:00", "14/06/2025 12:00"],
        )

    with pytest.raises(StudyError, match=r"line 3: .* swapped their days and months"):
        minutes(book(3))
    assert minutes(book(13)) == [120, 120]


SPRING = "A;2025-03-30 00:30;2025-03-30 05:30"  # Europe's clocks skip one of these five hours


@pytest.mark.parametrize(
    ("zone", "expected"),
    [
        ("(UTC+02:00) Helsinki, Kyiv, Riga, Sofia, Tallinn, Vilnius", 240),
        ("(GMT+00:00) Dublin, Edinburgh, Lisbon, London", 240),
        ("GMT Standard Time", 240),
        ("FLE Standard Time", 240),
        ("Eastern European Time", 240),
        ("UTC+02:00 Helsinki, Kyiv", 240),
        ("(UTC-06:00) Central Time (US & Canada)", 300),
        ("(UTC+02:00) Harare, Pretoria", 300),
        ("(UTC) Coordinated Universal Time", 300),
        ("(UTC+02:00)", 300),
    ],
)
def test_the_zones_of_windows(zone, expected):
    assert minutes(f"item;start;end;zone\n{SPRING};{zone}") == [expected]


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("Time zone: Europe/Kyiv", 240),
        ("Time zone;Kyiv", 240),
        ("All times are Kyiv local time", 240),
        ("Outages (times in CET/CEST)", 240),
        ("Журнал відмов, час київський", 240),
        ("All times Central European Time", 240),
        ("Outage log (Europe/Kyiv)", 240),
        ("All times UTC", 300),
        ("Kyiv ACC, outage times", 300),
        ("LIST OF REPAIR TIMES IN EASTERN REGION", 300),
        ("Local outages, export time: 2026-01-05 10:00 Europe/Kyiv", 300),
    ],
)
def test_a_zone_in_a_title(title, expected):
    content = f"{title}\nitem;start;end\n{SPRING}"
    assert minutes(content) == [expected]
    assert minutes(content, time_zone="UTC") == [300]


@pytest.mark.parametrize(
    "content",
    [
        f"item;Start (LT);End (LT)\n{SPRING}",
        f"item;Початок (місцевий час);Кінець\n{SPRING}",
        f"item;start;end\n{SPRING} LT",
        f"item;start;end;zone\n{SPRING};local",
        f"item;start;end;zone\n{SPRING};(UTC+02:00) Гельсінкі, Рига",
        f"item;start;end;zone\n{SPRING};E. Europe Standard Time",
        f"item;start;end\n{SPRING}\nNote: all times are local",
    ],
)
def test_local_time_needs_its_zone(content):
    with pytest.raises(StudyError, match="add --time-zone"):
        minutes(content)
    assert minutes(content, time_zone="Europe/Kyiv") == [240]


def test_a_duration_s_unit_stated_elsewhere():
    start = "A;04.03.2025 10:00"
    assert minutes(f"item;start;Duration;Unit\n{start};90;MIN\nB{start};1,5;H") == [90, 90]
    assert minutes(f"All durations in minutes\nitem;start;Duration\n{start};90") == [90]
    assert minutes(f"item;start;Duration (h);Unit\n{start};2;Tower") == [120]
    rows = ["item", "start", "Duration (h)"], ["A", MOMENT, 90]
    assert minutes(workbook(*rows, formats={"C2": '0 "min"'})) == [90]
    with pytest.raises(StudyError, match="in h by its heading, but in MIN beside it"):
        minutes(f"item;start;Duration (h);Unit\n{start};90;MIN")
