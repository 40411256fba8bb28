"""How catalogues, choices, percentiles and stocks read in a specification."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

import synth

PARTS = """subsystem,part,availability,cost
s1,a,0.9,1
s1,b,0.99,5
s3.x,a,0.9,1
s3.x,b.2,0.8,1.5
s3.x,c,0.95,1.6
"""


def catalogue(folder, *constraints, fixed=None, **keys):
    (folder / "parts.csv").write_text(PARTS)
    model = {"kind": "catalogue", "file": str(folder / "parts.csv"), "max_parts": 4} | keys
    study = synth.Study(
        models={"m": model},
        objectives={"minimize": ["m.cost"]},
        constraints={f"c{k}": text for k, text in enumerate(constraints)},
    )
    record = study.solve(engine="scipy", set=fixed or {}).to_dict()
    assert record["specification_status"] == "proven"
    return {line["id"]: line for line in record["specification"]}


def texts(lines):
    return {number: line["text"] for number, line in lines.items()}


def test_a_subsystem_holds_its_parts_and_no_other(tmp_path):
    lines = catalogue(tmp_path, "m.block.s1 >= 0.998", "m.availability >= 0.9935", "m.cost <= 5.7")
    assert texts(lines) == {
        "REQ-001": "The subsystem s1 shall hold 3 of part a, and no other part.",
        "REQ-003": "The subsystem s3.x shall hold 1 of part a.",
        "REQ-005": "The subsystem s3.x shall hold 1 of part c, and no part other than a and c.",
    }
    assert [line["excludes"] for line in lines.values()] == [["m.s1.b"], None, ["m.s3.x.b.2"]]
    assert (lines["REQ-001"]["variable"], lines["REQ-001"]["lower"]) == ("m.s1.a", 3)


def test_an_open_count_is_a_least_one(tmp_path):
    lines = catalogue(tmp_path, "m.availability >= 0.98")
    assert lines["REQ-001"]["text"].startswith("The subsystem s1 shall hold at least 2 of part a")


def test_a_subsystem_that_must_stay_empty_says_so(tmp_path):
    lines = catalogue(tmp_path, "m.block.s1 >= 0.98", "m.cost <= 2", min_parts=0)
    assert lines["REQ-003"]["text"] == "The subsystem s3.x shall hold no part."
    assert (len(lines), lines["REQ-003"]["upper"]) == (2, 0)


def test_a_part_whose_count_was_set_is_not_barred(tmp_path):
    lines = catalogue(tmp_path, "m.availability >= 0.98", "m.cost <= 5", fixed={"m.s3.x.c": 1})
    assert lines["REQ-005"]["text"].endswith("1 of part c, and no part other than a and c.")


@pytest.mark.parametrize("seed", range(8))
def test_a_named_choice_allows_every_other_that_holds_within_the_other_limits(seed):
    random = np.random.default_rng(seed)
    delay, price = (random.integers(1, 20, (2, 5)).tolist() for _ in range(2))
    makes = [
        {f"m{k}": {"delay": d, "price": p} for k, (d, p) in enumerate(zip(*own, strict=True))}
        for own in zip(delay, price, strict=True)
    ]
    study = synth.Study(
        variables={"a": {"choices": makes[0]}, "b": {"choices": makes[1]}},
        quantities={"cost": "a.price + b.price"},
        objectives={"minimize": ["cost"]},
        constraints={"quick": "a.delay + b.delay <= 24"},
    )
    allowed = list(study.solve(engine="scipy").specification["choices"])

    def all_hold(first, second):
        return all(
            makes[0][a]["delay"] + makes[1][b]["delay"] <= 24 for a, b in product(first, second)
        )

    assert [a for a in makes[0] if all_hold([a], allowed[1])] == allowed[0]
    assert [b for b in makes[1] if all_hold(allowed[0], [b])] == allowed[1]


def test_the_cheapest_make_does_not_shut_out_better_ones():
    hours = {"cheap": 4, "slow": 40, "mid": 2, "dear": 1}
    makes = {name: {"mttr": f"{h} h", "price": 1e4 / h} for name, h in hours.items()}
    study = synth.Study(
        variables={"make": {"choices": makes}, "life": {"min": "100 h", "max": "1e4 h"}},
        quantities={"cost": "make.price + life / 1 h"},
        objectives={"minimize": ["cost"]},
        constraints={"up": "make.mttr / life <= 1e-3"},
    )
    assert list(study.solve(engine="scipy").specification["text"]) == [
        "make shall be one of cheap, mid or dear.",
        "life shall be at least 4,000 h.",
    ]


def test_a_catalogue_is_worded_once_for_all_scenarios(tmp_path):
    (tmp_path / "parts.csv").write_text(PARTS)
    model = {"kind": "catalogue", "file": str(tmp_path / "parts.csv"), "max_parts": 2}
    study = synth.Study(
        parameters={"k": 1},
        scenarios={"strict": {"k": 2}},
        models={"m": model | {"structure": "at_least(k, s1, s3.x)"}},
        objectives={"minimize": ["m.cost"]},
        constraints={"up": "m.availability >= 0.8", "cheap": "m.cost <= 2"},
    )
    record = study.solve(engine="scipy").to_dict()
    assert [line["text"] for line in record["specification"]] == [
        f"The subsystem {name} shall hold 1 of part a, and no other part."
        for name in ("s1", "s3.x")
    ]
    assert list(record["breakdowns"]) == ["m", "strict.m"]


LOGNORMAL = {"lognormal": {"sigma": 0.8}}


def repair_text(more=None, **unit):
    keys = {"variables": {}} | (more or {})
    keys["variables"] |= {"mttr": {"min": "0.1 h", "max": "9 h"}}
    study = synth.Study(
        models={"u": {"kind": "maintained_unit", "mtbf": "1000 h", "mttr": "mttr"} | unit},
        objectives={"maximize": ["mttr"]},
        constraints={"quick": "mttr <= 1.5 h"},
        **keys,
    )
    return study.solve(engine="scipy").specification["text"].iloc[-1]


@pytest.mark.parametrize(
    ("law", "peer", "words"),
    [
        ("exponential", stats.expon(), "an exponential law"),
        (LOGNORMAL, stats.lognorm(0.8), "a lognormal law with sigma 0.8"),
        ({"weibull": {"shape": 2.5}}, stats.weibull_min(2.5), "a Weibull law with shape 2.5"),
        ({"gamma": {"shape": 3}}, stats.gamma(3), "a gamma law with shape 3"),
    ],
)
@pytest.mark.parametrize("delay", [0, 100])
def test_a_percentile_is_that_of_the_limit_rounded_down(law, peer, words, delay):
    hours = np.floor(100 * 1.5 * peer.ppf(0.9) / peer.mean()) / 100 + delay
    counting = (
        "counting a delay of 100 h before each" if delay else "counted from the start of each"
    )
    assert repair_text(repair_law=law, percentile="90 %", delay=f"{delay} h") == (
        f"The MTTR of u shall not exceed 1.5 h. 90% of repairs shall end within {hours:g} h, "
        f"{counting}, which is that limit under {words}."
    )


@pytest.mark.parametrize(
    "more",
    [
        {"variables": {"travel": {"min": "1 h", "max": "2 h"}}},
        {"parameters": {"travel": "1 h"}, "scenarios": {"winter": {"travel": "5 h"}}},
    ],
)
def test_a_delay_that_varies_is_left_out(more):
    text = repair_text(more, percentile=0.95, delay="travel")  # 1.5 h * ln 20 = 4.4936 h
    assert "95% of repairs shall end within 4.49 h, not counting the delay" in text


def test_no_percentile_is_stated_unasked_or_for_a_law_that_is_left_to_choose():
    free = {"variables": {"spread": {"min": 0.5, "max": 1}}}
    law = {"lognormal": {"sigma": "spread"}}
    plain = "The MTTR of u shall not exceed 1.5 h."
    assert repair_text() == repair_text(free, percentile=0.95, repair_law=law) == plain


def test_each_unit_of_a_channel_has_the_percentile_of_its_own_law():
    laws = {"repair_law": ["fixed", LOGNORMAL], "mttr": ["1 h", "mttr"], "crews": 2}
    hours = np.floor(150 * stats.lognorm(0.8).ppf(0.95) / stats.lognorm(0.8).mean()) / 100
    text = repair_text(kind="redundant_channel", units=2, **laws)
    assert (
        text.count("% of repairs") == text.count(f"95% of repairs shall end within {hours} h") == 1
    )


@pytest.mark.parametrize(
    ("keys", "place"), [({}, ""), ({"sites": 3}, " at each site")], ids=["one site", "several"]
)
def test_a_stock_is_held_and_inspected(keys, place):
    spares = {
        "kind": "spares",
        "demand_rate": "1 / 1000 h",
        "resupply_time": "1000 h",
        "stock": "s",
    }
    study = synth.Study(
        variables={"s": {"min": 0, "max": 9, "integer": True}},
        models={"amplifier": spares | keys},
        objectives={"minimize": ["s"]},
        constraints={"filled": "amplifier.fill_rate >= 0.9"},
    )
    (line,) = study.solve(engine="scipy").to_dict()["specification"]
    assert stats.poisson(1).cdf(1) < 0.9 < stats.poisson(1).cdf(2)
    assert line["text"] == f"At least 3 spares of amplifier shall be held{place}."
    assert line["verification"] == "Inspection"


def test_a_depot_has_a_stock_of_its_own():
    spares = {"kind": "spares", "demand_rate": "1 / 1000 h", "resupply_time": "10 h", "stock": 1}
    study = synth.Study(
        variables={"s": {"min": 0, "max": 9, "integer": True, "item": "power amplifier"}},
        models={"m": spares | {"depot_stock": "s", "depot_time": "500 h"}},
        objectives={"minimize": ["s"]},
        constraints={"filled": "m.fill_rate >= 0.85"},
    )
    (text,) = study.solve(engine="scipy").specification["text"]
    assert text == "At least 1 spare of power amplifier shall be held at the depot."


def test_the_figures_of_an_equipment_list_belong_to_their_types(tmp_path):
    rows = ["item,mtbf (h),mttr (h),lead time (h)", "amplifier,1000,1,500", "mtbf meter,1e9,1,1"]
    (tmp_path / "list.csv").write_text("\n".join(rows))
    choose = {"stock": {"min": 0, "max": 6}, "mttr": {"min": "1 h", "max": "2 h"}}
    model = {"kind": "equipment", "file": str(tmp_path / "list.csv"), "choose": choose}
    study = synth.Study(
        models={"m": model | {"totals": {"effort": "stock + 1 h / mttr"}}},
        objectives={"minimize": ["m.effort"]},
        constraints={"up": "m.unavailability <= 0.005"},
    )
    lines = study.solve(engine="scipy").specification
    assert list(lines["item"]) == ["amplifier"] * 2 + ["mtbf meter"] * 2
    assert [text.split(":")[0] for text in lines["verification"]] == [
        "Demonstration",
        "Inspection",
    ] * 2
    assert list(lines["text"][1::2]) == [
        "At least 3 spares of amplifier shall be held.",
        "No spare of mtbf meter need be held.",
    ]
