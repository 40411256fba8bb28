"""The last check of a user's function is by new calls."""

import itertools
import json
import math
import os
import random
import shutil
from pathlib import Path

import numpy as np
import pytest

import synth
from helpers import DATA, close, whole

GRID = {"n": whole(1, 5), "x": whole(1, 10)}


def study_of(function, variables=GRID, far="m.reach >= 12", maximize=(), **keys):
    inputs = {name: name for name in variables} | keys
    return synth.Study(
        variables=variables,
        models={"m": {"kind": "python", "function": function, **inputs}},
        objectives={"minimize": ["m.cost"], "maximize": maximize},
        constraints={"far": far},
    )


def noisy(seed, spread=0.3):
    draws = random.Random(seed)
    return lambda n, x: {"cost": 10 * n + x, "reach": n * x * draws.lognormvariate(0, spread)}


def says_noisy(result):
    return any("is noisy" in note for note in result.to_dict()["notes"])


def test_unrepeatable_model(cli):
    shutil.copytree(DATA / "faults/unrepeatable-model", "in")
    random.seed(1)
    ran = cli("run", "in/study.toml", "--allow-python", "--out=out", "--no-report")
    assert (ran.status, "is noisy" in ran.out, "It is proven" in ran.out) == (0, True, False)
    assert "noisy = true" in ran.out
    record = json.loads(Path("out/result.json").read_text())
    assert (record["status"], record["gap"]) == ("feasible", None)
    values = record["designs"][0]["values"]
    assert values["n"] * values["x"] >= 16


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("variables", "keys"),
    [
        (GRID, {"engine": "scipy"}),
        (GRID | {"x": {"min": 1, "max": 10}}, {"trials": 120}),
        (GRID, {"maximize": ["m.reach"]}),
    ],
)
def test_no_lucky_draw_is_called_met(seed, variables, keys):
    keys = dict(keys)
    study = study_of(noisy(seed), variables, maximize=keys.pop("maximize", ()))
    result = study.solve(**keys)
    assert (result.status, says_noisy(result)) == ("feasible", True)
    assert not result.to_dict()["complete"]
    medians = result.designs["n"] * result.designs["x"]
    assert medians.min() > 12 * math.exp(0.3 * 0.5)  # below it, 20 calls pass once in 1,600
    assert list(result.designs["m.reach"]) == close(list(medians * math.exp(0.045)), 0.25)


def test_noise_proves_no_infeasibility():
    result = study_of(noisy(0, 0.01), far="m.reach >= 99").solve()
    assert (result.status, says_noisy(result)) == ("not_found", True)


def test_noise_away_from_the_best_design_drops_the_proof():
    def function(n, x):
        return {"cost": 10 * n + x, "reach": n * x + (n > 2) * random.random()}

    result = study_of(function).solve()
    assert (result.status, result.design.values["m.cost"], says_noisy(result)) == (
        "feasible",
        26,
        True,
    )


@pytest.mark.parametrize("value", [lambda u: 1e-20 * u, lambda u: 1 - 1e-11 * u])
def test_noise_in_a_small_probability_or_its_complement_is_noticed(value):
    draws = random.Random(0)
    study = study_of(lambda n, x: {"cost": n, "reach": value(draws.random())}, far="m.reach <= 1")
    assert says_noisy(study.solve(engine="scipy"))


def test_rounding_and_unused_outputs_are_no_noise():
    calls = itertools.count()

    def function(n, x):
        wobble = np.float32(1e-7) * (len(n) > 1) + 2e-16 * (next(calls) % 2)
        return {"cost": 10 * n + x, "reach": n * x + float(wobble), "call": next(calls)}

    result = study_of(function, batched=True).solve()
    assert (result.status, result.design.values["m.cost"]) == ("optimal", 26)
    assert not says_noisy(result)


def test_a_design_that_only_rounding_let_through_gives_way():
    def function(n, x):
        return {"cost": 10 * n + x, "reach": n * x - 1e-11 * (len(n) == 1)}

    assert study_of(function, batched=True).solve().design.values["m.cost"] == 27


def test_a_journal_s_answers_are_not_taken_on_trust(tmp_path):
    gain = [2]
    study = study_of(lambda n, x: {"cost": 10 * n + x, "reach": gain[0] * n * x})
    assert study.solve(out=tmp_path, trials=50).design.values["m.cost"] == 16
    gain[0] = 1
    result = study.solve(out=tmp_path, resume=True)
    assert (result.status, result.design.values["m.cost"]) == ("feasible", 26)
    assert says_noisy(result)


@pytest.mark.parametrize("over", [{"n": [2, 3]}, {"n": [2, 3], "x": [5, 6]}])
def test_a_sweep_says_so_too(over):
    assert "is noisy" in repr(study_of(noisy(0)).sweep(over))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("gain", "message"), [(None, "FileNotFoundError at line 5"), ("2", "is 24 at a design")]
)
def test_report_wipes_specification(cli, gain, message):
    shutil.copytree(DATA / "faults/report-wipes-specification", "in")
    assert cli("run", "in/study.toml", "--allow-python", "--out=x", "--no-report").status == 0
    if gain:
        Path("x/reach.txt").write_text(gain)
    before = {path: path.read_bytes() for path in Path("x").iterdir()}
    again = ("report", "x", "--margin=10%", "--allow-python")
    ran = cli(*again)
    assert (ran.status, message in ran.err, "margin" in ran.err) == (2, True, False)
    assert {path: path.read_bytes() for path in Path("x").iterdir()} == before
    Path("x/reach.txt").write_text("1")
    assert cli(*again).status == 0


def test_a_resumed_run_whose_function_fails_keeps_the_earlier_result(cli):
    shutil.copytree(DATA / "faults/report-wipes-specification", "in")
    run = ("run", "in/study.toml", "--allow-python", "--out=x", "--no-report", "--resume")
    cli(*run)
    before = Path("x/requirements.csv").read_bytes()
    Path("in/reach.txt").unlink()
    ran = cli(*run)
    assert (ran.status, "FileNotFoundError" in ran.err) == (2, True)
    assert Path("x/requirements.csv").read_bytes() == before


def test_a_worker_that_is_lost_in_the_last_check_is_no_noise(tmp_path):
    calls = tmp_path / "calls"

    def function(n):
        with calls.open("a") as file:
            file.write("x")
        if calls.stat().st_size == 3:
            os._exit(1)
        return {"cost": n, "reach": 12}

    result = study_of(function, {"n": whole(1, 2)}).solve(trial_timeout=60)
    assert (result.status, says_noisy(result)) == ("optimal", False)


@pytest.mark.parametrize("seed", range(6))
def test_a_count_that_repeats_by_chance_is_seen_to_be_noisy(seed):
    draws = random.Random(seed)

    def link(n):
        return {"cost": n, "lost": int(n == 1 and draws.random() < 0.3)}

    assert study_of(link, {"n": whole(1, 4)}, "m.lost <= 0").solve().design.values["n"] == 2


def test_eval_says_that_a_function_is_noisy(cli):
    Path("m.py").write_text("import random\ndef f(): return {'y': random.random()}")
    Path("s.toml").write_text(
        '[models.m]\nkind = "python"\nfunction = "m.py:f"\n[constraints]\nc = "m.y <= 2"'
    )
    assert "is noisy" in cli("eval", "s.toml", "--allow-python").out
