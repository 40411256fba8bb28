"""The discrete search alone, with no branch and bound to rescue it."""

import numpy as np
import pytest

import synth
from allocation_studies import CLASSICS, classic
from helpers import ANSWERS, DATA, close, problem_of, whole
from synth.engines import Run, numeric
from synth.engines.numeric.knapsack import Knapsack
from synth.study import Search


def unreliability(study, seed):
    problem = problem_of(study)
    found = numeric.search(Run(problem, Search(seed=seed)), bounding=False)
    assert found.bound is None
    odds = problem.evaluate(found.points, exact=True).losses.item()
    return odds / (1 + odds)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_the_better_path_of_a_bridge(seed):
    assert unreliability(DATA / "bridge-catalogue.toml", seed) == close(0.030195725624463376)


@pytest.mark.slow
def test_the_search_exchanges_parts_in_many_subsystems_at_once():
    assert unreliability("fyffe", 0) == close(ANSWERS["fyffe"]["system.unreliability"])


@pytest.mark.slow
def test_the_search_finds_the_best_counts_of_a_series_parallel_system():
    found = unreliability(classic("series-parallel", plain=True), 1)
    assert round(1 - found, 8) == CLASSICS["series-parallel"][-1]


@pytest.mark.parametrize("seed", range(10))
def test_a_knapsack_lists_just_the_picks_that_fit(seed):
    draw = np.random.default_rng(seed)
    uses, rooms = draw.uniform(-1, 5, (3, 20)), draw.uniform(5, 10, 3)
    every = np.indices([4] * 5).reshape(5, -1).T + 4 * np.arange(5)
    fitting = every[np.all(rooms >= uses[:, every].sum(axis=2).T, axis=1)]
    knapsack, listed = Knapsack.of(np.arange(20) // 4, uses[..., None], rooms).narrowed(), []
    if knapsack and (
        knapsack := knapsack.with_sum(knapsack.solved(np.arange(3) == 0)[1]).narrowed()
    ):
        picks, complete, _ = knapsack.listed(1024, truncate=False)
        listed = sorted(picks.tolist()) if complete else None
    assert listed == fitting.tolist()


@pytest.mark.slow
def test_a_budget_that_few_working_systems_meet_is_reached_from_above():
    """Each of 24 blocks needs two copies, and the budget pays for one more: the worst's."""
    names, risks = [f"n{k}" for k in range(24)], np.linspace(0.01, 0.1, 24)
    blocks = {
        f"b{name}": {"probability": 1 - risk, "copies": name, "needed": 2}
        for name, risk in zip(names, risks, strict=True)
    }
    structure = f"series({', '.join(blocks)})"
    study = synth.Study(
        variables={name: whole(0, 5) for name in names},
        models={"m": {"kind": "blocks", "structure": structure, "blocks": blocks}},
        objectives={"maximize": ["m.availability"]},
        constraints={"budget": f"{' + '.join(names)} <= 49"},
    )
    assert unreliability(study, 0) == close(1 - np.prod(1 - risks) ** 2 * (1 + 2 * risks[-1]))
