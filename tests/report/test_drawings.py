"""Structures as a report draws them: folded, on a few sheets, and honest about the rest."""

import re
import shutil
from html import unescape
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import synth
from helpers import DATA, ROOT, close


def reported(folder, **model):
    result = synth.Study(models={"m": model}).solve()
    result.save(folder / "out")
    return result.to_dict()["pictures"]["m"], (folder / "out/report.html").read_text("utf-8")


def words(page):
    return [unescape(text) for text in re.findall(r"<text[^>]*>([^<]*)</text>", page)]


def walk(part):
    yield part
    for inner in (*part["parts"], *part["sheets"]):
        yield from walk(inner)


def listed(folder, rows):
    (folder / "list.csv").write_text("\n".join(["item,parent,logic,mtbf (h),mttr (h)", *rows]))
    return {"kind": "equipment", "file": str(folder / "list.csv")}


def test_like_sites_are_drawn_once(tmp_path):
    picture, page = reported(tmp_path, kind="equipment", file=str(ROOT / "studies/network.csv"))
    folded = {part["name"]: part["repeats"] for part in walk(picture) if part["repeats"] > 1}
    assert folded == {"site_01": 15, "site_04": 5}
    assert (picture["left_out"], picture["sheets"]) == (0, [])
    assert {"18/20", "1 of 2 needed", "common cause"} <= set(words(page))
    assert "15 \N{MULTIPLICATION SIGN} site_01" in page
    assert words(page).count("antenna") == 2


@pytest.mark.parametrize(("size", "boxes"), [(24, 24), (25, 1)])
def test_a_small_diagram_names_every_block(tmp_path, size, boxes):
    blocks = {f"b{k}": 0.99 for k in range(size)}
    picture, _ = reported(
        tmp_path, kind="blocks", structure=f"series({', '.join(blocks)})", blocks=blocks
    )
    assert len(picture["parts"]) == boxes
    assert picture["failure"] == close(1 - 0.99**size)


def test_a_shared_group_is_opened_once(tmp_path):
    picture, page = reported(
        tmp_path,
        kind="blocks",
        structure="parallel(series(power, a), series(power, b))",
        groups={"power": "parallel(mains, diesel)"},
        blocks={"mains": 0.9, "diesel": 0.8, "a": 0.9, "b": 0.9},
    )
    power = [part for part in walk(picture) if part["name"] == "power"]
    assert sorted(part["sort"] for part in power) == ["parallel", "transfer"]
    assert [(part["failure"], part["remark"]) for part in power] == [(close(0.02), "shared")] * 2
    assert (words(page).count("mains"), picture["left_out"]) == (1, 0)


@pytest.mark.slow
def test_a_long_list_shows_its_worst_and_counts_the_rest(tmp_path):
    rows = [f"site{s},,,," for s in range(60)]
    rows += [
        f"u{s}_{k},site{s},,{1e6 - 1500 * (10 * s + k)},1" for s in range(60) for k in range(10)
    ]
    picture, page = reported(tmp_path, **listed(tmp_path, rows))
    blocks = [part for part in walk(picture) if part["sort"] == "block"]
    assert "u59_9" in words(page)
    assert 0 < picture["left_out"] == 600 - len(blocks)
    assert f"includes them: {picture['left_out']}." in page
    assert len(page) < 150_000


def test_the_vote_counts_the_inputs_that_have_no_room(tmp_path):
    rows = ["all,,37,,", *(f"u{k},all,,{1000 + k},1" for k in range(40))]
    picture, page = reported(tmp_path, **listed(tmp_path, rows))
    assert {"37/40", "29 more", "not drawn"} <= set(words(page))
    assert picture["left_out"] == 29


def test_the_terminal_says_where_the_downtime_comes_from(cli):
    blocks = (
        'blocks = { a = { mtbf = "3e9 h", mttr = "1 h" }, b = { mtbf = "1e9 h", mttr = "1 h" } }'
    )
    Path("s.toml").write_text(f'[models.m]\nkind = "blocks"\nstructure = "series(a, b)"\n{blocks}')
    assert (
        "The downtime of m comes from b (75%) and a (25%). "
        "It has 2 single points of failure; the most probable is b."
    ) in cli("run", "s.toml").out


def test_a_diagram_of_the_first_format_keeps_its_figures(cli):
    shutil.copytree(DATA / "format-1/catalogue", "old")
    assert cli("report", "old").status == 0
    page = Path("old/report.html").read_text("utf-8")
    assert {"receiver", "2.5e-7"} <= set(words(page))
    assert "Importance in station" in page


def occurs(part, events, opened):
    """Reads a drawn tree as an engineer would."""
    if part["sort"] == "block":
        return events[part["label"]]
    if part["sort"] == "transfer":
        return occurs(opened[part["name"]], events, opened)
    inputs = [occurs(inner, events, opened) for inner in part["parts"]]
    if part["sort"] == "not":
        return not inputs[0]
    return sum(inputs) >= int(part["label"] or {"or": 1, "and": len(inputs)}[part["sort"]])


@pytest.mark.parametrize("seed", range(8))
def test_a_drawn_fault_tree_has_the_probability_of_the_tree(tmp_path, seed):
    random, gates = np.random.default_rng(seed), {}
    names = list("ABCDEF")
    for k in range(7):
        inputs = ", ".join([names[-1], *random.choice(names[:-1], 3, replace=False)])
        forms = ["or({})", "and({})", "at_least(2, {})", "at_least(3, {})", "or(not(A), {})"]
        gates[f"g{k}"] = str(random.choice(forms)).format(inputs)
        names.append(f"g{k}")
    chances = {name: (k + 1) / 10 for k, name in enumerate("ABCDEF") if name in str(gates)}
    picture, page = reported(tmp_path, kind="fault_tree", gates=gates, events=chances)
    opened = [part for part in walk(picture) if part["name"] and part["parts"]]
    assert sorted(part["name"] for part in opened) == list(gates)
    by_name, total = {part["name"]: part for part in opened}, 0
    for states in product([False, True], repeat=len(chances)):
        events = dict(zip(chances, states, strict=True))
        weight = np.prod([q if events[name] else 1 - q for name, q in chances.items()])
        total += weight * occurs(picture, events, by_name)
    assert (picture["failure"], picture["left_out"]) == (close(total), 0)
    assert "Fault tree of m" in page


@pytest.mark.slow
def test_a_deep_tree_is_drawn_from_its_top(tmp_path):
    gates = {f"g{k}": f"{'or' if k % 2 else 'and'}(e{k}, g{k + 1})" for k in range(150)}
    events = {f"e{k}": 0.5 for k in range(150)} | {"g150": 0.5}
    picture, page = reported(tmp_path, kind="fault_tree", gates=gates, events=events)
    assert picture["left_out"] == 151 - sum(part["sort"] == "block" for part in walk(picture))
    assert {"g0", "see sheet 6", "not drawn"} <= set(words(page))
