"""An independent search refutes nothing that is claimed of random studies."""

from dataclasses import replace

import numpy as np
import pytest

import synth
from claim_limits import breaches
from claim_studies import random_study
from claims import put_to_the_test
from helpers import problem_of
from synth.pipeline import optimisation, search

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "seed", [5, 7, 8, 11, 12, 13, 14, 18, 21, 28, 30, 31, 36, 40, 576, 1086, 1128, 1230]
)
def test_no_claim_is_refuted(seed):
    assert put_to_the_test(seed).refutations == []


@pytest.mark.parametrize("seed", range(24))
def test_the_text_and_the_functions_are_one_study(seed):
    case = random_study(seed)
    problem = problem_of(synth.Study(**case.keys))
    units = np.random.default_rng(seed).random((50, len(case.variables)))
    designs = np.vstack([case.planted, case.from_unit(units)])
    assert np.array_equal(problem.margins(designs) >= 0, case.margins(designs) >= 0)
    assert np.allclose(problem.evaluate(designs).losses, case.losses(designs), 1e-7, 0)


@pytest.mark.parametrize("lie", ["infeasible", "optimal"])
def test_a_false_claim_is_refuted(monkeypatch, lie):
    verify = search.verify

    def lying(run, proposal):
        if lie == "infeasible":
            return replace(verify(run, replace(proposal, points=proposal.points[:0])), status=lie)
        planted = replace(proposal, points=random_study(7).planted[None])
        return replace(verify(run, planted), status=lie, gap=0.0)

    monkeypatch.setattr(search, "verify", lying)
    monkeypatch.setattr(optimisation, "with_conflict", lambda record, _: record)
    assert f"{lie} is refuted" in put_to_the_test(7).refutations[0]


def test_limits_that_are_too_wide_are_refuted():
    case = random_study(7)
    lines = [
        {"lower": v.low, "upper": v.high, "value": "about", "choices": None} for v in case.variables
    ]
    assert (case.margins(np.array(breaches(case, lines))) < 0).any(axis=1).all()
