from collections import Counter
from math import comb, prod

import numpy as np
import pytest

from helpers import close
from random_gates import COUNTS, is_up, random_gate, states_of
from synth.maths import Chance
from synth.models.structures import (
    Event,
    Gate,
    Item,
    Redundancy,
    Structure,
    StructureModel,
    blocks_in,
    gates_in,
    with_parts,
)
from synth.models.structures.cuts import failing_modules
from synth.models.structures.cuts.cut_sets import cut_sets


class Given(StructureModel):
    def __init__(self, gate, down, copies=None, items=None):
        super().__init__({"layout": Structure(gate, {}, items or {}), "counts": COUNTS})
        self.down, self.copies = down, copies

    def event(self, leaf):
        return Event(~Chance.of(self.down[leaf]))

    def redundancy(self, key):
        return Redundancy(*self.copies[key])


def written_out(root, copies):
    """With each copy as leaves of its own, named "leaf#1" and so on."""
    made = {}
    for gate in gates_in(root):
        parts = tuple(made.get(part, part) for part in gate.parts)
        made[gate] = Gate(gate.sort, parts, gate.needed)
        if gate.sort == "copies":
            (needed, count), one = copies[gate.needed], Gate("series", parts)
            each = (with_parts(one, {n: f"{n}#{k}" for n in blocks_in(one)}) for k in range(count))
            made[gate] = Gate("at_least", tuple(each), str(needed))
    return made[root]


def enumerated(gate):
    names = blocks_in(gate)
    up = is_up(gate, states_of(names))
    bits = {name: 1 << k for k, name in enumerate(names)}
    cuts = ((s, [n for n in names if not s & bits[n]]) for s in np.flatnonzero(~up).tolist())
    return [cut for state, cut in cuts if all(up[state | bits[name]] for name in cut)]


def each_probability(sets):
    return [one.probability for one in sets for _ in range(one.count)]


def with_copies(draws):
    """Copies of a leaf within copies of a group, which may be never up."""
    inner = Gate("copies", ("x",), "inner")
    group = Gate(str(draws.choice(["series", "parallel"])), (inner, "y"))
    copies = {"inner": (int(draws.choice([1, 1, 2, 2, 3])), 2), "outer": (draws.integers(1, 5), 3)}
    gate = with_parts(random_gate(draws, 4, 3), {"b0": Gate("copies", (group,), "outer")})
    return gate, copies


@pytest.mark.parametrize("seed", range(60))
def test_random_structures_agree_with_enumeration(seed):
    draws = np.random.default_rng(seed)
    gate, copies = (random_gate(draws, 11, draws.integers(1, 7)), {})
    if seed % 2:
        gate, copies = with_copies(draws)
    down = {name: draws.choice([0.1, 0.02, 0.003]) for name in blocks_in(gate)}
    items = {name: Item(name, "one type") for name in down} if seed % 3 else {}
    model, cuts = Given(gate, down, copies, items), enumerated(written_out(gate, copies))
    found = cut_sets(model, 6)
    if cuts == [[]]:
        assert "down even while none" in found.note
        return
    chances = sorted(((prod(down[n.split("#")[0]] for n in c), len(c)) for c in cuts), reverse=True)
    assert (found.count, found.by_order) == (len(cuts), Counter(map(len, cuts)))
    assert each_probability(found.single_points) == close([p for p, n in chances if n == 1])
    listed = each_probability(found.most_probable)
    assert listed == close([p for p, _ in chances[: len(listed)]])
    assert len(found.most_probable) == 6 or len(listed) == len(cuts)
    everything = cut_sets(model, 500).most_probable
    assert Counter(one.order for one in everything for _ in range(one.count)) == found.by_order


def test_repeats_are_folded():
    site = Gate("series", (Gate("copies", ("supply",), "supply"), "receiver"))
    gate = Gate("series", (Gate("copies", (site,), "sites", "site"), "centre"))
    down = {"supply": 0.01, "receiver": 0.001, "centre": 1e-5}
    found = cut_sets(Given(gate, down, {"supply": (1, 2), "sites": (19, 20, 0.1)}))
    site_down = 1 - 0.999 * 0.9999
    assert [(one.text, one.order, one.count, one.probability) for one in found.most_probable] == [
        ("site (common cause)", 1, 1, close(0.1 * site_down)),
        ("centre", 1, 1, 1e-5),
        ("2 of 20 site (receiver)", 2, 190, close(0.9e-3**2)),
        ("1 of 20 site (receiver) and 1 of 20 site (2 of 2 supply)", 3, 380, close(0.81e-7)),
        ("2 of 20 site (2 of 2 supply)", 4, 190, close(0.9e-4**2)),
    ]
    assert [one.text for one in found.single_points] == ["site (common cause)", "centre"]


def test_a_wide_vote_is_counted_by_formula():
    down = {f"b{k}": 1 / (k + 2) for k in range(200)}
    found = cut_sets(Given(Gate("at_least", tuple(down), "151"), down), 3)
    assert found.by_order == {50: comb(200, 50)}
    assert found.most_probable[0].probability == close(prod(list(down.values())[:50]))


def test_a_common_cause_with_a_beta_of_0_is_no_event():
    items = {"cause": Item("pair", "pair", is_common_cause=True)}
    gate = Gate("series", (Gate("parallel", ("a", "b")), "cause"))
    found = cut_sets(Given(gate, {"a": 0.1, "b": 0.1, "cause": 0.0}, items=items))
    assert (found.single_points, found.by_order) == ((), {2: 1})


def test_a_structure_with_negation_has_only_its_single_points():
    draws = np.random.default_rng(0)
    for _ in range(60):
        gate = Gate("not", (random_gate(draws, 6, 4, coherent=False),))
        names = blocks_in(gate)
        up = is_up(gate, states_of(names))
        found = cut_sets(Given(gate, dict.fromkeys(names, 0.1)))
        alone = {name for k, name in enumerate(names) if up[-1] and not up[-1 - 2**k]}
        assert {one.text for one in found.single_points} == alone
        assert (found.count, found.most_probable) == (None, ())
        assert ("not or xor" if up[-1] else "down even") in found.note


def test_beyond_the_budget_the_single_points_remain(monkeypatch):
    monkeypatch.setattr(failing_modules, "_MOST_STEPS", 3)
    gate = Gate("parallel", (Gate("series", ("a", "power")), Gate("series", ("b", "power"))))
    found = cut_sets(Given(gate, dict.fromkeys(["a", "b", "power"], 0.1)))
    assert ([one.text for one in found.single_points], found.count) == (["power"], None)
    assert "too many" in found.note


@np.errstate(divide="ignore")
def test_copies_of_copies_beyond_any_count_are_said_to_be():
    gate = Gate("copies", (Gate("copies", (Gate("copies", ("a",), "n"),), "n"),), "n")
    assert "too many" in cut_sets(Given(gate, {"a": 0.1}, {"n": (500, 1000)})).note
    found = cut_sets(Given(gate, {"a": 0.1}, {"n": (1, 1000)}))
    assert (found.count, found.most_probable[0].order, found.by_order) == (1, 10**9, {})
