"""How catalogues, choices, percentiles and stocks read in a specification."""

from itertools import product

import numpy as np
import pytest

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
        "REQ-001": "subsystem s1 shall hold 3 of part a, and no other part.",
        "REQ-003": "subsystem s3.x shall hold 1 of part a.",
        "REQ-005": "subsystem s3.x shall hold 1 of part c, and no part other than a and c.",
    }
    assert [line["excludes"] for line in lines.values()] == [["m.s1.b"], None, ["m.s3.x.b.2"]]
    assert (lines["REQ-001"]["variable"], lines["REQ-001"]["lower"]) == ("m.s1.a", 3)


def test_an_open_count_is_a_least_one(tmp_path):
    lines = catalogue(tmp_path, "m.availability >= 0.98")
    assert lines["REQ-001"]["text"].startswith("subsystem s1 shall hold at least 2 of part a")


def test_a_subsystem_that_must_stay_empty_says_so(tmp_path):
    lines = catalogue(tmp_path, "m.block.s1 >= 0.98", "m.cost <= 2", min_parts=0)
    assert lines["REQ-003"]["text"] == "subsystem s3.x shall hold no part."
    assert (len(lines), lines["REQ-003"]["upper"]) == (2, 0)


def test_a_part_whose_count_was_set_is_not_barred(tmp_path):
    lines = catalogue(tmp_path, "m.availability >= 0.98", "m.cost <= 5", fixed={"m.s3.x.c": 1})
    assert lines["REQ-003"]["text"].endswith("1 of part a, and no part other than a and c.")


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
        "life shall be at least 4000 h.",
    ]
