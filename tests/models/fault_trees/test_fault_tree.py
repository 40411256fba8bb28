import math
import pickle
from itertools import product

import numpy as np
import pytest

import synth
from helpers import HOUR, close, outputs, problem_of, solved
from random_gates import is_up, random_gate, states_of
from synth.errors import StudyError
from synth.models.fault_trees import logic
from synth.models.structures import blocks_in, gates_in


def as_gates(root):
    """The fault tree whose top event is that a structure is down."""
    names = {gate: f"g{k}" for k, gate in enumerate(gates_in(root))}
    gates = {}
    for gate, name in names.items():
        inputs = [names.get(part, part) for part in gate.parts]
        word = {"series": "or", "parallel": "and"}.get(gate.sort, gate.sort)
        if word == "at_least":  # which may not name an input twice
            inputs = [str(len(inputs) - int(gate.needed) + 1), *(f"or({one})" for one in inputs)]
        gates[name] = f"{word}({', '.join(inputs)})"
    return gates


def tree(top, /, **keys):
    return outputs("fault_tree", gates=top if isinstance(top, dict) else {"top": top}, **keys)


@pytest.mark.parametrize("seed", range(15))
def test_a_tree_equals_its_dual_block_diagram(seed):
    draws = np.random.default_rng(seed)
    root = random_gate(draws, 12, draws.integers(2, 10))
    events = {
        name: {"mtbf": f"{10 ** draws.integers(1, 9)} h", "mttr": "2 h"} for name in blocks_in(root)
    }
    names = {gate: f"g{k}" for k, gate in enumerate(gates_in(root))}
    groups = {
        name: f"{gate.sort}({', '.join(names.get(p, p) for p in (gate.needed, *gate.parts) if p)})"
        for gate, name in names.items()
    }
    dual = outputs("blocks", structure=names[root], groups=groups, blocks=events)
    found = tree(as_gates(root), events=events)
    assert found.pop("probability") == close(dual["unavailability"])
    assert found == close({name: v for name, v in dual.items() if not name.startswith("group.")})


@pytest.mark.parametrize("seed", range(20))
def test_a_tree_with_negations_and_constants_agrees_with_enumeration(seed):
    draws = np.random.default_rng(seed)
    root = random_gate(draws, 9, draws.integers(2, 8), coherent=False)
    events = {name: draws.uniform(0.05, 0.9) for name in blocks_in(root)}
    events |= {"b0": True, "b1": False, "b2": bool(seed % 2)}
    states = states_of(events)

    def probability(events):
        weights = math.prod(np.where(states[name], 1 - q, q) for name, q in events.items())
        return weights[~is_up(root, states)].sum()

    found = tree(as_gates(root), events=events)
    assert found["probability"] == pytest.approx(probability(events), abs=1e-14)
    for name in (name for name in events if f"importance.{name}" in found):
        birnbaum = probability(events | {name: 1}) - probability(events | {name: 0})
        assert found[f"importance.{name}"] == pytest.approx(birnbaum, abs=1e-14)


@pytest.mark.parametrize(
    ("gate", "occurs"),
    [
        ("xor(a, b, c)", lambda *events: sum(events) % 2),
        ("nand(a, b, c)", lambda *events: not all(events)),
        ("NOR(a, b, c)", lambda *events: not any(events)),
        ("and(a, a, not(not(b)), or(c))", lambda *events: all(events)),
        ("at_least(2, a, b, c)", lambda *events: sum(events) >= 2),
    ],
)
def test_each_connective(gate, occurs):
    chances = {"a": 0.1, "b": 0.25, "c": 0.7}
    expected = sum(
        math.prod(
            q if happens else 1 - q for q, happens in zip(chances.values(), state, strict=True)
        )
        for state in product([0, 1], repeat=3)
        if occurs(*state)
    )
    assert tree(gate, events=chances)["probability"] == close(expected)


def test_each_way_to_give_an_event():
    events = {
        "LINE-2": {"mtbf": "999 h", "mttr": "1 h"},
        "rack.fan": {"rate": "1e-12 /h"},
        "latent": {"rate": "1e-3 /h", "exposure": "100 h"},
        "ups": {"model": "battery"},
    }
    battery = {"kind": "blocks", "structure": "cell", "blocks": {"cell": 0.75}}
    hazard = {"kind": "fault_tree", "events": events, "mission_time": "2 h"}
    hazard["gates"] = {"top": "and(LINE-2, rack.fan, latent, ups)"}
    values = synth.Study(models={"battery": battery, "m": hazard}).evaluate().values
    assert values["m.probability"] == close(1e-3 * 2e-12 * (1 - math.exp(-0.1)) * 0.25)
    assert "m.break_rate" not in values


def test_only_a_coherent_tree_has_rates():
    events = {name: {"mtbf": "99 h", "mttr": "1 h"} for name in "ab"}
    assert tree("and(a, b)", events=events)["break_rate"] == close(2 * 0.01 / (100 * HOUR))
    assert "break_rate" not in tree("and(a, not(b))", events=events)


@pytest.mark.parametrize("set_to", [True, False])
def test_a_vote_may_be_a_variable(set_to):
    model = {"kind": "fault_tree", "gates": {"top": "at_least(k, a, b, c)"}}
    model["events"] = {"a": 0.1, "b": 0.2, "c": set_to}
    study = synth.Study(variables={"k": {"min": 1, "max": 3, "integer": True}}, models={"m": model})
    found = [study.evaluate({"k": k}).values["m.probability"] for k in (1, 2, 3)]
    assert found == close([1, 0.28, 0.02] if set_to else [0.28, 0.02, 0])


@pytest.mark.parametrize("seed", range(12))
def test_declared_trends_hold_under_negation(seed):
    draws = np.random.default_rng(seed)
    root = random_gate(draws, 6, 4, coherent=False)
    names = blocks_in(root)
    model = {"kind": "fault_tree", "gates": as_gates(root), "mission_time": "t * 1 h"}
    model["events"] = {name: name for name in names} | {"b0": {"rate": "1 /h"}}
    variables = {name: {"min": 0, "max": 1} for name in ["t", *names[1:]]}
    problem = problem_of(synth.Study(variables=variables, models={"m": model}))
    bound, points = problem.graph.models["models.m"], draws.random((200, len(variables)))
    for output in ("probability", "availability", "block.b0", "block.b3"):
        trends = bound.kind.trends(output)
        for slot in (slot for slot in bound.slots if slot.facts.variables and slot.key in trends):
            higher = points + (1 - points) / 2 * [
                name in slot.facts.variables for name in variables
            ]
            before, after = (problem.batch(one).named(f"m.{output}") for one in (points, higher))
            assert np.all(trends[slot.key] * (after - before) >= -1e-15)


@pytest.mark.slow
def test_a_specification_holds_where_an_event_prevents_the_top_event():
    gates = {"top": "or(and(fault, not(alarm)), xor(left, right))"}
    events = {"fault": "f", "alarm": "a", "left": "x", "right": 0.6}
    result = (
        synth.Study(
            variables={name: {"min": 0.01, "max": 0.99} for name in "fax"},
            models={"m": {"kind": "fault_tree", "gates": gates, "events": events}},
            quantities={"cost": "1 / f + 1 / (1 - a) + 1 / (1 - x)"},
            objectives={"minimize": ["cost"]},
            constraints={"rare": "m.probability <= 0.5"},
        )
        .solve()
        .to_dict()
    )
    assert result["specification_status"] == "proven"
    lines = {line["variable"]: line for line in result["specification"]}
    f, a, x = lines["f"]["upper"], lines["a"]["lower"], lines["x"]["lower"]
    assert 0.49 < 1 - (1 - f * (1 - a)) * (1 - 0.4 * x - 0.6 * (1 - x)) <= 0.5


@pytest.mark.slow
def test_the_safety_budget_is_optimal_and_its_specification_proven():
    result = solved("safety-budget")
    assert (result["status"], result["specification_status"]) == ("optimal", "proven")
    assert result["designs"][0]["values"]["effort"] == close(4407.874505237676, 1e-5)


def chain(levels):
    gates = {f"g{k}": f"{('or', 'and')[k % 2]}(g{k + 1}, e{k % 7})" for k in range(levels)}
    return {"gates": gates, "events": {f"g{levels}": 0.5} | {f"e{k}": 0.5 for k in range(7)}}


def test_the_deepest_tree_can_go_to_a_worker():
    study = synth.Study(models={"m": {"kind": "fault_tree", **chain(logic.MAX_LEVELS)}})
    problem = pickle.loads(pickle.dumps(problem_of(study)))
    # After seven levels, each event has been seen once and the eighth decides.
    assert problem.batch(np.empty(0)).named("m.probability") == close(
        1 / 2 + 1 / 8 + 1 / 32 + 1 / 128
    )
    with pytest.raises(StudyError, match="nested more than 1,000 deep"):
        outputs("fault_tree", **chain(logic.MAX_LEVELS + 1))


def test_a_tree_with_too_many_inputs_is_refused(monkeypatch):
    monkeypatch.setattr(logic, "MAX_INPUTS", 20)
    assert outputs("fault_tree", **chain(10))["probability"] == close(85 / 128)
    with pytest.raises(StudyError, match="more than 20 inputs"):
        outputs("fault_tree", **chain(11))


@pytest.mark.parametrize(
    ("gates", "keys", "message"),
    [
        ({"g": "or(a, h)", "h": "and(b, g)"}, {}, "is an input of itself, by . -> . -> ."),
        ({"g": "or(a, b)", "h": "and(a, b)"}, {}, "top: missing, and several .* one of g, h"),
        ("or(a, b)", {"top": "topp"}, 'top: "topp" is not a gate; did you mean "top"'),
        ("or(a, b, power)", {}, 'gates.top: "power" is neither .* add it to models.m.events'),
        ("or(a)", {}, "events.b: is not in the tree"),
        ({"g": "or(a, b)", "b": "a"}, {}, "events.b: is a gate"),
        ("at_least(3, a, b)", {}, "count of 3; give one from 1 to its 2"),
        ("at_least(1 + 2, a, b)", {}, "has only 2 input"),
        ("at_least(2, a, b, a)", {}, 'names "a" twice'),
        ("at_least(or(a), b)", {}, "needs a count"),
        ("not(a, b)", {}, "not gate has 2 inputs"),
        ("series(a, b)", {}, 'unknown gate "series"'),
        ("or(a, b", {}, "brackets that match"),
        ("or(a, b))", {}, "brackets that match"),
        ("a, b", {}, "brackets that match"),
        ("or(a,, b)", {}, "a name or a comma is missing"),
        ("or(or(a) b)", {}, "a name or a comma is missing"),
        ("or(" * 101 + "a, b" + ")" * 101, {}, "nested more than 100 deep"),
        ("a", {"events": {"a": 1.5}}, "probability from 0 to 1"),
        ("a", {"events": {"a": {"mtbf": "1 h"}}}, "events.a: needs just one of"),
        ("a", {"events": {"a": {"rate": "1 /h"}}}, "mission_time: missing, but a depends"),
        ({}, {}, "has no gates"),
    ],
)
def test_a_bad_tree_is_refused_with_its_place(gates, keys, message):
    with pytest.raises(StudyError, match=message):
        tree(gates, **{"events": {"a": 0.1, "b": 0.1}} | keys)
