"""Kinks, jumps, long tails and many basins, against closed forms and enumeration."""

from itertools import pairwise, product

import numpy as np
import pytest
from scipy.optimize import brentq

import synth
from helpers import DATA, close, small_study
from synth.engines.numeric.kinks import without_kinks
from synth.pipeline import Job


def best(study, **flags):
    record = study.solve(**flags).to_dict()
    return record["designs"][0]["values"]["f"], record["status"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "engine", "known", "share", "status"),
    [
        ("g02", "scipy", -0.80361910412559, 0.03, "feasible"),
        ("g17", "scipy", 8853.53387480648, 2e-6, "feasible"),
        ("g17", "auto", 8853.53387480648, 2e-6, "optimal"),
        ("g23_tol", "scipy", -400.0551, 1e-8, "feasible"),
        ("g23_tol", "auto", -400.0551, 1e-8, "optimal"),
    ],
)
def test_published_optima(name, engine, known, share, status):
    record = synth.load(DATA / "cec-2006" / f"{name}.toml").solve(engine=engine).to_dict()
    assert record["designs"][0]["values"]["f1"] == close(known, share)
    assert record["status"] == status


@pytest.mark.parametrize("size", [2, 5, 12])
@pytest.mark.parametrize("form", ["1 - {} <= 0", "{} - 1 >= 0", "{} >= 1"])
def test_a_limit_on_a_product_is_reached_however_it_is_written(size, form):
    """The mean of numbers is at least their geometric mean."""
    names = [f"x{k + 1}" for k in range(size)]
    study = small_study([(0, 50)] * size, " + ".join(names), form.format(" * ".join(names)))
    assert best(study, engine="scipy")[0] == close(size, 1e-7)


KINKS = [
    ("abs(x1 - x2) <= 0.5", 2),
    ("0.5 >= 3 * abs(x1 - x2) / 2", 2),
    ("abs(x1) + abs(x2 - 1) - 2 <= 0", 4),
    ("max(x1, x2, x1 * x2) < 1", 3),
    ("min(x1, 2 - abs(x2)) >= 0.2", 3),
    ("1 - abs(abs(x1) - 1) >= x2", 3),
    ("x1 >= abs(x2)", 2),
    ("f <= 1", 2),
    ("abs(x1 - x2) >= 0.5", 1),
    ("-2 * abs(x1) <= -1", 1),
    ("x2 * abs(x1) <= 1", 1),
    ("1 / (1 + abs(x1)) <= 0.5", 1),
    ("min(x1, x2) <= 0", 1),
]


@pytest.mark.parametrize(("text", "rows"), KINKS)
def test_a_limit_on_a_kink_allows_the_same_designs_as_its_branches(text, rows, tmp_path):
    path = tmp_path / "study.toml"
    path.write_text(
        "[variables]\nx1 = { min = -3, max = 3 }\nx2 = { min = -3, max = 3 }\n"
        f'[quantities]\nf = "abs(x1 + x2)"\n[constraints]\nc = "{text}"\n'
    )
    problem = Job.read(path).problem
    points, split = np.random.default_rng(0).uniform(-3, 3, (2000, 2)), without_kinks(problem)
    allowed = problem.evaluate(points).feasible
    assert 0 < allowed.mean() < 1
    assert (split.evaluate(points).feasible == allowed).all()
    assert len(split.rows) == rows


def tariff(seed):
    """Suppliers with a quadratic cost and a charge that steps, who together meet a demand."""
    random = np.random.default_rng(seed)
    terms, pieces = [], []
    for k in range(3):
        x, slope = f"x{k + 1}", round(random.uniform(0.05, 0.3), 2)
        low, high = sorted(random.choice(np.arange(1, 10), 2, replace=False).tolist())
        a, b, c = random.integers(0, 9, 3).tolist()
        forms = [
            (f"{a} + {b - a} * ({x} >= {low}) + {c - b} * ({high} < {x})", [low, high], (a, b, c)),
            (
                f"{a} * ({x} < {low}) + {b} * ({low} <= {x} and not {x} >= {high}) "
                f"+ {c} * ({x} >= {high})",
                [low, high],
                (a, b, c),
            ),
            (f"{a} * ceil({x} / 4 + 0.1)", [3.6, 7.6], (a, 2 * a, 3 * a)),
            (f"{b} * floor({x} / 4)", [4, 8], (0, b, 2 * b)),
        ]
        text, edges, charges = forms[(seed + k) % 4]
        terms.append(f"{slope} * {x}^2 + {text}")
        ends = pairwise([0, *edges, 10])
        pieces.append([(slope, *e, charge) for e, charge in zip(ends, charges, strict=True)])
    return " + ".join(terms), pieces, round(random.uniform(8, 24), 2) + 0.003


def least_cost(pieces, demand):
    """In each piece, every supplier that is off its edges has the same marginal cost."""
    costs = []
    for slopes, lows, highs, charges in (np.transpose(one) for one in product(*pieces)):

        def shares(price, slopes=slopes, lows=lows, highs=highs):
            return np.clip(price / slopes, lows, highs)

        if highs.sum() > demand:
            short = lows.sum() < demand
            price = brentq(lambda p: shares(p).sum() - demand, 0, 99, xtol=1e-14) if short else 0
            costs.append(slopes @ shares(price) ** 2 + charges.sum())
    return min(costs)


@pytest.mark.parametrize(
    ("seed", "engine"),
    [(0, "scipy")]
    + [pytest.param(k, e, marks=pytest.mark.slow) for k in (1, 2, 3) for e in ("scipy", "pyomo")],
)
def test_a_stepped_cost_has_its_best_piece_found(seed, engine):
    text, pieces, demand = tariff(seed)
    study = small_study([(0, 10)] * 3, text, f"x1 + x2 + x3 >= {demand}")
    value, status = best(study, engine=engine)
    assert value == close(least_cost(pieces, demand), 1e-6)
    assert status == ("optimal" if engine == "pyomo" else "feasible")


def test_a_jump_that_a_limit_touches_is_not_proven_away():
    value, status = best(small_study([(0, 9)], "x1 + 5 * (x1 >= 4)", "x1 >= 4"))
    assert (value, status) == (close(9), "feasible")
    assert best(small_study([(0, 9)], "x1 + 5 * (x1 > 4)", "x1 >= 4"))[0] == close(4)


TARIFFS = [(101, 320, 1900, 30), (93, 160, 500, 40), (113, 190, 900, 50), (96, 100, 2700, 50)]


@pytest.mark.slow
@pytest.mark.parametrize("integer", [False, True])
def test_fixed_charges_discounts_and_lots_are_proven_at_their_edges(integer):
    """All jumps lie on whole amounts, so a dynamic program over those gives the optimum."""
    amounts, least = np.arange(451), np.array([0.0])
    parts = []
    for k, (price, bulk, fixed, lot) in enumerate(TARIFFS):
        x = f"x{k}"
        parts.append(
            f"{price} * {x} * (1 - 0.25 * ({x} >= {bulk})) + {fixed} * ({x} > 0)"
            f" + 700 * ceil({x} / {lot})"
        )
        cost = price * amounts * (1 - 0.25 * (amounts >= bulk)) + fixed * (amounts > 0)
        sums = np.add.outer(least, cost + 700 * np.ceil(amounts / lot))
        totals = np.add.outer(np.arange(len(least)), amounts)
        least = np.full(totals.max() + 1, np.inf)
        np.minimum.at(least, totals, sums)
    study = synth.Study(
        variables={f"x{k}": {"min": 0, "max": 450, "integer": integer} for k in range(4)},
        quantities={"f": " + ".join(parts)},
        objectives={"minimize": ["f"]},
        constraints={"demand": "x0 + x1 + x2 + x3 >= 600"},
    )
    assert best(study) == (close(least[600:].min(), 1e-9), "optimal")


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_a_minimax_fit_is_proven(sense):
    """The best line through x^2 on [0, 1] misses it by 1/8, at the ends and in the middle."""
    misses = ", ".join(f"abs(a + b * {x} - {x * x})" for x in np.arange(21) / 20)
    sign = 1 if sense == "minimize" else -1
    study = synth.Study(
        variables={name: {"min": -100, "max": 100} for name in "ab"},
        quantities={"f": f"{sign} * max({misses})"},
        objectives={sense: ["f"]},
    )
    assert best(study) == (close(sign / 8, 1e-7), "optimal")
