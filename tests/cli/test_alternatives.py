"""synth run --by."""

import json
import re
from pathlib import Path

import pytest

import synth.cli.solving
from browser import chromium, watched_page
from helpers import HOUR, close
from synth.pipeline.alternatives import folder_names

MARKUP = "<b>'Радар'</b></script>"
STUDY = f"""
[variables]
size = {{ min = 1, max = 4, integer = true }}
wait = {{ choices = ["20 min", "1 h", "2 h"] }}
x = {{ min = 0, max = 1 }}
[variables.maker.choices]
"../up" = {{ base = 0, rate = 10 }}
"{MARKUP}" = {{ base = 15, rate = 1 }}
CON = {{ base = 900, rate = 1 }}
[quantities]
cost = "maker.base + maker.rate * size + x + 1 h / wait"
[objectives]
minimize = ["cost"]
[constraints]
budget = "cost <= 100"
"""


def run_by(cli, name, *more, study=STUDY, status=0):
    Path("s.toml").write_text(study, "utf-8")
    ran = cli("run", "s.toml", "--by", name, "--out", "out", *more)
    assert ran.status == status, ran.err
    return ran


def as_json(cli, name, *more, **keys):
    return json.loads(run_by(cli, name, "--json", "--no-report", *more, **keys).out)


@pytest.mark.slow
def test_each_value_is_solved_into_a_folder_of_its_own_and_ranked(cli):
    found = as_json(cli, "maker")
    assert (found["by"], list(found["results"])) == ("maker", ["../up", MARKUP, "CON"])
    costs = [r["designs"][0]["values"]["cost"] for r in found["results"].values() if r["designs"]]
    assert costs == [close(10.5, 1e-6), close(16.5, 1e-6)]
    assert found["standings"]["ranking"] == ["../up", MARKUP]
    for value, folder in found["folders"].items():
        assert Path(folder).parent == Path("out")
        stored = json.loads(Path(folder, "result.json").read_text())
        assert stored["settings"]["set"] == {"maker": value}

    assert "is already there" in run_by(cli, "maker", status=2).err
    said = run_by(cli, "maker", "--overwrite", "--no-report").out
    assert "maker = ../up wins" in said
    assert "maker = CON is infeasible" in said
    assert "+57.1%" in said
    assert cli("report", found["folders"][MARKUP]).status == 0


@pytest.mark.slow
def test_values_with_units_are_fixed_exactly(cli):
    results = as_json(cli, "wait", "--set", "size=1", "--set", "x=0")["results"]
    waits = [result["designs"][0]["values"]["wait"] for result in results.values()]
    assert list(results) == ["20 min", "1 h", "2 h"]
    assert waits == [HOUR / 3, HOUR, 2 * HOUR]


@pytest.mark.slow
def test_fronts_are_overlaid_and_each_wins_its_stretch(cli):
    front = STUDY.replace('["cost"]', '["cost"]\nmaximize = ["size"]')
    fixed = ("--set", "x=0", "--set", "wait=1 h")
    found = json.loads(run_by(cli, "maker", "--json", *fixed, study=front).out)
    stretches = [list(stretch.values()) for stretch in found["standings"]["stretches"]]
    assert stretches == [  # the costs are 11, 21, 31, 41 against 17, 18, 19, 20
        ["wins", ["../up"], 11, 17],
        ["tie", ["../up", MARKUP], 17, 18],
        ["wins", [MARKUP], 18, 41],
        ["tie", ["../up", MARKUP], 41, None],
    ]
    with chromium() as browser, watched_page(browser) as page:
        page.goto(Path("out/comparison.html").resolve().as_uri())
        page.locator(".legendtext").first.wait_for()
        assert page.locator(".legendtext").all_text_contents() == ["../up", MARKUP]
        assert page.locator(".scatterlayer .point").count() == 8
        assert page.locator("main b").count() == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["x"], "is continuous"),
        (["makr"], 'did you mean "maker"'),
        (["size", "--set", "size=2"], "fixed by --set"),
        (["many"], "has 1,000 values"),
        (["size", "--pick", "mass=1"], "not an objective"),
    ],
)
def test_what_cannot_be_compared_is_refused_before_any_search(cli, arguments, words):
    study = STUDY.replace("[variables]", "[variables]\nmany = { min = 1, max = 1000, step = 1 }")
    assert words in run_by(cli, *arguments, study=study, status=2).err
    assert not Path("out").exists()


SMALL = """
variables.n = { min = 0, max = 2, integer = true }
quantities.cost = "FORMULA"
objectives.minimize = ["cost"]
constraints.budget = "cost <= 5"
"""


def test_no_design_in_any_alternative_is_status_3(cli):
    found = as_json(cli, "n", study=SMALL.replace("FORMULA", "n + 9"), status=3)
    assert {result["status"] for result in found["results"].values()} == {"infeasible"}


def test_a_value_that_fails_costs_no_other_and_lets_none_win(cli):
    found = as_json(cli, "n", study=SMALL.replace("FORMULA", "1 / n"), status=2)
    assert (list(found["results"]), list(found["unsolved"])) == (["1", "2"], ["0"])
    assert found["standings"]["stretches"][0]["outcome"] == "leads"


def test_ctrl_c_keeps_and_compares_what_is_done(cli, monkeypatch):
    solve = synth.cli.solving.solve

    def until_the_last(job, *arguments, **keys):
        if job.overrides["n"] == "2":
            raise KeyboardInterrupt
        return solve(job, *arguments, **keys)

    monkeypatch.setattr(synth.cli.solving, "solve", until_the_last)
    ran = run_by(cli, "n", "--no-report", study=SMALL.replace("FORMULA", "n + 1"), status=130)
    assert "n = 2 was not solved" in ran.out
    assert sorted(path.name for path in Path("out").iterdir()) == ["n-0", "n-1"]


def test_folder_names_are_safe_and_distinct_on_any_system():
    values = ["a", "A", "a/", "a.", "", "..", "x\0y", "c:\\d", "é", "e\u0301", "-1", "1"]
    values += ["雷" * 300, "雷" * 301]
    names = folder_names("con.x", values)
    assert len({name.casefold() for name in names}) == len(values)
    for name in names:
        assert re.fullmatch(r"con-x[\w.+-]*[^.]", name)
        assert len(name.encode()) < 255
