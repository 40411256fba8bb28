"""The surrogate sampler, on problems whose answers are published or have a closed form."""

import math
import shutil

import numpy as np
import pytest

import synth
from black_box_problems import BASINS, CHOICES, FRONTS, SMOOTH, searched
from helpers import DATA, close, small_study, whole
from synth.engines import engine
from synth.engines.blackbox.rbf import Interpolant
from synth.errors import StudyError
from synth.pipeline import Job
from synth.pipeline.trial_storage import trial_storage

slow = pytest.mark.slow
UNIT = {"min": 0, "max": 1}


def study_of(function, variables, constraints=None, calls=None, **keys):
    def noted(**given):
        (calls if calls is not None else []).append(tuple(given[name] for name in variables))
        return function(**given)

    model = {"kind": "python", "function": noted, **{name: name for name in variables}, **keys}
    return synth.Study(
        variables=variables,
        models={"m": model},
        objectives={"minimize": ["m.f"]},
        constraints=constraints or {},
    )


def least(study, **settings):
    run, points = searched(study, **settings)
    return run.problem.evaluate(points, exact=True).losses.min()


def bowl(x, y):
    return {"f": (x - 0.7) ** 2 + (y - 0.6) ** 2, "g": x * y}


def test_a_fit_finds_the_form_of_each_output():
    x = np.random.default_rng(0).uniform(1, 9, (60, 3))
    values = np.column_stack([x[:, 0] ** 3 / x[:, 1] ** 2, x[:, 0] * x[:, 2] - x[:, 1] ** 2])
    fit = Interpolant([x[:20], np.log(x[:20])], values[:20], 0, local=False)
    assert fit([x, np.log(x)]) == pytest.approx(values, rel=1e-3, abs=0.05)


@slow
@pytest.mark.parametrize(
    ("name", "trials"),
    [("g04", 25), ("g06", 25), ("g09", 90), ("pressure_vessel", 45), ("welded_beam", 35)],
)
def test_published_optima_are_reached(name, trials):
    calls = []
    searched(SMOOTH[name].study(calls), trials=trials)
    assert -1e-6 < SMOOTH[name].score(calls) < 1e-3


@slow
@pytest.mark.parametrize(
    "case", [BASINS["styblinski_tang"], CHOICES["antenna"]], ids=["basins", "choice"]
)
def test_the_best_basin_is_found(case):
    calls = []
    searched(case.study(calls), trials=100)
    assert case.score(calls) < 1e-3


@slow
@pytest.mark.parametrize("name", ["bnh", "tnk"])
def test_a_front_gets_its_hypervolume(name):
    calls = []
    searched(FRONTS[name].study(calls), trials=100)
    assert 0.98 < FRONTS[name].score(calls) <= 1


@pytest.mark.parametrize(
    ("known", "holds"),
    [
        ("x + y <= 0.5", lambda x, y: x + y <= 0.5),
        ("x + y == 0.5", lambda x, y: abs(x + y - 0.5) < 1e-9),
        ("0.4999 <= x + y and x + y <= 0.5", lambda x, y: 0.4999 <= x + y <= 0.5),
    ],
    ids=["half", "equality", "sliver"],
)
def test_no_call_breaks_a_constraint_that_needs_none(known, holds):
    calls = []
    study = study_of(bowl, {"x": UNIT, "y": UNIT}, {"known": known}, calls)
    assert least(study, trials=18) == close(0.32, rel=1e-4)  # 0.8 squared, over 2
    assert all(holds(*call) for call in calls)


def test_an_equality_on_an_output_is_met():
    def plane(x, y):
        return {"f": x + 4 * y, "g": math.exp(x * y)}

    study = study_of(plane, {"x": UNIT, "y": UNIT}, {"c": "m.g == exp(0.09)"})
    assert least(study, trials=35) == close(1.2, rel=1e-3)


def test_failed_trials_fence_off_their_region():
    calls = []
    study = study_of(lambda x, y: bowl(x, y) if x < 0.72 else {}, {"x": UNIT, "y": UNIT}, {}, calls)
    assert least(study, trials=25) < 1e-6
    assert sum(x >= 0.72 for x, _ in calls[6:]) < len(calls[6:]) / 3


def test_logarithmic_and_whole_variables():
    def function(rate, n):
        return {"f": 1 + math.log(rate / 3e-7) ** 2 + (n - 13) ** 2}

    variables = {"rate": {"min": 1e-9, "max": 1, "scale": "log"}, "n": whole(1, 40)}
    assert least(study_of(function, variables), trials=25) == close(1, rel=1e-4)


def test_an_infinite_output_spoils_no_scale():
    def function(x, y):
        return {"f": x + y, "g": 4 * x * y if x < 0.7 else math.inf}

    study = study_of(function, {"x": UNIT, "y": UNIT}, {"c": "m.g >= 0.64 or y >= 0.99"})
    assert least(study, trials=25) == close(0.8, rel=1e-2)


def test_a_flag_is_kept():
    study = study_of(
        lambda x, y: bowl(x, y) | {"ok": x < 0.5}, {"x": UNIT, "y": UNIT}, {"c": "m.ok >= 1"}
    )
    assert 0.04 <= least(study, trials=40) < 0.06


def test_a_study_with_no_function_is_fitted_whole():
    study = small_study([(0.1, 5), (0.1, 5)], "x1 + 4 * x2", "x1 * x2 >= 4")
    assert least(study, trials=20, sampler="surrogate") == close(8, rel=1e-3)


def test_only_designs_that_need_a_call_are_enumerated():
    calls, variables = [], {"x": whole(1, 30), "y": whole(1, 30)}
    run, _ = searched(study_of(bowl, variables, {"c": "x + y <= 5"}, calls), trials=20)
    assert sorted(calls) == [(x, y) for x in range(1, 5) for y in range(1, 6 - x)]
    assert "Tried all 900 designs; 890 break" in run.log.notes[-1]


@slow
@pytest.mark.parametrize("batched", [False, True])
def test_a_resumed_search_makes_the_trials_of_an_unbroken_one(tmp_path, batched):
    study = study_of(bowl, {"x": UNIT, "y": UNIT}, {"c": "m.g <= 0.2"}, batched=batched)
    unbroken = study.solve(trials=24, out=tmp_path / "whole")
    for trials in (3, 10, 15, 24):
        resumed = study.solve(trials=trials, out=tmp_path / "parts", resume=True)
    columns = ["params_x", "params_y"]
    assert resumed.trials[columns].equals(unbroken.trials[columns])
    assert not resumed.trials[columns].duplicated().any()


@slow
def test_the_trials_of_the_first_format_are_fitted_without_a_call(tmp_path):
    folder = shutil.copytree(DATA / "format-1/search", tmp_path / "search")
    job = Job.read(folder / "study.toml", trusted=True, trials=25)
    run = job.run(storage=trial_storage(job, folder, None, resume=True))
    points = engine("optuna")(run).points
    assert len(run.problem.functions["box"].memory) == 25
    assert run.problem.evaluate(points).losses.min() == close(1.25e-3, rel=1e-4)


@pytest.mark.parametrize(
    ("sampler", "words"),
    [("auto", "surrogate sampler, because its fits"), ("tpe", "TPE"), ("nsga2", "NSGA-II")],
)
def test_the_sampler_is_named(sampler, words):
    run, _ = searched(study_of(bowl, {"x": UNIT, "y": UNIT}), trials=2, sampler=sampler)
    assert words in run.log.notes[0]


def test_an_unknown_sampler_is_refused():
    with pytest.raises(StudyError, match=r"sampler: .* is unknown"):
        searched(study_of(bowl, {"x": UNIT, "y": UNIT}), sampler="gp")
