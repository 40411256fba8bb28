from itertools import product

import moocore
import numpy as np
import pytest

import synth
from helpers import ANSWERS, DATA, close, whole
from standard_fronts import STANDARD


def steps(*columns):
    placed = np.column_stack([(c - c.min()) / np.ptp(c) for c in map(np.asarray, columns)])
    return np.linalg.norm(np.diff(placed, axis=0), axis=1)


def front(study, **keys):
    designs = study.solve(**keys).designs
    values = designs[list(study.objectives.minimize)].to_numpy()
    assert moocore.is_nondominated(values).all()
    assert (designs.filter(like="margin.") >= 0).all(axis=None)
    return values


@pytest.mark.parametrize("name", ["bnh", "tnk", "zdt1"])
def test_the_reference_fronts(name):
    values = front(synth.load(DATA / f"{name}.toml"), points=200)
    assert len(values) == 200
    volume = moocore.hypervolume(values, ref=ANSWERS[name]["reference_point"])
    assert volume >= 0.995 * ANSWERS[name]["hypervolume"]


@pytest.mark.slow
@pytest.mark.parametrize("name", STANDARD)
def test_other_standard_fronts(name):
    problem = STANDARD[name]
    values = front(problem.study(), points=200, engine="scipy")
    assert len(values) == 200
    # Two hundred points cannot cover a surface as closely as a curve.
    assert problem.hypervolume_share(values) >= (0.995 if values.shape[1] == 2 else 0.945)


def test_the_ends_are_exact_and_the_spacing_is_even():
    values = front(synth.load(DATA / "bnh.toml"), points=30)
    assert values[[0, -1]] == pytest.approx(np.array([[0, 50], [136, 4]]), abs=1e-6)
    assert steps(*values.T).max() < 1.4 * steps(*values.T).min()


def test_decades_are_spread_on_a_logarithmic_axis():
    cost, downtime = front(synth.load("repair-front"), points=25).T
    assert steps(cost, np.log(downtime)).max() < 1.4 * steps(cost, np.log(downtime)).min()


def test_every_piece_of_a_broken_front_is_found_to_its_edges():
    first = front(STANDARD["zdt3"].study(), points=60)[:, 0]
    jumps = np.flatnonzero(np.diff(first) > 0.05)
    assert first[jumps] == pytest.approx([0.0830015, 0.2577624, 0.4538821, 0.6525117], abs=1e-4)
    assert first[jumps + 1] == pytest.approx([0.1822287, 0.4093137, 0.6183968, 0.8233318], abs=1e-3)


def discrete_study(most):
    return synth.Study(
        variables={name: whole(1, most) for name in "abc"},
        quantities={"cost": "3 * a + 5 * b + 7 * c", "risk": "0.3^a + 0.2^b + 0.1^c"},
        objectives={"minimize": ["cost", "risk"]},
        constraints={"room": "a + b + c <= 12"},
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("most", "engine", "status"),
    [(10, "scipy", "optimal"), (400, "auto", "optimal"), (400, "scipy", "feasible")],
)
def test_a_discrete_front_is_found_whole(most, engine, status):
    every = [
        (3 * a + 5 * b + 7 * c, 0.3**a + 0.2**b + 0.1**c)
        for a, b, c in product(range(1, 11), repeat=3)
        if a + b + c <= 12
    ]
    result = discrete_study(most).solve(points=100, engine=engine)
    expected = np.array(sorted(moocore.filter_dominated(np.array(every)).tolist()))
    assert result.designs[["cost", "risk"]].to_numpy() == close(expected)
    assert (result.status, result.to_dict()["complete"]) == (status, status == "optimal")


def test_an_exact_front_is_thinned_only_when_asked():
    result = discrete_study(10).solve(points=4)
    assert (len(result.designs), result.status, result.to_dict()["complete"]) == (
        4,
        "optimal",
        False,
    )


def test_a_mixed_front_changes_family_where_it_pays():
    study = synth.Study(
        variables={"n": whole(1, 5), "x": {"min": 0.2, "max": 3}},
        quantities={"cost": "n * (1 + x)", "loss": "1 / (n * x)"},
        objectives={"minimize": ["cost", "loss"]},
    )
    cost, loss = front(study, points=50).T
    n = np.arange(1, 6)[:, None]
    x = np.minimum(cost / n - 1, 3)
    assert loss == close(
        np.where(x >= 0.2 - 1e-9, 1 / (n * np.maximum(x, 0.1)), np.inf).min(axis=0), 1e-5
    )


def test_a_maximised_availability_keeps_its_order_beyond_sixteen_nines():
    study = synth.Study(
        variables={"n": whole(1, 9)},
        models={"m": {"kind": "redundant_channel", "mtbf": "1e4 h", "mttr": "1 h", "units": "n"}},
        objectives={"minimize": ["n"], "maximize": ["m.availability"]},
    )
    assert list(study.solve().designs["n"]) == list(range(1, 10))


def test_pyomo_certifies_each_point():
    assert synth.load(DATA / "bnh.toml").solve(engine="pyomo", points=7).status == "optimal"


def test_objectives_that_agree_give_one_design():
    study = synth.Study(
        variables={"x": {"min": 1, "max": 2}},
        quantities={"y": "x^2"},
        objectives={"minimize": ["x", "y"]},
    )
    assert front(study).tolist() == [[1, 1]]
