import math
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import synth
from allocations import Allocation
from helpers import HOUR, close, outputs

NAMES = "abcde"


def gates(parts):
    return st.tuples(st.integers(1, 4), st.lists(parts, min_size=1, max_size=4))


def written(tree):
    if isinstance(tree, str):
        return tree
    k, parts = min(tree[0], len(tree[1])), ", ".join(map(written, tree[1]))
    return (
        f"parallel({parts})"
        if k == 1
        else f"series({parts})"
        if k == len(tree[1])
        else f"at_least({k}, {parts})"
    )


def works(tree, state):
    if isinstance(tree, str):
        return state[tree]
    return sum(works(part, state) for part in tree[1]) >= min(tree[0], len(tree[1]))


def leaves(tree):
    return {tree} if isinstance(tree, str) else set().union(*map(leaves, tree[1]))


@pytest.mark.slow
@given(
    gates(st.recursive(st.sampled_from(NAMES), gates, max_leaves=8)),
    st.lists(st.integers(0, 12), min_size=5, max_size=5),
)
def test_any_structure_agrees_with_listing_its_states(tree, powers):
    lives = {
        name: 10**power for name, power in zip(NAMES, powers, strict=True) if name in leaves(tree)
    }
    found = outputs(
        "blocks",
        structure=written(tree),
        blocks={n: {"mtbf": f"{t} s", "mttr": "1 s"} for n, t in lives.items()},
    )
    down, breaks, critical = Fraction(0), Fraction(0), dict.fromkeys(lives, Fraction(0))
    for ups in product((True, False), repeat=len(lives)):
        state = dict(zip(lives, ups, strict=True))
        chance = math.prod(Fraction(t if state[n] else 1, t + 1) for n, t in lives.items())
        down += chance * (not works(tree, state))
        for name, life in lives.items():
            if works(tree, state) and not works(tree, state | {name: False}):
                breaks += chance / life
                critical[name] += chance * (life + 1) / life
    assert (found["unavailability"], found["break_rate"]) == close(
        (float(down), float(breaks)), 1e-12
    )
    assert {n: found[f"importance.{n}"] for n in lives} == close(
        {n: float(c) for n, c in critical.items()}, 1e-12
    )


@pytest.mark.parametrize(("copies", "needed"), [(1, 1), (3, 1), (5, 3), (4, 4)])
def test_copies_are_a_channel_with_a_crew_for_each(copies, needed):
    unit = {"mtbf": "1e6 h", "mttr": "3 h", "needed": needed}
    found = outputs("blocks", structure="a", blocks={"a": unit | {"copies": copies}})
    known = outputs("redundant_channel", **unit, units=copies, crews=copies)
    assert {name: found[name] for name in known.keys() & found.keys()} == close(
        {name: known[name] for name in known.keys() & found.keys()}
    )
    assert "mean_break_time" in found


def test_hundreds_of_blocks_round_a_shared_one():
    pairs = ", ".join(f"series(power, parallel(a{k}, b{k}))" for k in range(150))
    blocks = {"power": 0.999} | {f"{side}{k}": 0.9 for side in "ab" for k in range(150)}
    found = outputs("blocks", structure=f"at_least(148, {pairs})", blocks=blocks)
    assert found["availability"] == close(
        0.999 * sum(math.comb(150, k) * 0.01**k * 0.99 ** (150 - k) for k in range(3))
    )


def test_a_bad_first_order_of_blocks_is_no_obstacle():
    either, both = (
        ", ".join(f"a{k}" for k in range(60)),
        ", ".join(f"series(a{k}, b{k})" for k in range(60)),
    )
    blocks = {f"{side}{k}": 0.5 for side in "ab" for k in range(60)}
    found = outputs(
        "blocks", structure=f"series(parallel({either}), parallel({both}))", blocks=blocks
    )
    assert found["unavailability"] == close(0.75**60)


def test_blocks_stand_for_models_and_twins_are_warned_of():
    study = synth.Study(
        models={
            "site": {
                "kind": "blocks",
                "structure": "parallel(a, b)",
                "blocks": {"a": {"model": "unit"}, "b": {"model": "unit"}},
            },
            "unit": {
                "kind": "redundant_channel",
                "units": 2,
                "crews": 2,
                "mtbf": "1e10 h",
                "mttr": "1 h",
            },
        }
    )
    record = study.solve().to_dict()
    values = record["designs"][0]["values"]
    assert (values["site.unavailability"], values["site.mean_break_time"]) == close(
        (1e-40, HOUR / 4), 1e-8
    )
    assert "treats a and b as independent" in record["notes"][0]


@pytest.mark.parametrize(
    ("structure", "blocks", "message"),
    [
        ("series(a, bb)", {"a": 0.9, "b": 0.9}, 'did you mean "b"'),
        ("seires(a)", {"a": 0.9}, 'did you mean "series"'),
        ("series(a", {"a": 0.9}, "left open"),
        ("series(a,)", {"a": 0.9}, "name is missing"),
        ("at_least(3, a, b)", {"a": 0.9, "b": 0.9}, "has only 2"),
        ("series(" * 5000 + "a" + ")" * 5000, {"a": 0.9}, "nested"),
        ("a", {"a": 0.9, "b": 0.9}, "not in the structure"),
        ("a", {"a": 1.1}, "a probability"),
        ("a", {"a": {"mtbf": "1 h"}}, "just one of"),
        ("a", {"a": {"model": "m"}}, "a cycle"),
    ],
    ids=lambda part: str(part)[:20],
)
def test_faults(structure, blocks, message):
    with pytest.raises(synth.StudyError, match=message):
        outputs("blocks", structure=structure, blocks=blocks)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "fixed_parts", "plain"), [(12, False, True), (50, True, True), (50, True, False)]
)
def test_larger_allocations_reach_their_optimum(size, fixed_parts, plain):
    problem = Allocation(size, 1, fixed_parts)
    result = problem.study(plain).solve(engine="auto" if fixed_parts else "scipy")
    assert 1 - result.design.values["works"] == close(problem.least_unreliability(), 1e-5)
    assert result.status == "optimal"


def test_the_classic_apportionments_and_their_cost():
    blocks = {
        "a": {"probability": "ra", "predicted": math.exp(-0.03), "complexity": 10},
        "b": {"probability": "rb", "predicted": math.exp(-0.01), "complexity": 40},
    }
    record = (
        synth.Study(
            variables={name: {"min": 0.9, "max": 0.9999} for name in ("ra", "rb")},
            models={"m": {"kind": "blocks", "structure": "series(a, b)", "blocks": blocks}},
            quantities={"cost": "effort_cost(ra, 0.9, 1, 0.99) + 9 * power_cost(1 - rb, 0.01, -1)"},
            objectives={"minimize": ["cost"]},
            constraints={"up": "m.reliability >= 0.98"},
        )
        .solve(engine="scipy")
        .to_dict()
    )
    own, *classic = record["apportionments"][0]["shares"]
    for share, weight in zip(classic, (0.5, 0.75, 0.2), strict=True):
        a, b = 1 - 0.98**weight, 1 - 0.98 ** (1 - weight)
        assert share["unavailability"] == close({"a": a, "b": b})
        assert share["objective"]["value"] == close(math.exp(0.01 * (0.1 - a) / a) + 0.09 / b, 1e-6)
        assert share["objective"]["value"] > own["objective"]["value"]
