"""Studies whose function is declared noisy, from the search to the report."""

import json
import math
import signal
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import synth
from helpers import close
from noisy_studies import KNOWN, PLANE, between, study_of
from synth.errors import StudyError
from synth.pipeline.postoptimal import choose_again
from synth.report.folder import read_folder

LINE = {"x": between(1, 9)}
MODEL = """
import random
def link(x, seed):
    return {"cost": x, "reach": random.Random(seed).gauss(x, 0.5)}
"""
STUDY = """
variables.x = { min = 1, max = 9 }
models.m = { kind = "python", function = "m.py:link", noisy = true, x = "x", units.reach = "km" }
objectives = { minimize = ["m.cost"], maximize = [%s] }
constraints.far = "m.reach >= 4 km"
"""


class Link:
    def __init__(self, stop_at=None):
        self.calls, self.stop_at = [], stop_at

    def __call__(self, x, seed):
        if len(self.calls) == self.stop_at:
            signal.raise_signal(signal.SIGINT)
        self.calls.append((x, seed))
        return {"cost": x, "reach": np.random.default_rng(seed).normal(x, 0.5)}


def link(function, **keys):
    return study_of(function, LINE, ["m.reach >= 4"], **keys)


def on_disk(maximize=""):
    Path("m.py").write_text(MODEL)
    Path("s.toml").write_text(STUDY % maximize)


def notes(result):
    return " ".join(result.to_dict()["notes"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "room"), [("skewed", 0.15), ("queue", 0.15), ("grid", 0.04), ("basins", 0.01)]
)
def test_the_design_truly_holds_and_is_near_the_true_optimum(name, room):
    known = KNOWN[name]
    result = known.study().solve(trials=10_000, seed=11)
    values, found = result.design.values, result.design.replication
    assert (result.status, result.gap, known.holds(values)) == ("feasible", None, True)
    assert known.truth(values)["cost"] <= known.best * (1 + room)
    for output, mean in known.truth(values).items():
        assert found.estimates[f"m.{output}"].low <= mean <= found.estimates[f"m.{output}"].high


@pytest.mark.slow
def test_the_luckiest_of_many_bad_designs_is_not_accepted():
    def function(n, rng):
        return {"cost": n, "reach": rng.normal(3.999, 1)}

    study = study_of(function, {"n": between(1, 12, integer=True)}, ["m.reach >= 4"])
    results = [study.solve(trials=60, seed=seed) for seed in range(5)]
    assert {result.status for result in results} == {"not_found"}
    assert "No design was shown" in repr(results[0])


def test_the_estimate_is_of_new_calls_alone_and_trials_cap_all_calls():
    function = Link()
    design = link(function).solve(trials=80).design
    fresh = function.calls[-design.replication.count :]
    assert len({seed for _, seed in function.calls}) == len(function.calls) <= 80
    assert {x for x, _ in fresh} == {design.values["x"]}
    assert design.values["m.reach"] == close(np.mean([Link()(*call)["reach"] for call in fresh]))


def test_one_seed_gives_one_result():
    first, again, other = (link(Link()).solve(trials=30, seed=s).design for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.slow
def test_a_front_is_tested_as_a_whole_and_picked_without_a_call(cli):
    on_disk('"m.reach"')
    ran = cli("run", "s.toml", "--allow-python", "--trials=3000", "--points=8", "--out=out")
    assert ran.status == 0
    record, job = read_folder(Path("out"), trusted=True)
    places = [design.values["x"] for design in record.designs]
    assert (len(places), 4 < min(places) < 4.4, max(places)) == (8, True, close(9, 0.01))
    picked = choose_again(record, job, "m.reach >= 7 km")
    assert places[picked.chosen] == close(7.3, 0.07)
    assert job.problem.functions["m"].seconds == math.inf
    assert ("overlap between designs" in ran.out, record.outline.defaults) == (False, [])
    assert "low.m.reach" in Path("out/designs.csv").read_text()


@pytest.mark.slow
def test_a_front_whose_order_may_be_noise_says_so(cli):
    on_disk('"m.reach"')
    ran = cli("run", "s.toml", "--allow-python", "--trials=1200", "--points=20", "--json")
    record = json.loads(ran.out)
    found = [design["replication"]["estimates"]["m.reach"] for design in record["designs"]]
    assert any(first["high"] > second["low"] for first, second in pairwise(found))
    assert "may be noise" in " ".join(record["notes"])


@pytest.mark.slow
def test_the_terminal_and_the_report_qualify_every_claim(cli):
    on_disk()
    shown = cli("run", "s.toml", "--allow-python", "--trials=200", "--out=out").out
    found = json.loads(Path("out/result.json").read_text())["designs"][0]["replication"]
    for text in (shown, Path("out/report.html").read_text(), cli("report", "out").out):
        assert f"Means of {found['count']} fresh replications" in text
        assert ("met at 99% confidence" in text, "Lower bound" in text) == (True, True)
    assert "proven" not in shown.replace("not proven", "")
    ran = cli("check", "out", "--set=x=5", "--allow-python")
    assert (ran.status, "noisy" in ran.err) == (2, True)


@pytest.mark.parametrize(("x", "state"), [(5, "met at 99%"), (4.03, "NOT SHOWN"), (3, "BROKEN")])
def test_eval_judges_by_the_bound(cli, x, state):
    on_disk()
    Path("s.toml").write_text(STUDY % "" + "search.samples = 400")
    shown = cli("eval", "s.toml", "--allow-python", f"--set=x={x}").out
    assert (state in shown, "Means of 400" in shown) == (True, True)


def test_a_sweep_judges_by_the_bound():
    swept = link(Link(), cheap=False).sweep({"x": [3, 4.05, 5]})
    assert list(swept.table["meets_constraints"]) == [False, False, True]
    assert "at 99% confidence" in repr(swept)


@pytest.mark.slow
def test_a_sweep_searches_for_what_is_left_free():
    study = KNOWN["normal"].study().model_copy(update={"search": synth.Search(trials=200)})
    table = study.sweep({"x": [1, 2]}).table
    assert list(table["x"] * table["y"]) == close([2.2, 2.2], 0.09)


@pytest.mark.slow
@pytest.mark.parametrize("stop_at", [50])
def test_a_resumed_search_loses_no_call_and_ends_alike(tmp_path, stop_at):
    whole, function = Link(), Link(stop_at)
    expected = link(whole).solve(trials=60).design
    stopped = link(function).solve(trials=60, out=tmp_path)
    assert (stopped.interrupted, stopped.design) == (True, None)
    function.stop_at = None
    assert link(function).solve(out=tmp_path, resume=True).design == expected
    assert set(function.calls) == set(whole.calls)

    made = len(function.calls)
    assert link(function).solve(out=tmp_path, resume=True).design == expected
    assert len(function.calls) == made
    more = link(function).solve(out=tmp_path, resume=True, trials=120)
    assert more.design.values["x"] > 4
    assert len(whole.calls) < len({seed for _, seed in function.calls}) <= 120


@pytest.mark.slow
def test_workers_change_nothing(cli):
    on_disk()
    study = synth.load("s.toml", allow_python=True)
    assert study.solve(trials=40, workers=2).design == study.solve(trials=40).design


def test_one_draw_for_a_whole_batch_is_not_taken_for_many():
    def function(x, rng):
        assert len(set(x)) == len(x)
        return {"cost": x, "reach": x + rng.normal()}

    found = link(function, batched=True, cheap=False).evaluate({"x": 5}).replication
    reach = found.estimates["m.reach"]
    assert reach.high - reach.low > 2 * 2.5 * 0.8 / math.sqrt(found.count)


@pytest.mark.slow
def test_equalities_scenarios_and_a_function_without_noise():
    def noisy(x, y, gain, rng):
        return {"area": rng.normal(gain * x * y, 0.05)}

    study = synth.Study(
        parameters={"gain": 1},
        scenarios={"rain": {"gain": 0.5}},
        variables=PLANE,
        models={
            "m": {"kind": "python", "function": noisy, "noisy": True}
            | {name: name for name in ("x", "y", "gain")},
            "price": {"kind": "python", "function": lambda x: {"cost": x * x}, "x": "x"},
        },
        objectives={"minimize": ["price.cost"]},
        constraints={"large": "m.area >= 1", "square": "x == y"},
    )
    result = study.solve(trials=200)
    x, y = (result.design.values[name] for name in "xy")
    assert (x, 2 < x * y < 2.2) == (close(y), True)
    assert "rain.m.area" in result.design.replication.estimates
    assert "in every scenario" in repr(result)


def test_with_no_objective_the_design_keeps_clear_of_both_limits():
    study = study_of(Link(), LINE, ["m.reach >= 4", "m.reach <= 4.6"], minimize=())
    assert study.solve(trials=300).design.values["x"] == close(4.3, 0.04)


def test_a_design_at_which_some_calls_fail_is_not_accepted():
    def function(x, rng):
        return {"cost": x, "reach": rng.normal(x, 0.1) / (x > 6 or rng.random() < 0.3)}

    assert link(function).solve(trials=100).design.values["x"] > 6


def test_a_function_that_never_varies_is_named():
    result = link(lambda x: {"cost": x, "reach": x}).solve(trials=30)
    assert "never gave two answers" in notes(result)


@pytest.mark.parametrize(
    ("study", "trials", "message"),
    [
        (link(Link(), seed=1), 30, "models.m.seed: makes every replication the same"),
        (link(Link()), 12, "needs 20 or more"),
        (link(lambda x: {"cost": 1 / 0}), 30, "ZeroDivisionError.*at every design"),
        (link(lambda x: {"cost": x, "reach": math.inf}), 30, "m.reach: is infinite"),
        (study_of(Link(), LINE, ["m.reach == 4"]), 30, "a lower and an upper limit"),
        (link(Link(), noisy="yes"), 30, "needs true or false"),
    ],
)
def test_what_cannot_be_shown_is_refused(study, trials, message):
    with pytest.raises(StudyError, match=message):
        study.solve(trials=trials)
