"""Which engine a user's function gets. The clock is a fake one, which the function moves."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import synth
from helpers import close, problem_of, whole
from synth.models.functions import calls

PLANE = {"x": {"min": 0.1, "max": 4}, "y": {"min": 0.1, "max": 4}}
BEST = 4  # of x + 2 y with x y >= 2, at (2, 1)


class Timed:
    """Takes `seconds(number of the call)`."""

    def __init__(self, monkeypatch, seconds):
        self.now, self.calls, self.seconds = 0.0, 0, seconds
        clock = SimpleNamespace(perf_counter=lambda: self.now, monotonic=lambda: self.now)
        monkeypatch.setattr(calls, "time", clock)

    def __call__(self, x, y):
        self.now += self.seconds(self.calls)
        self.calls += 1
        return plane(x, y)


def plane(x, y):
    return {"cost": x + 2 * y, "area": x * y}


def study_of(function, variables=PLANE, maximize=(), **keys):
    inputs = {name: name for name in variables} | keys
    return synth.Study(
        variables=variables,
        models={"m": {"kind": "python", "function": function, **inputs}},
        objectives={"minimize": ["m.cost"], "maximize": maximize},
        constraints={"large": "m.area >= 2"},
    )


def choice(record):
    return " ".join(note for note in record["notes"] if note.startswith(("Chose", "The function")))


@pytest.mark.slow
@pytest.mark.parametrize("batched", [False, True])
def test_a_cheap_function_is_solved_to_the_last_digits_whatever_its_first_call(
    monkeypatch, batched
):
    function = Timed(monkeypatch, lambda call: {0: 30, 4: 0.2}.get(call, 1e-5))
    record = study_of(function, batched=batched).solve().to_dict()
    assert (record["engine"], record["status"], record["gap"]) == ("scipy", "feasible", None)
    assert record["designs"][0]["values"]["m.cost"] == close(BEST, 1e-8)
    assert ("cheap = true" in choice(record), "near that line" in choice(record)) == (True, False)
    assert record["specification_status"] == "searched"


@pytest.mark.slow
def test_a_cheap_function_s_front():
    result = study_of(plane, maximize=["m.area"], batched=True, cheap=True).solve(points=12)
    cost, area = result.designs["m.cost"], result.designs["m.area"]
    least = np.where(area <= 8, np.sqrt(8 * area), 4 + area / 2)
    assert (list(cost), result.status) == (close(list(least), 1e-5), "feasible")
    assert (len(cost), area.min(), area.max()) == (12, close(2, 1e-6), close(16, 1e-6))


GRID = {"x": whole(1, 6), "y": whole(1, 5)}


@pytest.mark.parametrize(
    ("seconds", "cheap", "engine", "is_near"),
    [
        (5e-4, None, "scipy", True),
        (2e-3, None, "optuna", True),
        (1, None, "optuna", False),
        (1, True, "scipy", False),
        (0, False, "optuna", False),
    ],
)
def test_a_declared_cost_decides_and_a_close_call_is_said(
    monkeypatch, seconds, cheap, engine, is_near
):
    record = study_of(Timed(monkeypatch, lambda _: seconds), GRID, cheap=cheap).solve().to_dict()
    assert (record["engine"], "near that line" in choice(record)) == (engine, is_near)
    assert (record["status"], record["designs"][0]["values"]["m.cost"]) == ("optimal", BEST)


def test_timing_costs_a_slow_function_no_call(monkeypatch):
    counts = []
    for engine in ("auto", "optuna"):
        function = Timed(monkeypatch, lambda _: 1)
        study_of(function, GRID).solve(engine=engine)
        counts.append(function.calls)
    assert counts[0] == counts[1]


@pytest.mark.parametrize("cheap", [None, True])
def test_trials_cap_the_calls_of_the_search(cheap):
    record = study_of(plane, cheap=cheap).solve(trials=15).to_dict()
    assert (record["engine"], record["trials"], record["evaluations"]) == ("optuna", 15, 15)
    assert "--trials" in choice(record)


@pytest.mark.slow
def test_resuming_keeps_to_the_engine_that_the_search_had(monkeypatch, tmp_path):
    study = study_of(Timed(monkeypatch, lambda _: 0), GRID)
    first = study.solve(out=tmp_path / "a").to_dict()
    assert first["trials"] > 0
    assert (tmp_path / "a/trials.journal").stat().st_size
    again = study.solve(out=tmp_path / "a", resume=True).to_dict()
    assert (again["engine"], again["designs"]) == ("scipy", first["designs"])

    study.solve(out=tmp_path / "b", trials=15)
    assert study.solve(out=tmp_path / "b", resume=True).to_dict()["evaluations"] == 15
    assert study.solve(out=tmp_path / "c", resume=True).to_dict()["engine"] == "optuna"


@pytest.mark.slow
def test_a_function_that_turns_slow_goes_back_to_optuna(monkeypatch, tmp_path):
    function = Timed(monkeypatch, lambda call: 0 if call < 2000 else 1)
    record = study_of(function).solve(out=tmp_path).to_dict()
    assert (record["engine"], "slowed" in choice(record)) == ("optuna", True)
    assert function.calls < 2000 + 250
    assert record["designs"][0]["values"]["m.cost"] == close(BEST, 0.01)


def test_a_failed_call_leaves_no_proof():
    def function(x, y):
        return plane(x, y / (x != 6))

    result = study_of(function, GRID, cheap=True).solve()
    assert (result.status, result.to_dict()["rejected"]) == ("feasible", 5)


def test_a_cheap_function_s_memory_is_bounded(monkeypatch):
    monkeypatch.setattr(calls, "_MOST_REMEMBERED", 100)
    problem = problem_of(study_of(plane, batched=True, cheap=True))
    for points in np.random.default_rng(0).uniform(1, 4, (30, 40, 2)):
        assert list(problem.evaluate(points).losses[:, 0]) == list(points @ [1, 2])
    assert len(problem.functions["m"].memory) <= 140


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("def f(noisy, cheap, reads)", 'noisy = false\ncheap = true\nreads = ["1 + 1"]'),
        ("def g(noisy, cheap, reads)", 'noisy = false\ncheap = true\nreads = ["1 + 1"]'),
        ("def f(**_)", "noisy = 0.5\ncheap = 1\nreads = [2]"),
    ],
)
def test_a_function_keeps_its_own_argument_of_a_key_s_name(cli, text, keys):
    body = "a = locals().get('_') or locals()\n    return {'y': a['reads'][0] + a['cheap']}"
    Path("m.py").write_text(f"{text}:\n    {body}\nf = globals().get('g') or f")
    Path("s.toml").write_text(f'[models.m]\nkind = "python"\nfunction = "m.py:f"\n{keys}')
    assert json.loads(cli("eval", "s.toml", "--allow-python", "--json").out)["values"]["m.y"] == 3
