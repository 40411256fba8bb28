import math
import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import synth
from helpers import close, outputs
from synth.maths import Chance
from synth.models.structures import Event, Gate, Solution, Structure, voting


def random_diagram(draw):
    """Groups that may use earlier ones, some blocks with copies, and a common cause."""
    blocks = {
        name: {"mtbf": 10 ** draw.choice([1, 1, 3, 9]), "mttr": 1}
        for name in "abcde"[: draw.randint(2, 5)]
    }
    copied = draw.choice(list(blocks))
    blocks[copied] |= {"copies": 3, "needed": draw.randint(1, 3), "beta": draw.choice([0, 0.25])}
    members = draw.sample(list(blocks), 2) if draw.random() < 0.6 else []
    for name in members:
        blocks[name]["mtbf"] = blocks[members[0]]["mtbf"]
    groups, unused = {}, list(blocks)
    for name in ("g", "h", "top"):
        parts = draw.choices([*blocks, *groups], k=draw.randint(1, 3))
        parts += [n for n in unused if n not in parts and (name == "top" or draw.random() < 0.5)]
        unused = [n for n in unused if n not in parts] + [name]
        groups[name] = draw.choice([1, len(parts), draw.randint(1, len(parts))]), parts
    return blocks, groups, members


def text(needed, parts):
    gate = (
        "parallel("
        if needed == 1
        else "series("
        if needed == len(parts)
        else f"at_least({needed}, "
    )
    return gate + ", ".join(parts) + ")"


def by_listing_states(blocks, groups, members):
    """Exact: that each name is down, and how often the top goes down."""
    rates = {"shared": Fraction(1, 8 * blocks[members[0]]["mtbf"])} if members else {}
    for name, block in blocks.items():
        beta = Fraction(block.get("beta", 0))
        own = (1 - beta - Fraction(name in members, 8)) / block["mtbf"]
        rates |= {(name, k): own for k in range(block.get("copies", 1))}
        rates |= {(name, "all"): beta / block["mtbf"]} if beta else {}

    def up(state):
        found = {}
        for name, block in blocks.items():
            count = sum(state[name, k] for k in range(block.get("copies", 1)))
            causes = state.get((name, "all"), True) and (name not in members or state["shared"])
            found[name] = count >= block.get("needed", 1) and causes
        for name, (needed, parts) in groups.items():
            found[name] = sum(found[part] for part in parts) >= needed
        return found

    down, breaks = dict.fromkeys([*blocks, *groups], 0), 0
    for ups in product((True, False), repeat=len(rates)):
        state = dict(zip(rates, ups, strict=True))
        chance = math.prod((1 if state[u] else rate) / (1 + rate) for u, rate in rates.items())
        for name, works in up(state).items():
            down[name] += chance * (not works)
        if up(state)["top"]:
            breaks += chance * sum(r for u, r in rates.items() if not up(state | {u: False})["top"])
    return down, breaks


@pytest.mark.parametrize("seed", range(25))
def test_groups_and_common_causes_agree_with_listing_the_states(seed):
    blocks, groups, members = random_diagram(random.Random(seed))
    down, breaks = by_listing_states(blocks, groups, members)
    found = outputs(
        "blocks",
        structure="top",
        groups={name: text(*group) for name, group in groups.items()},
        blocks={n: b | {"mtbf": f"{b['mtbf']} s", "mttr": "1 s"} for n, b in blocks.items()},
        **{"common_cause": {"shared": {"blocks": members, "beta": 0.125}}} if members else {},
    )
    assert found["unavailability"] == close(float(down["top"]), 1e-12)
    assert found["break_rate"] == close(float(breaks), 1e-12)
    for name, chance in down.items():
        assert found[f"{'group' if name in groups else 'block'}.{name}"] == close(1 - chance, 1e-12)


@pytest.mark.parametrize("form", ["copies", "members"])
def test_a_common_cause_splits_a_probability(form):
    inputs = {"structure": "a", "blocks": {"a": {"probability": 0.99, "copies": 2, "beta": 0.1}}}
    if form == "members":
        inputs = {"structure": "parallel(a, b)", "blocks": {"a": 0.99, "b": "99 %"}}
        inputs["common_cause"] = {"both": {"blocks": ["a", "b"], "beta": 0.1}}
    assert outputs("blocks", **inputs)["unavailability"] == close(0.001 + 0.999 * 0.009**2, 1e-12)


@pytest.mark.parametrize("counts", [(7,), (1, 1, 1, 1), (3, 1, 2), (5, 2)])
def test_every_vote_agrees_with_listing_the_states(counts):
    downs = [Fraction(1, 10 ** (1 + 7 * k)) for k in range(len(counts))]
    classes = [
        (Chance(np.full(2, float(1 - q)), np.full(2, float(q))), n)
        for q, n in zip(downs, counts, strict=True)
    ]
    units = [q for q, n in zip(downs, counts, strict=True) for _ in range(n)]

    def law(qs):
        chances = [0] * (len(qs) + 1)
        for ups in product((0, 1), repeat=len(qs)):
            chances[sum(ups)] += math.prod(1 - q if u else q for q, u in zip(qs, ups, strict=True))
        return chances

    for needed in range(1, len(units) + 1):
        assert voting.vote(needed, classes).no[1] == close(float(sum(law(units)[:needed])), 1e-12)
        for q, found in zip(downs, voting.critical(needed, classes), strict=True):
            others = list(units)
            others.remove(q)
            assert np.ravel(found)[-1] == close(float(law(others)[needed - 1]), 1e-12)


@pytest.mark.parametrize(("copies", "needed"), [(50, 25), (51, 25), (1000, 500), (3000, 2700)])
def test_many_copies_keep_their_break_rate(copies, needed):
    block = {"mtbf": "9 s", "mttr": "1 s", "copies": copies, "needed": needed}
    edge = Fraction(math.comb(copies, needed) * 9**needed, 10**copies)
    found = outputs("blocks", structure="a", blocks={"a": block})
    assert found["break_rate"] == close(float(edge * needed / 9), 1e-10)


def test_like_modules_are_solved_once():
    def bridge(k):
        a, b, c, d, e = (f"{name}{k}" for name in "abcde")
        paths = [(a, b), (c, d), (a, e, d), (c, e, b)]
        return Gate("parallel", tuple(Gate("series", path) for path in paths))

    layout = Structure(Gate("at_least", tuple(map(bridge, range(500))), "k"), {})
    tree = layout.decomposed(layout.gate, {"k": 499})
    solution = Solution(tree, lambda _: Event(Chance(0.9, 0.1)), lambda _: None)
    one = 2 * 0.9**2 + 2 * 0.9**3 - 5 * 0.9**4 + 2 * 0.9**5
    assert solution.chance(tree.root).yes == close(one**500 + 500 * one**499 * (1 - one))
    assert len(solution.folding.classes) == 3


def test_a_common_cause_is_optimised_and_proven():
    unit = {"mtbf": "life", "mttr": "2 h"}
    record = (
        synth.Study(
            variables={"life": {"min": "1000 h", "max": "1e6 h", "scale": "log"}},
            models={
                "m": {
                    "kind": "blocks",
                    "structure": "parallel(a, b)",
                    "blocks": {"a": unit, "b": unit},
                    "common_cause": {"both": {"blocks": ["a", "b"], "beta": 0.05}},
                }
            },
            objectives={"minimize": ["life"]},
            constraints={"up": "m.unavailability <= 1e-5"},
        )
        .solve()
        .to_dict()
    )
    hours = record["designs"][0]["values"]["life"] / 3600
    shared, own = 0.1 / (hours + 0.1), 1.9 / (hours + 1.9)
    assert shared + (1 - shared) * own**2 == close(1e-5, 1e-6)
    assert (record["status"], record["specification_status"]) == ("optimal", "proven")


def cause(*members, beta=0.1):
    return {"blocks": list(members), "beta": beta}


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"groups": {"g": "series(a, h)", "h": "series(b, g)"}, "structure": "g"}, "holds itself"),
        ({"groups": {"g": "series(a, b)"}}, "groups.g: is not in the structure"),
        ({"groups": {"a": "b"}}, "a block has that name"),
        ({"groups": {"g": "series(a, bb)"}, "structure": "g"}, 'groups.g: "bb" is not among'),
        ({"common_cause": {"c": cause("a", "a")}}, "two or more blocks"),
        ({"common_cause": {"c": cause("a", "x")}}, '"x" is not among the blocks'),
        ({"common_cause": {"a": cause("a", "b")}}, "has that name"),
        ({"common_cause": {"c": cause("a", "b", beta=1.5)}}, "from 0 to 1"),
        ({"common_cause": {n: cause("a", "b", beta=0.6) for n in "cd"}}, "add up to more than 1"),
        (
            {"common_cause": {"c": cause("a", "b")}, "blocks": {"a": 1 - 1e-11, "b": 1 - 2e-11}},
            "may differ in probability",
        ),
    ],
    ids=lambda part: str(part)[:20],
)
def test_faults(inputs, message):
    with pytest.raises(synth.StudyError, match=message):
        outputs(
            "blocks", **{"structure": "parallel(a, b)", "blocks": {"a": 0.9, "b": 0.9}} | inputs
        )
