"""Each sentence of a result says only what was checked."""

import time

import pytest

import synth
from helpers import small_study, whole


def with_function(function, limit):
    return synth.Study(
        variables={"n": whole(1, 5), "x": whole(1, 10)},
        models={"m": {"kind": "python", "function": function, "n": "n", "x": "x"}},
        objectives={"minimize": ["m.cost"]},
        constraints={"far": f"m.reach >= {limit}"},
    )


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [0, 0.012])
def test_a_function_s_constraint_is_seen_to_bind_however_slow_it_is(seconds):
    def link(n, x):
        if seconds:
            time.sleep(seconds)
        return {"cost": 10 * n + x, "reach": n * x}

    binding, free = (repr(with_function(link, limit).solve()) for limit in (11, 1 / 2))
    assert "It is limited by far" in binding
    assert "No constraint limits it" not in binding
    # Only a cheap function is tried again without its constraints, here at every design.
    assert ("No constraint limits it" in free) == (not seconds)


def test_a_constraint_that_shuts_off_a_distant_valley_limits_the_design():
    valleys = "min((x1 - 2)^2, (x1 - 8)^2 - 1) + 5"
    assert "It is limited by c1" in repr(small_study([(0, 10)], valleys, "x1 <= 4").solve())


def test_that_no_constraint_limits_a_design_is_said_when_it_is_proven():
    result = small_study([(0, 10)], "(x1 - 2)^2 + 1", "x1 <= 4").solve()
    assert "No constraint limits it." in repr(result)
    result = small_study([(0, 10)], "atan((x1 - 2)^2) + 1", "x1 <= 4").solve()
    assert "No constraint was found to limit it." in repr(result)


def test_a_constraint_that_is_tight_by_chance_limits_nothing():
    record = small_study([(1, 9), whole(3, 3)], "x1", "x1 >= 2", "x2 >= 3").solve().to_dict()
    assert record["binding"] == ["c1"]


def test_every_variable_at_a_bound_is_named():
    cost = " + ".join(f"x{k}" for k in range(1, 8)) + " - x8"
    said = repr(small_study([(0, 1)] * 8, cost).solve())
    assert (
        "x1, x2, x3, x4, x5, x6 and x7 are at their lower bounds and x8 is at its upper bound"
        in said
    )


@pytest.fixture(scope="module")
def backed_up():
    blocks = {
        "main": {"mtbf": "life", "mttr": "2 h", "predicted": 0.999999},
        "backup": {"mtbf": "500 h", "mttr": "9 h", "predicted": 0.9},
    }
    return synth.Study(
        parameters={"price": {"lognormal": {"median": 2, "error_factor": 3}}},
        variables={"life": {"min": "100 h", "max": "1e6 h", "scale": "log"}},
        models={"m": {"kind": "blocks", "structure": "parallel(main, backup)", "blocks": blocks}},
        quantities={"cost": "price * life / 1 h"},
        objectives={"minimize": ["cost"]},
        constraints={"up": "m.availability >= 0.9999"},
    ).solve()


def test_the_tornado_leaves_out_what_the_study_never_set(backed_up):
    inputs = {swing["input"] for swing in backed_up.to_dict()["tornadoes"][-1]["swings"]}
    assert inputs == {"life", "m.blocks.main.mttr", "m.blocks.backup.mtbf", "m.blocks.backup.mttr"}
    swings = synth.load("transponder-calibration").solve().to_dict()["tornadoes"][-1]["swings"]
    assert "ssr.sidelobe_ratio" not in {swing["input"] for swing in swings}


def test_an_apportionment_that_leaves_a_backup_down_is_left_out(backed_up):
    (found,) = backed_up.to_dict()["apportionments"]
    assert [share["method"] for share in found["shares"]] == ["This design", "Equal", "AGREE"]
    assert found["left_out"] == ["ARINC"]


def test_a_run_says_when_a_parameter_was_taken_at_its_median(backed_up):
    assert "price is taken only at its median in cost" in " ".join(backed_up.to_dict()["notes"])


def test_one_design_is_shown_as_broken_where_a_guard_decides_it():
    study = small_study([whole(0, 5)], "x1", "x1 > 0 and 10 / x1 <= 3", "x1 == 0 or 10 / x1 <= 3")
    margins = study.evaluate({"x1": 0}).margins
    assert margins["c1"] < 0 <= margins["c2"]
    with pytest.raises(synth.StudyError, match="undefined"):
        small_study([whole(0, 5)], "x1", "x1 > 0 or not 10 / x1 > 3").evaluate({"x1": 0})


def test_a_constraint_binds_if_it_blocks_a_step_that_pays_once_the_rest_follows():
    study = small_study([whole(1, 4), (0.1, 99)], "x1 + 50 / x2", "x2 <= 2^x1", "12 * x1 <= 30")
    assert study.solve(engine="scipy").to_dict()["binding"] == ["c1", "c2"]


def test_an_or_shows_the_operand_that_decides_it():
    design = small_study([(0, 9)] * 2, "x1", "x1 <= 1 or x2 >= 4").evaluate({"x1": 7, "x2": 5})
    assert (design.limited["c1"].of, design.limited["c1"].value) == ("x2", 5)


def test_a_pick_from_a_sample_of_a_front_says_that_it_is_one(cli):
    between = "A design between these may do better"
    sampled = cli("run", "repair-front", "--pick=cost <= 2e5", "--points=5", "--no-report")
    assert between in " ".join(sampled.out.split())
    whole = cli("run", "frame-front", "--pick=payload >= 100", "--no-report")
    assert ("exact Pareto front" in whole.out, between in " ".join(whole.out.split())) == (
        True,
        False,
    )
