"""An enclosure holds the value at every design of its box, and the slope between any two."""

import random

import numpy as np
import pytest

import synth
from helpers import problem_of, small_study
from synth.maths import Meter, NotAlgebraic
from synth.problem import Boxes, Discrete
from synth.studies import bundled

RANGES = [(0, 4), (-3, 2), (0.01, 100), (1e-12, 1e-3), (0.5, 0.9999), (-9, -1), (1e3, 1e20)]
FORMS = [
    *["(A + B)", "(A - B)", "(A * B)", "(A / B)"] * 2,
    *["(A)^2", "(A)^3", "(A)^0.7", "(A)^-1.5", "(A)^-2", "(A)^0", "sqrt(A)", "log(A)", "log10(A)"],
    *["exp(-(A))", "abs(A)", "min(A, B)", "max(A, B)", "sin(A)", "cos(A)", "atan(A)", "floor(A)"],
    *["ceil(A)", "normal_cdf(A)", "(1 - exp(-(A)))", "1.5^(A)", "(A)^(B)", "(1 - (1 - A)^3)"],
    *["(A / (A + B))", "(A > B)", "(A <= B or B > 1)", "(A != B and not A > 2)", "(A - A)"],
]


def expression(draw, depth):
    if depth == 0:
        return draw.choice(["x1", "x2", "x3", "x1", "x2", "2", "0.3"])
    form, a, b = draw.choice(FORMS), expression(draw, depth - 1), expression(draw, depth // 2)
    return form.replace("A", a).replace("B", b)


def check(problem, names, seed, boxes=6, designs=40):
    """Returns how many of the names had a finite enclosure."""
    rng, size, bounded = np.random.default_rng(seed), len(problem.variables), 0
    start = rng.random((boxes, size))
    units = np.array([start, start + (1 - start) * 10 ** -rng.uniform(0, 3, (boxes, size))])
    units[:, 0] = [[0], [1]]
    low, high = problem.space.from_unit(units)
    inside = units[0] + np.clip(rng.uniform(-0.2, 1.2, (2, designs, boxes, size)), 0, 1) * (
        units[1] - units[0]
    )
    first, other = np.clip(problem.space.from_unit(inside), low, high)
    ends = {v.name: np.array([low[:, k], high[:, k]]) for k, v in enumerate(problem.variables)}
    with np.errstate(all="ignore"):
        scope = Boxes(problem.graph, {}, ends, Meter(1e9))
        points = np.array([first, *(np.where(moved, other, first) for moved in np.eye(size))])
        batch = problem.batch(points.reshape(-1, size), exact=True)
        for name in names:
            try:
                found = scope.bounds(scope.named(name))
            except NotAlgebraic:
                continue
            at_first, *at_others = (batch.named(name) * np.ones(points.size // size)).reshape(
                points.shape[:-1]
            )
            known = np.isfinite(found.value).all(axis=0)
            bounded += known.any()
            noise = 1e-9 * np.abs(at_first).max(axis=0) + 1e-15
            assert not np.isnan(at_first[:, known]).any(), name
            assert np.all((at_first >= found.value[0] - noise)[:, known]), name
            assert np.all((at_first <= found.value[1] + noise)[:, known]), name
            for k, slopes in enumerate(found.spread(tuple(range(size))).swapaxes(0, 1)):
                a, b = first[..., k], other[..., k]
                run, rise = np.where(low[:, k] > 0, np.log(b / a), b - a), at_others[k] - at_first
                least, most = np.sort(np.nan_to_num(slopes[:, None] * run, nan=0), axis=0)
                assert np.all(((least - noise <= rise) & (rise <= most + noise))[:, known]), name
    return bounded


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_of_random_expressions(seed):
    draw, bounded = random.Random(seed), 0
    for _ in range(60):
        try:
            study = small_study(draw.choices(RANGES, k=3), expression(draw, 3))
            bounded += check(problem_of(study), ["f"], seed)
        except synth.StudyError:
            continue
    assert bounded > 35


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(bundled()) - {"cluster", "fyffe", "vendor-choice"}))
def test_of_every_output_of_the_bundled_studies(name):
    counts = {v.name: int(v.high) for v in problem_of(name).variables if v.name == "crews"}
    problem = problem_of(name, counts)
    outputs = [name for name in problem.declared.reported if name not in problem.declared.variables]
    assert check(problem, outputs, seed=1) > 0 or "drift" in name or name == "check-design"


@pytest.mark.slow
@pytest.mark.parametrize("units", [3, 7])
def test_of_a_channel_by_its_trends_on_both_sides_of_the_limit_on_states(units):
    times = {f"t{k}": {"min": "1 h", "max": "90 h", "scale": "log"} for k in range(3)}
    channel = {"kind": "redundant_channel", "mtbf": ["9 * t0", *["300 h"] * (units - 1)]}
    channel |= {"mttr": [*["t1"] * (units - 1), "t2"], "crews": "crews", "needed": 2}
    channel |= {"common_cause_rate": "1e-4 / t0", "mission_time": "50 h"}
    variables = times | {"crews": {"min": 1, "max": 3, "integer": True}}
    problem = problem_of(synth.Study(variables=variables, models={"m": channel}))
    names = ["availability", "downtime_per_year", "mission_reliability", "point_availability"]
    names = [f"m.{name}" for name in [*names, "mean_time_to_first_failure"]]
    assert check(problem, names, seed=3, boxes=3, designs=4) == len(names)


def test_of_counts_and_choices():
    study = synth.Study(
        variables={
            "n": {"min": 3, "max": 9, "integer": True},
            "k": {"min": 1, "max": 3, "integer": True},
            "p": {"min": 0, "max": 1},
            "make": {"choices": {"a": {"q": "p / 2"}, "b": {"q": 0.9}, "c": {"q": "1 - p"}}},
        },
        models={
            "m": {
                "kind": "blocks",
                "structure": "parallel(a, series(b, c))",
                "blocks": {"a": {"probability": "p", "copies": "n", "needed": "k"}}
                | {"b": "make.q", "c": "p"},
            }
        },
    )
    problem = problem_of(study)
    assert sum(isinstance(variable, Discrete) for variable in problem.variables) == 3
    names = ["make.q", "m.availability", "m.unavailability", "m.block.a", "m.importance.b"]
    assert check(problem, names, seed=2, boxes=30) == len(names)
