"""Nothing that finished is lost, whatever ends a run."""

import errno
import json
import os
import random
import signal
import time

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage

import synth
from black_box import BlackBox, extra_calls

pytestmark = pytest.mark.slow

PAUSE = 0.02


def kept(box):
    """The designs of the trials whose outcome is in the journal, read without the product."""
    records = [
        json.loads(line)
        for line in (box.folder / "out/trials.journal").read_text().split("\n")[:-1]
    ]
    points = [
        r["user_attr"]["outcome"]["point"] for r in records if "outcome" in r.get("user_attr", {})
    ]
    return [(repr(x), str(int(n))) for x, n in points]


def test_twenty_kills_lose_and_repeat_nothing(tmp_path):
    box, draws, before = BlackBox(tmp_path, PAUSE), random.Random(1), []
    missed = 0
    for _ in range(20):
        earlier, process = len(box.calls()), box.start("--trials=120", "--resume")
        box.wait_for(earlier + draws.randint(1, 3), process)
        time.sleep(draws.uniform(0, 2 * PAUSE))
        process.kill()
        process.communicate()
        assert kept(box)[: len(before)] == before
        # Only a call that ended in the instant before the kill may have missed the journal.
        assert set(box.calls()[earlier:-1]) <= set(kept(box))
        before = kept(box)
        missed += box.calls()[-1] not in before
    assert box.run("--resume")["trials"] == 120
    assert 1 <= len(box.repeats()) <= 1 + missed  # the last check
    assert set(kept(box)) <= set(box.calls())
    storage = JournalStorage(JournalFileBackend(str(tmp_path / "out/trials.journal")))
    trials = optuna.load_study(study_name=None, storage=storage).trials
    assert sum(trial.state.name == "COMPLETE" for trial in trials) == 120


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_writes_the_best_so_far_and_resume_goes_on(tmp_path, workers):
    box = BlackBox(tmp_path, PAUSE)
    process = box.start("--trials=60", f"--workers={workers}")
    box.wait_for(10, process)
    process.send_signal(signal.SIGINT)
    record = box.finish(process, 130)
    assert (record["interrupted"], record["status"]) == (True, "feasible")
    assert json.loads((tmp_path / "out/result.json").read_text()) == record
    assert "--resume" in box.run(status=2)
    resumed = box.run("--resume")
    assert resumed["trials"] == 60
    assert len(set(box.calls())) <= 60 + workers + extra_calls(resumed)
    unchecked = any("before its designs were checked" in note for note in record["notes"])
    assert (unchecked, len(box.repeats())) == ((True, 1) if workers > 1 else (False, 2))


def test_a_trial_that_was_cut_off_is_tried_once_more_and_then_avoided(tmp_path):
    box = BlackBox(tmp_path, PAUSE, "(x, n) != (2, 2) or os._exit(9)")  # the centre comes first
    for _ in range(2):
        assert box.start("--trials=4", "--resume").wait() == 9
    assert box.run("--resume")["trials"] == 4


def test_ctrl_c_winds_a_numerical_search_down():
    def interrupt(stage, done, total):
        if stage == "Multistart local search":
            os.kill(os.getpid(), signal.SIGINT)

    result = synth.load("repair-policy").solve(progress=interrupt)
    assert (result.interrupted, result.status) == (True, "feasible")
    assert min(result.design.margins.values()) >= 0


def test_a_torn_line_and_a_stale_lock_are_no_obstacle(tmp_path):
    box = BlackBox(tmp_path, PAUSE)
    box.run("--trials=6")
    with (tmp_path / "out/trials.journal").open("a") as journal:
        journal.write('{"op_code": 5, "worker')
    for name in ("trials.journal.lock", ".trials.journal.busy", ".synth-busy"):
        (tmp_path / "out" / name).write_text("")
    assert box.run("--trials=9", "--resume")["trials"] == len(set(box.calls())) == 9
    assert len(box.repeats()) == 2  # the last check of each run


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("box.toml", "max = 4", "max = 5", 'variables.x.max was "4" and is now "5"'),
        ("box.toml", "roomy", "wide", "constraints.roomy.require is gone"),
        ("model.py", "x - 1", "x - 2", "file model.py has changed"),
    ],
)
def test_a_changed_study_is_refused_by_saying_what_changed(cli, tmp_path, name, old, new, message):
    BlackBox(tmp_path)
    command = (
        "run",
        "box.toml",
        "--allow-python",
        "--out=out",
        "--no-report",
        "--trials=12",
        "--resume",
    )
    assert cli(*command).status == 0
    before = (tmp_path / "out/result.json").read_text()
    (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
    assert message in cli(*command).err
    assert (tmp_path / "out/result.json").read_text() == before


@pytest.mark.parametrize(
    ("trouble", "cause"),
    [
        ("x < 3 or os._exit(9)", "lost its worker"),
        ("x < 3 or time.sleep(999)", "ran past the limit of 0.5 s"),
    ],
)
def test_a_dead_worker_or_a_hung_model_costs_only_its_trial(tmp_path, trouble, cause):
    record = BlackBox(tmp_path, PAUSE, trouble).run(
        "--trials=14", "--workers=2", "--trial-timeout=0.5"
    )
    assert record["trials"] == 14
    assert 0 < record["rejected"] < 14
    assert cause in " ".join(record["notes"])


def test_workers_share_the_work_and_the_seed_still_decides(tmp_path):
    box = BlackBox(tmp_path, PAUSE, "time.sleep(os.urandom(1)[0] / 9000)")
    first, second = (box.run("--trials=24", "--workers=2", "--overwrite") for _ in range(2))
    assert first["designs"] == second["designs"]
    assert len({line.split()[2] for line in box.log.read_text().splitlines()}) == 4


def test_a_sweep_on_workers_gives_the_same_table():
    study, over = synth.load("repair-policy"), {"crews": [1, 2, 3]}
    assert study.sweep(over, workers=2).table.equals(study.sweep(over).table)


@pytest.mark.parametrize("name", ["trials.journal", "result.json"])
def test_a_full_disk_gets_a_clear_error_and_spoils_nothing(cli, tmp_path, monkeypatch, name):
    BlackBox(tmp_path)
    command = ("run", "box.toml", "--allow-python", "--out=out", "--no-report", "--resume")
    cli(*command, "--trials=8")
    before, sync = (tmp_path / "out/result.json").read_text(), os.fsync

    def full(descriptor):
        if any(
            name in path.name and path.stat().st_ino == os.fstat(descriptor).st_ino
            for path in (tmp_path / "out").rglob("*")
        ):
            raise OSError(errno.ENOSPC, "No space left on device")
        sync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        ran = cli(*command, "--trials=12")
    assert (ran.status, "No space left" in ran.err, "free some space" in ran.err) == (2, True, True)
    assert (tmp_path / "out/result.json").read_text() == before
    assert cli(*command, "--trials=12").status == 0
