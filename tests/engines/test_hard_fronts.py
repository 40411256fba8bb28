"""Fronts that constraints cut to pieces, that have many objectives, or that mix in integers."""

import json

import moocore
import numpy as np
import pytest
from scipy.spatial.distance import pdist

import synth
from helpers import DATA, close, whole
from synth.engines.numeric.quadratic import solve_qp
from synth.objectives import equal_arc_positions, spread_evenly

FRONTS = DATA / "fronts"
UNIT = {"min": 0, "max": 1}


def share_of_volume(name, seed):
    answer = json.loads((FRONTS / "answers.json").read_text())[name]
    study = synth.load(FRONTS / f"{name}.toml")
    values = study.solve(points=100, seed=seed).designs[list(study.objectives.minimize)].to_numpy()
    assert len(values) == 100
    placed = (values - answer["ideal"]) / np.subtract(answer["nadir"], answer["ideal"])
    return moocore.hypervolume(placed, ref=[1.1] * placed.shape[1]) / answer["hypervolume"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_piece_beyond_an_infeasible_band_is_found(seed):
    assert share_of_volume("mw11", seed) >= 0.98


@pytest.mark.slow
def test_five_objectives_keep_more_volume_than_reference_directions_do():
    assert share_of_volume("dtlz2_5", 1) >= 0.87  # NSGA-III has 0.865


@pytest.mark.slow
def test_a_curve_among_three_objectives_gets_all_its_points():
    study = synth.Study(
        variables={"x": UNIT, "y": UNIT},
        quantities={"a": "x + (y - 0.5)^2", "b": "2 * a", "c": "1 - x^2 + (y - 0.5)^2"},
        objectives={"minimize": ["a", "b", "c"]},
    )
    designs = study.solve(points=80).designs
    assert len(designs) == 80
    assert designs["y"].to_numpy() == pytest.approx(0.5, abs=1e-3)


def test_a_discrete_step_is_taken_for_a_millionth_of_the_range():
    designs = synth.load(FRONTS / "dominated-front.toml").solve().designs
    assert list(designs["n"]) == [1] * 40


@pytest.mark.parametrize(
    ("n", "cost", "best"),
    [(whole(1, 9), "(n - 4)^2", 4), (whole(1, 500), "n / 1000", 1), (whole(1, 20), "-n", 20)],
)
def test_small_gains_are_followed_over_many_steps(n, cost, best):
    study = synth.Study(
        variables={"x": UNIT, "n": n},
        quantities={"f": f"1e7 * x^2 + 1e7 + ({cost})", "g": "(1 - x)^2"},
        objectives={"minimize": ["f", "g"]},
    )
    assert list(study.solve().designs["n"]) == [best] * 40


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_small_gain_that_needs_the_other_variables_to_follow(seed):
    study = synth.Study(
        variables={"x": UNIT, "y": UNIT, "n": whole(1, 3)},
        quantities={"f": "1 + x + (y - n / 4)^2 + 1e-5 * n", "g": "(1 - x)^2 + (y - n / 4)^2"},
        objectives={"minimize": ["f", "g"]},
    )
    assert list(study.solve(seed=seed).designs["n"]) == [1] * 40


def test_an_end_is_the_best_of_those_that_tie():
    study = synth.Study(
        variables={"x": UNIT, "y": UNIT},
        quantities={"f": "(x - 0.2)^2", "g": "1 + (x - 0.9)^2 + (y - 0.3)^2"},
        objectives={"minimize": ["f", "g"]},
    )
    assert study.solve().designs["y"].to_numpy() == pytest.approx(0.3, abs=5e-3)


@pytest.mark.parametrize(("objectives", "count"), [(3, 30), (4, 60), (8, 50), (3, 401)])
def test_a_subset_has_the_extremes_and_keeps_its_designs_apart(objectives, count):
    placed = np.abs(np.random.default_rng(objectives).normal(size=(1200, objectives))) ** 2
    placed /= np.linalg.norm(placed, axis=1, keepdims=True)
    rows = spread_evenly(placed, count)
    assert len(set(rows)) == count
    assert placed[rows].min(axis=0) == pytest.approx(placed.min(axis=0), abs=1e-9)
    others = np.setdiff1d(rows, placed.argmin(axis=0))
    assert pdist(placed[others]).min() > 0.4 * count ** (-1 / (objectives - 1))


def test_pieces_share_the_points_by_their_lengths():
    first = np.concatenate([np.linspace(0, 0.3, 31), [0.5], np.linspace(0.9, 1, 11)])
    placed, gaps = np.column_stack([first, 1 - first]), np.diff(first) > 0.1
    positions = equal_arc_positions(placed, 11, gaps)
    assert positions == pytest.approx([0, 5, 10, 15, 20, 25, 30, 31, 32, 37, 42])


def test_a_hessian_that_rounding_left_indefinite_still_gives_a_descent_step():
    hessian, gradient = np.diag([2.0, -1.0])[None], np.array([[1.0, 0.25]])
    limits = np.ones((1, 2))
    step = solve_qp(hessian, gradient, np.zeros((1, 0, 2)), np.zeros((1, 0)), -limits, limits)[0]
    assert step == close(np.array([[-0.5, -0.25]]), 1e-3)


@pytest.mark.slow
def test_an_allocation_of_many_integers_comes_near_the_exact_front():
    random = np.random.default_rng(5)
    prices, risks = random.integers(1, 30, 120), random.uniform(0.05, 0.6, 120).round(2)
    study = synth.Study(
        variables={f"n{k}": whole(0, 6) for k in range(120)},
        quantities={
            "cost": " + ".join(f"{price} * n{k}" for k, price in enumerate(prices)),
            "risk": " + ".join(f"{risk}^(n{k} + 1)" for k, risk in enumerate(risks)),
        },
        objectives={"minimize": ["cost", "risk"]},
    )
    least = np.zeros(6 * prices.sum() + 1)  # the risk for each budget, by dynamic programming
    for price, risk in zip(prices, risks, strict=True):
        shifted = [np.append([np.inf] * (n * price), least)[: len(least)] for n in range(7)]
        least = np.min([row + risk ** (n + 1) for n, row in enumerate(shifted)], axis=0)
    designs = study.solve().designs
    assert len(designs) == 40
    assert designs["cost"].to_numpy()[[0, -1]].tolist() == [0, 6 * prices.sum()]
    exact = least[designs["cost"].to_numpy(int)]
    assert designs["risk"].to_numpy() == pytest.approx(exact, abs=2e-3 * np.ptp(least))
    assert np.median(designs["risk"] / exact) == close(1, 1e-4)


def test_an_end_on_the_infinite_slope_of_a_root_is_still_the_best_of_its_equals():
    study = synth.Study(
        variables={"x": UNIT, "y": UNIT, "n": whole(0, 5)},
        quantities={"f": "x + 0.1 * n", "g": "1 + y - sqrt(x) + 0.3 * cos(2 * n)"},
        objectives={"minimize": ["f", "g"]},
        constraints={"band": "sin(14 * x + n) + 2 * y >= 0.6"},
    )
    first = study.solve(seed=5, points=100).designs.iloc[0]
    assert (first["f"], first["g"]) == pytest.approx((0, 1.6), abs=1e-6)


@pytest.mark.slow
def test_no_design_among_four_objectives_is_beaten_by_other_counts():
    def objectives(x, y, n, k):
        return [x + 3 * y + 4 * n + 7 * k, -((x * y) ** 0.5) * (1 - 0.6**n), y * n + k, 0.3**k * x]

    texts = ["x + 3*y + 4*n + 7*k", "-sqrt(x*y) * (1 - 0.6^n)", "y*n + k", "0.3^k * x"]
    ranges = {"x": {"min": 1, "max": 100}, "y": {"min": 1, "max": 20}}
    study = synth.Study(
        variables=ranges | {"n": whole(1, 8), "k": whole(1, 6)},
        quantities=dict(zip("abcd", texts, strict=True)),
        objectives={"minimize": list("abcd")},
    )
    front = study.solve(points=40).designs[list("abcd")].to_numpy()
    grid = np.meshgrid(np.linspace(1, 100, 100), np.linspace(1, 20, 60), range(1, 9), range(1, 7))
    others = np.reshape(objectives(*grid), (4, -1)).T
    assert len(front) == 40
    for design in front:
        leads = (design - others[(others <= design).all(axis=1)]) / np.ptp(front, axis=0)
        assert leads.max(initial=0) < 1e-3
