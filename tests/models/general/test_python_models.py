import json
from pathlib import Path

import numpy as np
import pytest

import synth
from black_box import BlackBox
from helpers import close, whole

FLAGS = ("box.toml", "--allow-python", "--json", "--no-report")


@pytest.mark.parametrize(
    "command",
    [["run"], ["eval", "--set=x=1", "--set=n=1"], ["sweep", "--over=x=0:1:2"], ["simulate"]],
)
def test_code_is_not_even_imported_without_the_flag(cli, tmp_path, command):
    BlackBox(tmp_path)
    Path("model.py").write_text("open('imported', 'w')")
    ran = cli(*command, "box.toml")
    assert (ran.status, "--allow-python" in ran.err, Path("imported").exists()) == (2, True, False)


@pytest.mark.slow
def test_a_function_is_optimised_and_specified_and_only_its_best_design_called_twice(cli, tmp_path):
    box = BlackBox(tmp_path)
    record = json.loads(cli("run", *FLAGS, "--trials=120", "--out=out").out)
    assert (record["engine"], record["status"], record["trials"]) == ("optuna", "feasible", 120)
    assert record["designs"][0]["values"]["box.delay"] == close(1.25e-3, 0.03)
    assert record["specification"][0]["lower"] >= 1.5
    chosen = record["designs"][0]["values"]
    assert box.repeats() == [(repr(chosen["x"]), str(chosen["n"]))]
    assert cli("report", "out").status == 0
    assert "--allow-python" in cli("report", "out", "--pick=0").err


@pytest.mark.slow
@pytest.mark.parametrize(
    "trouble",
    ["1 / (x < 2)", "x < 2 or exit(1)", "if x >= 2: return {'delay': float('nan'), 'room': 9}"],
)
def test_a_failure_costs_only_its_trial(cli, tmp_path, trouble):
    BlackBox(tmp_path, trouble=trouble)
    record = json.loads(cli("run", *FLAGS, "--trials=30").out)
    assert 0 < record["rejected"] < 30
    assert record["designs"][0]["values"]["x"] < 2


@pytest.mark.parametrize(
    ("trouble", "message"),
    [
        ("raise KeyError('gain')", "raised KeyError at line 7 of model.py: 'gain'"),
        ("return 3", "return a dict"),
        ("return {'delay': 1, 'rom': 2}", 'returned no "room"; did you mean "rom"?'),
        ("def (", "SyntaxError"),
    ],
)
def test_if_all_fail_the_first_cause_is_shown(cli, tmp_path, trouble, message):
    BlackBox(tmp_path, trouble=trouble)
    ran = cli("run", *FLAGS, "--trials=4")
    assert (ran.status, message in ran.err) == (2, True)


def study_of(function, variables, **keys):
    inputs = {name: name for name in variables} | keys
    return synth.Study(
        variables=variables,
        models={"m": {"kind": "python", "function": function, **inputs}},
        objectives={"minimize": ["m.y"]},
    )


def test_arguments_arrive_in_si_and_every_key_comes_back():
    seen = []

    def function(**given):
        seen.append(given)
        return {"y": given["n"], "extra": 5}

    variables = {"n": whole(1, 4), "mode": {"choices": ["slow", "fast"]}}
    result = study_of(function, variables, waits=["1 min", "n * 2 ms"], fine=True).solve(trials=50)
    assert {"n": 3, "mode": "fast", "waits": [60.0, 0.006], "fine": True} in seen
    assert {type(given["n"]) for given in seen} == {int}
    assert (result.status, result.design.values["m.extra"]) == ("optimal", 5)


def test_a_batched_function_gets_arrays_and_fails_design_by_design():
    sizes = []

    def function(x):
        sizes.append(len(x))
        assert np.all(x < 3)
        return {"y": (x - 2) ** 2}

    record = (
        study_of(function, {"x": {"min": 0, "max": 4}}, batched=True).solve(trials=80).to_dict()
    )
    assert max(sizes) > 1
    assert 0 < record["rejected"] < 40
    assert record["designs"][0]["values"]["x"] == pytest.approx(2, abs=0.1)


def test_the_clash_is_named_from_the_trials_alone(cli, tmp_path):
    box = BlackBox(tmp_path)
    Path("box.toml").write_text(Path("box.toml").read_text().replace(">= 1.5", ">= 99"))
    ran = cli("run", *FLAGS, "--trials=20")
    best = max(float(x) * int(n) for x, n in box.calls())
    assert (ran.status, json.loads(ran.out)["conflict"]["attainable"]) == (
        3,
        {"roomy": close(best)},
    )
