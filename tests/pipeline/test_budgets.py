"""Time limits, budgets of work and progress. The clock is a mock, so nothing here is timed."""

import math
import threading
from types import SimpleNamespace

import numpy as np
import pytest

import synth
from helpers import DATA, close, small_study
from synth.analysis import conflict, infeasible_subset
from synth.analysis.specification import claims
from synth.cli import progress
from synth.engines import run as runs
from synth.pipeline import Job, postoptimal


@pytest.fixture
def clock(monkeypatch):
    """It moves on by a hundredth of a second with each batch of designs."""
    now, judge = SimpleNamespace(seconds=runs.time.monotonic()), runs.Run.judge

    def slowly(*arguments, **keywords):
        now.seconds += 0.01
        return judge(*arguments, **keywords)

    monkeypatch.setattr(runs, "time", SimpleNamespace(monotonic=lambda: now.seconds))
    monkeypatch.setattr(runs.Run, "judge", slowly)
    return now


def chain(size):
    """x1 < x2 < ... < x1 by steps of 1: all conflict together, and no fewer do."""
    limits = [f"x{k % size + 1} >= x{k} + 1" for k in range(1, size + 1)]
    return small_study([(0, 99)] * (size + 1), "x1", f"x{size + 1} >= 1", *limits)


def test_a_stage_spends_of_its_own_work_and_of_the_whole():
    whole = Job.read("repair-policy").run().stage(work=0.1)
    part, point = whole.stage(share=0.25), whole.problem.space.from_unit(np.full((1, 4), 0.5))
    while not part.out_of_time():
        part.evaluate(point)
    assert whole.allowance.left == close(0.075, 0.03)
    assert (part.log.cut_short, whole.out_of_time()) == (True, False)


def test_a_time_limit_takes_the_place_of_the_budgets(clock):
    run = Job.read("repair-policy", time_limit=100).run()
    assert run.stage(work=1).allowance.left == math.inf
    clock.seconds = run.started + 20
    assert [r.seconds_left() for r in (run.stage(share=0.5), run.afterwards())] == close([40, 80])
    clock.seconds += 500
    assert run.afterwards().seconds_left() == close(50)


@pytest.mark.slow
@pytest.mark.parametrize("study", [DATA / "cec-2006" / "g20.toml", "surveillance-service"])
def test_all_the_stages_together_keep_to_a_time_limit(study, clock):
    start = clock.seconds
    record = synth.load(study).solve(engine="scipy", time_limit=1).to_dict()
    assert 1.4 < clock.seconds - start < 2.4
    assert any("--time-limit allows more" in note for note in record["notes"])


@pytest.mark.slow
@pytest.mark.parametrize("size", [3, 12])
def test_a_conflict_is_found_on_both_sides_of_the_limit_on_hitting_sets(size, monkeypatch):
    monkeypatch.setattr(infeasible_subset, "_MOST_SETS", 6)
    found = chain(size).solve().to_dict()["conflict"]
    assert set(found["constraints"]) == {f"c{k + 2}" for k in range(size)}
    assert (found["proven"], found["smallest"]) == (True, size == 3)


@pytest.mark.parametrize("work", [1e-9, 0.003, 0.02, 0.1])
def test_a_search_that_its_budget_ended_blames_no_set_that_can_be_met(work, monkeypatch):
    monkeypatch.setattr(conflict, "_WORK", work)
    monkeypatch.setattr(conflict, "_FURTHER_DESIGNS", 0)
    record = chain(6).solve(engine="scipy").to_dict()
    assert set(record["conflict"]["constraints"]) >= {f"c{k + 2}" for k in range(6)}
    assert any("reached its budget" in note for note in record["notes"])


def test_prices_that_the_budget_cannot_pay_for_are_left_out_and_said_to_be(monkeypatch):
    monkeypatch.setattr(postoptimal, "_SOLVING_AGAIN", 1e-9)
    record = small_study([(0, 9)], "x1^2", "x1 >= 2").solve(engine="scipy").to_dict()
    assert (record["prices"], record["specification_status"]) == ([], "proven")
    assert any("marginal costs" in note for note in record["notes"])


def test_a_stage_that_says_nothing_more_is_still_shown(monkeypatch):
    lines, twice = [], threading.Event()

    def printed(_, line, **__):
        lines.append(line)
        if lines.count("Proving [x]") > 1:
            twice.set()

    monkeypatch.setattr(progress, "_LOG_INTERVAL", 0.01)
    monkeypatch.setattr("rich.console.Console.print", printed)
    with progress.progress_bar() as tell:
        tell("Proving [x]", 0, None)
        assert twice.wait(60)


def test_limits_that_one_corner_decides_are_proven_even_when_time_has_run_out(clock):
    study = small_study([(0, 9)] * 2, "x1 + x2", "x1 * x2 >= 2")
    record = study.solve(engine="scipy", time_limit=1e-9).to_dict()
    assert (record["cut_short"], record["specification_status"]) == (True, "proven")


def test_a_costly_model_is_stopped_within_a_batch_and_within_the_specification(clock, monkeypatch):
    margins = claims.Claims._margins

    def slowly(*arguments):
        clock.seconds += 3
        return margins(*arguments)

    monkeypatch.setattr(synth.problem.Problem, "effort", 1e6)
    monkeypatch.setattr(claims.Claims, "_margins", slowly)
    record = (
        small_study([(0, 9)], "x1", "x1 >= 2").solve(engine="scipy", time_limit=0.095).to_dict()
    )
    assert (record["status"], record["evaluations"], record["rejected"]) == ("feasible", 10, 0)
    assert (record["specification"], record["specification_status"]) == ([], None)
    assert "left no time for a specification" in record["specification_notes"][0]
