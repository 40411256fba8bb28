"""Shares of the downtime, against closed forms and against enumeration."""

import csv
from itertools import combinations, product

import numpy as np
import openpyxl
import pytest

import synth
from helpers import ROOT, close


def solved(**model):
    return synth.Study(models={"m": model}).solve()


def breakdown(**model):
    return solved(**model).to_dict()["breakdowns"]["m"]


def shares(found, sort="items"):
    return {one["name"]: one["share"] for one in found[sort]}


def by_dividends(fails, down):
    """Q is a sum of products of probabilities, and each product is split among its factors."""
    parts = dict.fromkeys(down, 0.0)
    for size in range(1, len(down) + 1):
        for names in combinations(down, size):
            subsets = (some for k in range(size + 1) for some in combinations(names, k))
            term = sum((-1) ** (size - len(some)) * fails(set(some)) for some in subsets)
            for name in names:
                parts[name] += term * np.prod([down[n] for n in names]) / size
    return {name: part / sum(parts.values()) for name, part in parts.items()}


def random_structure(random, names, depth=2):
    """As text, and as a test of whether it is up without these."""
    if not depth:
        name = str(random.choice(names))
        return name, lambda failed: name not in failed
    texts, tests = zip(*(random_structure(random, names, depth - 1) for _ in range(3)), strict=True)
    k = int(random.integers(1, 4))
    return f"at_least({k}, {', '.join(texts)})", lambda failed: sum(t(failed) for t in tests) >= k


@pytest.mark.parametrize("seed", range(8))
def test_each_product_of_probabilities_is_split_equally(seed):
    random = np.random.default_rng(seed)
    text, is_up = random_structure(random, list("ABCDEFG"))
    down = {name: round(random.uniform(0.01, 0.6), 2) for name in "ABCDEFG" if name in text}
    found = breakdown(kind="blocks", structure=text, blocks={n: 1 - q for n, q in down.items()})
    assert shares(found) == pytest.approx(by_dividends(lambda f: not is_up(f), down), abs=1e-9)


def test_a_rare_failure_keeps_its_share():
    blocks = {"a": "1 - 1e-15", "b": "1 - 1e-15", "c": "1 - 2e-30"}
    found = breakdown(kind="blocks", structure="series(parallel(a, b), c)", blocks=blocks)
    assert shares(found) == close({"c": 2 / 3, "a": 1 / 6, "b": 1 / 6})
    assert [cut["text"] for cut in found["single_points"]] == ["c"]


def test_a_steep_structure_takes_more_nodes():
    """Q = 1 - (1 - q)^n (1 - r), so b has r (1 - (1 - q)^(n + 1)) / ((n + 1) q) of it."""
    blocks = {"a": {"probability": 0.5, "copies": 2000, "needed": 2000}, "b": 0.9}
    found = breakdown(kind="blocks", structure="series(a, b)", blocks=blocks)
    assert shares(found)["b"] == close(0.1 / (2001 * 0.5), 1e-7)
    assert [one["units"] for one in found["items"]] == [2000, 1]


@pytest.mark.parametrize("block", [1, {"probability": 0.9, "copies": 1, "needed": 2}])
def test_what_never_fails_or_never_works_has_no_shares(block, tmp_path):
    result = solved(kind="blocks", structure="series(a)", blocks={"a": block})
    found = result.to_dict()["breakdowns"]["m"]
    assert (found["items"], bool(found["notes"])) == ([], block != 1)
    result.save(tmp_path)


def test_groups_that_share_a_block_are_said_to_overlap():
    found = breakdown(
        kind="blocks",
        structure="parallel(left, right)",
        groups={"left": "series(power, a)", "right": "series(power, b)"},
        blocks={"power": 0.99, "a": 0.9, "b": 0.8},
    )
    own = shares(found)
    assert found["overlap"]
    assert shares(found, "groups") == close(
        {"left": own["power"] + own["a"], "right": own["power"] + own["b"]}
    )
    assert [one["probability"] for one in found["groups"]] == close([0.109, 0.208])


def test_copies_of_a_group_count_as_if_they_were_listed(tmp_path):
    head, units = (
        "item,parent,type,quantity,needed,logic,mtbf (h),mttr (h)",
        ("rx,,,,9,1", "tx,2,1,,4,1"),
    )
    once = ["site,,,3,2,,,", *(f"{unit[:2]},site,{unit}" for unit in units)]
    each = ["all,,,,,2,,", *(f"s{k},all,,,,,," for k in range(3))]
    each += [f"{unit[:2]},s{k},{unit}" for k, unit in product(range(3), units)]
    found = []
    for rows in (once, each):
        (tmp_path / "list.csv").write_text("\n".join([head, *rows, "mast,,,,,,99,1"]))
        found.append(breakdown(kind="equipment", file=str(tmp_path / "list.csv")))
    assert shares(found[0], "types") == close(shares(found[1], "types"))
    assert {one["name"]: one["units"] for one in found[0]["types"]} == {"rx": 3, "tx": 6, "mast": 1}
    assert found[0]["cut_set_count"] == found[1]["cut_set_count"] == 1 + 3 * 2 * 2


def test_the_network_as_listed_is_rolled_up_by_group_and_by_type(tmp_path):
    path = ROOT / "studies" / "network.csv"
    result = solved(kind="equipment", file=str(path))
    found = result.to_dict()["breakdowns"]["m"]
    groups, types = shares(found, "groups"), shares(found, "types")
    assert sum(types.values()) == close(1) == groups["sites"] + groups["centre"]
    assert groups["centre"] == close(types["processor"] + types["switch"])
    assert groups["centre"] == close(found["groups"][1]["probability"] / found["probability"], 1e-5)
    assert [cut["text"] for cut in found["single_points"]] == ["processors (common cause)"]
    assert found["cut_set_count"] == 1 + 1 + 3 + 1140 * 5**3  # 3 of 20 sites, each in 5 ways

    result.save(tmp_path, report=False)
    book = openpyxl.load_workbook(tmp_path / "requirements.xlsx")
    rows = list(book["Shares"].values)
    assert {row[2]: row[-1] for row in rows if row[1] == "type"} == close(types)
    listed = [row for row in csv.DictReader(path.read_text().splitlines()) if row["type"]]
    assert sum(row[1] == "item" for row in rows) == len(listed) + 1
    assert book["Cut sets"]["B2"].value == "processors (common cause)"


def test_the_breakdown_follows_the_design_that_is_picked():
    blocks = {"a": {"probability": 0.9, "copies": "n"}, "b": 0.995}
    front = synth.Study(
        variables={"n": {"min": 1, "max": 3, "integer": True}},
        models={"m": {"kind": "blocks", "structure": "series(a, b)", "blocks": blocks}},
        objectives={"minimize": ["n", "m.unavailability"]},
    ).solve(engine="scipy")
    few, many = (front.pick(k).to_dict()["breakdowns"]["m"] for k in (0, 2))
    assert (few["items"][0]["name"], many["items"][0]["name"]) == ("a", "b")
    assert (len(few["single_points"]), len(many["single_points"])) == (2, 1)


def test_an_event_that_prevents_the_top_event_has_a_negative_share(tmp_path):
    """Q = a - ab, and the product is split in two."""
    result = solved(kind="fault_tree", gates={"top": "and(a, not(b))"}, events={"a": 0.1, "b": 0.2})
    found = result.to_dict()["breakdowns"]["m"]
    assert shares(found) == close({"a": 0.09 / 0.08, "b": -0.01 / 0.08})
    assert ([cut["text"] for cut in found["single_points"]], found["cut_set_count"]) == (
        ["a"],
        None,
    )
    result.save(tmp_path)
    assert "A negative share" in (tmp_path / "report.html").read_text("utf-8")


def test_a_tree_that_occurs_with_no_event_has_no_shares(tmp_path):
    result = solved(kind="fault_tree", gates={"top": "or(a, not(b))"}, events={"a": 0.1, "b": 0.2})
    assert result.to_dict()["breakdowns"]["m"]["items"] == []
    result.save(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "could not be shared out" in page
    assert "There is none" not in page
