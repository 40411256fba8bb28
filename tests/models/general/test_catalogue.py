import math
from itertools import product
from pathlib import Path

import moocore
import numpy as np
import pytest

import synth
from helpers import ANSWERS, close
from synth.engines import numeric
from synth.pipeline import Job
from synth.pipeline.search import search_and_verify

PARTS = {
    "a": [(0.9, 2, 3), (0.99, 5, 2)],
    "b": [(0.8, 1, 2), (0.95, 3, 3)],
    "c": [(0.97, 4, 1), (0.7, 1, 1)],
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("weight", "best"), ANSWERS["fyffe, system.reliability by max_weight"].items()
)
def test_every_fyffe_problem_is_solved_exactly(weight, best):
    verdict, _ = search_and_verify(Job.read("fyffe", {"max_weight": weight}).run())
    assert (verdict.status, 1 / (1 + verdict.losses.item())) == ("optimal", close(best, 1e-12))


@pytest.fixture(autouse=True)
def parts_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [
        f"{s},p{k},{r},{cost},{size}"
        for s, parts in PARTS.items()
        for k, (r, cost, size) in enumerate(parts)
    ]
    Path("parts.csv").write_text("\n".join(["subsystem,part,reliability,cost,size", *rows]))


@pytest.fixture
def unlisted(monkeypatch):
    """So that a small study takes the way of a large one."""
    monkeypatch.setattr(numeric, "is_enumerable", lambda run: False)


def study(objectives, *constraints, **inputs):
    model = {"kind": "catalogue", "file": "parts.csv", "max_parts": 3} | inputs
    return synth.Study(
        models={"m": model},
        objectives=objectives,
        constraints=dict(zip("xyz", constraints, strict=False)),
    )


def every(combine, mixing=True):
    """Unreliability, cost and size of each design."""
    counts = [c for c in product(range(4), repeat=2) if 1 <= sum(c) <= 3 and (mixing or 0 in c)]
    options = [
        [
            (
                math.prod((1 - p[0]) ** n for p, n in zip(parts, c, strict=True)),
                *(np.array(parts)[:, 1:].T @ c),
            )
            for c in counts
        ]
        for parts in PARTS.values()
    ]
    return np.array(
        [(combine(*(o[0] for o in d)), *np.sum(d, axis=0)[1:]) for d in product(*options)]
    )


def in_series(a, b, c):
    return 1 - (1 - a) * (1 - b) * (1 - c)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["auto", "pyomo", "scipy", "optuna"])
@pytest.mark.parametrize(
    ("inputs", "combine"),
    [
        ({}, in_series),
        ({"mixing": False}, in_series),
        ({"structure": "series(A, parallel(b, c))"}, lambda a, b, c: a + (1 - a) * b * c),
    ],
)
def test_each_engine_matches_the_full_list(engine, inputs, combine, unlisted):
    designs = every(combine, inputs.get("mixing", True))
    best = designs[(designs[:, 1] <= 17) & (designs[:, 2] >= 13), 0].min()
    result = study({"maximize": ["m.reliability"]}, "m.cost <= 17", "m.size >= 13", **inputs).solve(
        engine=engine
    )
    assert result.design.values["m.unreliability"] == close(best)
    assert result.status == "optimal" or engine == "scipy"


@pytest.mark.slow
def test_a_linear_front_is_exact(unlisted):
    result = study({"minimize": ["m.cost"], "maximize": ["m.reliability"]}, "m.size <= 12").solve(
        points=99
    )
    designs = every(in_series)
    expected = sorted(moocore.filter_dominated(designs[designs[:, 2] <= 12][:, [1, 0]]).tolist())
    assert result.designs[["m.cost", "m.unreliability"]].to_numpy() == close(np.array(expected))
    assert (result.status, result.to_dict()["complete"]) == ("optimal", True)


def test_a_target_of_twelve_nines_is_proven(unlisted):
    Path("parts.csv").write_text(
        "subsystem;part;mtbf;mttr (min);cost\na;x;9 999 h;60;3\na;y;99,5 h;30;1\nb;z;999 h;60;2"
    )
    result = study(
        {"minimize": ["m.cost"]}, "m.availability >= 0.999999999999", max_parts=7
    ).solve()
    costs = [
        3 * x + y + 2 * z
        for x, y, z in product(range(8), repeat=3)
        if x + y <= 7 and 1e-4**x * 0.005**y + 1e-3**z <= 1e-12
    ]
    assert (result.status, result.design.values["m.cost"]) == ("optimal", min(costs))


def test_a_count_can_be_fixed_and_rates_give_break_times():
    Path("parts.csv").write_text("subsystem,part,mtbf,mttr\na,x,99 h,1 h\na,y,198 h,2 h")
    values = study({}).evaluate({"m.a.x": 1, "m.a.y": 2}).values
    assert (values["m.unavailability"], values["m.mean_break_time"]) == close((1e-6, 1800))
    assert (
        study({"minimize": ["m.mean_break_time"]}).solve(set={"m.a.y": 1}).design.values["m.a.x"]
        == 2
    )
    with pytest.raises(synth.StudyError, match="max_parts: a has more parts"):
        study({}).evaluate({"m.a.x": 2, "m.a.y": 2})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("subsystem,part,reliability\na,x,90", 'line 2: reliability "90" must be a probability'),
        ("subsystem,part,reliability\na,x,0.9\nA,X,0.8", "line 3: .* listed twice"),
        (
            "subsystem,part,reliability,cost\na,x,0.9,1\na,y,0.9,tbd",
            'line 3: cost "tbd" is no number',
        ),
        ("subsystem,part,reliability,cost\na,x,0.9,1\na,y,0.9,", r"line 3: cost \(empty\)"),
        ("subsystem,part,mtbf,mttr\na,x,900,1", 'time_unit = "h"'),
        ("subsystem,part,cost\na,x,1", "needs just one of"),
        ("system,part,reliability\na,x,0.9", "no row has the headings"),
    ],
)
def test_faults_in_the_file(text, message):
    Path("parts.csv").write_text(text)
    with pytest.raises(synth.StudyError, match=f"models.m.file: parts.csv: .*{message}"):
        study({}).solve()


def test_a_total_may_be_fixed_by_an_equality(tmp_path):
    (tmp_path / "p.csv").write_text(
        "subsystem,part,reliability,cost\ns,a,0.9,2\ns,b,0.8,1\nt,a,0.95,3\n"
    )
    result = synth.Study(
        models={"m": {"kind": "catalogue", "file": tmp_path / "p.csv", "max_parts": 3}},
        objectives={"maximize": ["m.availability"]},
        constraints={"spent": "m.cost == 9"},
    ).solve()
    assert result.design.values["m.availability"] == close((1 - 0.2**3) * (1 - 0.05**2))
    assert len(result.specification)
