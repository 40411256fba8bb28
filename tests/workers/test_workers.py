"""What workers leave behind, and what is sent to them."""

import pickle
import signal
import sys
from pathlib import Path

import cloudpickle
import pytest

import synth
from black_box import CHILDREN, BlackBox
from helpers import problem_of
from synth.pipeline import Job
from synth.workers.local import LocalPool

pytestmark = pytest.mark.slow

linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


@linux
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_no_child_outlives_a_run_that_is_stopped(tmp_path, ending):
    box = BlackBox(tmp_path, trouble=f"{CHILDREN}; time.sleep(999)")
    process = box.start("--trial-timeout=99")
    box.wait_for_children(process)
    process.send_signal(ending)
    process.communicate(timeout=30)
    assert box.survivors() == []


@linux
def test_children_end_with_a_trial_that_timed_out_and_with_the_run(tmp_path):
    box = BlackBox(
        tmp_path, trouble=f"{CHILDREN}; open(noted.name).readlines()[3:] or time.sleep(999)"
    )
    checked = []

    def after_the_first(stage, done, total):
        if (stage, done) == ("Optuna trials", 1):
            checked.extend(box.children()[:3])
            assert box.survivors(checked) == []

    study = synth.load(tmp_path / "box.toml", allow_python=True)
    result = study.solve(trials=2, trial_timeout=1, progress=after_the_first, set={"x": 2})
    assert (result.to_dict()["rejected"], len(checked)) == (1, 3)
    assert box.survivors() == []


@linux
def test_a_fork_does_not_hide_the_death_of_its_worker(tmp_path):
    BlackBox(tmp_path, trouble="os.fork() and os._exit(7); time.sleep(999)")
    with pytest.raises(synth.StudyError, match="ended with status 7"):
        synth.load(tmp_path / "box.toml", allow_python=True).solve(trials=1, trial_timeout=60)


def test_nothing_that_is_sent_is_a_path_of_this_system(tmp_path, monkeypatch):
    sent = []

    def exchange(self, task):
        sent.append(task)
        return pickle.dumps((pickle.loads(task)(), None))

    monkeypatch.setattr(LocalPool, "exchange", exchange)
    BlackBox(tmp_path)
    box = synth.load(tmp_path / "box.toml", allow_python=True)
    closure = {"kind": "python", "function": lambda: {"y": tmp_path.is_dir()}}
    works = [
        lambda: box.solve(trials=2, trial_timeout=9),
        lambda: synth.load("repair-probability").solve(engine="optuna", trials=2, trial_timeout=9),
        lambda: synth.load("repair-policy").sweep({"crews": [2]}, trial_timeout=9),
        lambda: synth.Study(models={"m": closure}).solve(trial_timeout=9),
    ]
    for work in works:
        count = len(sent)
        work()
        assert len(sent) > count
    sent += [cloudpickle.dumps(problem_of(study)) for study in (tmp_path / "box.toml", "fyffe")]
    sent += [cloudpickle.dumps(Job.read("fyffe").source)]
    assert not any(type(Path()).__name__.encode() in task for task in sent)
