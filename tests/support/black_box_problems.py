"""Published test problems as costly functions, each with its best known value.

g01 to g24 are from the CEC 2006 suite (Liang and others). The vessel, beam, spring and reducer are
the classic engineering designs. bnh is by Binh and Korn, tnk by Tanaka, and zdt1 by Zitzler, Deb
and Thiele. Those with several basins bear their authors' names.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import atan, cos, exp, pi, sin, sqrt

import numpy as np

import synth
from synth.engines import engine
from synth.objectives import hypervolume
from synth.pipeline import Job


@dataclass(frozen=True)
class Case:
    """`formulas` gives the losses, and then values that must not be above 0."""

    formulas: Callable
    variables: list  # each (min, max), or a table
    best: float  # for a front, its hypervolume against 1.1
    ideal: tuple = (0,)
    nadir: tuple = ()

    @property
    def tables(self):
        return [v if isinstance(v, dict) else {"min": v[0], "max": v[1]} for v in self.variables]

    def study(self, calls=None):
        """With every formula inside the function. Its arguments are added to `calls`."""
        names, count = [f"x{k}" for k in range(1, len(self.variables) + 1)], len(self.ideal)

        def function(**given):
            x = [given[name] for name in names]
            (calls if calls is not None else []).append(x)
            return {f"y{k}": value for k, value in enumerate(self.formulas(*x))}

        size = len(self.formulas(*(t.get("max") or t["choices"][0] for t in self.tables)))
        return synth.Study(
            variables=dict(zip(names, self.tables, strict=True)),
            models={"m": {"kind": "python", "function": function} | {n: n for n in names}},
            objectives={"minimize": [f"m.y{k}" for k in range(count)]},
            constraints={f"g{k}": f"m.y{k} <= 0" for k in range(count, size)},
        )

    def score(self, calls):
        """The relative error of the best feasible design, or the share of the hypervolume."""
        values, count = np.array([self.formulas(*x) for x in calls]), len(self.ideal)
        losses = values[np.all(values[:, count:] <= 0, axis=1), :count]
        if not self.nadir:
            return (losses.min(initial=np.inf) - self.best) / (abs(self.best) or 1)
        placed = (losses - self.ideal) / np.subtract(self.nadir, self.ideal)
        return hypervolume(placed, np.full(count, 1.1)) / self.best if len(placed) else 0.0


def searched(study, **settings):
    """The run of the optuna engine alone, and the points that it proposes."""
    run = Job.of(study, **settings).run()
    return run, engine("optuna")(run).points


def g01(*x):
    a, b, c, d, e, f, g, h, i, j, k, m, _ = x
    loss = 5 * sum(v - v * v for v in x[:4]) - sum(x[4:])
    sums = [2 * a + 2 * b + j + k - 10, 2 * a + 2 * c + j + m - 10, 2 * b + 2 * c + k + m - 10]
    rest = [j - 8 * a, k - 8 * b, m - 8 * c, j - 2 * d - e, k - 2 * f - g, m - 2 * h - i]
    return loss, *sums, *rest


def g04(a, b, c, d, e):
    u = 85.334407 + 0.0056858 * b * e + 0.0006262 * a * d - 0.0022053 * c * e
    v = 80.51249 + 0.0071317 * b * e + 0.0029955 * a * b + 0.0021813 * c**2
    w = 9.300961 + 0.0047026 * c * e + 0.0012547 * a * c + 0.0019085 * c * d
    loss = 5.3578547 * c**2 + 0.8356891 * a * e + 37.293239 * a - 40792.141
    return loss, -u, u - 92, 90 - v, v - 110, 20 - w, w - 25


def g06(a, b):
    loss = (a - 10) ** 3 + (b - 20) ** 3
    return loss, 100 - (a - 5) ** 2 - (b - 5) ** 2, (a - 6) ** 2 + (b - 5) ** 2 - 82.81


def g07(a, b, c, d, e, f, g, h, i, j):
    loss = a * a + b * b + a * b - 14 * a - 16 * b + (c - 10) ** 2 + 4 * (d - 5) ** 2 + (e - 3) ** 2
    loss += 2 * (f - 1) ** 2 + 5 * g * g + 7 * (h - 11) ** 2 + 2 * (i - 10) ** 2 + (j - 7) ** 2 + 45
    return (
        loss,
        4 * a + 5 * b - 3 * g + 9 * h - 105,
        10 * a - 8 * b - 17 * g + 2 * h,
        -8 * a + 2 * b + 5 * i - 2 * j - 12,
        3 * (a - 2) ** 2 + 4 * (b - 3) ** 2 + 2 * c * c - 7 * d - 120,
        5 * a * a + 8 * b + (c - 6) ** 2 - 2 * d - 40,
        a * a + 2 * (b - 2) ** 2 - 2 * a * b + 14 * e - 6 * f,
        0.5 * (a - 8) ** 2 + 2 * (b - 4) ** 2 + 3 * e * e - f - 30,
        -3 * a + 6 * b + 12 * (i - 8) ** 2 - 7 * j,
    )


def g09(a, b, c, d, e, f, g):
    loss = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2 + 10 * e**6
    return (
        loss + 7 * f * f + g**4 - 4 * f * g - 10 * f - 8 * g,
        2 * a * a + 3 * b**4 + c + 4 * d * d + 5 * e - 127,
        7 * a + 3 * b + 10 * c * c + d - e - 282,
        23 * a + b * b + 6 * f * f - 8 * g - 196,
        4 * a * a + b * b - 3 * a * b + 2 * c * c + 5 * f - 11 * g,
    )


def g10(a, b, c, d, e, f, g, h):
    return (
        a + b + c,
        0.0025 * (d + f) - 1,
        0.0025 * (e + g - d) - 1,
        0.01 * (h - e) - 1,
        833.33252 * d + 100 * a - a * f - 83333.333,
        1250 * (e - d) + b * d - b * g,
        1250000 + c * e - c * h - 2500 * e,
    )


def pressure_vessel(shell, head, radius, length):
    loss = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return (
        loss + 3.1661 * shell**2 * length + 19.84 * shell**2 * radius,
        0.0193 * radius - shell,
        0.00954 * radius - head,
        1296000 - pi * radius**2 * length - 4 / 3 * pi * radius**3,
    )


def welded_beam(h, length, t, b):
    direct, arm = 6000 / (sqrt(2) * h * length), sqrt(length**2 / 4 + ((h + t) / 2) ** 2)
    inertia = 2 * sqrt(2) * h * length * (length**2 / 12 + ((h + t) / 2) ** 2)
    twist, bar = 6000 * (14 + length / 2) * arm / inertia, 0.04811 * t * b * (14 + length)
    return (
        1.10471 * h * h * length + bar,
        sqrt(direct**2 + direct * twist * length / arm + twist**2) - 13600,
        504000 / (b * t * t) - 30000,
        h - b,
        0.10471 * h * h + bar - 5,
        0.125 - h,
        65856000 / (30000000 * t**3 * b) - 0.25,
        6000 - 120390000 * t * b**3 / 6 / 196 * (1 - t / 28 * 0.7905694150420949),
    )


def spring(wire, coil, turns):
    shear = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4) or 1e-30)
    return (
        (turns + 2) * coil * wire**2,
        1 - coil**3 * turns / (71785 * wire**4),
        shear + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    )


def speed_reducer(b, m, z, l1, l2, d1, d2):
    loss = 0.7854 * b * m * m * (3.3333 * z * z + 14.9334 * z - 43.0934)
    loss += 7.4777 * (d1**3 + d2**3) - 1.508 * b * (d1 * d1 + d2 * d2)
    ratios = (
        27 / (b * m * m * z),
        397.5 / (b * m * m * z * z),
        1.93 * l1**3 / (m * z * d1**4),
        1.93 * l2**3 / (m * z * d2**4),
        sqrt((745 * l1 / (m * z)) ** 2 + 16.9e6) / (110 * d1**3),
        sqrt((745 * l2 / (m * z)) ** 2 + 157.5e6) / (85 * d2**3),
        m * z / 40,
        5 * m / b,
        b / (12 * m),
        (1.5 * d1 + 1.9) / l1,
        (1.1 * d2 + 1.9) / l2,
    )
    return loss + 0.7854 * (l1 * d1 * d1 + l2 * d2 * d2), *(ratio - 1 for ratio in ratios)


def bnh(a, b):
    losses = 4 * a * a + 4 * b * b, (a - 5) ** 2 + (b - 5) ** 2
    return *losses, ((a - 5) ** 2 + b * b) / 25 - 1, 1 - ((a - 8) ** 2 + (b + 3) ** 2) / 7.7


def tnk(a, b):
    wavy = 1 + 0.1 * cos(16 * atan(a / b)) - a * a - b * b
    return a, b, wavy, 2 * ((a - 0.5) ** 2 + (b - 0.5) ** 2) - 1


def zdt1(first, *rest):
    g = 1 + 9 * sum(rest) / len(rest)
    return first, g - sqrt(first * g)


def shekel(*x):
    """Seven wells."""
    wells = [[4] * 4, [1] * 4, [8] * 4, [6] * 4, [3, 7] * 2, [2, 9] * 2, [5, 5, 3, 3]]
    widths = [0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3]
    return (-np.sum(1 / (np.square(np.subtract(wells, x)).sum(axis=1) + widths)),)


def styblinski_tang(*x):
    """Two basins along each variable."""
    return (sum(v**4 - 16 * v * v + 5 * v for v in x) / 2,)


def ackley(*x):
    """A funnel of many small basins."""
    waves = sum(cos(2 * pi * v) for v in x) / len(x)
    return (20 + exp(1) - 20 * exp(-0.2 * sqrt(sum(v * v for v in x) / len(x))) - exp(waves),)


def g08(a, b):
    loss = -(sin(2 * pi * a) ** 3) * sin(2 * pi * b) / (a**3 * (a + b))
    return loss, a * a - b + 1, 1 - a + (b - 4) ** 2


def antenna(sort, a, b, c):
    """Invented. Each sort has its own bowl. The best is "array", 0.1 below its centre each way."""
    floor, steepness, centre = {
        "whip": (2.0, 1, (0.5, 0.5, 0.4)),
        "dipole": (1.6, 4, (0.2, 0.7, 0.3)),
        "array": (1.0, 9, (0.9, 0.3, 0.8)),
        "dish": (1.5, 6, (0.3, 0.1, 0.9)),
    }[sort]
    bowl = sum((v - w) ** 2 for v, w in zip((a, b, c), centre, strict=True))
    return floor + steepness * bowl + (steepness * bowl) ** 2 / 10, a + b + c - 1.7


SIXTEENTHS = {"min": 0.0625, "max": 6.1875, "step": 0.0625}
TEETH = {"min": 17, "max": 28, "integer": True}
SORTS = {"choices": ["whip", "dipole", "array", "dish"]}
REDUCER = [(2.6, 3.6), (0.7, 0.8), TEETH, (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)]

SMOOTH = {
    "g04": Case(g04, [(78, 102), (33, 45), *[(27, 45)] * 3], -30665.5386717834),
    "g06": Case(g06, [(13, 100), (0, 100)], -6961.81387558015),
    "g09": Case(g09, [(-10, 10)] * 7, 680.630057374402),
    "pressure_vessel": Case(pressure_vessel, [SIXTEENTHS] * 2 + [(10, 200)] * 2, 6059.714335048436),
    "welded_beam": Case(welded_beam, [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)], 1.7248523086),
    "g01": Case(g01, [(0, 1)] * 9 + [(0, 100)] * 3 + [(0, 1)], -15.0),
    "g07": Case(g07, [(-10, 10)] * 10, 24.30620906818),
    "g10": Case(g10, [(100, 1e4), (1e3, 1e4), (1e3, 1e4), *[(10, 1e3)] * 5], 7049.24802052867),
    "spring": Case(spring, [(0.05, 2), (0.25, 1.3), (2, 15)], 0.012665232788),
    "speed_reducer": Case(speed_reducer, REDUCER, 2994.4710661),
}
BASINS = {
    "styblinski_tang": Case(styblinski_tang, [(-5, 5)] * 4, -39.16616570377142 * 4),
    "ackley": Case(ackley, [(-15, 30)] * 3, 0.0),
    "shekel": Case(shekel, [(0, 10)] * 4, -10.402940566818664),
    "g08": Case(g08, [(1e-3, 10)] * 2, -0.0958250414180359),
}
CHOICES = {"antenna": Case(antenna, [SORTS, *[(0, 1)] * 3], 1.27729)}
FRONTS = {
    "bnh": Case(bnh, [(0, 5), (0, 3)], 1.025414073274627, (0, 4), (136, 50)),
    "tnk": Case(
        tnk,
        [(0, pi), (1e-30, pi)],
        0.51870975878285,
        (0.0416837, 0.0416674),
        (1.0384492, 1.0384404),
    ),
    "zdt1": Case(zdt1, [(0, 1)] * 6, 0.21 + 2 / 3, (0, 0), (1, 1)),
}
