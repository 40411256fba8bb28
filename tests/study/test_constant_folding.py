from dataclasses import replace

import numpy as np
import pytest

from synth.pipeline import Job


def assert_same_as_afresh(problem, batches):
    for exact in (False, True):
        for points in batches:
            kept, afresh = (p.evaluate(points, exact=exact) for p in (problem, replace(problem)))
            for field, values in vars(afresh).items():
                np.testing.assert_array_equal(getattr(kept, field), values)


@pytest.mark.parametrize("name", ["radio-front", "stagger-front", "check-front", "repair-front"])
def test_a_later_batch_has_every_digit_of_a_first_one(name):
    problem, random = Job.read(name).run().problem, np.random.default_rng(0)
    units = [random.random((count, len(problem.variables))) for count in (1, 7, 1, 40)]
    assert_same_as_afresh(problem, [problem.space.from_unit(u) for u in units])


def test_a_figure_that_one_batch_happens_to_share_is_not_kept(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text("""
        [variables]
        units = { min = 1, max = 4, integer = true }
        [models.m]
        kind = "redundant_channel"
        mtbf = "90 h"
        mttr = "10 h"
        units = "units"
        crews = 4
        [objectives]
        minimize = ["m.unavailability"]
    """)
    problem = Job.read(study).run().problem
    for units in (2, 3, 1):
        odds = problem.evaluate(np.full((5, 1), float(units))).losses
        assert odds / (1 + odds) == pytest.approx(0.1**units)
