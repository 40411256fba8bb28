"""The branch and bound for allocations, against enumeration, closed forms and published optima."""

import math
from functools import partial

import numpy as np
import pytest

import synth
from allocation_studies import CLASSICS, classic, stock
from helpers import ANSWERS, DATA, close, problem_of, whole
from random_allocations import mixed_allocation, random_allocation
from synth.engines import Run, numeric
from synth.engines.numeric import numbered_designs
from synth.engines.numeric.allocation import branch_and_bound as tree
from synth.engines.numeric.allocation import merging, proof
from synth.engines.numeric.allocation.condensation import Event, chance_of, opposite, vote
from synth.maths import Chance
from synth.study import Search

BRIDGE = DATA / "bridge-catalogue.toml"


def values_of(path, names):
    problem = problem_of(path)
    points = problem.space.from_unit(np.random.default_rng(0).random((200, len(problem.variables))))
    with np.errstate(all="ignore"):
        return {name: problem.batch(points).named(name) for name in names}


def alone(problem, work=3.0):
    """With no design to start from. The loss and the bound; None if the study is declined."""
    if (allocation := numeric.Allocation.of(problem)) is None:
        return None
    scaled, nothing = (
        numeric.ScaledProblem(Run(problem, Search())),
        np.empty((0, len(problem.variables))),
    )
    found, _ = tree.branch_and_bound(scaled, allocation, nothing, work, brief=False)
    return problem.evaluate(found.points, exact=True).losses.min(initial=math.inf), found.bound


def check_against_enumeration(folder, seed, monkeypatch):
    if seed % 3:  # so that even a small study takes many nodes, with and without merging
        monkeypatch.setattr(tree, "_LISTED", tree.Budget(0, 3, 3))
        for name in ("_FEWEST", "_MOST"):
            monkeypatch.setattr(merging, name, 1 if seed % 3 == 1 else 60)
    problem = problem_of(random_allocation(folder, seed, values_of))
    every = problem.evaluate(
        numbered_designs(problem, np.arange(int(problem.space.size))), exact=True
    )
    best = every.losses[every.feasible].min(initial=math.inf)
    if (found := alone(problem, 0.5)) is None:
        return "declined"
    loss, bound = found
    assert bound is None or bound <= best + 1e-12 * abs(best)
    return (
        "proven"
        if bound is not None and (loss == bound or loss - bound <= 1e-6 * abs(loss))
        else "open"
    )


@pytest.mark.slow
def test_no_bound_passes_the_optimum_of_a_random_study_and_most_meet_it(tmp_path, monkeypatch):
    outcomes = []
    for seed in range(30):
        with monkeypatch.context() as patched:
            outcomes.append(check_against_enumeration(tmp_path, seed, patched))
    assert outcomes.count("proven") >= 25


def check_against_a_grid(seed):
    problem = problem_of(mixed_allocation(seed))
    steps = [np.linspace(0, 1, 3 if v.whole else 61) for v in problem.variables]
    grid = problem.space.from_unit(np.stack(np.meshgrid(*steps), -1).reshape(-1, len(steps)))
    every, (loss, bound) = problem.evaluate(grid), alone(problem, 0.6)
    assert bound is None or bound <= every.losses[every.feasible].min(initial=loss)
    return bound is not None and (loss == bound or loss - bound <= 1e-6 * abs(loss))


@pytest.mark.slow
def test_no_bound_on_continuous_variables_passes_a_grid_despite_kinks_and_steps():
    assert sum(map(check_against_a_grid, range(8))) >= 5


@pytest.mark.parametrize("seed", range(5))
def test_a_condensation_lies_below_the_probability_and_touches_it(seed):
    draw = np.random.default_rng(seed)
    events = [Event(frozenset(), partial(lambda k, at: at[k], k)) for k in range(5)]
    inner = vote(2, events[:2])
    gate = vote(2, [inner, inner, vote(1, events[2:4]), opposite(vote(2, events[3:]))])
    downs = 10 ** -draw.uniform(0, 12, (5, 200))
    chances = [Chance(1 - down, down) for down in downs]
    exact = np.log(chance_of(gate, chances).no)
    at, weights = gate.condensed(
        {e: Chance(1 - q, q) for e, q in zip(events, downs[:, 0], strict=True)}
    )
    logs = np.stack([np.log(downs), np.log1p(-downs)], axis=1)
    below = sum(np.dot(weights[e], own - own[:, :1]) for e, own in zip(events, logs, strict=True))
    assert math.log(at.no) == close(exact[0])
    assert np.all(math.log(at.no) + below <= exact + 1e-12)


@pytest.mark.parametrize(
    ("other", "limit"),
    [("(x + y) / 5", "x >= 1"), ("0.5", "x <= 2 or y <= 2")],
    ids=["undefined", "or"],
)
def test_a_dominated_configuration_is_kept_where_its_better_may_be_ruled_out(other, limit):
    blocks = {"a": "1 - 0.1^x", "b": "1 - 0.2^y"}
    study = synth.Study(
        variables={"x": whole(1, 3), "y": whole(1, 3)},
        models={
            "m": {"kind": "blocks", "structure": "parallel(a, b)", "blocks": blocks},
            "other": {"kind": "blocks", "structure": "series(c)", "blocks": {"c": other}},
        },
        objectives={"maximize": ["m.reliability"]},
        constraints={"limit": limit},
    )
    down = 0.1**3 * 0.2**2
    assert alone(problem_of(study)) == close((down / (1 - down),) * 2, 1e-6)


def test_the_bridge_catalogue_is_proven():
    result = synth.load(BRIDGE).solve()
    assert result.status == "optimal"
    assert result.design.values["system.unreliability"] == close(0.030195725624463376)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["allocation-series", "allocation-bridge"])
def test_the_bundled_allocations_are_proven(name):
    run = Run(problem_of(name), Search())
    found, down = numeric.search(run), ANSWERS[name]["system.unreliability"]
    assert numeric.is_proven(run, found)
    assert down * (1 - 1e-6) <= found.bound / (1 + found.bound) <= down


@pytest.mark.slow
@pytest.mark.parametrize("plain", [False, True])
def test_it_finds_and_proves_a_mixed_optimum_with_no_search(plain):
    loss, bound = alone(problem_of(classic("overspeed", plain)))
    assert round(1 / (1 + loss), 8) == CLASSICS["overspeed"][-1]
    assert loss * (1 - 1e-6) <= bound <= loss


@pytest.mark.slow
def test_continuous_blocks_in_parallel_are_proven_at_their_closed_form():
    """The least q1 q2 q3 for a sum of c / q has equal summands."""
    blocks = {f"s{k}": f"1 - q{k}" for k in (1, 2, 3)}
    study = synth.Study(
        variables={f"q{k}": {"min": 1e-9, "max": 0.1, "scale": "log"} for k in (1, 2, 3)},
        models={"m": {"kind": "blocks", "structure": "parallel(s1, s2, s3)", "blocks": blocks}},
        objectives={"maximize": ["m.reliability"]},
        constraints={"cost": "1 / q1 + 2 / q2 + 5 / q3 <= 3e7"},
    )
    loss, bound = alone(problem_of(study))
    assert 1e-20 * (1 - 1e-6) <= bound <= 1e-20 <= loss * (1 + 1e-12) <= 1e-20 * (1 + 1e-6)


@pytest.mark.slow
def test_a_stock_with_duplicated_groups_is_proven(tmp_path):
    loss, bound = alone(problem_of(stock(tmp_path, 1, 20, in_pairs=3)))
    assert loss == close(bound, 1e-6)


@pytest.mark.slow
def test_a_budget_that_is_reached_is_said_and_leaves_a_true_bound(monkeypatch):
    monkeypatch.setattr(proof, "_WORK", 0.5)
    monkeypatch.setattr(numeric, "escape", lambda scaled, best: best)
    run = Run(problem_of("allocation-bridge"), Search())
    found = numeric.search(run)
    assert 0 < found.bound < 0.999 * ANSWERS["allocation-bridge"]["system.unreliability"]
    assert (run.log.notes[-1], run.log.cut_short) == (numeric.SPENT, False)
