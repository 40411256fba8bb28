"""Searches and proofs over curves."""

import math

import pytest

import synth
from curve_studies import judged
from helpers import HOUR, close

VALLEYS = [[1, 9], [2, 4], [6, 8], [7.9, 8], [8, 3], [8.1, 8], [9, 5]]


def study(cost, variables, *constraints, **curves):
    return synth.Study(
        curves=curves,
        variables=variables,
        quantities={"cost": cost},
        objectives={"minimize": ["cost"]},
        constraints={f"c{k}": text for k, text in enumerate(constraints)},
    )


@pytest.mark.slow
def test_the_seasons_study_is_proven_and_keeps_its_table(tmp_path):
    """With one crew a pair is down for 2r^2 / (1 + 2r + 2r^2), where r is MTTR over MTBF."""
    ratio = (4e-7 + math.sqrt(4e-7 * (2 - 4e-7))) / (2 * (1 - 4e-7))
    result = synth.load("seasons").solve()
    assert (result.status, result.to_dict()["specification_status"]) == ("optimal", "proven")
    assert result.design.values["mtbf"] == close(30000 * HOUR, 1e-6)
    assert result.design.values["cost"] == close(108857.97807135982, 1e-6)
    assert result.design.values["repair"] == close((0.7 * 30000 * ratio - 1) * HOUR, 1e-6)
    assert result.design.worst_scenarios == {"available": ["summer"]}
    result.save(tmp_path / "out", report=False)
    assert (tmp_path / "out" / "quotes.csv").read_text().startswith("mtbf (h),price")
    assert synth.load_result(tmp_path / "out").pick(0).design == result.design


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["scipy", "pyomo"])
def test_the_kink_of_a_narrow_valley_is_found(engine):
    ranges = {name: {"min": 0, "max": 10} for name in "xy"}
    result = study("f(x) + f(y)", ranges, "x + y <= 11", f={"points": VALLEYS}).solve(engine=engine)
    assert result.design.values["cost"] == close(7, 1e-6)
    assert result.status == ("optimal" if engine == "pyomo" else "feasible")


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["scipy", "pyomo"])
def test_a_search_and_its_specification_keep_to_a_curve_far_shorter_than_the_range(engine):
    ranges = {name: {"min": 0, "max": 1e6} for name in "wxyz"}
    cost = "f(w) + f(x) + f(y) + f(2 * z)"
    result = study(cost, ranges, "x >= 510", f={"points": [[500, 2], [600, 1]]}).solve(
        engine=engine
    )
    assert result.design.values["cost"] == close(4, 1e-6)
    limits = [
        (line["lower"], line["upper"], line["open"]) for line in result.to_dict()["specification"]
    ]
    assert sorted(result.design.at_curve_ends) == ["f(2 * z)", "f(w)", "f(x)", "f(y)"]
    assert "are at an end of the curve" in repr(result)
    assert set(result.specification["item"]) == {"system"}
    assert limits == [(500, 600, []), (510, 600, []), (500, 600, []), (250, 300, [])]


@pytest.mark.slow
@pytest.mark.parametrize("limit", ["gain(x) >= 12", "x >= 4"])
@pytest.mark.parametrize("sort", [{}, {"step": 0.5}, {"scale": "log"}])
def test_an_optimum_at_a_jump_is_proven(limit, sort):
    price = {"points": [[1, 100], [4, 150], [8, 400]], "between": "steps"}
    gain = {"points": [[1, 10], [4, 12], [8, 15]], "between": "steps"}
    variables = {"x": {"min": 1, "max": 8} | sort}
    result = study("price(x) + x", variables, limit, price=price, gain=gain).solve(engine="pyomo")
    assert (result.status, result.design.values["cost"]) == ("optimal", close(154, 1e-7))


@pytest.mark.slow
def test_the_last_step_is_found_though_it_is_one_point():
    price = {"points": [[1, 5], [3, 7], [9, 2]], "between": "steps"}
    result = study("f(x) + x / 10", {"x": {"min": 1, "max": 10}}, f=price).solve()
    assert (result.status, result.design.values["x"]) == ("optimal", 9)


@pytest.mark.slow
def test_a_curve_that_another_operand_makes_needless_sets_no_limit():
    guarded = study(
        "20 - x", {"x": {"min": 0, "max": 12}}, "x > 9 or f(x) < 5", f={"points": VALLEYS}
    )
    result = guarded.solve()
    assert (result.status, result.design.values["x"]) == ("optimal", 12)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(2, 10), 1253])
def test_no_claim_on_a_random_study_is_contradicted_by_brute_force(seed):
    assert judged(seed, "pyomo")[1] == []


CONTRACTS = {2: 90_000, 4: 40_000, 8: 15_000}  # the price of repairs within so many hours


def contracted(objectives, limit):
    points = [[f"{hours} h", price] for hours, price in [*CONTRACTS.items(), (24, 15_000)]]
    return synth.Study(
        curves={"contract": {"points": points, "between": "steps"}},
        variables={
            "mtbf": {"min": "5000 h", "max": "200000 h"},
            "mttr": {"min": "2 h", "max": "24 h"},
        },
        quantities={
            "cost": "contract(mttr) + 20000 * (mtbf / 40000 h)^0.7",
            "down": "mttr / (mtbf + mttr)",
        },
        objectives={"minimize": objectives},
        constraints={"up": f"down <= {limit}"},
    )


def least_cost(down):
    """Each contract is best used at its shortest repair."""
    lives = {price: max(hours * (1 - down) / down, 5000) for hours, price in CONTRACTS.items()}
    return min(p + 20000 * (life / 40000) ** 0.7 for p, life in lives.items() if life < 200_001)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["auto", "scipy"])
def test_a_marginal_cost_does_not_slide_over_a_step(engine):
    (price,) = contracted(["cost"], 2e-4).solve(engine=engine).to_dict()["prices"]
    tighter, easier = (2e-4 * f for f in ((0.5, 2) if price["halving"] else (0.99, 1.01)))
    changes = [least_cost(limit) - least_cost(2e-4) for limit in (tighter, easier)]
    assert [price["tighter"], price["easier"]] == close(changes, 1e-4)


@pytest.mark.slow
def test_no_design_of_a_front_over_steps_is_dominated():
    designs = contracted(["cost", "down"], 1e-3).solve(points=30).designs
    assert len(designs) == 30
    assert designs["cost"].tolist() == close(list(map(least_cost, designs["down"])), 1e-3)
