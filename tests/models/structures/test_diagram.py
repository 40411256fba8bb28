from fractions import Fraction
from math import prod

import numpy as np
import pytest
from scipy.stats import binom

from random_gates import COUNTS, is_up, random_gate, states_of
from synth.errors import StudyError
from synth.maths import Chance
from synth.models.structures import Gate, blocks_in
from synth.models.structures.diagrams import construction, diagram, nodes
from synth.models.structures.diagrams.diagram import Diagram


@pytest.fixture(params=["small", "large"])
def method(request, monkeypatch):
    """The methods for large diagrams, on ones that can be enumerated."""
    if request.param == "large":
        monkeypatch.setattr(construction, "_DEPTH_FIRST", ())
        monkeypatch.setattr(diagram, "_SMALL", 0)
        monkeypatch.setattr(nodes, "_CELLS", 40)


def enumerated(gate, down):
    """The probability of being down, and the importances, in rational arithmetic."""
    states = states_of(down)
    failed = np.flatnonzero(~is_up(gate, states))
    factors = [{n: 1 - q if states[n][k] else q for n, q in down.items()} for k in failed]
    weights = [prod(row.values()) for row in factors]
    return sum(weights), {
        name: sum(
            (-w if states[name][k] else w) / row[name]
            for k, w, row in zip(failed, weights, factors, strict=True)
        )
        for name in down
    }


@pytest.mark.parametrize("coherent", [True, False])
def test_random_structures_agree_with_enumeration(method, coherent):
    draws = np.random.default_rng(1)
    for _ in range(25):
        gate = random_gate(draws, 7, draws.integers(2, 12), coherent=coherent)
        down = {name: Fraction(int(draws.integers(1, 100)), 100) for name in blocks_in(gate)}
        chances = {name: ~Chance.of(float(q)) for name, q in down.items()}
        built, (no, importances) = Diagram.of(gate, COUNTS), enumerated(gate, down)
        found = built.chance(chances)
        assert (found.no, found.yes) == pytest.approx((no, 1 - no), rel=1e-12, abs=0)
        assert built.importance(chances) == pytest.approx(importances, abs=1e-14)


@pytest.mark.parametrize("rare", ["down", "up"])
def test_small_probabilities_and_importances_keep_their_digits(method, rare):
    draws = np.random.default_rng(2)
    for _ in range(20):
        gate = random_gate(draws, 7, 6)
        small = {name: Fraction(1, 10 ** int(draws.integers(1, 20))) for name in blocks_in(gate)}
        down = {name: q if rare == "down" else 1 - q for name, q in small.items()}
        chances = {name: Chance(float(1 - q), float(q)) for name, q in down.items()}
        built, (no, importances) = Diagram.of(gate, COUNTS), enumerated(gate, down)
        found = built.chance(chances)
        assert (found.no, found.yes) == pytest.approx((no, 1 - no), rel=1e-12, abs=0)
        assert built.importance(chances) == pytest.approx(importances, rel=1e-10, abs=0)


def test_a_batch_equals_its_designs_one_by_one(method):
    draws = np.random.default_rng(3)
    built = Diagram.of(random_gate(draws, 12, 14), COUNTS)
    down = {name: 10 ** draws.uniform(-9, 0, 9) for name in built.order}
    batch = {name: ~Chance.of(q) for name, q in down.items()} | {"b0": Chance.of(0.5)}
    chance, importance = built.chance(batch), built.importance(batch)
    for k in range(9):
        one = {name: ~Chance.of(q[k]) for name, q in down.items()} | {"b0": Chance.of(0.5)}
        assert chance.no[k] == pytest.approx(built.chance(one).no, rel=1e-13, abs=0)
        for name, value in built.importance(one).items():
            assert np.broadcast_to(importance[name], 9)[k] == pytest.approx(value, rel=1e-10, abs=0)


def test_a_large_diagram_is_built_once_for_each_shape(monkeypatch):
    monkeypatch.setattr(construction, "_DEPTH_FIRST", ())
    first, again = (Diagram.of(Gate("at_least", tuple(n), "2"), COUNTS) for n in ("abcd", "wxyz"))
    assert again.nodes is first.nodes
    assert sorted(again.order) == list("wxyz")
    assert Diagram.of(Gate("at_least", tuple("abcd"), "3"), COUNTS).nodes is not first.nodes


def test_gates_nest_deeper_than_the_stack():
    gate, up = Gate("series", ("first",)), 0.9
    for k in range(1500):
        gate = Gate("parallel", (Gate("series", (gate, f"a{k}")), f"b{k}"))
        up = 1 - (1 - up * 0.9) * 0.1
    built = Diagram.of(gate, {})
    assert built.chance(dict.fromkeys(built.order, Chance.of(0.9))).yes == pytest.approx(up)


def test_blocks_that_are_written_far_apart_are_ordered_together():
    """In the order as written, this takes 2 ** 40 nodes."""
    mains, spares = ([f"{side}{k}" for k in range(40)] for side in "ab")
    pairs = Gate(
        "series", tuple(Gate("parallel", pair) for pair in zip(mains, spares, strict=True))
    )
    built = Diagram.of(Gate("series", (Gate("parallel", (*mains, *spares)), pairs)), {})
    assert built.size == 80
    assert built.chance(dict.fromkeys(built.order, Chance.of(0.9))).yes == pytest.approx(0.99**40)


def test_a_wide_vote_is_binomial():
    built = Diagram.of(Gate("at_least", tuple(map(str, range(120))), "90"), COUNTS)
    chances = dict.fromkeys(built.order, Chance.of(0.99))
    assert built.chance(chances).no == pytest.approx(binom.cdf(89, 120, 0.99), rel=1e-11, abs=0)
    expected = binom.pmf(89, 119, 0.99)
    assert built.importance(chances)["7"] == pytest.approx(expected, rel=1e-10, abs=0)


def test_a_structure_beyond_the_budget_is_refused(monkeypatch):
    monkeypatch.setattr(construction, "_MOST_WORK", 200_000)
    pairs = np.random.default_rng(4).integers(120, size=(400, 2)).astype(str).tolist()
    with pytest.raises(StudyError, match="too large to work out exactly"):
        Diagram.of(Gate("series", tuple(Gate("parallel", tuple(pair)) for pair in pairs)), {})
