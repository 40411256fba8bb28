"""One design for several sets of parameters. The pair of units has a closed form."""

import json
import math

import pytest
from scipy.stats import norm

import synth
from helpers import HOUR, close

SEASONS = {"winter": {"travel": "5 h"}, "summer": {"derating": 0.7}}


def down(mtbf, mttr):
    return (mttr / (mtbf + mttr)) ** 2


def longest_repair(mtbf, limit):
    return mtbf * math.sqrt(limit) / (1 - math.sqrt(limit))


def site(**keys):
    pair = {"mtbf": "derating * 20000 h", "mttr": "away + repair", "copies": 2}
    usual = {
        "parameters": {"travel": "1 h", "away": "2 * travel", "derating": 1},
        "scenarios": SEASONS,
        "variables": {"repair": {"min": "0.5 h", "max": "48 h"}},
        "models": {"site": {"kind": "blocks", "structure": "tx", "blocks": {"tx": pair}}},
        "quantities": {"cost": "1000 h / repair + travel / 1 h"},
        "objectives": {"minimize": ["cost"]},
        "constraints": {"available": "site.unavailability <= 1e-6"},
    }
    return synth.Study(**usual | keys)


def plain(constraint, scenarios, **keys):
    usual = {
        "parameters": {"p": 1},
        "variables": {"x": {"min": 0, "max": 10}},
        "objectives": {"maximize": ["x"]},
    }
    return synth.Study(**usual | keys, scenarios=scenarios, constraints={"c": constraint})


def test_each_name_has_a_value_in_each_scenario():
    design = site().evaluate({"repair": "4 h"})
    assert design.values["winter.away"] == 10 * HOUR
    assert design.values["site.unavailability"] == close(down(20000, 6))
    assert design.values["winter.site.unavailability"] == close(down(20000, 14))
    assert design.values["summer.site.unavailability"] == close(down(14000, 6))
    assert (design.values["winter.cost"], design.values["summer.cost"]) == (255, 251)
    assert design.margins["available"] == close(1 - down(20000, 14) / 1e-6)
    assert design.scenarios["available"]["summer"].margin == close(1 - down(14000, 6) / 1e-6)
    assert design.worst_scenarios == {"available": ["winter"]}


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["pyomo", "scipy"])
def test_the_design_and_its_specification_hold_in_the_worst_scenario(engine):
    result = site().solve(engine=engine)
    best, record = (longest_repair(20000, 1e-6) - 10) * HOUR, result.to_dict()
    assert result.design.values["repair"] == close(best, 1e-6)
    assert result.status == ("optimal" if engine == "pyomo" else "feasible")
    assert record["specification_status"] == "proven"
    assert 0.99 * best < record["specification"][0]["upper"] <= best
    assert "(Unavailability of site at most 1e-6) in winter." in repr(result)
    halved = longest_repair(20000, 5e-7) - 10
    assert record["prices"][0]["tighter"] == close(1000 / halved - 1000 * HOUR / best, 1e-5)
    (swung,) = [t for t in record["tornadoes"] if t["constraint"]]
    assert swung["measure"] == "winter.site.unavailability"
    assert "winter.travel" in [swing["input"] for swing in swung["swings"]]


@pytest.mark.parametrize(
    ("where", "best"), [(None, 1), (["a"], 3), ("b", 2), (["a", "b"], 2), ([], 1), (["same"], 1)]
)
def test_a_constraint_holds_only_where_it_is_asked_to(where, best):
    scenarios = {"a": {"p": 3}, "b": {"p": "2 * p"}, "same": {}}
    study = plain({"require": "x <= p", "scenarios": where}, scenarios)
    assert study.solve(engine="scipy").design.values["x"] == close(best, 1e-7)


def test_a_flag_sets_the_base_case_or_one_scenario():
    values = site().evaluate({"repair": "4 h", "travel": "2 h", "summer.derating": 0.5}).values
    assert values["winter.site.unavailability"] == close(down(20000, 14))
    assert values["summer.site.unavailability"] == close(down(10000, 8))


def test_quantities_and_objectives_may_name_a_scenario():
    study = plain(
        "x <= 4",
        {"day": {"p": 3}, "night": {"p": 7}},
        quantities={"miss": "abs(x - p) + 1 /day * 1 day", "worst": "max(day.miss, night.miss)"},
        objectives={"minimize": ["worst", "night.x"]},
    )
    result = study.solve(points=5, engine="scipy", pick="day.miss <= 1.5")
    table = result.designs
    assert list(table["worst"]) == close(list(8 - table["x"]))
    assert list(table["night.x"]) == list(table["x"])
    assert result.design.values["day.miss"] <= 1.5


def test_a_sweep_may_go_over_a_parameter_or_its_override():
    study, fixed = site(), {"repair": "4 h"}
    table = study.sweep({"winter.travel": "5 h,9 h", "derating": "1,2"}, set=fixed).table
    expected = [down(mtbf, mttr) for mttr in (14, 22) for mtbf in (20000, 40000)]
    assert list(table["winter.site.unavailability"]) == close(expected)
    assert list(table["meets_constraints"]) == [True, True, False, True]
    solved = plain("x <= p", {"a": {"p": 3}}).sweep({"a.p": "0.5,2"}, engine="scipy").table
    assert list(solved["x"]) == close([0.5, 1], 1e-7)


def test_a_model_that_is_undefined_in_one_scenario_rules_the_design_out():
    models = {"m": {"kind": "blocks", "structure": "a", "blocks": {"a": "p * x / 10"}}}
    study = plain("x >= 0", {"hot": {"p": 2}}, models=models)
    result = study.solve(engine="scipy")
    assert result.design.values["x"] == close(5, 1e-6)
    assert result.to_dict()["specification"][0]["upper"] <= 5
    with pytest.raises(synth.StudyError, match=r"models.m \(in hot\).blocks.a.*probability"):
        study.evaluate({"x": 6})


def test_a_function_is_called_once_for_each_different_set_of_arguments():
    calls = []

    def link(x, p):
        calls.append((x, p))
        return {"loss": x * p, "heat": x + p}

    def mast(x):
        calls.append(x)
        return {"mass": x}

    models = {
        "link": {"kind": "python", "function": link, "x": "x", "p": "p"},
        "mast": {"kind": "python", "function": mast, "x": "x"},
    }
    scenarios = {"wet": {"p": 2.5}, "same": {"p": 1}}
    study = plain("link.loss + wet.mast.mass <= wet.link.heat", scenarios, models=models)
    assert study.evaluate({"x": 1}).margins["c"] == 0
    assert sorted(calls, key=str) == [(1, 1), (1, 2.5), 1]


def test_a_scenario_may_change_the_size_and_the_formulas_of_a_chain():
    rules = [
        {"when": "n < units", "rate": "(units - n) * load / 100 h", "set": {"n": "n + 1"}},
        {"when": "n > 0", "rate": "n / 1 h", "set": {"n": "n - 1"}},
    ]
    chain = {"kind": "markov_rules", "state": {"n": 0}, "up": "n < units", "rules": rules}
    whole = {"kind": "blocks", "structure": "a", "blocks": {"a": {"model": "chain"}}}
    values = (
        synth.Study(
            parameters={"units": 2, "load": 1},
            scenarios={"big": {"units": 3, "load": 2.5}},
            models={"chain": chain, "whole": whole},
        )
        .evaluate()
        .values
    )
    assert values["whole.unavailability"] == close(101.0**-2)
    assert values["big.whole.unavailability"] == close(41.0**-3)
    assert values["big.whole.mean_break_time"] == close(HOUR / 3)


def test_a_catalogue_adds_its_variables_once(tmp_path):
    path = tmp_path / "parts.csv"
    path.write_text("subsystem,part,reliability,cost\n" + "".join(f"{s},a,0.9,1\n" for s in "xyz"))
    keys = {
        "parameters": {"k": 1},
        "scenarios": {"peak": {"k": 3}},
        "objectives": {"minimize": ["m.cost"]},
        "constraints": {"up": "m.reliability >= 0.95"},
    }
    model = {"kind": "catalogue", "file": str(path), "structure": "at_least(k, x, y, z)"}
    result = synth.Study(**keys, models={"m": model | {"max_parts": 3}}).solve()
    assert list(result.to_dict()["outline"]["variables"]) == ["m.x.a", "m.y.a", "m.z.a"]
    assert result.design.values["peak.m.reliability"] == close(0.99**3)
    with pytest.raises(synth.StudyError, match='max_parts: is the same in every scenario, but "k"'):
        synth.Study(**keys, models={"m": model | {"max_parts": "k"}}).solve()


def test_a_preset_holds_in_every_scenario():
    study = site(
        models={
            "site": {"kind": "redundant_channel", "units": 1, "mtbf": "2000 h", "mttr": "away"}
        },
        constraints={"c": {"preset": "faa-routine", "model": "site"}},
    )
    assert study.evaluate({"repair": "1 h"}).margins["c"] == close(1 - 10 / 2010 / 0.01)


@pytest.mark.slow
def test_an_equality_is_stated_once_unless_a_scenario_changes_it():
    variables = {name: {"min": 0, "max": 10} for name in "xy"}
    result = plain("x == 2 * y and y <= p", {"a": {"p": 0.5}}, variables=variables).solve()
    assert (result.status, result.design.values["x"]) == ("optimal", close(1, 1e-6))
    assert plain("x == p", {"a": {"p": 2}}).solve().status == "infeasible"


@pytest.mark.slow
def test_a_conflict_names_the_scenario_that_cannot_be_met():
    result = site(constraints={"available": "site.unavailability <= 1e-7"}).solve()
    best = result.to_dict()["conflict"]["details"]["available"]["reading"]
    assert result.status == "infeasible"
    assert (best["of"], best["value"]) == ("winter.site.unavailability", close(down(20000, 10.5)))
    assert "requires 1e-7 in winter; the best found" in repr(result)
    apart = plain("abs(x - 4 * p) <= 0.5", {"hot": {"p": 1.5}}).solve()
    assert "is 1.5, while it holds in the other scenarios" in repr(apart)


@pytest.mark.slow
def test_a_confidence_is_reached_in_each_scenario_by_itself():
    """Two like laws that are drawn apart would allow less, if both had to hold at once."""
    law = {"normal": {"mean": 5, "sd": 1}}
    study = plain(
        {"require": "x <= p", "confidence": 0.9},
        {"other": {"p": law}, "known": {"p": 4}},
        parameters={"p": law},
    )
    result = study.solve()
    assert 5 + norm.ppf(0.09) < result.design.values["x"] < 5 + norm.ppf(0.1)
    assert result.design.margins["c"] >= 0
    assert result.to_dict()["uncertainty"]["constraints"]["c"]["shown"] >= 0.9


def test_each_scenario_is_simulated():
    unit = {"kind": "redundant_channel", "units": 1, "mtbf": "20 h", "mttr": "away"}
    table = site(models={"site": unit}).simulate({"repair": "1 h"}, samples=20_000, seed=1)
    assert table.loc["winter.site.unavailability", "estimate"] == close(1 / 3, 0.05)
    assert "summer.site.unavailability" not in table.index


@pytest.mark.slow
def test_a_stored_result_shows_its_scenarios(tmp_path):
    site().solve(engine="scipy").save(tmp_path / "out")
    stored = json.loads((tmp_path / "out" / "result.json").read_text("utf-8"))
    assert stored["designs"][0]["worst_scenarios"] == {"available": ["winter"]}
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "<td>available in summer</td>" in page and "<th>winter</th>" in page
    again = synth.load_result(tmp_path / "out").pick(margin="50 %").to_dict()
    assert again["specification"][0]["upper"] <= (longest_repair(20000, 5e-7) - 10) * HOUR


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"scenarios": {"a": {"travle": "1 h"}}}, 'a.travle: unknown parameter; did you mean "tr'),
        ({"scenarios": {"a": {"repair": "1 h"}}}, "a.repair: is not a parameter"),
        ({"scenarios": {"a": {"travel": "repair"}}}, '"repair" is not a parameter'),
        ({"scenarios": {"a": {"travel": 5}}}, "scenarios.a.travel: 5 needs a unit of time"),
        ({"scenarios": {"a": {"travel": "away"}}}, "a cycle, a.[a-z]+ -> "),
        ({"scenarios": {"a": {"derating": -1}}}, r"models.site \(in a\).*must be a time above 0"),
        ({"scenarios": {"site": {}}}, "models.site: the name is taken by scenarios.site"),
        ({"scenarios": {"travel": {}}}, "scenarios.travel: the name is taken by parameters"),
        ({"scenarios": {"deep snow": {}}}, '"deep snow" cannot be a name'),
        ({"scenarios": {"a": 5}}, "scenarios.a: needs a table"),
        ({"quantities": {"cost": "1", "winter.cost": "2"}}, '"winter.cost" would be ambiguous'),
        ({"quantities": {"cost": "winter.cots"}}, 'unknown name "cots"; did you mean "cost"'),
        ({"quantities": {"cost": "winter"}}, '"winter" is a scenario'),
        ({"quantities": {"cost": "winter.site.up"}}, '"site.up" is not an output of blocks'),
        ({"constraints": {"c": {"require": "cost < 1", "scenarios": ["wintr"]}}}, 'mean "winter"'),
        (
            {"variables": {"repair": {"min": "away", "max": "48 h"}}},
            'variables.repair.min: is the same in every scenario, but "away" differs in winter',
        ),
        (
            {"parameters": {"travel": "1 h", "derating": 1, "away": {"uniform": [0, "travel"]}}},
            'parameters.away: its distribution rests on "travel", which differs in winter',
        ),
    ],
)
def test_a_fault_is_named(keys, message):
    with pytest.raises(synth.StudyError, match=message):
        site(**keys).solve()


@pytest.mark.slow
def test_an_equipment_list_has_its_figures_and_totals_in_each_scenario(tmp_path):
    """Its curve is the only limit on either MTBF from above, and each type meets its own end."""
    path = tmp_path / "list.csv"
    path.write_text("item,quantity,mtbf (h),mttr (h)\ntx,2,1000,1\nrx,1,3000,1\n")
    model = {
        "kind": "equipment",
        "file": str(path),
        "choose": {"mtbf": {"min": "listed.mtbf", "max": "10 * listed.mtbf"}},
        "types": {"tx": {"mttr": "travel"}},
        "totals": {"price": "count * (factor(mtbf / listed.mtbf) + mttr / 1 h)"},
    }
    result = synth.Study(
        parameters={"travel": "1 h"},
        scenarios={"winter": {"travel": "5 h"}},
        curves={"factor": {"points": [[1, 30], [4, 10]]}},
        models={"net": model},
        objectives={"minimize": ["winter.net.price"]},
        constraints={"up": "net.availability >= 0.99"},
    ).solve()
    values = result.design.values
    assert result.status == "optimal"
    assert (values["net.price"], values["winter.net.price"]) == (close(33, 1e-6), close(41, 1e-6))
    assert values["winter.net.availability"] == close((4000 / 4005) ** 2 * 12000 / 12001, 1e-6)
    assert list(result.specification["upper"]) == [4000 * HOUR, 12000 * HOUR]
    result.save(tmp_path / "out")
    assert "winter.net" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_fault_tree_has_its_events_in_each_scenario():
    tree = {"gates": {"top": "or(a, and(b, c))"}, "events": {"a": 0.01, "b": "p", "c": "p"}}
    study = synth.Study(
        parameters={"p": 0.1},
        scenarios={"storm": {"p": 0.5}},
        models={"hazard": {"kind": "fault_tree", **tree}},
    )
    values = study.evaluate().values
    assert values["hazard.probability"] == close(1 - 0.99 * 0.99)
    assert values["storm.hazard.probability"] == close(1 - 0.99 * 0.75)
