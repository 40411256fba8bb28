"""The trends that these kinds declare, on random inputs, and the proofs that rest on them."""

import numpy as np
import pytest

import synth
from helpers import close, problem_of, whole
from synth.errors import EngineError
from synth.maths import Meter, NotAlgebraic
from synth.problem import Boxes

UNITS = dict.fromkeys(["stock", "depot_stock", "sites", "crews", "shape", "local_share"], "")
UNITS |= {"percentile": "", "demand_rate": " /h"}
COUNTS = ("stock", "depot_stock", "sites", "crews")


def random_law(draws, shape):
    laws = ["exponential", "fixed", {"lognormal": {"sigma": shape}}]
    return [*laws, {"weibull": {"shape": shape}}, {"gamma": {"shape": shape}}][draws.integers(5)]


def random_model(kind, draws):
    """Inputs that are all variables of their own names, and a range for each."""
    times = {"mtbf": (0.3, 100), "mttr": (0.1, 10), "break_limit": (0.1, 5), "shape": (0.3, 3)}
    if kind == "spares":
        ranges = dict.fromkeys(["resupply_time", "depot_time", "local_time"], (0.1, 10))
        ranges |= {"demand_rate": (0.01, 3), "local_share": (0.05, 0.9), "sites": (1, 6)}
        return {}, ranges | {"stock": (0.4, 9), "depot_stock": (0.4, 9)}
    given = {"repair_law": random_law(draws, "shape")}
    if kind == "maintained_unit":
        times |= {"delay": (0.01, 5), "holdover": (0.1, 10), "percentile": (0.1, 0.99)}
        ages = {"replace_at": (1, 50), "replacement_time": (0.1, 20)}
        given["life_law"] = random_law(draws, draws.uniform(0.4, 4))
        return given, times | dict(list(ages.items())[: draws.integers(3)])
    units = int(draws.integers(2, 6))
    given |= {"units": units, "crews": int(draws.choice([1, 1, units]))}
    if draws.random() < 0.4:
        given["needed"] = int(draws.integers(2, units + 1))
        del times["break_limit"]
    return given, times


def check_enclosures(kind, seed):
    """How many outputs had bounds, over a random box of up to three inputs."""
    draws = np.random.default_rng(seed)
    given, ranges = random_model(kind, draws)
    variables = {
        name: whole(int(low), high)
        if name in COUNTS
        else {"min": f"{low}{UNITS.get(name, ' h')}", "max": f"{high}{UNITS.get(name, ' h')}"}
        for name, (low, high) in ranges.items()
    }
    model = {"kind": kind, **given, **{name: name for name in ranges if name != "shape"}}
    problem = problem_of(synth.Study(variables=variables, models={"m": model}))
    ends = {}
    for variable in problem.variables:
        low, high = ranges[variable.name]
        pair = np.sort(np.exp(draws.uniform(np.log(low), np.log(high), 2)))
        ends[variable.name] = np.rint(pair) if variable.whole else pair * (variable.high / high)
    free = [str(name) for name in draws.choice(list(ends), draws.integers(1, 4), replace=False)]
    fixed = {name: pair[0] for name, pair in ends.items()}
    # Lines through the box, along each of its sides in turn.
    shares = np.repeat(draws.random((len(free), len(free), 3, 1)), 7, axis=3)
    shares[range(len(free)), range(len(free))] = np.linspace(0, 1, 7)
    points = {
        n: ends[n][0] + s.ravel() * np.ptp(ends[n]) for n, s in zip(free, shares, strict=True)
    }
    points = {n: np.rint(values) if n in COUNTS else values for n, values in points.items()}
    sampled, bounded = problem.scope(fixed | points), 0
    boxes = Boxes(problem.graph, fixed, {n: ends[n][:, None] for n in free}, Meter(np.inf))
    for name in problem.graph.outputs:
        try:
            bounds = boxes.bounds(boxes.named(name))
        except NotAlgebraic:
            continue
        values = np.broadcast_to(sampled.named(name), shares[0].size).reshape(shares[0].shape)
        noise = 1e-9 * np.abs(values) + 1e-290
        (low,), (high,) = bounds.value
        assert not np.any((values + noise < low) | (values - noise > high)), (name, model, free)
        slopes = bounds.spread(tuple(range(len(free))))[:, :, 0].T
        for lines, slack, (least, most) in zip(values, noise, slopes, strict=True):
            if not np.isnan(low + high):
                assert not (least >= 0 and np.any(np.diff(lines) < -slack[:, 1:])), (name, model)
                assert not (most <= 0 and np.any(np.diff(lines) > slack[:, 1:])), (name, model)
        bounded += bool(np.isfinite(low + high))
    return bounded


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "seeds"), [("maintained_unit", 150), ("redundant_channel", 50), ("spares", 50)]
)
def test_enclosures_hold_every_value_and_slope_in_their_box(kind, seeds):
    with np.errstate(all="ignore"):
        assert sum(check_enclosures(kind, seed) for seed in range(seeds)) > 3 * seeds


def study_of(variables, model, cost, *limits):
    return synth.Study(
        variables=variables,
        models={"m": model},
        quantities={"cost": cost},
        objectives={"minimize": ["cost"]},
        constraints={f"c{k}": limit for k, limit in enumerate(limits)},
    )


BATTERY = {"kind": "maintained_unit", "mtbf": "k * 100 h", "mttr": "3 h", "holdover": "n * 1 h"}
FIXED = BATTERY | {"repair_law": "fixed"}
AGED = FIXED | {"replace_at": "150 h", "replacement_time": "2 h", "break_limit": "0.5 h"}
STORE = {"kind": "spares", "demand_rate": "0.01 /h", "stock": "n", "resupply_time": "900 h / k"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "limit"),
    [
        (FIXED, "m.unavailability <= 1e-9"),
        (AGED, "m.mean_break_time <= 1 min"),
        (AGED, "m.break_rate * m.break_exceedance <= 1 /year"),
        (BATTERY | {"mttr": "1 s"}, "m.mean_time_between_failures >= 1e9 h"),
        (STORE, "m.fill_rate >= 0.99"),
        (STORE | {"sites": 3, "depot_stock": "k", "depot_time": "99 h"}, "m.mean_wait <= 1 h"),
    ],
)
def test_a_solver_agrees_with_enumeration_also_where_no_break_can_occur(model, limit):
    study = study_of({"n": whole(0, 12), "k": whole(1, 4)}, model, "n + 1.3 * k", limit)
    listed, solved = (study.solve(engine=engine) for engine in ("scipy", "pyomo"))
    assert (listed.status, solved.status) == ("optimal", "optimal")
    assert solved.design.values["cost"] == listed.design.values["cost"]


def test_a_solver_is_not_given_a_time_between_breaks_that_may_be_infinite():
    study = study_of(
        {"n": whole(0, 12), "k": whole(1, 4)}, FIXED, "n + k", "m.mean_up_time >= 1e9 h"
    )
    assert study.solve().design.values["cost"] == 4
    with pytest.raises(EngineError, match="an infinite or undefined value"):
        study.solve(engine="pyomo")


@pytest.mark.slow
def test_with_exponential_laws_the_optimum_is_proven():
    hours = {"min": "0.1 h", "max": "20 h"}
    model = {"kind": "maintained_unit", "mtbf": "500 h", "mttr": "t", "holdover": "battery"}
    limit = "m.break_rate <= 1 /year"
    result = study_of(
        {"t": hours, "battery": hours}, model, "battery / 1 h + 9 h / t", limit
    ).solve(time_limit=60)
    times = np.linspace(0.1, 20, 100_000)
    costs = times * np.log(8760 / (500 + times)) + 9 / times
    assert result.design.values["cost"] == close(costs.min(), 1e-6)
    assert (result.status, result.to_dict()["specification_status"]) == ("optimal", "proven")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "limit"),
    [
        ({"kind": "maintained_unit", "holdover": "2 h"}, "m.downtime_per_year <= 1 h"),
        ({"kind": "maintained_unit", "percentile": 0.95}, "m.time_to_restore <= 4 h"),
        ({"kind": "redundant_channel", "units": 2}, "m.availability >= 0.99999"),
        ({"kind": "redundant_channel", "units": 2}, {"preset": "rcp-400", "model": "m"}),
    ],
)
def test_with_a_long_tail_the_specification_is_proven(model, limit):
    variables = {"mttr": {"min": "0.1 h", "max": "20 h"}, "mtbf": {"min": "90 h", "max": "9000 h"}}
    model = model | {"mtbf": "mtbf", "mttr": "mttr", "repair_law": {"lognormal": {"sigma": 1}}}
    result = study_of(variables, model, "mtbf / 1000 h + 5 h / mttr", limit).solve()
    assert result.to_dict()["specification_status"] == "proven"
