"""Published optima, and the soundness of every proof."""

import numpy as np
import pytest

import synth
from helpers import close, problem_of, small_study, whole
from random_studies import random_case
from synth.engines import Proposal, Run, engine
from synth.engines.algebraic import Formulation, solve
from synth.pipeline.verification import verify
from synth.study import Search

SIXTEENTHS = {"min": 0.0625, "max": 6.1875, "step": 0.0625}
PUBLISHED = {
    "g06": (
        small_study(
            [(13, 100), (0, 100)],
            "(x1-10)^3 + (x2-20)^3",
            "(x1-5)^2 + (x2-5)^2 >= 100",
            "(x1-6)^2 + (x2-5)^2 <= 82.81",
        ),
        -6961.81387558,
    ),
    "g08": (
        small_study(
            [(0, 10)] * 2,
            "-sin(2*pi*x1)^3 * sin(2*pi*x2) / (x1^3 * (x1+x2))",
            "x1^2 - x2 + 1 <= 0",
            "1 - x1 + (x2-4)^2 <= 0",
        ),
        -0.0958250414,
    ),
    "g13": (
        small_study(
            [(-2.3, 2.3)] * 2 + [(-3.2, 3.2)] * 3,
            "exp(x1*x2*x3*x4*x5)",
            "x1^2 + x2^2 + x3^2 + x4^2 + x5^2 == 10",
            "x2*x3 == 5*x4*x5",
            "x1^3 + x2^3 + 1 == 0",
        ),
        0.0539498478,
    ),
    "pressure vessel": (
        small_study(
            [SIXTEENTHS] * 2 + [(10, 200)] * 2,
            "0.6224*x1*x3*x4 + 1.7781*x2*x3^2 + 3.1661*x1^2*x4 + 19.84*x1^2*x3",
            "x1 >= 0.0193*x3",
            "x2 >= 0.00954*x3",
            "pi*x3^2*x4 + 4/3*pi*x3^3 >= 1296000",
        ),
        6059.714335,
    ),
    "wide range": (small_study([(0, 1e9)] * 2, "x1 + 2*x2", "x1*x2 >= 0.01"), 2 * 0.02**0.5),
    "kinks": (
        small_study([(-3, 3)] * 2, "abs(x1-1) + max(x2, 1-2*x2) + 1", "x1 + x2 <= 1.2"),
        22 / 15,
    ),
    "one value left": (small_study([(0, 10), (0, 1)], "x1 + x2", "x1 >= 2.2", "x1 <= 2.2"), 2.2),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLISHED)
def test_the_search_reaches_a_known_optimum(name):
    study, best = PUBLISHED[name]
    assert study.solve(engine="scipy").design.values["f"] == close(best, 1e-7)


@pytest.mark.parametrize("seed", range(30))
def test_no_bound_passes_the_best_design_of_a_grid(seed):
    """The solver gets no first design, so it is on its own."""
    problem, best, _ = next(filter(None, map(random_case, range(100 * seed, 100 * seed + 100))))
    run = Run(problem, Search(time_limit=1))
    proposal = solve(run, Formulation(problem), Proposal("none", np.empty((0, 2))))
    assert proposal.bound is None or proposal.bound <= best + 1e-6 * abs(best) + 1e-9
    assert not any("contradicted" in note for note in run.log.notes)


def test_a_linear_study_goes_to_highs_and_tiny_coefficients_count():
    limits = (
        "2e-10*x1 + 3e-10*x2 + 1e-10*x3 <= 55e-10",
        "4*x1 + x2 + 2*x3 < 101",
        "3*x1 + 4*x2 + 2*x3 <= 83",
    )
    result = small_study(
        [whole(0, 1000)] * 3, "5e-12*x1 + 4e-12*x2 + 3e-12*x3", *limits, maximize=True
    ).solve()
    a, b, c = np.mgrid[:60, :60, :60]
    allowed = (2 * a + 3 * b + c <= 55) & (4 * a + b + 2 * c < 101) & (3 * a + 4 * b + 2 * c <= 83)
    assert result.design.values["f"] == close(1e-12 * (5 * a + 4 * b + 3 * c)[allowed].max())
    assert result.status == "optimal"
    assert "HiGHS" in " ".join(result.to_dict()["notes"])


def test_pyomo_names_what_stands_in_its_way_and_auto_goes_on():
    study = small_study([(0, 3)], "normal_cdf(x1) + (x1 - 1)^2")
    with pytest.raises(synth.EngineError, match=r"quantities\.f: the function normal_cdf"):
        study.solve(engine="pyomo")
    result = study.solve()
    assert (result.status, result.gap) == ("feasible", None)
    assert "normal_cdf" in result.to_dict()["notes"][0]


@pytest.mark.parametrize(
    ("point", "bound", "status"),
    [
        ([2, 1], 3.0, "optimal"),
        ([2, 1], 2.999, "feasible"),
        ([2, 1], 3.1, "feasible"),  # a bound that the design disproves
        ([2, 1], np.inf, "feasible"),
        ([np.nextafter(2, 0), 1], 3.0, "not_found"),
        ([2, 1.5], 3.0, "not_found"),
        ([9, 1], 3.0, "not_found"),
    ],
)
def test_verification_takes_no_engine_s_word(point, bound, status):
    run = Run(problem_of(small_study([(0, 5), whole(1, 3)], "x1 + x2", "x1 >= 2")), Search())
    assert verify(run, Proposal("any", np.array([point], float), bound)).status == status


def test_a_cut_short_enumeration_proves_nothing():
    problem = problem_of(small_study([whole(1, 900)] * 2, "1 / x1 + 1 / x2"))
    run = Run(problem, Search(time_limit=1e-9))
    assert verify(run, engine("scipy")(run)).status == "feasible"
