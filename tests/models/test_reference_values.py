"""Every kind against values that were worked out separately."""

import json

import pytest

from helpers import DATA, close, outputs

CASES = json.loads((DATA / "model-values.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["kind"])
def test_outputs_match_the_reference(case):
    found = outputs(case["kind"], **case["inputs"])
    assert {key: found[key] for key in case["outputs"]} == close(case["outputs"], 1e-9)
