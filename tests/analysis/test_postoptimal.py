"""Picking a design, the prices of requirements, and the tornado."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize

import synth
from helpers import close, small_study, whole


@pytest.fixture(scope="module")
def hyperbola():
    study = synth.Study(
        variables={"x": {"min": 1, "max": 9}},
        quantities={"cost": "x", "outage": "9 s / x"},
        objectives={"minimize": ["cost", "outage"]},
    )
    return study.solve(points=201)


@pytest.mark.parametrize(
    ("wish", "x"),
    [
        ("knee", 3),
        ("cost=1, outage=4", 6),
        ("outage <= 2 s", 4.5),
        ("cost <= 7", 7),
        ("x >= 5", 5),
        (0, 1),
        ("200", 9),
    ],
)
def test_picking(hyperbola, wish, x):
    assert hyperbola.pick(wish).design.values["x"] == pytest.approx(x, abs=0.08)


@pytest.mark.parametrize("wish", [201, -1, "outage <= 1 ms", "cost=-1", "best", "outage <= 2"])
def test_a_pick_that_cannot_be_met_is_refused(hyperbola, wish):
    with pytest.raises(synth.StudyError, match=r"^wish: "):
        hyperbola.pick(wish)


def test_on_a_front_the_price_is_the_slope(hyperbola):
    (price,) = hyperbola.to_dict()["prices"]
    cost = hyperbola.design.values["cost"]
    assert price["marginal"] == close(0.01 * cost, 1e-3)
    assert price["tighter"] == close(cost / 0.99 - cost, 1e-5)


def test_a_price_per_percent_matches_the_closed_form():
    record = small_study([(0.1, 9)] * 2, "x1 + x2", "x1 * x2 >= 4", "x1 <= 8").solve().to_dict()
    assert record["binding"] == ["c1"]
    (price,) = record["prices"]
    assert price["marginal"] == close(0.02, 1e-3)
    assert price["tighter"] == close(4 * (math.sqrt(1.01) - 1), 1e-5)
    assert price["easier"] == close(4 * (math.sqrt(0.99) - 1), 1e-5)


@pytest.fixture(scope="module")
def one_unit():
    return synth.Study(
        variables={"mttr": {"min": "1 s", "max": "90 h", "scale": "log"}},
        models={"m": {"kind": "redundant_channel", "mtbf": "1000 h", "units": 1, "mttr": "mttr"}},
        quantities={"cost": "100 h / mttr"},
        objectives={"minimize": ["cost"]},
        constraints={"up": "m.availability >= 0.9999"},
    ).solve()


def test_an_availability_is_priced_per_halving(one_unit):
    (price,) = one_unit.to_dict()["prices"]  # cost = 0.1 (1 / unavailability - 1)
    assert price["halving"]
    assert (price["tighter"], price["easier"]) == close((1000, -500), 1e-6)
    assert price["marginal"] == close(1000 * math.log(2), 1e-3)


def test_the_tornado_moves_each_input_by_a_tenth(one_unit):
    tornado = one_unit.to_dict()["tornadoes"][-1]
    assert (tornado["measure"], tornado["complement"]) == ("m.availability", True)
    swings = {swing["input"]: (swing["down"], swing["up"]) for swing in tornado["swings"]}
    assert list(swings) == ["m.mtbf", "mttr"]
    assert swings["m.mtbf"] == close((1 / (1 + 0.9 * 9999), 1 / (1 + 1.1 * 9999)), 1e-6)


def test_a_constraint_binds_if_it_alone_blocks_a_whole_step():
    record = small_study([whole(1, 9)], "x1", "x1^2 >= 10", "x1 >= 1.5").solve().to_dict()
    assert record["binding"] == ["c1"]


def test_a_step_that_lets_in_another_basin_is_priced_by_it():
    """The lower hill reaches 14.93, so it serves only the easier limit."""
    hills = "15.5 * exp(-(x1 - 8)^2 - (x2 - 8)^2) + 14.93 * exp(-(x1 - 2)^2 - (x2 - 2)^2)"
    study = small_study([(0, 10)] * 2, "x1 + x2", f"{hills} >= 15")
    (price,) = study.solve(engine="scipy").to_dict()["prices"]
    near, far = (
        2 * centre - (2 * math.log(top / limit)) ** 0.5
        for centre, top, limit in [(2, 14.93, 14.85), (8, 15.5, 15)]
    )
    assert price["easier"] == close(near - far, 1e-5)


@pytest.mark.slow
def test_a_tighter_limit_is_priced_by_the_next_best_allocation():
    """Each allocation's reliabilities are found apart, by SLSQP."""
    alpha = np.array([2.33, 1.45, 0.541, 8.05, 1.95]) * 1e-5

    def least_risk(*counts):
        n = np.array(counts)

        def risk(r):
            a, b, c, d, e = 1 - (1 - r) ** n
            up = e * (a + c - a * c) * (b + d - b * d) + (1 - e) * (a * b + c * d - a * b * c * d)
            return 1e4 * (1 - up)

        def room(r):
            return 1 - alpha @ ((-1000 / np.log(r)) ** 1.5 * (n + np.exp(n / 4))) / 175

        limits = {"bounds": [(0.5, 0.99)] * 5, "constraints": {"type": "ineq", "fun": room}}
        return minimize(risk, [0.8] * 5, tol=1e-10, **limits).fun / 1e4

    prices = synth.load("allocation-bridge").solve(engine="scipy").to_dict()["prices"]
    assert prices[1]["tighter"] == close(
        least_risk(3, 3, 2, 4, 1) - least_risk(3, 3, 3, 3, 1), 1e-3
    )


def test_a_marginal_cost_that_got_no_search_of_its_own_says_so(monkeypatch):
    study = small_study([(0, 9)] * 2, "x1 + 3 * ceil(x2)", "x1 * x2 >= 10")
    monkeypatch.setattr("synth.analysis.marginal_costs._SEARCHING_AFRESH", 0)
    assert "only near the design for c1" in " ".join(study.solve().to_dict()["notes"])
