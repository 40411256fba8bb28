"""Seeded small studies of every algebraic sort, and their optima by a fine grid."""

import random

import numpy as np

import synth
from helpers import problem_of

RANGES = [
    {"min": 0, "max": 4},
    {"min": -3, "max": 2},
    {"min": 0.01, "max": 100, "scale": "log"},
    {"min": 1e-9, "max": 1e-3, "scale": "log"},
    {"min": 0.5, "max": 0.9999},
    {"min": -2, "max": 7, "integer": True},
    {"min": 1, "max": 30, "integer": True},
    {"choices": [0.5, 2, 3.5, 9]},
]
FORMS = [
    *["(A + B)", "(A - B)", "(A * B)"] * 2,
    *["(A / B)", "(A)^2", "(A)^3", "(A)^0.7", "(A)^-1.5", "sqrt(A)", "log(A)", "exp(-(A))"],
    *["abs(A)", "min(A, B)", "max(A, B)", "sin(A)", "floor(A)", "(1 - exp(-(A)))", "1.5^(A)"],
    "(1 - (1 - A)^3)",
]


def expression(draw, depth):
    if depth == 0:
        return draw.choice(["x", "y", "x", "y", "2", "0.3"])
    form = draw.choice(FORMS)
    return form.replace("A", expression(draw, depth - 1)).replace(
        "B", expression(draw, draw.randrange(depth))
    )


def random_case(seed):
    """A problem and the best loss on a grid, or None where the draw makes no study."""
    draw = random.Random(seed)
    keys = {
        "variables": {"x": draw.choice(RANGES[:5]), "y": draw.choice(RANGES)},
        "quantities": {
            "f": f"{expression(draw, 3)} + {expression(draw, 1)}",
            "g": expression(draw, 2),
        },
        "objectives": {draw.choice(["minimize", "maximize"]): ["f"]},
    }
    try:
        free = problem_of(synth.Study(**keys))
    except synth.StudyError:
        return None
    points = free.space.from_unit(
        np.stack(np.meshgrid(*[np.linspace(0, 1, 201)] * 2), -1).reshape(-1, 2)
    )
    with np.errstate(all="ignore"):
        g = np.broadcast_to(free.batch(points).named("g"), len(points))
    if not np.isfinite(g).any():
        return None
    limit = float(f"{np.quantile(g[np.isfinite(g)], draw.uniform(0.2, 0.8)):.3g}")
    keys["constraints"] = {"c": f"g {draw.choice(['<=', '>='])} {limit}"}
    problem = problem_of(synth.Study(**keys))
    judged = problem.evaluate(points, exact=True)
    return (problem, judged.losses[judged.feasible].min(), keys) if judged.feasible.any() else None
