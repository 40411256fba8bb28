"""synth compare, and synth.compare."""

import json
import shutil
from pathlib import Path

import pytest

import synth
from helpers import DATA, close

STUDY = """
[parameters]
target = 0.99
[variables]
mtbf = { min = "100 h", max = "9000 h" }
[models.m]
kind = "equipment"
file = "list.csv"
types.radio = { mtbf = "mtbf" }
[quantities]
cost = "mtbf / 1 h"
[objectives]
minimize = ["cost"]
[constraints]
up = "m.availability >= target"
"""
LIST = "item,mtbf (h),mttr (h)\nradio,1000,2\nmast,100000,10\n"


def solve(cli, out, *flags, study=STUDY, listing=LIST):
    Path("s.toml").write_text(study)
    Path("list.csv").write_text(listing)
    assert cli("run", "s.toml", "--out", out, "--no-report", *flags).status == 0


def compared(cli, *folders):
    ran = cli("compare", *folders, "--json", "--no-report")
    assert ran.status == 0, ran.err
    return json.loads(ran.out)


def contents(*folders):
    return {path: path.read_bytes() for folder in folders for path in Path(folder).rglob("*.*")}


@pytest.mark.slow
def test_a_revision_is_traced_from_its_inputs_to_its_requirements(cli):
    solve(cli, "a")
    later = STUDY.replace('"9000 h"', '"8000 h"') + 'cheap = "cost <= 7000"\n'
    flags = ("--set", "target=0.999", "--seed", "3")
    solve(cli, "b", *flags, study=later, listing=LIST.replace("1000,2", "1000,4"))
    stored = contents("a", "b")
    (change,) = compared(cli, "a", "b")["changes"]
    assert {one["input"]: (one["before"], one["after"]) for one in change["inputs"]} == {
        "parameters.target": ("0.99", "0.999 (by --set)"),
        "variables.mtbf.max": ("9000 h", "8000 h"),
        "constraints.cheap": (None, "cost <= 7000"),
        "settings.seed": ("0", "3"),
    }
    (cell,) = change["files"][0]["rows"]
    assert (cell["row"], cell["column"], cell["after"]) == ("radio", "mttr (h)", "4")
    cost, mast = change["values"][0], 100000 / 100010
    assert cost["before"] == close(2 / (mast / 0.99 - 1), 1e-5)
    assert cost["after"] == close(4 / (mast / 0.999 - 1), 1e-5)
    assert [one["name"] for one in change["margins"]] == ["cheap"]
    assert [one["change"] for one in change["requirements"]] == ["tightened"]
    assert compared(cli, "b", "a")["changes"][0]["requirements"][0]["change"] == "relaxed"

    ran = cli("compare", "a", "b")
    assert "Requirements: 1 tightened." in ran.out
    assert "radio: mttr (h)" in Path("results/comparison/comparison.html").read_text("utf-8")
    assert "already there" in cli("compare", "a", "b", "--out", "results/comparison").err
    assert "is being compared" in cli("compare", "a", "b", "--out", "b").err
    assert contents("a", "b") == stored


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.name for path in (DATA / "format-1").iterdir()))
def test_a_folder_of_an_earlier_release_compares_with_any_other(cli, name):
    shutil.copytree(DATA / "format-1", "old")
    for script in Path("old").rglob("*.py"):
        script.write_text("open('ran.txt', 'w')")
    ran = cli("compare", f"old/{name}", "old")
    assert ran.status == 0, ran.err
    assert ran.out.count("The inputs are the same.") == 1
    assert "are not ranked" in ran.out
    assert not Path("ran.txt").exists()


def test_a_study_that_was_edited_after_its_run_is_not_taken_for_its_input(cli):
    for name in "ab":
        shutil.copytree(DATA / "format-1/chain", name)
    Path("b/study.toml").write_text('title = "Another"')
    said = cli("compare", "a", "b", "--no-report").out
    assert "was edited after its run" in said
    assert "The inputs" not in said


def test_what_is_no_pair_of_results_is_refused(cli):
    assert "only one result" in cli("compare", DATA / "format-1/chain").err
    assert "nowhere: is no folder" in cli("compare", DATA / "format-1/chain", "nowhere").err
    with pytest.raises(synth.StudyError, match="argument 2 is a int"):
        synth.compare(DATA / "format-1/chain", 3)


def least(*choices):
    variables = {"x": {"choices": list(choices)}}
    keys = {"objectives": {"minimize": ["x"]}, "constraints": {"c": f"x <= {choices[0]}"}}
    return synth.Study(variables=variables, **keys).solve()


def test_like_units_are_converted_and_unlike_ones_are_not_ranked(tmp_path):
    hours = least("2 h", "3 h")
    comparison = synth.compare(hours, least("90 min", "100 min"))
    assert comparison.to_dict()["standings"]["ranking"] == ["result 2", "result 1"]
    assert "result 2 wins" in repr(comparison)
    assert list(comparison.plot().data[0].x) == [2, 1.5]

    unlike = synth.compare(hours, least("2 kg", "3 kg"))
    assert unlike.to_dict()["standings"] is None
    assert unlike.to_dict()["changes"][0]["requirements"][0]["change"] == "changed"
    unlike.save(tmp_path)
    assert "Not plotted" in (tmp_path / "comparison.html").read_text("utf-8")
