import math
import random
from itertools import product

import pytest
from scipy.stats import binom, poisson

import synth
from equipment_lists import (
    HEADER,
    TYPES,
    as_blocks,
    as_rows,
    by_listing_states,
    random_lines,
    study_of,
    units,
    values_of,
)
from helpers import HOUR, close, outputs
from synth.studies import bundled

NETWORK = (bundled()["network"].parent / "network.csv").read_text()
SITES = """item,parent,quantity,needed,mtbf (h),mttr (h),cost
site,,3,2,,,
radio,site,2,1,100,5,7
mast,site,,,1000,20,3
"""


def shuffled(lines, draw):
    rows = list(as_rows(lines))
    draw.shuffle(rows)
    return "\n".join([HEADER, *rows])


@pytest.mark.parametrize("seed", range(25))
def test_a_list_agrees_with_listing_its_states(tmp_path, seed):
    draw = random.Random(seed)
    lines = random_lines(draw, 8)
    found = values_of(tmp_path, shuffled(lines, draw), per=draw.choice(["type", "item"]))
    expected = by_listing_states(lines)
    assert (found["unavailability"], found["break_rate"] * HOUR) == close(expected, 1e-12)


@pytest.mark.parametrize("seed", range(15))
def test_a_list_agrees_with_blocks(tmp_path, seed):
    draw = random.Random(seed)
    lines = random_lines(draw, 150, depth=3)
    found, inputs = values_of(tmp_path, shuffled(lines, draw)), as_blocks(lines)
    known = outputs("blocks", **inputs)
    for name in ("unavailability", "break_rate", "mean_break_time"):
        assert found[name] == close(known[name], 1e-11)
    installed = [sort for path, (sort, _) in units(lines).items() if path[-1] != "cause"]
    assert found["cost"] == sum(TYPES[sort][2] for sort in installed)
    for sort in set(installed):
        own = [n for n, block in inputs["blocks"].items() if block["mtbf"] == f"{TYPES[sort][0]} h"]
        assert found[f"criticality.{sort}"] == close(sum(known[f"criticality.{n}"] for n in own))


def test_the_network_as_listed(tmp_path):
    found = values_of(tmp_path, NETWORK)
    assert (found["unavailability"], found["cost"]) == close((4.291076242797775e-06, 640_000))


def site_down(mttr=5):
    return 1 - (1 - (mttr / (100 + mttr)) ** 2) * 1000 / 1020


def test_a_common_cause_among_groups_takes_a_share_of_their_unavailability(tmp_path):
    listed = "item,parent,quantity,needed,beta,mtbf,mttr\nsite,,2,1,10%,,\nradio,site,,,,99 h,1 h"
    found, own, rate = values_of(tmp_path, listed), 0.009, 0.01 / HOUR
    assert found["unavailability"] == close(0.001 + 0.999 * own**2)
    assert found["break_rate"] == close(0.1 * rate * (1 - own**2) + 0.999 * 2 * own * 0.9 * rate)


def test_a_study_sets_figures_and_quantities(tmp_path):
    model = {
        "types": {"Radio": {"mttr": "2 * listed.mttr + travel"}, "site": {"quantity": "sites"}},
        "totals": {"yearly": "count * listed.cost * 1 year / mtbf", "units": "count"},
    }
    study = study_of(tmp_path, SITES, model, parameters={"travel": "1 h", "sites": 5})
    found = study.evaluate().values
    assert found["m.unavailability"] == close(binom.cdf(1, 5, 1 - site_down(11)))
    assert (found["m.cost"], found["m.units"]) == (85, 15)
    assert found["m.yearly"] == close(70 * 87.6 + 15 * 8.76)


@pytest.mark.parametrize("engine", ["auto", "pyomo"])
def test_quantities_are_chosen_while_needed_stays_as_listed(tmp_path, engine):
    record = study_of(
        tmp_path,
        SITES,
        {"choose": {"quantity": {"min": "listed.quantity", "max": 4}}},
        objectives={"minimize": ["m.cost"]},
        constraints={"up": "m.unavailability <= 1e-6"},
    ).solve(engine=engine)
    costs = [
        3 * (7 * radios + 3 * masts)
        for radios, masts in product(range(2, 5), range(1, 5))
        if binom.cdf(1, 3, (1 - (5 / 105) ** radios) * (1 - (20 / 1020) ** masts)) <= 1e-6
    ]
    assert (record.design.values["m.cost"], record.status) == (min(costs), "optimal")
    assert record.to_dict()["specification_status"] == "proven"


def test_each_row_can_have_its_own_variable(tmp_path):
    model = {
        "per": "item",
        "choose": {"mttr": {"min": "listed.mttr / 2", "max": "listed.mttr"}},
        "types": {"line": {"mttr": "3 h"}, "site_02.clock": {"mttr": "1 h"}},
    }
    study = study_of(tmp_path, NETWORK, model, objectives={"minimize": ["m.unavailability"]})
    variables = study.solve(engine="scipy", time_limit=0.01).to_dict()["outline"]["variables"]
    assert len(variables) == 102 - 15 - 1
    assert variables["m.site_04.radio.mttr"]["max"] == 8 * HOUR
    assert variables["m.processors.mttr"]["min"] == HOUR


def test_an_expression_names_a_group_or_a_type_with_spaces(tmp_path):
    record = study_of(
        tmp_path,
        "item,parent,mtbf,mttr\nNorth site,,,\nPSU-1,North site,99 h,1 h",
        {"choose": {"mttr": {"min": "0.1 h", "max": "9 h"}}, "types": {"PSU-1": {"mtbf": "life"}}},
        parameters={"life": "99 h"},
        scenarios={"hot": {"life": "9.9 h"}},
        quantities={"repair": "m.PSU_1.mttr"},
        objectives={"maximize": ["repair"]},
        constraints={"up": "m.group.North_site >= 0.9"},
    ).solve()
    assert record.design.values["m.PSU-1.mttr"] == close(1.1 * HOUR, 1e-6)
    assert record.to_dict()["specification_status"] == "proven"


def wait(demand, lead_time, stock):
    shortfall = sum((k - stock) * poisson.pmf(k, demand * lead_time) for k in range(stock, 200))
    return shortfall / demand


POOLED = """item,parent,type,quantity,needed,mtbf (h),mttr (h),lead time,stock,cost
site,,,3,,,,,,
radio,site,,2,1,4000,5,6 weeks,2,10
monitor,,radio,,,,,,,
"""


@pytest.mark.parametrize("per", ["type", "item"])
def test_a_type_waits_on_one_pool(tmp_path, per):
    study = study_of(
        tmp_path, POOLED, {"per": per, "totals": {"all": "(count + stock) * listed.cost"}}
    )
    record, repair = study.solve().to_dict(), 5 + wait(7 / 4000, 1008, 2)
    values, down = record["designs"][0]["values"], repair / (4000 + repair)
    assert values["m.availability"] == close((1 - down**2) ** 3 * (1 - down))
    assert values["m.all"] == 90
    assert any("one pool of spares" in note for note in record["notes"])


def test_a_pool_flatters_nothing_in_series(tmp_path):
    notes = study_of(tmp_path, POOLED.replace(",2,1,", ",2,,")).solve().to_dict()["notes"]
    assert not any("Warning: m" in note for note in notes)
    assert any("to go on while units wait" in note for note in notes)


def cheapest_stock(types, limit, most):
    """By keeping the undominated pairs of cost and hazard, type by type."""
    pairs = [(0, 0.0)]
    for count, mtbf, lead_time, cost in types:
        hazards = [
            count * math.log1p((2 + wait(count / mtbf, lead_time, s)) / mtbf)
            for s in range(most + 1)
        ]
        grown = sorted((c + s * cost, h + own) for c, h in pairs for s, own in enumerate(hazards))
        pairs = []
        for pair in grown:
            if pair[1] < (pairs[-1][1] if pairs else limit):
                pairs.append(pair)
    return pairs[0][0]


@pytest.mark.slow
@pytest.mark.parametrize(("size", "parent"), [(3, ""), (30, ""), (30, "rack")])
def test_the_cheapest_stock_is_proven(tmp_path, size, parent):
    draw = random.Random(size)
    types = [
        (
            draw.randint(1, 8),
            draw.randint(10, 300) * 1000,
            draw.randint(5, 30) * 100,
            draw.randint(1, 50),
        )
        for _ in range(size)
    ]
    rows = (
        f"part {k},{parent * (k % 2)},{n},{mtbf},2,{lead},{cost}"
        for k, (n, mtbf, lead, cost) in enumerate(types)
    )
    result = study_of(
        tmp_path,
        "\n".join(["item,parent,quantity,mtbf (h),mttr (h),lead time (h),cost", parent, *rows]),
        {"choose": {"stock": {"min": 0, "max": 8}}, "totals": {"spares": "stock * listed.cost"}},
        objectives={"minimize": ["m.spares"]},
        constraints={"up": "m.availability >= 0.99"},
    ).solve()
    assert result.design.values["m.spares"] == cheapest_stock(types, -math.log(0.99), 8)
    assert "Spares of m =" in repr(result)  # a sum of money, and no number of spares
    assert (result.status, result.to_dict()["specification_status"]) == ("optimal", "proven")


@pytest.mark.slow
def test_a_front_of_availability_against_the_cost_of_spares(tmp_path):
    types = [(k % 3 + 1, 9000 * (k + 2), 2000, 3 * k + 2) for k in range(9)]
    rows = (f"part {k},{n},{mtbf},2,{lead},{cost}" for k, (n, mtbf, lead, cost) in enumerate(types))
    result = study_of(
        tmp_path,
        "\n".join(["item,quantity,mtbf (h),mttr (h),lead time (h),cost", *rows]),
        {"choose": {"stock": {"min": 0, "max": 5}}, "totals": {"spares": "stock * listed.cost"}},
        objectives={"minimize": ["m.spares", "m.unavailability"]},
    ).solve(points=8)
    front = result.designs[["m.spares", "m.unavailability"]].to_numpy()
    assert (len(front), front[0, 0], result.to_dict()["engine"]) == (8, 0, "pyomo")
    for cost, down in front:
        assert cost == cheapest_stock(types, -math.log1p(-down) * (1 + 1e-10), 5)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"per": "site"}, 'per: needs "type" or "item"'),
        ({"choose": {"mtfb": {}}}, 'choose.mtfb: unknown key; did you mean "mtbf"'),
        ({"choose": {"mtbf": "5 h"}}, "choose.mtbf: needs a table with min and max"),
        ({"choose": {"mtbf": {"min": "listed.mtfb", "max": "9 h"}}}, "listed.mtfb is no number"),
        ({"choose": {"mtbf": {"min": "listed.mtbf", "max": "500 h"}}}, "m.mast.mtbf: min"),
        ({"choose": {"stock": {"min": 0, "max": 3}}}, "no type has a lead time"),
        ({"types": {"raido": {"mttr": "1 h"}}}, 'did you mean "radio"'),
        ({"types": {"radio": {"mttr": 4}}}, "types.radio.mttr"),
        ({"types": {"radio": {"stock": 4}}}, "without a lead time"),
        ({"types": {"site": {"mtbf": "1 h"}}}, "types.site.mtbf: unknown key"),
        ({"totals": {"t": "count * listed.price"}}, "totals.t: listed.price is no number column"),
        ({"totals": {"t": "count + mtbf"}}, "totals.t"),
        ({"totals": {"availability": "count"}}, "the name of another output"),
    ],
    ids=lambda part: str(part)[:30],
)
def test_faults_of_the_study(tmp_path, model, message):
    with pytest.raises(synth.StudyError, match=message):
        study_of(tmp_path, SITES, model).evaluate()


@pytest.mark.slow
def test_the_workbook_to_fill_in_gives_the_answer_of_its_list(cli):
    assert "equipment.xlsx" in cli("new", "equipment").out
    own, bundled_one = (synth.load(name).solve().design for name in ("equipment.toml", "equipment"))
    assert own.values == bundled_one.values
