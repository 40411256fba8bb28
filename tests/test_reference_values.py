"""Every kind against values that were worked out separately in high precision."""

import json

import pytest

from helpers import DATA, close, outputs
from synth.models import KINDS

CASES = [c for c in json.loads((DATA / "model-values.json").read_text()) if c["kind"] in KINDS]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["kind"])
def test_outputs_match_the_reference(case):
    assert outputs(case["kind"], **case["inputs"]) == close(case["outputs"], 1e-9)
