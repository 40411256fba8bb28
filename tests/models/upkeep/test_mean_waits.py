import pytest

import synth

STORE = {"kind": "spares", "demand_rate": "1 / 4000 h", "stock": 2, "resupply_time": "30 days"}
UNIT = {"kind": "maintained_unit", "mtbf": "8000 h", "mttr": "2 h", "delay": "wait"}
PAIR = {"kind": "blocks", "structure": "a", "blocks": {"a": {"model": "unit", "copies": 2}}}


@pytest.mark.parametrize(
    ("models", "warnings"),
    [
        ({"unit": UNIT}, []),
        (
            {"unit": UNIT | {"holdover": "4 h"}},
            ["unit takes the mean wait for a spare as if every"],
        ),
        ({"unit": UNIT | {"holdover": "4 h", "delay": "1 h"}, "pair": PAIR}, []),
        ({"unit": UNIT, "pair": PAIR}, ["pair takes the mean wait for a spare as if each unit"]),
    ],
    ids=["mean alone", "holdover", "no wait", "pair"],
)
def test_what_a_mean_wait_hides_is_warned_of(models, warnings):
    study = synth.Study(models={"store": STORE} | models, quantities={"wait": "store.mean_wait"})
    said = [note for note in study.solve().to_dict()["notes"] if note.startswith("Warning")]
    assert len(said) == len(warnings)
    assert all(words in note for words, note in zip(warnings, said, strict=True))
