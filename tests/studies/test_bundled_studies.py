import math

import numpy as np
import pytest

import synth
from helpers import ANSWERS, close, outputs
from synth.studies import bundled

PROVEN = ("frame-front", "frame-length", "fyffe", "hop-set", "link-recovery", "link-states")
PROVEN += ("radar-site", "repair-policy", "repair-probability", "transponder-calibration")
PROVEN += ("transponder-load", "transponder-stagger", "vendor-choice", "vhf-station")
PROVEN += ("battery-size", "safety-budget", "seasons", "spares-by-cost")
PROVEN += ("allocation-bridge", "allocation-series")
UNPROVEN = ("check-design", "cluster", "drift-threshold", "repair-uncertain")  # not algebraic
UNPROVEN += ("replacement-age",)  # it has no constraint


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in bundled() if name != "impossible"])
def test_each_bundled_study_gives_its_known_answer(name):
    result = synth.load(name).solve()
    assert min(result.design.margins.values(), default=0) >= 0
    for key, answer in ANSWERS.get(name, {}).items():
        assert result.design.values[key] == (
            answer if isinstance(answer, int) else close(answer, 1e-6)
        )
    assert result.status == "optimal" or name not in PROVEN
    assert result.to_dict()["specification_status"] == "proven" or name in UNPROVEN


def test_the_search_recovers_the_best_stagger_all_along_a_front():
    designs = synth.load("stagger-front").solve(points=12).designs
    assert list(designs["stagger"]) == close(list(4 * designs["ssr.reply_probability"]), 1e-4)


@pytest.mark.parametrize(("rate", "stuffing"), [(1e-5, 0), (3e-4, 1 / 62), (1e-8, 0)])
def test_the_search_recovers_the_best_frame_length(rate, stuffing):
    line = synth.Model(
        kind="frame_link",
        payload_bytes="size",
        line_rate="64 kbit/s",
        bit_error_rate=rate,
        stuffing=stuffing,
    )
    study = synth.Study(
        variables={"size": {"min": 1, "max": 2e4}},
        models={"m": line},
        objectives={"maximize": "m.goodput"},
    )
    b = -8 * (1 + stuffing) * math.log1p(-rate)
    assert study.solve(engine="scipy").design.values["size"] == close(
        (math.sqrt(36 + 24 / b) - 6) / 2, 1e-4
    )


def test_the_calibration_starts_from_the_stated_default_and_ends_at_the_paper_s_figure():
    default = outputs(
        "transponder",
        interrogation_rate="10 kHz",
        interference_rate="20 kHz",
        reply_interference_rate="50 kHz",
    )
    assert np.round(default["data_probability"], 3) == 0.006
    assert synth.load("transponder-calibration").solve().design.values[
        "ssr.data_probability"
    ] == close(0.05, 1e-6)
