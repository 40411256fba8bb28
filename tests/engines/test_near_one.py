"""An objective that is written like an availability is optimised in its complement."""

import numpy as np
import pytest

import synth
from helpers import close, whole

RISKS = [0.00033, 0.0023, 0.0049, 0.00023, 0.0012, 0.0008, 0.003, 0.0005]
PRICES = [23, 6, 13, 58, 14, 10, 22, 43]
TERMS = [f"{risk}^n{k}" for k, risk in enumerate(RISKS)]
FORMS = {
    "sum": f"1 - ({' + '.join(TERMS)})",
    "terms": f"1 - {' - '.join(TERMS)}",
    "share": f"1 / (1 + {' + '.join(TERMS)})",
}


def allocation(availability, count=8, **tables):
    return synth.Study(
        variables={f"n{k}": whole(1, 8) if k < count else whole(5, 5) for k in range(8)},
        quantities={
            "A": availability,
            "cost": " + ".join(f"{p}*n{k}" for k, p in enumerate(PRICES)),
        },
        **tables,
    )


def least_risks(count=8):
    """At each cost, by dynamic programming."""
    best = {0: 0.0}
    for k, (risk, price) in enumerate(zip(RISKS, PRICES, strict=True)):
        earlier, best = best, {}
        for cost, total in earlier.items():
            for n in range(1, 9) if k < count else [5]:
                best[cost + price * n] = min(best.get(cost + price * n, 1), total + risk**n)
    return dict(sorted(best.items()))


@pytest.mark.parametrize("form", FORMS)
def test_the_best_design_has_the_least_complement(form):
    study = allocation(
        FORMS[form], objectives={"maximize": ["A"]}, constraints={"b": "cost <= 850"}
    )
    record = study.solve().to_dict()
    least = min(risk for cost, risk in least_risks().items() if cost <= 850)
    assert record["designs"][0]["complements"]["A"] == close(least, 1e-6)
    assert (record["status"], record["binding"]) == ("optimal", ["b"])


@pytest.mark.slow
def test_an_exact_front_goes_on_near_one():
    study = allocation(FORMS["sum"], 2, objectives={"minimize": ["cost"], "maximize": ["A"]})
    record = study.solve(engine="pyomo").to_dict()
    costs, risks = np.array(list(least_risks(2).items())).T
    clearly = np.append(True, risks[1:] < np.minimum.accumulate(risks)[:-1] * (1 - 1e-5))
    assert {design["values"]["cost"] for design in record["designs"]} >= set(costs[clearly])


def test_a_plain_number_near_one_comes_with_a_warning():
    plain = f"2 - ({' + '.join(TERMS)}) - 1"
    study = allocation(plain, objectives={"maximize": ["A"]}, constraints={"b": "cost <= 600"})
    assert any("A is near 1" in note for note in study.solve().to_dict()["notes"])


def test_a_limit_on_a_share_keeps_eighteen_nines():
    study = synth.Study(
        variables={"n": whole(1, 9), "m": whole(1, 9)},
        quantities={"units": "n + m", "risk": "0.001^n + 0.002^m"},
        objectives={"minimize": ["units"]},
        constraints={"c": "1 / (1 + risk) >= 0.999999999999999999"},
    )
    assert study.solve().design.values["units"] == 14
