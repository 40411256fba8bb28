"""The program that calls a solver keeps its output, its threads and its Ctrl-C."""

import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import synth
from helpers import close, small_study, whole
from synth.engines.algebraic import process

pytestmark = pytest.mark.slow


def python(script):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)


def test_two_threads_solve_while_a_third_prints():
    done = python("""
import itertools, os, signal, sys, time
from concurrent.futures import ThreadPoolExecutor
import synth

before = sys.stdout, sys.stderr, signal.getsignal(signal.SIGINT)
with ThreadPoolExecutor(2) as pool:
    runs = [pool.submit(synth.load(name).solve) for name in ["repair-probability", "fyffe"] * 3]
    for count in itertools.count(1):
        os.write(1, b".")
        time.sleep(0.002)
        if all(run.done() for run in runs):
            break
assert before == (sys.stdout, sys.stderr, signal.getsignal(signal.SIGINT))
print("", count, *(run.result().status for run in runs))
""")
    dots, count, *statuses = done.stdout.split()
    assert (dots, statuses, done.stderr) == ("." * int(count), ["optimal"] * 6, "")


@pytest.mark.parametrize(
    "loss",
    ["sys.stdout = sys.stderr = None", "sys.stdout.close(); os.close(1); os.close(0)"],
)
def test_no_standard_output_is_needed(loss, tmp_path):
    python(f"""
import os, pathlib, sys
{loss}
import synth
statuses = [synth.load(name).solve().status for name in ("repair-probability", "impossible")]
pathlib.Path({str(tmp_path / "statuses")!r}).write_text(" ".join(statuses))
""")
    assert (tmp_path / "statuses").read_text() == "optimal infeasible"


def market_split(objective):
    """Cornuejols and Dawande's problem: a design is easy, and a proof takes hours."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    sums = [" + ".join(f"{w} * x{k}" for k, w in enumerate(row, 7)) for row in weights]
    limits = [
        f"-x{k} <= {text} - {row.sum() // 2} <= x{k}"
        for k, (text, row) in enumerate(zip(sums, weights, strict=True), 1)
    ]
    return small_study([whole(0, 5000)] * 6 + [whole(0, 1)] * 50, objective, *limits)


@pytest.mark.parametrize("last", ["x6", "x6^2"], ids=["HiGHS", "SCIP"])
def test_one_ctrl_c_ends_a_solver_and_keeps_its_best_design(monkeypatch, last):
    solvers, solve = [], process._Process.solve

    def interrupted(self, task, stopped):
        solvers.append(self.process)
        threading.Timer(3, os.kill, (os.getpid(), signal.SIGINT)).start()
        return solve(self, task, stopped)

    monkeypatch.setattr(process._Process, "solve", interrupted)
    monkeypatch.setattr(synth.engines.numeric, "search", lambda *_, **__: None)  # a solver alone
    handler = signal.getsignal(signal.SIGINT)
    study = market_split(f"x1 + x2 + x3 + x4 + x5 + {last}")
    result = study.solve(engine="pyomo", time_limit=3600)
    assert (result.interrupted, result.status) == (True, "feasible")
    assert [solver.poll() is None for solver in solvers] == [False]
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_solver_that_dies_costs_only_the_proof(monkeypatch):
    solve = process._Process.solve

    def dying(self, task, stopped):
        self.process.kill()
        return solve(self, task, stopped)

    with monkeypatch.context() as patched:
        patched.setattr(process._Process, "solve", dying)
        record = small_study([(0, 5)], "x1", "x1 >= 2").solve().to_dict()
    assert (record["status"], record["designs"][0]["values"]["f"]) == ("feasible", close(2, 1e-7))
    assert "HiGHS failed (its process ended" in " ".join(record["notes"])
    assert small_study([(0, 5)], "x1", "x1 >= 2").solve().status == "optimal"


def test_no_solver_prints(capfd):
    synth.load("allocation-series").solve(time_limit=1)
    assert capfd.readouterr() == ("", "")
