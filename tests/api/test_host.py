"""A program that solves studies is left whole."""

import json
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import optuna
import pytest

import synth
from black_box import BlackBox
from synth.errors import warnings_ignored

STUDY = """
variables.n = { min = 1, max = 9, integer = true }
models.m = { kind = "python", function = "model.py:f", n = "n" }
objectives.minimize = ["m.y"]
"""
MODEL = """
import time
time.sleep(0.05)
import beside

def f(n):
    from package import part
    print("called")
    time.sleep(0.001)
    return {"y": abs(n - beside.BEST) + part.LEAST}
"""


def settings():
    return sys.stdout, sys.stderr, [*sys.path], [*warnings.filters], optuna.logging.get_verbosity()


def test_threads_keep_their_own_modules_and_leave_the_host_as_it_was(tmp_path):
    studies = []
    for best in (3, 7):
        folder = tmp_path / str(best)
        (folder / "package").mkdir(parents=True)
        texts = {"s.toml": STUDY, "model.py": MODEL, "beside.py": f"BEST = {best}"}
        for name, text in (texts | {"package/part.py": f"LEAST = {10 * best}"}).items():
            (folder / name).write_text(text)
        studies += [synth.load(folder / "s.toml", allow_python=True)] * 2
    synth.Study(variables={"x": {"min": 0, "max": 1}}).solve(engine="optuna")  # imports set filters
    before = settings()
    with ThreadPoolExecutor(4) as threads:
        found = [
            (r.status, *r.design.values.values()) for r in threads.map(synth.Study.solve, studies)
        ]
    assert found == [("optimal", 3, 30)] * 2 + [("optimal", 7, 70)] * 2
    assert settings() == before
    assert not {"beside", "package", "package.part"} & sys.modules.keys()


def test_the_host_s_output_is_its_own_while_functions_run():
    meeting, seen = threading.Barrier(2), set()

    def function():
        meeting.wait(timeout=20)
        seen.add(sys.stdout)
        return {"y": 1}

    study = synth.Study(models={"m": {"kind": "python", "function": function}})
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(synth.Study.evaluate, [study] * 2))
    assert seen == {sys.stdout}


@pytest.mark.slow
def test_a_host_without_streams_solves_here_and_on_workers(tmp_path):
    BlackBox(tmp_path)
    code = """if True:
        import os, sys, synth
        os.closerange(0, 3)
        sys.stdin = sys.stdout = sys.stderr = None
        study = synth.load("box.toml", allow_python=True)
        for workers in (1, 2):
            result = study.solve(trials=6, workers=workers)
            assert (result.status, result.to_dict()["rejected"]) == ("feasible", 0)
        assert sys.stdout is sys.stderr is None
    """
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path, timeout=100).returncode == 0


@pytest.mark.slow
@pytest.mark.parametrize("command", [("run", "--trials=4"), ("eval", "--set=x=2", "--set=n=1")])
def test_json_stands_alone_however_a_function_prints(tmp_path, command):
    BlackBox(tmp_path, trouble="os.write(1, b'raw'); os.system('echo child')")
    flags = ("box.toml", "--allow-python", "--json")
    done = subprocess.run(
        [sys.executable, "-m", "synth", *command, *flags], cwd=tmp_path, capture_output=True
    )
    assert isinstance(json.loads(done.stdout), dict)
    assert all(word in done.stderr for word in (b"noise", b"raw", b"child"))


def test_filters_that_overlap_as_in_two_threads_leave_the_host_s_own():
    before, first, second = [*warnings.filters], warnings_ignored("a"), warnings_ignored("a")
    first.__enter__()
    with second:
        first.__exit__(None, None, None)
        with warnings.catch_warnings(record=True) as caught:
            warnings.warn_explicit("hidden", RuntimeWarning, "a.py", 1, module="a")
    assert (caught, warnings.filters) == ([], before)
