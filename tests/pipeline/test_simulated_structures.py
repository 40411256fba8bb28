"""Structures as processes: against their formulas, a plain simulation, and a grid of moments."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import heap_simulation
import synth
from heap_simulation import Type
from helpers import HOUR, close
from synth.models.structures.simulated.timelines import Timeline, down_together

TICKS = 16


def unit(mtbf, mttr, **more):
    return {"mtbf": f"{mtbf} h", "mttr": f"{mttr} h", **more}


def blocks(structure, named, **more):
    return {"kind": "blocks", "structure": structure, "blocks": named, **more}


def simulated(model, samples=10_000, seed=0, **others):
    return synth.Study(models={**others, "m": model}).simulate(samples=samples, seed=seed)


@pytest.fixture
def listed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def model(text):
        Path("list.csv").write_text(text)
        Path("study.toml").write_text('[models.m]\nkind = "equipment"\nfile = "list.csv"')
        return {"kind": "equipment", "file": "list.csv"}

    return model


def timeline(down):
    """From whether each instance is down at each tick."""
    edges = np.flatnonzero(np.diff(np.hstack([down, 0 * down]).ravel(), prepend=0))
    return Timeline(edges[::2], edges[1::2])


def same(one, other):
    return np.array_equal([one.starts, one.ends], [other.starts, other.ends])


@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(1, 6))
def test_gates_on_time_lines_equal_gates_at_every_moment(seed, parts, count):
    draws = np.random.default_rng(seed)
    down = (draws.random((3, parts, TICKS)) < draws.random()).astype(int)
    expected = timeline((down.sum(axis=1) >= count).astype(int))
    assert same(down_together([timeline(down[:, k]) for k in range(parts)], count), expected)
    copies = timeline(down.reshape(-1, TICKS)).folded(parts, TICKS)
    assert same(down_together([copies], count), expected)
    assert same(timeline(down[:, 0]).inverted(3, TICKS), timeline(1 - down[:, 0]))


@pytest.mark.slow
def test_a_bridge_with_copies_and_common_causes_agrees():
    named = {"a": unit(10, 2), "c": unit(10, 2), "b": unit(30, 9), "e": unit(1, 2)}
    named |= {"d": unit(5, 2, copies=3, needed=2, beta=0.1), "f": unit(9, 2), "h": unit(7, 1)}
    model = blocks(
        "series(parallel(series(a, b), series(c, d), series(a, e, d)), g)",
        named | {"u": {"model": "u"}},
        groups={"g": "at_least(2, f, h, u)"},
        common_cause={"both": {"blocks": ["a", "c"], "beta": 0.2}},
    )
    table = simulated(model, 80_000, u={"kind": "redundant_channel", **unit(10, 4, units=2)})
    assert set(table["verdict"]) == {"agrees"}
    assert {"m.group.g", "m.importance.e", "m.criticality.both"} <= set(table.index)
    assert table["estimate"]["m.break_rate"] == close(table["formula"]["m.break_rate"], 0.02)


@pytest.mark.parametrize(
    "named",
    [
        {"a": 0.9, "b": 0.2, "c": {"probability": 0.7, "copies": 3, "needed": 2, "beta": 0.1}},
        {"a": 0.999, "b": 0.99, "c": 1},
        {"a": 0, "b": unit(5, 1), "c": 0.99},
        {"a": unit(5, 1), "b": unit(5, 1, copies=0), "c": unit(5, 0)},
    ],
)
def test_probabilities_and_extremes_agree(named):
    table = simulated(blocks("series(parallel(a, b), c)", named), 30_000)
    assert table["verdict"]["m.unavailability"] == "agrees"
    assert "differs" not in set(table["verdict"])


@pytest.mark.parametrize(
    ("top", "has_rates"),
    [
        ("or(and(a, g), at_least(2, a, b, c), and(ups, g), house)", True),
        ("or(and(a, not(g)), xor(b, c), and(ups, house))", False),
    ],
)
def test_a_fault_tree_agrees(top, has_rates):
    events = {"a": unit(10, 2), "b": unit(20, 3), "c": unit(8, 1), "d": unit(5, 2)}
    events |= {"ups": {"model": "u"}, "house": not has_rates}
    tree = {"kind": "fault_tree", "gates": {"top": top, "g": "or(b, d)"}, "events": events}
    battery = {"kind": "maintained_unit", **unit(9, 4, holdover="1 h", repair_law="fixed")}
    verdicts = simulated(tree, 30_000, u=battery)["verdict"]
    assert verdicts["m.probability"] == verdicts["m.importance.a"] == "agrees"
    assert "differs" not in set(verdicts)
    assert ("m.break_rate" in verdicts) == has_rates


@pytest.mark.parametrize("figures", ["mtbf (h),mttr (h)", "reliability,cost"])
def test_a_catalogues_parts_agree(listed, figures):
    listed(f"subsystem,part,{figures}\ns,a,0.9,0.2\ns,b,0.6,0.3\nt,a,0.8,0.1\nt,b,0.7,1")
    study = synth.Study(models={"m": {"kind": "catalogue", "file": "list.csv", "max_parts": 3}})
    table = study.simulate({"m.s.a": 2, "m.s.b": 1, "m.t.a": 1, "m.t.b": 0}, samples=99_000)
    assert set(table["verdict"]) == {"agrees"}
    assert ("s.a" in str(table.attrs["notes"])) == ("reliability" in figures)


def test_it_says_what_it_takes_as_given(cli):
    Path("study.toml").write_text(
        """models.u = { kind = "maintained_unit", mtbf = "9 h", mttr = "1 h" }
        [models.m]
        kind = "blocks"
        structure = "parallel(a, b)"
        blocks = { a = 0.9, b = { model = "u" } }"""
    )
    said = cli("simulate", "study.toml", "--samples", 2000).out
    assert "m runs b with exponential up and down times" in said
    assert "m draws a at random" in said


def test_repairs_that_take_no_time_still_break_the_service():
    table = simulated(blocks("series(a, b)", {"a": unit(5, 0), "b": unit(20, 0)}))
    assert table["estimate"]["m.unavailability"] == 0
    assert table["estimate"]["m.break_rate"] == close(0.25 / HOUR, 0.02)


def test_the_start_leaves_no_bias_in_windows_shorter_than_a_repair():
    table = simulated(blocks("a", {"a": unit(10, 30, copies=4000, needed=1000)}), 3200)
    assert table["estimate"]["m.unavailability"] == close(table["formula"]["m.unavailability"], 0.4)


def test_a_long_outage_that_was_never_seen_is_no_disagreement():
    table = simulated(blocks("series(a, b)", {"a": unit(10, 0.001), "b": unit(1e8, 1e4)}))
    assert table["verdict"]["m.unavailability"] == "too rare"
    assert table["verdict"]["m.break_rate"] == "agrees"


def test_repeated_groups_under_a_common_cause_agree(listed):
    rows = """item,parent,quantity,needed,beta,logic,mtbf (h),mttr (h),lead time (h)
        site,,3,2,0.2,,,,
        rack,site,2,1,,,,,
        card,rack,3,2,0.1,,20,2,3
        fan,rack,,,,,40,6,
        feed,site,,,,parallel,,,
        mains,feed,,,,,10,3,
        diesel,feed,,,,,15,2,4"""
    table = simulated(listed(rows), 40_000)
    assert set(table["verdict"]) == {"agrees"}
    assert {"m.group.rack", "m.group.feed"} <= set(table.index)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("types", "sites", "needed"),
    [
        ([Type(100, 1, 2, 1, lead_time=30, stock=1)], 1, 1),
        ([Type(50, 2, lead_time=40, stock=3), Type(30, 3, 2, 1, lead_time=10, stock=2)], 5, 3),
        ([Type(10, 1, lead_time=100, stock=2)], 3, 1),
    ],
)
def test_shared_spares_agree_with_a_plain_simulation(listed, types, sites, needed):
    table = simulated(listed(heap_simulation.as_list(types, sites, needed)), 15_000)
    down, rate = heap_simulation.simulate(types, sites, needed, 120_000)
    assert table["estimate"]["m.unavailability"] == close(down, 0.05)
    assert table["estimate"]["m.break_rate"] * HOUR == close(rate, 0.04)


def test_it_says_how_far_a_shared_pool_flatters_a_pair(listed, cli):
    listed(heap_simulation.as_list([Type(2000, 1, 2, 1, lead_time=200, stock=1)], 1, 1))
    said = " ".join(cli("simulate", "study.toml", "--samples", 20_000).out.split())
    assert "an empty pool keeps several waiting at once" in said
    assert "times the formula's" in said
    assert "the formula is too hopeful" in said


@pytest.mark.slow
def test_a_large_list_prints_a_short_table(listed, cli):
    listed(heap_simulation.as_list([Type(100, 1), Type(50, 2, 2, 1)], 200, 195))
    assert len(cli("simulate", "study.toml", "--samples", 20_000).out.splitlines()) < 25
    found = json.loads(cli("simulate", "study.toml", "--samples", 20_000, "--json").out)
    assert [e["verdict"] for e in found["estimates"]] == ["agrees"] * 210


def test_too_many_units_are_refused(listed, cli):
    listed("item,parent,quantity,mtbf (h),mttr (h)\nsite,,900,,\ncard,site,900,1e9,1")
    assert "more than 500,000 units" in cli("simulate", "study.toml").err
