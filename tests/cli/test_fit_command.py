"""`synth fit --laws`, on life data as people write them and on logs."""

import json
import tomllib
from pathlib import Path

import pytest

from helpers import HOUR, close, outputs

NIST = [54, 187, 216, 240, 244, 335, 361, 373, 375, 386]  # and ten that lasted 500 h
WINDOW = ("--from", "2025-01-01", "--to", "2026-01-01")


def table(header="time (h),failed", failed="{},1", survived="{},0"):
    return "\n".join([header, *map(failed.format, NIST), *[survived.format(500)] * 10])


def log(minutes, items="A"):
    rows = [
        f"{item},2025-{month + 1:02}-{1 + month * month % 27:02} 10:00,{length} min"
        for item in items
        for month, length in enumerate(minutes)
    ]
    return "\n".join(["item,start,duration", *rows])


@pytest.fixture
def fit(cli):
    def run(text, *flags):
        Path("data.csv").write_text(text, "utf-8")
        return cli("fit", "data.csv", *flags)

    return run


@pytest.fixture
def items(fit):
    def run(text, *flags):
        ran = fit(text, "--laws", "--json", "--no-report", *flags)
        assert ran.status == 0, ran.err
        return json.loads(ran.out)["items"]

    return run


def test_the_nist_handbooks_fit(items):
    item = items(table())["system"]
    laws = item["life_laws"]
    assert laws["weibull"]["shape"] == pytest.approx(1.7208, abs=5e-5)
    assert laws["weibull"]["scale"] / HOUR == pytest.approx(606.528, abs=5e-4)
    assert laws["lognormal"]["aic"] == pytest.approx(154.39, abs=5e-3)
    assert laws["exponential"]["mean"] == close(item["mtbf"]) == 777.1 * HOUR
    assert item["life_verdict"]["rivals"] == ["lognormal", "exponential"]
    assert "cannot tell" in item["life_verdict"]["words"]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (table("Time;Failed?", "{} h;Yes", "{} h;no"), ()),
        (table("time,failed", "{},F", "{},S"), ("--time-unit", "h")),
        (table("time (h),failed", "{},T", "{},F"), ()),
        (table("time (h),failed", "{},TRUE", "{},FALSE"), WINDOW),
        (table("time (h),failed", "{},x", "{},"), ()),
        (table("Hours,Censored", "{},0", "{},1"), ()),
        (table("Status,Operating hours", "Failed,{}", "Still running,{}"), ()),
        (table("State F or S,State End Time (hr)", "F,{}", "S,{}"), ()),
        (table("Напрацювання (год),Відмова", "{},так", "{},ні"), ()),
        (table("time_h,failed,date", "{},1,2025-03-04", "{},0,2025-03-04"), ()),
        (table("TSN (h),Out", "{},1", "{},0"), ("--column", "time=TSN", "--column", "failed=Out")),
        ("\n".join(["qty,age (h),failed", *(f"1,{t},1" for t in NIST), "10,500,0", "0,9,1"]), ()),
        (
            "\n".join(f"{k or 'item'},{line}" for k, line in enumerate(table().splitlines())),
            (),
        ),
    ],
)
def test_life_data_as_people_write_them(items, text, flags):
    assert items(text, *flags)["system"]["life_laws"]["weibull"]["shape"] == close(1.7208, 1e-4)


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        (table("time,failed"), (), "--time-unit h"),
        (table(survived="{},2"), (), 'line 12: failed "2" does not say'),
        (table() + "\n7,", (), "line 22: failed (empty) does not say"),
        (table() + "\n,1", (), "line 22: time (empty) is needed"),
        (table() + "\n#DIV/0!,1", (), "is no length of time"),
        (table() + "\n-7,1", (), "negative"),
        (table(failed="{},F", survived="{},F"), (), "may be a failure or false"),
        (table("time (h),failed,count", "{},1,1", "{},0,1.5"), (), "is no count"),
        ("time (h)\n5\n6", (), '--column "failed="'),
        (log([5, 6]), (), "add --from and --to"),
        (log([5, 6]), WINDOW[:2], "add --from and --to"),
        ("item,start,duration,status\nA,2025-03-04 10:00,2 h,failed", (), "add --from and --to"),
        (log([5, 6]), (*WINDOW, "--item", "B"), 'there is no "B"'),
        (table(), ("--out", "there"), "add --laws"),
    ],
)
def test_what_is_unclear_is_refused(fit, text, flags, words):
    ran = fit(text, *flags)
    assert (ran.status, words in ran.err) == (2, True), ran.err


@pytest.mark.parametrize(
    ("rows", "words", "fitted"),
    [
        (["5,0", "9,0"], "There was no failure", 0),
        (["0,1"] * 9, "took no time", 0),
        (["5,1", "9,0"], "too few to fit a shape", 1),
        (["5,1", "6,1", "9,1", "20,1"], "too few to tell the laws apart", 3),
        (["5,1"] * 9, "All 9 lives took 5 h", 1),
        (["5,1", "6,1"] * 9, "likelihood to have a maximum", 1),
        ([f"{t},1" for t in [0, *NIST]], "1 of no length", 3),
    ],
)
def test_poor_data_get_a_plain_statement(fit, items, rows, words, fitted):
    text = "\n".join(["time (h),failed", *rows])
    assert sum(map(bool, items(text)["system"]["life_laws"].values())) == fitted
    assert words in " ".join(fit(text, "--laws").out.split())


def test_a_bare_list_of_times_may_be_all_failures(items):
    assert items("Hours\n5\n6\n10", "--column", "failed=")["system"]["mtbf"] == 7 * HOUR


def test_a_logs_exponential_means_are_its_mtbf_and_mttr(items):
    item = items(log([31, 45, 62, 18, 95, 240, 77, 53, 29, 130]), *WINDOW)["A"]
    assert item["life_laws"]["exponential"]["mean"] == close(item["mtbf"])
    assert item["repair_laws"]["exponential"]["mean"] == close(item["mttr"])


def test_repairs_that_are_all_alike_are_fixed(items):
    lines = items(log([90] * 10), *WINDOW)["A"]["study_lines"]
    assert tomllib.loads("\n".join(lines)).items() >= {("mttr", "1.5 h"), ("repair_law", "fixed")}


@pytest.mark.parametrize(
    "minutes", [[31, 45, 62, 18, 95, 240, 77, 53, 29, 130], [90] * 10, [0, 1, 9000] * 4, [5, 7]]
)
def test_the_printed_lines_paste_into_a_study(fit, minutes):
    printed = fit(log(minutes), "--laws", "--no-report", *WINDOW).out
    keys = tomllib.loads(printed[printed.index("# A") :])
    assert list(keys) == ["mtbf", "life_law", "mttr", "repair_law"]
    unit = outputs("maintained_unit", **keys)
    assert unit["mean_break_time"] == close(60 * sum(minutes) / len(minutes), 0.1)


def test_many_items_take_a_line_each(fit):
    text = log([31, 45, 62, 18], "ABCDEFGHIJ")
    assert "mtbf =" not in fit(text, "--laws", "--no-report", *WINDOW).out
    assert fit(text, "--laws", "--no-report", "--item", "c", *WINDOW).out.count("mtbf =") == 1


def test_the_page_replaces_nothing_unasked_and_keeps_names_as_text(fit):
    text = table("time (h),failed,item", "{},1,<b>x", "{},0,<b>x")
    assert "fit.html" in fit(text, "--laws", "--json").err
    page = Path("results/data-fit/fit.html")
    assert "<h2>&lt;b&gt;x: lives" in page.read_text("utf-8")
    page.write_text("mine")
    assert "data-fit-2" in fit(text, "--laws").out
    assert "--overwrite" in fit(text, "--laws", "--out", page.parent).err
    assert page.read_text() == "mine"
    assert fit(text, "--laws", "--out", page.parent, "--overwrite").status == 0
    assert page.read_text("utf-8").count("<figure data-name") == 2
