import numpy as np
import pytest
from scipy import stats

import synth
from helpers import HOUR, close, outputs
from synth.errors import StudyError


def by_convolution(own, stock, ordered, depot_stock, sites):
    """The distribution of a site's pipeline, term by term."""
    top = int(stock + depot_stock + 2 * (own + ordered) + 300)
    count = np.arange(top)
    owed = stats.poisson.pmf(count + depot_stock, ordered)
    owed[0] = stats.poisson.cdf(depot_stock, ordered)
    share = stats.binom.pmf(count[:, None], count, 1 / sites) @ owed
    pipeline = np.convolve(share, stats.poisson.pmf(count, own))[:top]
    backorders = sites * pipeline @ np.maximum(count - stock, 0)
    return [backorders, pipeline[:stock].sum(), pipeline[stock:].sum()]


def by_model(own, stock, ordered, depot_stock, sites):
    model = {"kind": "spares", "demand_rate": "1 /h", "stock": stock, "sites": sites}
    model |= {"resupply_time": f"{own} h", "depot_time": f"{ordered} h / {sites}"}
    models = {"m": model | {"depot_stock": depot_stock}}
    values = synth.Study(models=models, quantities={"out": "1 - m.fill_rate"}).evaluate().values
    return [values["m.backorders"], values["m.fill_rate"], values["out"]]


@pytest.mark.parametrize(
    "case",
    [
        (0.3, 0, 2.0, 0, 4),
        (0.3, 0, 2.0, 3, 4),
        (0.0, 1, 2.0, 1, 2),
        (1e-3, 14, 0.05, 9, 5),  # 1e-53 backorders
        (0.0, 25, 3.0, 30, 1),
        (60.0, 2, 200.0, 3, 3),  # a fill rate of 1e-53
        (2.0, 30, 300.0, 120, 7),
        (0.1, 1, 250.0, 260, 200),
    ],
    ids=str,
)
def test_a_depot_matches_the_convolution_far_in_both_tails(case):
    assert by_model(*case) == close(by_convolution(*case))


@pytest.mark.parametrize("stock", [1, 99_000, 100_500, 103_000])
def test_a_depot_before_one_site_with_no_transit_just_adds_its_stock(stock):
    alone = outputs("spares", demand_rate="1 /h", stock=stock + 700, resupply_time="1e5 h")
    found = by_model(0, stock, 1e5, 700, 1)
    assert found[:2] == close([alone["backorders"], alone["fill_rate"]], 1e-8)


def test_sherbrooke_s_five_bases():
    bases = {"demand_rate": "23.2 /year", "sites": 5, "stock": 2, "resupply_time": "0.01 year"}
    repair = {"local_share": 0.2, "local_time": "0.01 year", "depot_time": "0.02531 year"}
    found = outputs("spares", depot_stock=2, **bases, **repair)
    assert (round(found["backorders"], 4), found["spares"]) == (0.0531, 12)


@pytest.mark.parametrize("stock", [0, 1, 4])
def test_one_site_matches_the_chain_of_an_infinite_server_queue(stock):
    rules = [
        {"when": "out < 40", "rate": "2 /h", "set": {"out": "out + 1"}},
        {"rate": "out / 1.5 h", "set": {"out": "out - 1"}},
    ]
    averages = {"short": f"max(out - {stock}, 0)", "filled": f"out < {stock}"}
    chain = outputs("markov_rules", state={"out": 0}, up="out < 9", rules=rules, averages=averages)
    found = outputs("spares", demand_rate="2 /h", stock=stock, resupply_time="1.5 h")
    short, filled = (next(v for k, v in chain.items() if k.endswith(key)) for key in averages)
    assert [found["backorders"], found["fill_rate"]] == close([short, filled])


@pytest.mark.parametrize(("stock", "depot_stock", "hours"), [(0, 0, 7), (0, 1, 2), (1, 0, 0)])
def test_with_no_demand_the_wait_is_that_of_a_first_one(stock, depot_stock, hours):
    times = {"resupply_time": "2 h", "depot_time": "5 h"}
    found = outputs("spares", demand_rate=0, stock=stock, depot_stock=depot_stock, **times)
    assert (found["mean_wait"], found["backorders"]) == (hours * HOUR, 0)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"depot_stock": 2}, "depot_time: missing; give it, or remove depot_stock"),
        ({"local_share": 0.2}, "local_time: missing; give it, or remove local_share"),
        ({"stock": 1.5}, "stock: .* must be a whole number"),
    ],
)
def test_a_bad_input_is_refused_with_its_cure(given, message):
    with pytest.raises(StudyError, match=message):
        outputs("spares", **{"demand_rate": "1 /h", "stock": 1, "resupply_time": "1 h"} | given)
