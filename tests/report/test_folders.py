"""A result folder changes whole or not at all, and one run at a time uses it."""

import errno
import itertools
import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import synth
from black_box import BlackBox
from synth.files.writing import finish_writing, write_together
from synth.report.folder import claimed

STUDY = """
[parameters]
most = "3 h"
[variables]
mttr = { min = "1 h", max = "9 h", step = "1 h" }
[objectives]
maximize = ["mttr"]
[constraints]
short = "mttr <= most"
"""
RUN = ("run", "s.toml", "--out=out", "--overwrite")
SWEEP = ("sweep", "s.toml", "--over=mttr=1 h,5 h", "--out=out", "--overwrite")
BOX = ("run", "box.toml", "--allow-python", "--out=out", "--no-report", "--json")


def contents(folder, hidden=True):
    found = {p.relative_to(folder).as_posix(): p for p in Path(folder).rglob("*") if p.is_file()}
    return {name: p.read_bytes() for name, p in found.items() if hidden or name[0] != "."}


def hold_open(patch, path):
    """As Windows treats a file that Excel has open: it is neither renamed nor replaced."""
    replace = os.replace

    def refusing(source, target):
        if Path(path).resolve() in (Path(source).resolve(), Path(target).resolve()):
            raise PermissionError(errno.EACCES, "Permission denied")
        replace(source, target)

    patch.setattr(os, "replace", refusing)


@pytest.mark.parametrize(("command", "name"), [(RUN, "requirements.xlsx"), (SWEEP, "sweep.html")])
def test_an_open_file_leaves_the_folder_as_it_was_and_the_new_result_beside_it(
    cli, monkeypatch, command, name
):
    Path("s.toml").write_text(STUDY)
    cli(*command)
    Path("out/minutes.txt").write_text("mine")
    before = contents("out")
    with monkeypatch.context() as patch:
        hold_open(patch, f"out/{name}")
        ran = cli(*command, "--set=most=6 h")
    assert (ran.status, name in ran.err, "is in out-new" in ran.err) == (2, True, True)
    assert contents("out") == before
    assert cli(*command, "--set=most=6 h").status == 0
    after, spare = contents("out"), contents("out-new")
    assert after.pop("minutes.txt") == b"mine"
    assert after.keys() == spare.keys()
    assert all(after[n] == spare[n] != before[n] for n in after if n.endswith(".csv"))


def test_a_folder_in_the_way_of_a_file_is_left_alone(cli):
    Path("s.toml").write_text(STUDY)
    Path("out/designs.csv").mkdir(parents=True)
    Path("out/designs.csv/mine").write_text("mine")
    assert "is in out-new" in cli(*RUN).err
    assert contents("out") == {"designs.csv/mine": b"mine"}
    assert synth.load_result("out-new").design.values["mttr"] == 3 * 3600


OLD = {"a": b"old", "b": b"old", "deep/c": b"old", "gone": b"old", "mine": b"mine"}
CHANGE = {"a": b"new", "b": b"new", "deep/c": b"new", "more/d": b"new", "gone": None}
NEW = {name: content for name, content in (OLD | CHANGE).items() if content}


@pytest.mark.slow
@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_no_failure_and_no_kill_at_any_step_mixes_old_and_new(tmp_path, monkeypatch, failure):
    """What a kill would leave is the folder as it stands at each call to the system."""
    stills = set()
    for failing in itertools.count():
        folder, steps = tmp_path / str(failing), itertools.count()
        write_together(folder, OLD)

        def watched(call, folder=folder, steps=steps, failing=failing):
            def step(*arguments):
                stills.add(frozenset(contents(folder).items()))
                if next(steps) == failing:
                    raise failure
                call(*arguments)

            return step

        with monkeypatch.context() as patch:
            for name in ("replace", "fsync"):
                patch.setattr(os, name, watched(getattr(os, name)))
            try:
                write_together(folder, CHANGE)
            except (synth.StudyError, KeyboardInterrupt):
                assert contents(folder, hidden=False) in (OLD, NEW)
                assert isinstance(failure, KeyboardInterrupt) or contents(folder) == OLD
            else:
                assert contents(folder, hidden=False) == NEW
        if next(steps) <= failing:
            break
    assert failing > 15
    for number, files in enumerate(stills):
        still = tmp_path / f"still-{number}"
        for name, content in files:
            (still / name).parent.mkdir(parents=True, exist_ok=True)
            (still / name).write_bytes(content)
        seen = contents(still, hidden=False).items()
        assert seen <= OLD.items() or seen <= NEW.items()
        finish_writing(still)
        assert contents(still) in (OLD, NEW)


def test_opening_a_result_finishes_the_change_in_which_a_run_was_killed(cli, monkeypatch):
    Path("s.toml").write_text(STUDY)
    cli(*RUN, "--no-report")
    replace = os.replace

    def copying(source, target):
        if Path(target) == Path("out/result.json") != Path(source):
            shutil.copytree("out", "killed")
        replace(source, target)

    monkeypatch.setattr(os, "replace", copying)
    cli(*RUN, "--no-report", "--set=most=6 h")
    assert synth.load_result("killed").design.values["mttr"] == 6 * 3600
    assert contents("killed") == contents("out")


@pytest.mark.slow
@pytest.mark.parametrize(
    "flag", ["--trials=0", "--set=y=1", "--pick=no=1", "--engine=pyomo", "--storage=no", "--seed=1"]
)
def test_a_run_that_fails_deletes_nothing(cli, tmp_path, flag):
    BlackBox(tmp_path)
    cli(*BOX, "--trials=6")
    before = contents("out")
    BlackBox(tmp_path, trouble="1 / 0")
    assert cli(*BOX, "--trials=3", "--overwrite", flag).status == 2
    assert contents("out") == before


@pytest.mark.slow
def test_a_search_that_replaces_another_keeps_both_until_it_ends(cli, tmp_path):
    box = BlackBox(tmp_path, 0.02)
    cli(*BOX, "--trials=6")
    before, calls = contents("out"), len(box.calls())
    process = box.start("--trials=4000", "--overwrite", "--seed=1")
    try:
        box.wait_for(calls + 3, process)
        for second in ([*BOX, "--overwrite"], [*BOX, "--resume"], ["report", "out"]):
            assert "another run is using it" in cli(*second).err
        with pytest.raises(synth.StudyError, match="another run is using it"):
            synth.load_result("out").save("out", overwrite=True)
    finally:
        process.kill()
        process.communicate()
    assert before.items() < contents("out").items()
    draft = Path("out/trials.journal.1.part").read_bytes()
    assert json.loads(cli(*BOX, "--resume", "--trials=1").out)["trials"] >= 2
    assert not list(Path("out").glob("*.part"))
    assert contents("out")["trials.journal"].startswith(draft[: draft.rindex(b"\n")])


def test_resume_does_not_replace_the_result_of_another_study(cli, tmp_path):
    BlackBox(tmp_path)
    Path("s.toml").write_text(STUDY)
    cli(*BOX, "--trials=6")
    before = contents("out")
    for flags in ([], ["--storage=sqlite:///t.db"]):
        assert "--overwrite" in cli("run", "s.toml", "--out=out", "--resume", *flags).err
    assert contents("out") == before
    assert cli(*RUN, "--no-report").status == 0
    assert not Path("out/trials.journal").exists()


def test_runs_that_start_at_once_get_a_folder_each(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(number):
        with claimed(None, "s") as folder:
            (folder / str(number)).touch()

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(run, range(24)))
    assert [len(contents(folder)) for folder in Path("results").iterdir()] == [1] * 24


def test_a_result_never_replaces_a_table_that_its_study_reads(cli):
    Path("designs.csv").write_text("subsystem,part,mtbf,mttr\na,x,99 h,1 h")
    Path("s.toml").write_text('[models.m]\nkind = "catalogue"\nmax_parts = 1\nfile = "designs.csv"')
    before = contents(".")
    assert "is read by the study" in cli("run", "s.toml", "--out=.", "--overwrite").err
    assert contents(".") == before


def test_overwrite_keeps_a_file_of_the_user_s_that_a_copy_replaces(cli):
    texts = {
        name: f'[variables]\nx = {{ min = {k}, max = 9 }}\n[objectives]\nminimize = ["x"]\n'
        for k, name in enumerate(("study.toml", "a.toml", "b.toml"))
    }
    for name, text in texts.items():
        Path(name).write_text(text)
    for name in ("study.toml", *texts):
        assert cli("run", name, "--out=.", "--overwrite", "--no-report").status == 0
    assert {path.name: path.read_text() for path in Path().glob("study.*")} == {
        "study.toml": texts["b.toml"],
        "study.toml.bak": texts["study.toml"],
    }
