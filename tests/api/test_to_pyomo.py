"""The exported model, solved as a Pyomo user would."""

import math

import pyomo.environ as pyo
import pytest

import synth
from helpers import ANSWERS, HOUR, close, small_study, whole


def solve(model, solver="scip_direct"):
    pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(model))
    return model.design()


def test_a_linear_study_goes_to_highs_and_takes_a_further_constraint():
    model = synth.Study(
        variables={"x": {"min": 0, "max": 10}, "n": whole(2, 9), "size": {"choices": [1, 5, 6]}},
        quantities={"profit": "3 * x + 2 * n + size", "mass": "2 * x + n + size"},
        objectives={"maximize": ["profit"]},
        constraints={"light": "mass <= 20", "idle": "x <= 99"},
    ).to_pyomo()
    assert solve(model, "highs") == {"x": close(5), "n": 9, "size": 1}
    assert (pyo.value(model.profit), pyo.value(model.mass)) == close((34, 20))
    assert model.n.is_integer()
    assert isinstance(model.idle, pyo.Constraint)
    model.mine = pyo.Constraint(expr=model.n + model.x <= 8)
    assert solve(model, "highs") == {"x": close(6), "n": 2, "size": 6}
    model.light.deactivate()
    model.mine.deactivate()
    assert solve(model.clone(), "highs") == {"x": close(10), "n": 9, "size": 6}


def test_a_dominated_choice_is_still_there_to_be_chosen():
    choices = {"Acme": {"price": 1, "mass": 1}, "B & Co": {"price": 2, "mass": 2}}
    model = synth.Study(
        variables={"vendor": {"choices": choices}},
        objectives={"minimize": ["vendor.price"]},
        constraints={"light": "vendor.mass <= 5"},
    ).to_pyomo()
    assert solve(model, "highs") == {"vendor": "Acme"}
    model.vendor["Acme"].fix(0)
    assert solve(model, "highs") == {"vendor": "B & Co"}


def test_a_tiny_unavailability_is_met_and_variables_are_in_si():
    """Two units with a crew each: (mttr / (mtbf + mttr))^2 <= 1e-10."""
    study = synth.Study(
        variables={"mttr": {"min": "1 s", "max": "99 h", "scale": "log"}},
        models={
            "u": {
                "kind": "redundant_channel",
                "units": 2,
                "crews": 2,
                "mtbf": "1e5 h",
                "mttr": "mttr",
            }
        },
        quantities={"cost": "1000 h / mttr"},
        objectives={"minimize": ["cost"]},
        constraints={"up": "u.availability >= 0.9999999999"},
    )
    model = study.to_pyomo()
    design = solve(model)
    assert model.mttr.value == design["mttr"] == close(HOUR / (1 - 1e-5), 1e-5)
    assert pyo.value(model.cost) == close(1000, 1e-4)
    assert abs(study.evaluate_many(design)["margin.up"][0]) < 1e-5
    assert 1 - pyo.value(model.component("u.availability")) == close(1e-10, 1e-3)
    model.quick = pyo.Constraint(expr=model.mttr <= 1800)
    assert solve(model)["mttr"] == close(1800, 1e-6)


def test_a_tiny_rate_and_a_tiny_objective_are_rescaled_and_that_is_said():
    model = synth.Study(
        variables={"rate": {"min": "1e-9 /h", "max": "1e-5 /h"}},
        quantities={"risk": "rate * 1 h"},
        objectives={"maximize": ["risk"]},
        constraints={"safe": "rate <= 3e-7 /h"},
    ).to_pyomo()
    assert solve(model, "highs")["rate"] == close(3e-7 / HOUR, 1e-6)
    assert pyo.value(model.risk) == close(3e-7, 1e-6)
    assert "rate is an Expression in SI" in model.notes[0]
    assert model.notes[1].startswith("risk_objective maximises 1e+0")


@pytest.mark.slow
def test_published_and_stored_optima():
    study = synth.load("fyffe")
    model = study.to_pyomo()
    found = study.evaluate_many(solve(model, "highs"))["system.unreliability"][0]
    assert found == close(ANSWERS["fyffe"]["system.unreliability"])
    assert "minimises 1000 * -log(system.reliability)" in " ".join(model.notes)
    for name, objective in (("seasons", "cost"), ("safety-budget", "effort")):
        solve(model := synth.load(name).to_pyomo())
        assert pyo.value(model.component(objective)) == close(ANSWERS[name][objective], 1e-5)


def test_the_cases_of_a_variable_that_shapes_a_model_become_one_model():
    """n units with a crew each: (mttr / (mtbf + mttr))^n <= 1e-4."""
    channel = {"kind": "redundant_channel", "units": "n", "crews": "n", "mtbf": "100 h"}
    study = synth.Study(
        variables={"mttr": {"min": "0.001 h", "max": "50 h", "scale": "log"}, "n": whole(1, 3)},
        models={"u": channel | {"mttr": "mttr"}},
        quantities={"cost": "5 * n + 2 h / mttr"},
        objectives={"minimize": ["cost"]},
        constraints={"up": "u.unavailability <= 1e-4"},
    )
    costs = {n: 5 * n + 2 * (1e4 ** (1 / n) - 1) / 100 for n in (1, 2, 3)}
    model = study.to_pyomo()
    assert (solve(model)["n"], pyo.value(model.cost)) == (2, close(costs[2], 1e-5))
    model.n.fix(3)
    assert (solve(model)["n"], pyo.value(model.cost)) == (3, close(costs[3], 1e-5))
    solve(model := study.to_pyomo(set={"n": 1}))
    assert pyo.value(model.cost) == close(costs[1], 1e-5)


@pytest.mark.parametrize(
    ("objective", "constraint", "best", "said"),
    [
        ("abs(x1 - 3)", "x1 <= 1 or x1 >= 4", 1, "is linear"),
        ("x1", "x1 > 2", 2, "may count as met at equality"),
        ("x1", "floor(x1) >= 3", 3, "at a jump"),
        ("x1", "log(x1) == 1", math.e, "nonlinear"),
        ("x1", "sqrt(x1 - 5) >= 1 or x1 >= 2", None, "may be undefined in another"),
    ],
)
def test_what_is_relaxed_is_said_and_what_would_be_wrong_is_refused(
    objective, constraint, best, said
):
    study = small_study([(0.5, 9)], objective, constraint)
    if best is None:
        with pytest.raises(synth.EngineError, match=said):
            study.to_pyomo()
        return
    solve(model := study.to_pyomo())
    assert pyo.value(model.f) == close(best, 1e-5)
    assert said in " ".join(model.notes)


def test_names_that_are_taken_and_further_objectives():
    model = synth.Study(
        variables={"load": {"min": 1, "max": 4}, "auxiliary": {"min": 1, "max": 2}},
        quantities={"cost": "load + auxiliary"},
        objectives={"minimize": ["cost"], "maximize": ["load"]},
        constraints={"cost": "cost <= 4"},
    ).to_pyomo()
    assert solve(model, "highs") == {"load": 1, "auxiliary": 1}
    model.cost.deactivate()
    model.load_objective.activate()
    assert solve(model, "highs")["load"] == model.load_.value == close(3)
    assert "The constraint cost is called cost_constraint, since its name is taken." in model.notes


def test_a_study_that_cannot_be_met_gives_a_model_that_cannot():
    model = small_study([(0, 1)], "x1", "x1 >= 0", "2 <= 1").to_pyomo()
    ended = pyo.SolverFactory("highs").solve(model, load_solutions=False)
    assert ended.solver.termination_condition == pyo.TerminationCondition.infeasible


def test_terms_beyond_a_solver_s_range_bring_a_warning():
    with pytest.warns(UserWarning, match="too large or too small"):
        small_study([(0, 100)], "exp(x1) - x1", "x1 >= 1").to_pyomo()


@pytest.mark.parametrize(
    ("name", "words"),
    [("repair-uncertain", "a confidence has no"), ("drift-threshold", "integral over drift rates")],
)
def test_what_has_no_algebraic_form_is_refused(name, words):
    with pytest.raises(synth.EngineError, match=words):
        synth.load(name).to_pyomo()
