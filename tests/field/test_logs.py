"""Outage logs, and the table reader behind them."""

import json
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import HOUR, close
from synth.field import read_log
from synth.files import Dialect

YEAR = ("--from", "2025-01-01", "--to", "2026-01-01")
START = datetime(2025, 1, 1)
OUTAGES = [
    ("SSR", datetime(2025, 3, 4, 10), 1.5),
    ("SSR", datetime(2025, 6, 20, 22, 30), 2),
    ("PSR", datetime(2025, 1, 2), 0.25),
]


@pytest.fixture
def fit(cli):
    def run(content, *flags, window=YEAR):
        Path("log.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        ran = cli("fit", "log.csv", *window, "--json", *flags)
        return json.loads(ran.out) if ran.status == 0 else ran.err

    return run


def table(header="item,start,end", form="%Y-%m-%d %H:%M", mark=",", length=None, name="SSR"):
    def last(start, hours):
        return length(hours) if length else (start + timedelta(hours=hours)).strftime(form)

    rows = [
        mark.join([item.replace("SSR", name), start.strftime(form), last(start, hours)])
        for item, start, hours in OUTAGES
    ]
    return "\n".join([header, *rows]) + "\n"


@pytest.mark.parametrize(
    ("up", "failures", "flags", "bound"),
    [
        (19520, 7, ["--confidence=0.8"], 1658.32),
        (10000, 6, ["--confidence=0.8", "--one-sided"], 1101.88),
    ],
)
def test_the_published_mtbf_bounds(fit, up, failures, flags, bound):
    rows = [f"A,{START + timedelta(days=50 * k + 9)},2 h" for k in range(failures)]
    window = ("--from", str(START), "--to", str(START + timedelta(hours=up + 2 * failures)))
    found = fit("\n".join(["item,start,duration", *rows]), *flags, window=window)["items"]["A"]
    assert found["mtbf_lower"] / HOUR == pytest.approx(bound, abs=0.005)
    assert (found["failures"], found["mtbf"], found["mttr"]) == close(
        (failures, up * HOUR / failures, 2 * HOUR)
    )


def test_overlaps_scheduled_work_and_the_window_s_edges(fit):
    found = fit("""item,start,end,scheduled
        A,2024-12-31 22:00,2025-01-01 01:00,
        A,2025-02-01 10:00,2025-02-01 12:00,no
        a,2025-02-01 11:00,2025-02-01 14:00,no
        A,2025-03-01 00:00,2025-03-01 06:00,YES
        A,2025-12-31 22:00,,
        B,2025-05-01 00:00,2025-05-01 01:00,yes
        C,2023-05-01 00:00,2023-05-02 00:00,no""")
    a, b, c = found["items"].values()
    assert (a["failures"], a["up_time"], a["mttr"]) == (2, (8760 - 13) * HOUR, 7 * HOUR / 2)
    assert (b["failures"], b["mtbf"], b["mtbf_upper"], b["mttr"]) == (0, None, None, None)
    assert b["mtbf_lower"] == close(8759 * HOUR / -np.log(0.05))
    assert c["up_time"] == 8760 * HOUR
    assert [note.split(":")[0] for note in found["notes"]] == ["2 of 7 rows"] + ["1 of 7 rows"] * 4


@given(
    st.lists(
        st.tuples(st.integers(-5, 45), st.integers(1, 9), st.booleans()), min_size=1, max_size=12
    )
)
def test_merging_agrees_with_counting_hour_by_hour(outages):
    rows = [
        f"A,{START + timedelta(hours=at)},{hours} h,{planned}" for at, hours, planned in outages
    ]
    content = "\n".join(["item,start,duration,scheduled", *rows]).encode()
    found = read_log(content, START, START + timedelta(hours=40), Dialect()).items["A"]
    failed = {h for at, hours, planned in outages for h in range(at, at + hours) if not planned}
    down = {h for at, hours, _ in outages for h in range(at, at + hours)}
    assert found.up_time == HOUR * len(set(range(40)) - down)
    assert len(found.failure_ages) == sum(h in failed and h - 1 not in failed for h in range(40))


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("log")
    for row in [
        ["Outages"],
        [],
        ["Item", "Start", "Duration"],
        *([i, s, timedelta(hours=h)] for i, s, h in OUTAGES),
    ]:
        sheet.append(row)
    book.save("log.xlsx")
    return Path("log.xlsx").read_bytes()


def serial(moment):
    return f"{(moment - datetime(1899, 12, 30)) / timedelta(days=1):.7f}".replace(".", ",")


SAVED = {
    "mark": lambda: table().encode("utf-8-sig"),
    "utf-16": lambda: table("item\tstart\tend", mark="\t").replace("\n", "\r\n").encode("utf-16"),
    "unmarked utf-16": lambda: table().encode("utf-16-be"),
    "title and blanks": lambda: (
        '"Site 4" log, 2025\n\n' + table(" ITEM , Start Time,END,").replace("\n", "\n,,\n")
    ),
    "zulu": lambda: table(form="%Y-%m-%dT%H:%MZ"),
    "dots": lambda: (
        "sep=;\n"
        + table(
            "item;start;duration (h)", "%d.%m.%Y %H:%M", ";", lambda h: str(h).replace(".", ",")
        )
    ),
    "american": lambda: table(form="%m/%d/%y %I:%M %p"),
    "british": lambda: table(form="%d/%m/%Y %H:%M:%S"),
    "month names": lambda: table(form="%d %b %Y %H:%M"),
    "minutes": lambda: table("item,start,duration_min", length=lambda h: f"{60 * h:g}"),
    "clock": lambda: table("item,start,duration", length=lambda h: str(timedelta(hours=h))),
    "words": lambda: table("item,start,duration", length=lambda h: f"{int(h)}h {h % 1 * 60:g}min"),
    "serials": lambda: (
        "item;start;end\n"
        + "".join(f"{i};{serial(s)};{serial(s + timedelta(hours=h))}\n" for i, s, h in OUTAGES)
    ),
    "xlsx": workbook,
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it_gives_the_clean_file_s_result(fit, way):
    assert fit(SAVED[way]())["items"] == fit(table())["items"]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("\u0420\u041b\u0421 \u041a\u0438\u0457\u0432", "cp1251"),
        ("Radar M\u00fcnchen", "cp1252"),
        ("\u0141\u00f3d\u017a", "cp1250"),
        ("Orl\u00e9ans", "cp1252"),
    ],
)
def test_windows_code_pages(fit, name, encoding):
    assert list(fit(table(name=name).encode(encoding))["items"]) == [name, "PSR"]


@pytest.mark.parametrize(
    ("content", "flag"),
    [
        (table(name="Gen\u00e8ve").encode("cp1252"), "--encoding cp1252"),
        ("item,start,duration\nA,03/04/2025 10:00,1 h", "--date-order dmy"),
        ('item,start,duration (h)\nA,2025-03-04,"1,250"', "--decimal point"),
        ("item;start;duration (min)\nA;2025-03-04;1.250", "--decimal comma"),
        ("item,start,duration\nA,2025-03-04,2", "--time-unit h"),
    ],
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(fit, content, flag):
    assert flag in fit(content)
    assert fit(content, *flag.split())["items"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,2025-13-01 10:00,2025-13-01 11:00", 'line 5: start "2025-13-01 10:00" is no date'),
        ("A,March 2025,", "line 5: start"),
        ("A,2025-03-04 10:00,2025-03-04 09:00", "is before the start"),
        (",2025-03-04 10:00,", "line 5: item (empty)"),
        ("A,,", "line 5: start (empty)"),
        ("A,2025-03-04,2025-03-05,late", "line 5: has more cells"),
        ('"A,2025-03-04,\nB,2025-03-04,', "line 5: a quote is not closed"),
    ],
)
def test_no_row_is_dropped_in_silence(fit, row, message):
    assert message in fit(table() + row)


@pytest.mark.parametrize(("shape", "warns"), [(1, False), (4, True), (0.4, True)])
def test_a_bad_exponential_fit_is_flagged(fit, shape, warns):
    draws = np.random.default_rng(3)
    starts = np.cumsum(draws.weibull(shape, 120))
    rows = [
        f"A,{START + timedelta(days=360 * s / starts[-1])},{draws.exponential(9):.3f} s"
        for s in starts
    ]
    assert bool(fit("\n".join(["item,start,duration", *rows]))["items"]["A"]["warnings"]) == warns
