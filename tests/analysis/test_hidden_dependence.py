"""What a breakdown must not hide: shared models, shared events and what a block holds."""

from pathlib import Path

import pytest

import synth
from helpers import close

UNIT = {"kind": "maintained_unit", "mtbf": "1000 h", "mttr": "1 h"}


def record_of(models, **sections):
    return synth.Study(models=models, **sections).solve().to_dict()


@pytest.mark.parametrize(
    "top",
    [
        {
            "kind": "blocks",
            "structure": "parallel(a, b)",
            "blocks": {"a": {"model": "east"}, "b": "up"},
        },
        {
            "kind": "fault_tree",
            "gates": {"top": "and(a, b)"},
            "events": {"a": {"model": "east"}, "b": "1 - up"},
        },
    ],
    ids=["blocks", "tree"],
)
def test_a_model_that_is_shared_at_one_remove_is_warned_of(top):
    site = {
        "kind": "blocks",
        "structure": "series(p, t)",
        "blocks": {"p": {"model": "power"}, "t": 0.9},
    }
    models = {"power": UNIT, "east": site, "west": site, "m": top}
    record = record_of(models, quantities={"up": "west.availability"})
    assert (
        "treats a and b as independent, though each rests on the model power" in record["notes"][0]
    )
    assert "within east is not looked into" in record["breakdowns"]["m"]["notes"][0]


def test_a_gate_is_not_blamed_for_what_its_shared_event_does_elsewhere():
    gates = {"top": "or(weak, sound)", "weak": "and(a, b)", "sound": "and(a, c)"}
    gates |= {"a": "or(line, x)", "b": "or(line, y)"}
    events = {"line": 1e-3, "x": 1e-6, "y": 1e-6, "c": 1e-4}
    found = record_of({"m": {"kind": "fault_tree", "gates": gates, "events": events}})[
        "breakdowns"
    ]["m"]
    shares = {group["name"]: group["share"] for group in found["groups"]}
    assert (shares["weak"], shares["sound"]) == close((1, 1e-4), 0.01)


def test_what_a_certain_failure_leaves_alone_is_a_single_point():
    tree = {"kind": "fault_tree", "gates": {"top": "and(main, or(standby, out))"}}
    found = record_of({"m": tree | {"events": {"main": 1e-3, "standby": 1e-3, "out": 1}}})
    assert [cut["text"] for cut in found["breakdowns"]["m"]["single_points"]] == ["main"]


def test_a_catalogue_s_redundant_subsystem_is_no_single_point(tmp_path):
    parts = "subsystem,part,availability,cost\nradio,a,0.9,1\nradio,b,0.8,5\nmast,a,0.9999,9"
    (tmp_path / "parts.csv").write_text(parts)
    found = record_of(
        {"m": {"kind": "catalogue", "file": str(tmp_path / "parts.csv"), "max_parts": 3}},
        objectives={"minimize": ["m.cost"]},
        constraints={"up": "m.availability >= 0.98"},
    )["breakdowns"]["m"]
    assert [cut["text"] for cut in found["single_points"]] == ["mast.a"]
    assert found["cut_sets_by_order"] == {"1": 1, "2": 1}


def test_a_scenario_s_single_point_is_shown_though_another_fails_more():
    radios = {"probability": "1 - down", "copies": "fitted"}
    record = record_of(
        {"m": {"kind": "blocks", "structure": "radio", "blocks": {"radio": radios}}},
        parameters={"down": 1e-4, "fitted": 2},
        scenarios={"calm": {"down": 1e-5}, "repair": {"fitted": 1}, "storm": {"down": 0.1}},
    )
    points = {name: len(found["single_points"]) for name, found in record["breakdowns"].items()}
    assert points == {"m": 0, "repair.m": 1, "storm.m": 0}


def test_a_system_that_falls_short_is_broken_down_all_the_same(cli):
    Path("s.toml").write_text(
        'models.m = { kind = "blocks", structure = "series(a, b)", '
        "blocks = { a = 0.9, b = 0.99 } }\n"
        'constraints.up = "m.availability >= 0.99"'
    )
    ran = cli("run", "s.toml")
    assert (ran.status, "2 single points of failure" in ran.out) == (3, True)


def test_a_specification_names_the_laws_that_it_rests_on():
    unit = UNIT | {"mttr": "mttr", "holdover": "4 h", "life_law": {"weibull": {"shape": 3}}}
    notes = record_of(
        {"m": unit},
        variables={"mttr": {"min": "0.1 h", "max": "9 h"}},
        objectives={"maximize": ["mttr"]},
        constraints={"up": "m.unavailability <= 1e-5"},
    )["specification_notes"]
    laws = "a Weibull law with shape 3 and the repairs of m follow an exponential law"
    assert any(laws in note for note in notes)
