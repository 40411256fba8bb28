import math

import numpy as np
import pytest
from scipy.stats import binom, chi2, norm

import synth
from helpers import HOUR, close, problem_of, solved
from synth.constraints import PRESETS, failures_that_show


def one_unit(mtbf, confidence, **keys):
    return synth.Study(
        parameters={"mtbf": mtbf},
        variables={"mttr": {"min": "1 s", "max": "100 h", "scale": "log"}},
        models={"m": {"kind": "redundant_channel", "units": 1, "mtbf": "mtbf", "mttr": "mttr"}},
        constraints={"up": {"require": "m.availability >= 0.999", "confidence": confidence}},
        **{"objectives": {"maximize": ["mttr"]}} | keys,
    )


def lognormal(factor):
    return {"lognormal": {"median": "2000 h", "error_factor": factor}}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "confidence", "quantile", "seed"),
    [
        (lognormal(3), 0.9, 2000 * 3 ** (norm.ppf(0.1) / norm.ppf(0.95)), 0),
        (lognormal(3), 0.95, 2000 / 3, 1),
        (lognormal(10), 0.95, 200, 2),
        ({"uniform": ["1000 h", "3000 h"]}, 0.9, 1200, 3),
        ({"normal": {"mean": "2000 h", "sd": "600 h"}}, 0.9, norm.ppf(0.1, 2000, 600), 4),
    ],
)
def test_the_repair_limit_is_near_its_closed_form_and_on_the_safe_side(
    law, confidence, quantile, seed
):
    record = one_unit(law, confidence).solve(seed=seed).to_dict()
    exact = quantile * HOUR / 999
    assert 0.95 * exact <= record["designs"][0]["values"]["mttr"] <= exact
    assert record["specification"][0]["upper"] <= exact
    found = record["uncertainty"]
    assert (
        confidence <= found["constraints"]["up"]["shown"] <= found["constraints"]["up"]["reached"]
    )
    assert found["nominal"]["value"] == close(2000 * HOUR / 999, 1e-6)
    assert record["status"] == "feasible"


def test_without_a_confidence_the_median_is_taken():
    result = one_unit(lognormal(3), None).solve()
    assert (result.design.values["mttr"], result.status) == (
        close(2000 * HOUR / 999, 1e-7),
        "optimal",
    )


@pytest.mark.slow
def test_each_design_of_a_front_has_its_confidence():
    study = one_unit(
        lognormal(3), 0.95, objectives={"maximize": ["mttr"], "minimize": ["m.mean_break_time"]}
    )
    mttr = study.solve(points=6).designs["mttr"]
    assert len(mttr) == 6
    assert 0.9 <= mttr.max() / (2000 / 3 * HOUR / 999) <= 1


@pytest.mark.slow
def test_three_uncertain_lives_against_the_product_form():
    record = solved("repair-uncertain")
    values, draws = (
        record["designs"][0]["values"],
        np.random.default_rng(99).standard_normal((3, 10**6)),
    )
    down = np.ones(10**6)
    for name, median, factor, z in zip(
        ("primary", "secondary", "finder"), (900, 1500, 2500), (3, 2, 1.5), draws, strict=True
    ):
        down /= 1 + median * HOUR * factor ** (z / norm.ppf(0.95)) / values[f"{name}_mttr"]
    assert values["crews"] == 3
    assert 0.9 <= np.mean(down <= 1e-7) <= 0.906
    variances = np.log([3, 2, 1.5]) ** 2
    drivers = record["uncertainty"]["constraints"]["available"]["drivers"]
    assert list(drivers.values()) == pytest.approx(variances / variances.sum(), abs=0.05)


@pytest.mark.parametrize(("confidence", "samples"), [(0.9, 1000), (0.99, 5000), (0.5, 100)])
def test_the_allowance_is_the_binomial_one(confidence, samples):
    most = failures_that_show(confidence, samples)
    assert (
        binom.cdf(most, samples, 1 - confidence)
        <= 1e-3
        < binom.cdf(most + 1, samples, 1 - confidence)
    )


@pytest.mark.parametrize(
    ("law", "confidence", "keys", "message"),
    [
        (
            {"lognormal": {"median": "1 h", "error_factr": 2}},
            0.9,
            {},
            'did you mean "error_factor"',
        ),
        (lognormal(0.5), 0.9, {}, "1 or more"),
        ({"uniform": ["2 h", "1 h"]}, 0.9, {}, "swap them"),
        ({"normal": {"mean": "9 h", "sd": 1}}, 0.9, {}, "needs a unit"),
        (lognormal(2), 90, {}, "less than 1"),
        (lognormal(2), 0.999, {"samples": 100}, "too few samples"),
        (lognormal(2), 0.9, {"engine": "pyomo"}, "a confidence has no algebraic form"),
    ],
)
def test_faults(law, confidence, keys, message):
    with pytest.raises(synth.SynthError, match=message):
        one_unit(law, confidence).solve(**keys)


@pytest.mark.slow
def test_a_parameter_draws_on_a_log_and_the_result_keeps_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"SSR,2025-{month:02}-01,1 h" for month in range(1, 8)]
    (tmp_path / "outages.csv").write_text("\n".join(["item,start,duration", *rows]))
    law = {
        "log": "outages.csv",
        "item": "ssr",
        "estimate": "mtbf",
        "from": "2025-01-01",
        "to": "2026-01-01",
    }
    result = one_unit(law, 0.9).solve()
    exact = 2 * 8753 * HOUR / chi2.ppf(0.9, 16) / 999
    assert 0.98 * exact <= result.design.values["mttr"] <= exact
    result.save("out", report=False)
    (tmp_path / "outages.csv").unlink()
    assert synth.load_result("out").pick(0).to_dict() == result.pick(0).to_dict()


def with_preset(preset, **inputs):
    model = {"kind": "redundant_channel", "units": 1, "mtbf": "100 h", "mttr": "5 min"} | inputs
    return synth.Study(
        models={"m": model}, constraints={"service": {"preset": preset, "model": "m"}}
    )


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_shows_its_source_and_status(preset, tmp_path):
    with_preset(preset, mtbf="1e6 h").solve().save(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert PRESETS[preset].source in page
    assert PRESETS[preset].status in page


@pytest.mark.parametrize("own_limit", [{}, {"break_limit": "1 h"}])
def test_a_preset_counts_only_the_long_breaks(own_limit):
    study = with_preset("rcp-240-efficiency", mtbf="400 h", mttr="20 min", **own_limit)
    problem = problem_of(study)
    with np.errstate(all="ignore"):
        margin = problem.constraints[0].limits[1].margin(problem.batch(np.empty(0)))
    assert margin == close(1 - 8760 / (400 + 1 / 3) * math.exp(-0.5) / 4)
    assert study.evaluate().margins["service"] == close(1 - 1 / 1201 / 1e-4)


def test_continuity_is_a_time_over_the_mean_up_time():
    assert with_preset("ils-level-3", mtbf="1000 h").evaluate().margins["service"] == close(
        1 - 15 / 3.6e6 / 2e-6
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "objectives", "found"),
    [
        (0.00155, {}, True),
        (0.00152, {"maximize": ["repair"]}, True),
        (0.00153, {"maximize": ["repair"], "minimize": ["twice"]}, True),
        (0.00149, {"maximize": ["repair"]}, False),
    ],
)
def test_a_design_that_eval_accepts_is_found(limit, objectives, found):
    study = synth.Study(
        parameters={"life": lognormal(3)},
        variables={"repair": {"min": "1 h", "max": "48 h"}},
        quantities={"twice": "2 * repair"},
        objectives=objectives,
        constraints={"rare": {"require": f"repair / life <= {limit}", "confidence": 0.95}},
    )
    assert (study.evaluate({"repair": "1 h"}).margins["rare"] >= 0) == found
    record = study.solve().to_dict()
    assert record["status"] == ("feasible" if found else "not_found")
    for design in record["designs"]:
        repair = design["values"]["repair"]
        assert design["margins"] == study.evaluate({"repair": f"{repair!r} s"}).margins
        assert norm.cdf(math.log(2000 * HOUR * limit / repair, 3) * norm.ppf(0.95)) >= 0.95
