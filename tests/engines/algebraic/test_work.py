"""A proof's budget counts work, so a seed gives one result however slow the machine is."""

import os
import signal
import threading
import time
from contextlib import contextmanager

import pytest
from test_solver_process import market_split

from helpers import problem_of
from synth.engines import Run, algebraic, auto, numeric
from synth.engines.algebraic import process, work
from synth.study import Search

pytestmark = pytest.mark.slow

SOLVERS = pytest.mark.parametrize("last", ["x6", "x6^2"], ids=["HiGHS", "SCIP"])


def bounded(last, amount, progress=lambda *_: None, **settings):
    run = Run(problem_of(market_split(f"x1 + x2 + x3 + x4 + x5 + {last}")), Search(**settings))
    run.progress = progress
    first = algebraic.Proposal("scipy", run.problem.space.bounds[1:])
    allowed = work.Work.of(run, amount, brief=True)
    found = algebraic.solve(run, algebraic.Formulation(run.problem), first, allowed)
    return found.points.tolist(), found.bound, run.log.cut_short, run.log.notes


@contextmanager
def starved(monkeypatch):
    """The solver gets a quarter of its time, as on a machine that is very busy."""
    solve, done, threads = process._Process.solve, threading.Event(), []

    def starve(solver):
        while not done.wait(0.01):
            solver.send_signal(signal.SIGSTOP)
            time.sleep(0.03)
            solver.send_signal(signal.SIGCONT)

    def slowly(self, task, watch):
        if not threads:
            threads.append(threading.Thread(target=starve, args=(self.process,)))
            threads[0].start()
        return solve(self, task, watch)

    monkeypatch.setattr(process._Process, "solve", slowly)
    try:
        yield
    finally:
        done.set()
        for thread in threads:
            thread.join()


@SOLVERS
@pytest.mark.skipif(os.name == "nt", reason="needs SIGSTOP")
def test_a_budget_that_is_reached_is_said_and_gives_one_result_at_any_load(monkeypatch, last):
    alone = bounded(last, 1500)
    with starved(monkeypatch):
        assert bounded(last, 1500) == alone
    _, bound, cut_short, notes = alone
    assert (bound is not None, cut_short) == (True, False)
    assert notes[-1].startswith("The proof stopped at its budget of work; --time-limit")


@SOLVERS
def test_a_time_limit_takes_the_place_of_the_budget_and_progress_is_reported(last):
    stages = []
    *_, cut_short, notes = bounded(last, 1, lambda stage, *_: stages.append(stage), time_limit=0.6)
    assert (cut_short, [note for note in notes if "budget" in note or "net" in note]) == (True, [])
    assert stages.count("Branch and bound") > 1


def test_the_safety_net_says_when_it_struck(monkeypatch):
    monkeypatch.setattr(work, "_SAFETY_NET", 0.1)
    *_, cut_short, notes = bounded("x6", 1e9)
    assert cut_short
    assert "HiGHS was stopped by a safety net" in notes[0]


def test_a_stage_with_a_smaller_allowance_gets_less_work_and_is_charged():
    def gap(seconds):
        run = Run(problem_of("vhf-station"), Search())
        first, stage = numeric.search(run), run.stage(seconds)
        found = algebraic.solve(stage, algebraic.Formulation(run.problem), first)
        return 1 - found.bound / run.evaluate(found.points).losses.item(), stage.allowance.left

    (closed, left), (wide, none_left) = gap(10), gap(0.03)
    assert closed < 1e-6 < 1e-3 < wide
    assert none_left <= 0 < left < 9.8


def test_a_hopeless_proof_is_given_up_early(monkeypatch):
    spent = []
    monkeypatch.setattr(work.Work, "spend", lambda self, amount: spent.append(amount))
    run = Run(problem_of("network"), Search())
    assert auto.search(run).bound > 0
    assert sum(spent) < work.BRIEF / 2
    assert run.log.notes[-1] == numeric.SPENT
