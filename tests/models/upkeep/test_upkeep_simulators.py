"""Each formula against its process, at a load at which events are common."""

import pytest

import synth

TUBE = {"mtbf": "20 h", "mttr": "6 h", "break_limit": "2 h", "percentile": 0.9}
TUBE |= {"replace_at": "15 h", "replacement_time": "3 h", "delay": "1 h", "holdover": "2 h"}
CHANNEL = {"mtbf": "10 h", "mttr": "4 h", "units": 3}
UNLIKE = {"mtbf": ["9 h", "5 h", "7 h"], "mttr": ["3 h", "4 h", "6 h"], "crews": 3}
SITE = {"demand_rate": "0.5 /h", "stock": 2, "resupply_time": "3 h"}
DEPOT = {"sites": 4, "depot_stock": 3, "depot_time": "4 h", "local_share": 0.3, "local_time": "9 h"}
WEIBULL, GAMMA = {"weibull": {"shape": 2.5}}, {"gamma": {"shape": 0.6}}
LOGNORMAL = {"lognormal": {"error_factor": 3}}
CASES = [
    ("maintained_unit", TUBE | {"life_law": WEIBULL, "repair_law": LOGNORMAL}),
    ("maintained_unit", TUBE | {"life_law": LOGNORMAL, "repair_law": GAMMA, "holdover": "3 h"}),
    ("maintained_unit", TUBE | {"life_law": GAMMA, "repair_law": "fixed"}),
    ("maintained_unit", TUBE | {"life_law": "fixed", "replace_at": None, "repair_law": WEIBULL}),
    ("redundant_channel", CHANNEL | {"repair_law": "fixed", "break_limit": "1 h"}),
    ("redundant_channel", CHANNEL | {"repair_law": LOGNORMAL, "break_limit": "3 h"}),
    ("redundant_channel", CHANNEL | {"repair_law": GAMMA, "units": 5, "needed": 3}),
    ("redundant_channel", CHANNEL | {"repair_law": WEIBULL, "crews": 3, "break_limit": "1 h"}),
    ("redundant_channel", UNLIKE | {"repair_law": ["fixed", GAMMA, WEIBULL], "break_limit": "1 h"}),
    ("redundant_channel", UNLIKE | {"repair_law": LOGNORMAL, "needed": 2}),
    ("spares", SITE),
    ("spares", SITE | DEPOT),
    ("spares", SITE | DEPOT | {"stock": 1, "depot_stock": 9, "local_share": 0}),
]


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "inputs"), CASES, ids=[kind for kind, _ in CASES])
def test_every_formula_agrees_with_its_process(kind, inputs):
    study = synth.Study(models={"m": {"kind": kind, **inputs}})
    table = study.simulate(samples=100_000)
    assert set(table["verdict"]) == {"agrees"}
    assert ((table["upper"] - table["lower"]) / table["formula"]).max() < 0.3
    assert set(study.evaluate().values) - set(table.index) <= {"m.spares"}
