from itertools import combinations

import numpy as np
import pytest

import synth
from helpers import ANSWERS, close, edited, small_study, solved, whole
from synth.analysis.hitting_set import smallest_hitting_set


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["auto", "pyomo", "scipy", "optuna"])
def test_the_clash_and_what_can_be_had(engine):
    result = synth.load("impossible").solve(engine=engine, trials=50)
    conflict = result.to_dict()["conflict"]
    assert conflict["constraints"] == ANSWERS["impossible"]["conflict"]
    assert conflict["attainable"] == close(ANSWERS["impossible"]["attainable"], 1e-6)
    assert "20 min; the best found within budget and the other constraints is 30 min." in repr(
        result
    )


def test_the_smallest_set_is_named_not_just_any_that_cannot_shrink():
    limits = ("x1 <= 1", "x2 <= 1", "x1 + x2 >= 3", "x3 >= 6", "x3 <= 4")
    conflict = small_study([(0, 9)] * 3, "x1", *limits).solve().to_dict()["conflict"]
    assert conflict["constraints"] == ["c4", "c5"]
    assert conflict["attainable"] == close({"c4": 4, "c5": 6}, 1e-7)


def test_three_that_clash_only_together():
    study = small_study(
        [(0, 9), whole(0, 9)], "x1", "x1 <= 8", "1 <= x1 <= 2", "x2 <= 1", "x1 + x2 >= 5"
    )
    conflict = study.solve().to_dict()["conflict"]
    assert conflict["attainable"] == close({"c2": 4, "c3": 3, "c4": 3}, 1e-7)


def test_a_variable_s_bound_is_named_as_the_cause(tmp_path):
    result = synth.load(
        edited("impossible", tmp_path, "<= 20 min", "<= 2 min", "<= 100000", "<= 1e9")
    ).solve()
    assert result.to_dict()["conflict"]["attainable"] == close({"short_breaks": 300})
    assert "MTTR of each unit of channel is at its lower bound of 5 min" in repr(result)


@pytest.mark.slow
def test_an_availability_out_of_reach_is_reported_with_its_digits(tmp_path):
    record = solved(edited("repair-policy", tmp_path, "0.9999999", "0.99999999999"), engine="scipy")
    best = record["conflict"]["details"]["available"]["reading"]
    assert best["complement"] == close(0.5**3 / (900.5 * 1500.5 * 2500.5))


@pytest.mark.slow
def test_a_clash_is_proven_only_where_its_own_set_is():
    """c3 alone is never met either, but nothing can prove it."""
    clash = ("x1 + x2 <= 1", "x1 * x2 >= 0.3")
    conflict = small_study([(0, 9)] * 2, "x1", *clash).solve().to_dict()["conflict"]
    assert (conflict["constraints"], conflict["proven"]) == (["c1", "c2"], True)
    conflict = (
        small_study([(0, 9)] * 2, "x1", *clash, "atan(x1) >= 2").solve().to_dict()["conflict"]
    )
    assert (conflict["constraints"], conflict["proven"]) == (["c3"], False)


@pytest.mark.slow
def test_a_needle_that_a_search_misses_is_not_blamed():
    needle = "1 / (1 + 1e8 * ((x1 - 6)^2 + (x2 - 3)^2)) + 1e-3 * sin(9 * x1) * sin(9 * x2) >= 0.5"
    record = small_study([(0, 9)] * 3, "x1", needle, "x3 <= 1", "x3 >= 2").solve().to_dict()
    assert (record["status"], record["conflict"]["proven"]) == ("infeasible", True)
    assert record["conflict"]["constraints"] == ["c2", "c3"]


@pytest.mark.parametrize("seed", range(20))
def test_a_hitting_set_is_as_small_as_any(seed):
    random = np.random.default_rng(seed)
    rows = random.random((random.integers(1, 90), 9)) < random.uniform(0.15, 0.7)
    rows[~rows.any(axis=1), seed % 9] = True
    every = (list(c) for size in range(1, 10) for c in combinations(range(9), size))
    least = next(columns for columns in every if rows[:, columns].any(axis=1).all())
    found = smallest_hitting_set(rows)
    assert rows[:, found].any(axis=1).all()
    assert len(found) == len(least)


def test_a_hitting_set_that_is_too_hard_is_given_up():
    assert smallest_hitting_set(np.random.default_rng(0).random((500, 80)) < 0.3) is None
