"""The files that a user's function reads are kept with its result."""

import json
import pickle
import shutil
from pathlib import Path

import pytest

import synth
from helpers import problem_of

MODEL = """
from pathlib import Path
{top}
def link(n):
    return {{"reach": n * float({read})}}
"""
STUDY = """
[variables]
n = {{ min = 1, max = 6, integer = true }}
[models.m]
kind = "python"
function = "model.py:link"
reads = {reads}
cheap = {cheap}
n = "n"
[objectives]
minimize = ["n"]
[constraints]
far = "m.reach >= 12"
"""
RUN = ("run", "in/study.toml", "--allow-python", "--out=out", "--no-report", "--json")
BESIDE, HERE = "(Path(__file__).parent / {!r}).read_text()", "open({!r}).read()"


def lay_out(path="curve.csv", read=BESIDE, *, reads=None, at_import=False, cheap="true"):
    Path("in", path).parent.mkdir(parents=True, exist_ok=True)
    Path("in", path).write_text("4")
    read = read.format(path)
    top, read = (f"GAIN = {read}", "GAIN") if at_import else ("", read)
    Path("in/model.py").write_text(MODEL.format(top=top, read=read))
    Path("in/study.toml").write_text(STUDY.format(reads=reads or json.dumps([path]), cheap=cheap))


@pytest.mark.parametrize("read", [BESIDE, HERE])
@pytest.mark.parametrize("path", ["curve.csv", "data/curve.csv", "../curve.csv", "designs.csv"])
def test_the_folder_can_be_moved_and_reopened(cli, path, read):
    lay_out(path, read)
    here = Path.cwd()
    record = json.loads(cli(*RUN).out)
    assert (record["designs"][0]["values"]["n"], Path.cwd()) == (3, here)
    assert any("outside" in note for note in record["notes"]) == path.startswith("..")
    Path("in", path).unlink()
    shutil.rmtree("in")
    Path("far").mkdir()
    shutil.move("out", "far/away")
    result = synth.load_result("far/away", allow_python=True)
    assert [bid["system_met"] for bid in result.check({"n": 2})["bids"].values()] == [False]
    assert result.pick(margin="30 %").specification["lower"].item() == 4


@pytest.mark.slow
def test_a_change_is_noticed_on_resume_and_on_report(cli):
    lay_out(cheap="false")
    assert cli(*RUN).status == 0
    Path("in/curve.csv").write_text("6")
    ran = cli(*RUN, "--resume")
    assert (ran.status, "file curve.csv has changed" in ran.err) == (2, True)
    Path("out/curve.csv").write_text("6")
    ran = cli("report", "out")
    assert (ran.status, "curve.csv: has changed" in ran.err) == (2, True)


@pytest.mark.parametrize("at_import", [False, True])
def test_a_study_keeps_to_the_file_as_it_read_it(cli, at_import):
    lay_out(at_import=at_import)
    earlier = synth.load("in/study.toml", allow_python=True)
    assert earlier.evaluate({"n": 1}).values["m.reach"] == 4
    Path("in/curve.csv").write_text("6.5")
    assert earlier.evaluate({"n": 1}).values["m.reach"] == 4
    assert (
        synth.load("in/study.toml", allow_python=True).evaluate({"n": 1}).values["m.reach"] == 6.5
    )


def test_the_files_go_along_to_another_machine(cli):
    lay_out()
    sent = pickle.dumps(problem_of("in/study.toml").functions["m"].function)
    shutil.rmtree("in")
    assert pickle.loads(sent)(n=2) == {"reach": 8}


def test_a_study_of_objects_keeps_its_files_too(cli):
    Path("curve.csv").write_text("4")
    model = {"kind": "python", "function": lambda: {"y": 1}, "reads": ["curve.csv"]}
    synth.Study(models={"m": model}).solve().save("out", report=False)
    assert Path("out/curve.csv").read_text() == "4"


@pytest.mark.parametrize(
    ("reads", "message"),
    [
        ('["curv.csv"]', "models.m.reads: curv.csv: cannot be read"),
        ('["."]', "models.m.reads: .: cannot be read"),
        ('"curve.csv"', 'such as ["curve.csv"]'),
        ("[1]", "needs a list of files"),
        ('[""]', "needs a list of files"),
    ],
)
def test_a_fault_names_its_place(cli, reads, message):
    lay_out(reads=reads)
    ran = cli(*RUN)
    assert (ran.status, message in ran.err) == (2, True)
