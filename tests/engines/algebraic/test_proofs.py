"""A bound holds for every design, whatever the size of its terms and wherever one is undefined."""

import itertools

import numpy as np
import pytest

import synth
from helpers import close, problem_of, small_study, whole
from synth.engines import Proposal, Run, engine
from synth.engines.algebraic import Formulation, fronts, solve
from synth.study import Search

NEEDLE = "2 + 0.0001 * (x1^2 + x2^2) - 1.5 / (1 + 1e6 * ((x1 - 60)^2 + (x2 - 3)^2))"
KNOWN = {
    "a fourth power past 1e20": (
        [whole(0, 500_000), whole(0, 1_000_000), whole(0, 100_000), whole(0, 100_000)],
        ["x2", "x1^4 <= 1e16 * x2", "x1 >= 200000", "10007 * x3 - 9973 * x4 == 1"],
        200_000**4 / 1e16,
    ),
    "a needle where exp is 1e26": ([(-100, 100)] * 2, [NEEDLE, "exp(x1) - exp(x2) >= x2"], 0.8609),
    "an objective of 1e43": (
        [(60, 100), (0, 1)],
        ["exp(x1) - exp(x1 + x2)"],
        np.exp(100) - np.exp(101),
    ),
    "a logarithm of 1e-10 of its range": (
        [(0, 4), (0, 1)],
        ["x1 + x2 + 1", "1.5^log10(x1) == 1.5^-9.4"],
        1 + 10**-9.4,
    ),
    "an exponential that underflows": ([(-2000, 0)], ["x1", "exp(x1) <= 0"], -2000),
    "a sine over many turns": ([whole(1, 30)], ["-sin(x1)"], -np.sin(14)),
    "a cosine over many turns": ([whole(-2, 10)], ["cos(x1 + 0.35)"], np.cos(9.35)),
    "a logarithm of a count": ([whole(0, 6)], ["-2^-1.5 - log10(x1)"], -(2**-1.5) - np.log10(6)),
    "a count right on its limit": (
        [whole(1, 30)],
        ["exp(x1) / x1", "sqrt(x1^4) >= 169", "floor(log(x1)) <= 2"],
        np.exp(13) / 13,
    ),
    "a power of 0": (
        [(0, 0.2), whole(0, 5)],
        ["10 * x2 - 400 * x1", "x1 * x1^x2 <= 1e-4"],
        -30,
    ),
    "a power of 1": ([(1, 2), whole(0, 900)], ["x1 + 1^x2 + x1^0"], 3),
    "a product of 1e24": ([whole(0, 10**8)] * 3, ["x1", "x1 * x2 * x3 >= 5e22"], 5e6),
    "a tiny inverse power": ([(2000, 9000)], ["x1", "x1^-4 <= 1 / 6000^4"], 6000),
    "a tiny optimum in a wide range": ([(0, 1e9)] * 2, ["x1 + x2", "x1 * x2 >= 1e-2"], 0.2),
    "a divisor from 0 that helps": ([(0, 50), (1, 4)], ["x2 - x1", "x2 / x1^2 >= 0.01"], -16),
    "a share of a sum from 0": ([(0, 9)] * 2, ["x1 - x2", "x1 / (x1 + x2) >= 0.25"], -6),
    "a count from 0 as a divisor": ([(1, 2), whole(0, 900)], ["-x1 / x2"], -2),
    "an exponential that helps": ([(0, 200), (0, 1)], ["x1 + x2", "exp(x1) - x2 >= exp(3)"], 3),
    "a guarded count": ([whole(0, 5)], ["x1 + 1", "x1 == 0 or 10 / x1 <= 3"], 1),
    "a guarded quotient": ([whole(0, 5), (9, 12)], ["x1 + x2", "x1 == 0 or x2 / x1 <= 3"], 9),
    "a guarded logarithm": ([(-2, 9)], ["x1", "x1 <= -1 or log(x1) >= 1"], -2),
    "a guarded root": ([(-2, 9)], ["(x1 + 1.5)^2 + 1", "not (x1 > -1 and sqrt(x1) < 2)"], 1),
    "a guarded fractional power": ([(0, 9)], ["x1 + 1", "x1 <= 1 or (x1 - 2)^1.5 >= 1"], 1),
    "an undefined operand is not true": ([(0, 9)], ["x1", "x1 >= 8 or sqrt(x1 - 3) <= 1"], 3),
    "a guard within a guard": (
        [(-4, 4)] * 2,
        ["x1 + x2", "x1 >= 3 or (x1 <= -3 and (x2 <= -3 or log(x2) >= 1))"],
        -8,
    ),
    "a condition as a number": (
        [whole(0, 5), (1, 2)],
        ["x2 + x1 - 3 * (x1 == 0 or 10 / x1 <= 3)"],
        -2,
    ),
    "a value ruled out": ([{"choices": [0.5, 2.5, 7]}, (1, 2)], ["x1 * x2", "x1 != 0.5"], 2.5),
    "sides that differ by rounding": ([(1, 2)], ["x1", "x1 + 0.1 * 3 <= x1 + 0.3"], 1),
}
BEYOND_PROOF = {
    "a logarithm at the end of its range": (
        [whole(-2, 7), whole(0, 6)],
        ["-1e12 * x1 * log10(x2) - exp(x2)"],
        -7e12 * np.log10(6) - np.exp(6),
    ),
    "a constant beside a tiny chance": ([(1e15, 3e15)], ["1 - exp(-x1^-3) + 3e-13"], 3e-13),
    "a tiny chance from 0": ([(0, 1e-12)], ["(1 - exp(-x1))^-3"], 1e36),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", KNOWN)
def test_the_optimum_is_proven(name):
    variables, texts, best = KNOWN[name]
    result = small_study(variables, *texts).solve(engine="pyomo")
    assert (result.status, result.design.values["f"]) == ("optimal", close(best, 1e-6))


def bound_alone(study):
    """The solver gets no first design, so nothing can contradict it."""
    run = Run(problem_of(study), Search(time_limit=5))
    nothing = Proposal("none", np.empty((0, len(run.problem.variables))))
    return solve(run, Formulation(run.problem), nothing).bound, run.log.notes


@pytest.mark.parametrize("name", KNOWN | BEYOND_PROOF)
def test_the_solver_on_its_own_cuts_off_nothing(name):
    variables, texts, best = (KNOWN | BEYOND_PROOF)[name]
    bound, notes = bound_alone(small_study(variables, *texts))
    assert bound is None or bound <= best + 1e-6 * abs(best)
    assert "contradicted" not in " ".join(notes)


def test_a_quantity_that_only_a_guarded_operand_uses_may_be_undefined():
    study = synth.Study(
        variables={"spare": {"min": -5, "max": 5}},
        quantities={"level": "10 * log10(spare)"},
        objectives={"minimize": ["spare"]},
        constraints={"c": "spare <= -4 or level >= 3"},
    )
    assert bound_alone(study)[0] == close(-5, 1e-6)


def test_an_option_need_be_defined_only_where_it_is_picked():
    study = synth.Study(
        variables={
            "x": {"min": -5, "max": 5},
            "way": {"choices": {"plain": {"cost": "x"}, "root": {"cost": "sqrt(x)"}}},
        },
        objectives={"minimize": ["way.cost"]},
    )
    assert bound_alone(study)[0] == close(-5, 1e-6)


@pytest.mark.parametrize("equality", ["x1 + x2 == x3", "x1 + x2 - x3 == 0"])
def test_the_bound_allows_for_the_slack_of_an_equality(equality):
    """A relative 1e-9 of a million is 1e-3, and the objective is about 1."""
    study = small_study([(0, 9), (1e6 - 1, 1e6), (1e6 + 1, 1e6 + 2)], "x1", equality)
    assert study.evaluate({"x1": 0.9991, "x2": 1e6, "x3": 1e6 + 1}).margins["c1"] >= 0
    assert 0.99 < bound_alone(study)[0] <= 0.9991


@pytest.mark.slow
def test_no_design_of_g21_beats_its_bound():
    """Of CEC 2006: the slack of its five equalities shows in the objective."""
    study = small_study(
        [(0, 1000), (0, 40), (0, 40), (100, 300), (6.3, 6.7), (5.9, 6.4), (4.5, 6.25)],
        "x1",
        "-x1 + 35*x2^0.6 + 35*x3^0.6 <= 0",
        "-300*x3 + 7500*x5 - 7500*x6 - 25*x4*x5 + 25*x4*x6 + x3*x4 == 0",
        "100*x2 + 155.365*x4 + 2500*x7 - x2*x4 - 25*x4*x7 - 15536.5 == 0",
        "-x5 + log(-x4+900) == 0",
        "-x6 + log(x4+300) == 0",
        "-x7 + log(-2*x4+700) == 0",
    )
    run = Run(problem_of(study), Search())
    best = run.evaluate(engine("scipy")(run).points, exact=True).losses.item()
    assert 0.999 * best <= bound_alone(study)[0] <= best


@pytest.mark.parametrize(
    "objective",
    ["x1 - 1 / x2", "(1e200 * x2)^2 / 1e300 / 1e100 + x1 * 1e-300"],
)
def test_what_cannot_be_brought_into_range_is_said_and_not_proven(objective):
    record = small_study([(60, 100), (0, 1)], objective).solve().to_dict()
    assert (record["status"], record["gap"]) == ("feasible", None)
    assert "no proof" in " ".join(record["notes"]).lower()


def test_a_point_that_only_ties_in_one_objective_is_not_proven_but_mended():
    study = synth.Study(
        variables={"x": {"min": 1, "max": 2}, "n": whole(0, 3)},
        quantities={"a": "max(x, 1.5)", "b": "1 / x + n"},
        objectives={"minimize": ["a", "b"]},
    )
    run = Run(problem_of(study), Search(time_limit=20))
    first = Proposal("any", np.array([[1.5, 2], [2, 0]]))
    found = fronts._certified(run, Formulation(run.problem), first)
    assert found.points[:, 1].tolist() == [0, 0]
    assert found.front_gap is not None


@pytest.mark.parametrize("failing", [1, 2, 3])
def test_a_failed_solve_leaves_a_linear_front_unproven(monkeypatch, failing):
    calls = itertools.count()

    def at_times(*arguments):
        lost = Proposal("pyomo", np.empty((0, 2)), np.inf)
        return lost if next(calls) == failing else solve(*arguments)

    monkeypatch.setattr(fronts, "solve", at_times)
    study = synth.Study(
        variables={"a": whole(0, 3), "b": whole(0, 3)},
        objectives={"minimize": ["a", "b"]},
        constraints={"c": "a + b >= 3"},
    )
    record = study.solve(engine="pyomo").to_dict()
    assert (record["status"], record["complete"]) == ("feasible", False)
