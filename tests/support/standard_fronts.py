"""Standard multi-objective problems, each with designs that cover its true front.

Those designs come from the published Pareto sets or from a fine grid, never from a search.
"""

from dataclasses import dataclass
from typing import Any

import moocore
import numpy as np

import synth

T = np.linspace(0, 1, 20001)


@dataclass
class Standard:
    bounds: list
    objectives: list
    constraints: list
    cover: Any  # a function that gives the designs

    def study(self):
        return synth.Study(
            variables={f"x{k}": {"min": a, "max": b} for k, (a, b) in enumerate(self.bounds, 1)},
            quantities={f"f{k}": text for k, text in enumerate(self.objectives, 1)},
            objectives={"minimize": [f"f{k}" for k in range(1, len(self.objectives) + 1)]},
            constraints={f"c{k}": text for k, text in enumerate(self.constraints, 1)},
        )

    def true_front(self):
        """Worked out by Python itself, not by the product's expressions."""
        designs = self.cover() if self.cover else grid(self.bounds)
        names = {f"x{k}": column for k, column in enumerate(designs.T, 1)}
        names |= vars(np) | {"atan": np.arctan}
        with np.errstate(all="ignore"):
            values = np.column_stack([eval(f.replace("^", "**"), names) for f in self.objectives])
            feasible = np.isfinite(values).all(axis=1)
            for text in self.constraints:
                feasible &= eval(text.replace("^", "**"), names)
        return moocore.filter_dominated(values[feasible])

    def hypervolume_share(self, values):
        front = self.true_front()
        reference = front.max(axis=0) + 0.1 * np.ptp(front, axis=0)
        return moocore.hypervolume(values, ref=reference) / moocore.hypervolume(
            front, ref=reference
        )


def grid(bounds):
    count = round(3e6 ** (1 / len(bounds))) | 1
    return np.stack(np.meshgrid(*(np.linspace(a, b, count) for a, b in bounds)), -1).reshape(
        -1, len(bounds)
    )


def rows(*columns):
    return np.column_stack(np.broadcast_arrays(*columns))


def total(template, first, last):
    return (
        "("
        + " + ".join(
            template.replace("x", f"x{k}").replace(f"ex{k}p", "exp") for k in range(first, last + 1)
        )
        + ")"
    )


def zdt(second, size=30, g=None, first="x1", others=(0, 1)):
    g = g or f"(1 + 9 * {total('x', 2, size)} / {size - 1})"
    f2 = f"{g} * ({second.replace('G', g).replace('F', f'({first})')})"
    return Standard(
        [(0, 1)] + [others] * (size - 1), [first, f2], [], lambda: rows(T**2, *[0] * (size - 1))
    )


def osy_set():
    inward = 1e-12
    slant = 4 + T
    return np.vstack([
        rows(5, 1, 1 + 4 * T, 0, 5, 0),
        rows(5, 1, 1 + 4 * T, 0, 1, 0),
        rows(slant, (slant - 2) / 3 + inward, 1, 0, 1, 0),
        rows(0, 2, 1 + 4 * T, 0, 1, 0),
        rows(T, 2 - T + inward, 1, 0, 1, 0),
    ])  # fmt: skip


def ctp(theta, a, b, c, d, e):
    f2 = "((1 + x2) * (1 - sqrt(x1 / (1 + x2))))"
    cos, sin = np.cos(theta * np.pi), np.sin(theta * np.pi)
    wave = f"sin({b} * pi * ({sin} * ({f2} - {e}) + {cos} * x1)^{c})"
    limit = f"{cos} * ({f2} - {e}) - {sin} * x1 >= {a} * abs({wave})^{d}"
    return Standard([(0, 1), (0, 5)], ["x1", f2], [limit], None)


PI = np.pi
POLONI_A = 0.5 * np.sin(1) - 2 * np.cos(1) + np.sin(2) - 1.5 * np.cos(2)
POLONI_B = 1.5 * np.sin(1) - np.cos(1) + 2 * np.sin(2) - 0.5 * np.cos(2)
SPHERE = f"(1 + {total('(x - 0.5)^2', 3, 7)})"
DTLZ7_G = f"(2 + 9 * {total('x', 3, 7)} / 5)"

STANDARD = {
    "zdt2": zdt("1 - (F / G)^2"),
    "zdt3": zdt("1 - sqrt(F / G) - F / G * sin(10 * pi * F)"),
    "zdt4": zdt(
        "1 - sqrt(F / G)",
        10,
        f"(91 + {total('x^2 - 10 * cos(4 * pi * x)', 2, 10)})",
        others=(-5, 5),
    ),
    "zdt6": zdt(
        "1 - (F / G)^2",
        10,
        f"(1 + 9 * ({total('x', 2, 10)} / 9)^0.25)",
        "1 - exp(-4 * x1) * sin(6 * pi * x1)^6",
    ),
    "srn": Standard(
        [(-20, 20)] * 2,
        ["2 + (x1 - 2)^2 + (x2 - 1)^2", "9 * x1 - (x2 - 1)^2"],
        ["x1^2 + x2^2 <= 225", "x1 - 3 * x2 + 10 <= 0"],
        None,
    ),
    "constr": Standard(
        [(0.1, 1), (0, 5)], ["x1", "(1 + x2) / x1"], ["x2 + 9 * x1 >= 6", "9 * x1 - x2 >= 1"], None
    ),
    "osy": Standard(
        [(0, 10), (0, 10), (1, 5), (0, 6), (1, 5), (0, 10)],
        [
            "-(25 * (x1 - 2)^2 + (x2 - 2)^2 + (x3 - 1)^2 + (x4 - 4)^2 + (x5 - 1)^2)",
            total("x^2", 1, 6),
        ],
        [
            "x1 + x2 >= 2",
            "x1 + x2 <= 6",
            "x2 - x1 <= 2",
            "x1 - 3 * x2 <= 2",
            "(x3 - 3)^2 + x4 <= 4",
            "(x5 - 3)^2 + x6 >= 4",
        ],
        osy_set,
    ),
    "schaffer": Standard([(-1000, 1000)], ["x1^2", "(x1 - 2)^2"], [], lambda: rows(2 * T)),
    "fonseca": Standard(
        [(-4, 4)] * 3,
        [f"1 - exp(-{total(f'(x {sign} 1 / sqrt(3))^2', 1, 3)})" for sign in "-+"],
        [],
        lambda: rows(*[(2 * T - 1) / np.sqrt(3)] * 3),
    ),
    "kursawe": Standard(
        [(-5, 5)] * 3,
        [
            "-10 * exp(-0.2 * sqrt(x1^2 + x2^2)) - 10 * exp(-0.2 * sqrt(x2^2 + x3^2))",
            total("abs(x)^0.8 + 5 * sin(x^3)", 1, 3),
        ],
        [],
        lambda: grid([(-1.6, 0)] * 3),
    ),
    "poloni": Standard(
        [(-PI, PI)] * 2,
        [
            f"1 + ({POLONI_A} - 0.5 * sin(x1) + 2 * cos(x1) - sin(x2) + 1.5 * cos(x2))^2"
            f" + ({POLONI_B} - 1.5 * sin(x1) + cos(x1) - 2 * sin(x2) + 0.5 * cos(x2))^2",
            "(x1 + 3)^2 + (x2 + 1)^2",
        ],
        [],
        None,
    ),
    "ctp2": ctp(-0.2, 0.2, 10, 1, 6, 1),
    "ctp6": ctp(0.1, 40, 0.5, 1, 2, -2),
    "ctp7": ctp(-0.05, 40, 5, 1, 6, 0),
    "dtlz2": Standard(
        [(0, 1)] * 7,
        [
            f"{SPHERE} * cos(x1 * pi / 2) * cos(x2 * pi / 2)",
            f"{SPHERE} * cos(x1 * pi / 2) * sin(x2 * pi / 2)",
            f"{SPHERE} * sin(x1 * pi / 2)",
        ],
        [],
        lambda: rows(*grid([(0, 1)] * 2)[::37].T, *[0.5] * 5),
    ),
    "dtlz7": Standard(
        [(0, 1)] * 7,
        ["x1", "x2", f"3 * {DTLZ7_G} - {total('x * (1 + sin(3 * pi * x))', 1, 2)}"],
        [],
        lambda: rows(*grid([(0, 1)] * 2)[::37].T, *[0] * 5),
    ),
}
