"""Simulations whose true means, and so whose true optima, are known in closed form."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import synth


def study_of(function, variables, constraints, minimize=("m.cost",), maximize=(), **keys):
    model = {"kind": "python", "function": function, "noisy": True} | {n: n for n in variables}
    return synth.Study(
        variables=variables,
        models={"m": model | keys},
        objectives={"minimize": minimize, "maximize": maximize},
        constraints={f"c{k}": text for k, text in enumerate(constraints, 1)},
    )


def between(low, high, **keys):
    return {"min": low, "max": high, **keys}


@dataclass(frozen=True)
class Known:
    means: Callable  # of the outputs, by the variables
    noise: Callable  # one replication, from those and a generator
    variables: dict
    limits: dict  # by output: at most so much, or if negative, at least its size
    best: float  # cost

    def study(self, **keys):
        def function(rng, **design):
            means = self.means(**design)
            return means | self.noise(means, rng)

        texts = [f"m.{n} <= {v}" if v > 0 else f"m.{n} >= {-v}" for n, v in self.limits.items()]
        return study_of(function, self.variables, texts, **keys)

    def truth(self, values):
        return self.means(**{name: values[name] for name in self.variables})

    def holds(self, values):
        truth = self.truth(values)
        return all(math.copysign(1, v) * truth[n] <= v for n, v in self.limits.items())


def lognormal(name, sigma):
    return lambda m, rng: {name: m[name] * rng.lognormal(-(sigma**2) / 2, sigma)}


def event(name):
    return lambda m, rng: {name: float(rng.random() < m[name])}


def _queue(rate, places):
    return {"cost": rate + 0.2 * places, "delay": 1 / (rate - 8), "lost": (8 / rate) ** places}


def _basins(x, y):
    wells = ((0.2, 0.25, 0.7), (0.8, 0.7, 1.0), (0.3, 0.85, 0.6))
    return {
        "cost": 2 - sum(d * math.exp(-((x - a) ** 2 + (y - b) ** 2) / 0.03) for a, b, d in wells)
    }


def _chain(**x):
    return {"cost": sum(x.values()), "delay": sum(k / v for k, v in enumerate(x.values(), 1))}


_GAINS = {"whip": (1, 0), "yagi": (2, 1.5), "dish": (4, 5)}
PLANE = {"x": between(0.1, 4), "y": between(0.1, 4)}
KNOWN = {
    "normal": Known(
        lambda x, y: {"cost": x + 2 * y, "area": x * y},
        lambda m, rng: {"area": rng.normal(m["area"], 0.3), "cost": rng.normal(m["cost"], 0.3)},
        PLANE,
        {"area": -2},
        4,
    ),
    "skewed": Known(
        lambda x, y: {"cost": x + 2 * y, "delay": 2 / (x * y)},
        lognormal("delay", 1),
        PLANE,
        {"delay": 1},
        4,
    ),
    "events": Known(
        lambda power: {"cost": power, "lost": math.exp(-power)},
        event("lost"),
        {"power": between(0.5, 12)},
        {"lost": 0.05},
        math.log(20),
    ),
    "outages": Known(
        lambda crews: {"cost": crews, "up": 1 - 1e-3 / crews},
        lambda m, rng: {"up": 1 - (rng.random() < 0.2) * rng.exponential(5 * (1 - m["up"]))},
        {"crews": between(1, 9)},
        {"up": -0.9997},
        10 / 3,
    ),
    "grid": Known(
        lambda n, x: {"cost": 10 * n + x, "reach": n * x},
        lognormal("reach", 0.3),
        {"n": between(1, 5, integer=True), "x": between(1, 10, integer=True)},
        {"reach": -12.5},
        27,
    ),
    "queue": Known(
        _queue,
        lambda m, rng: {"delay": rng.exponential(m["delay"]), **event("lost")(m, rng)},
        {"rate": between(9, 40), "places": between(1, 30, integer=True)},
        {"delay": 0.2, "lost": 0.02},
        8 * 50 ** (1 / 8) + 1.6,
    ),
    "basins": Known(
        _basins,
        lambda m, rng: {"cost": rng.normal(m["cost"], 0.2)},
        {"x": between(0, 1), "y": between(0, 1)},
        {},
        1,
    ),
    "choice": Known(
        lambda power, aerial: {
            "cost": power + _GAINS[aerial][1],
            "reach": np.sqrt(power * _GAINS[aerial][0]),
        },
        lognormal("reach", 0.2),
        {"power": between(0.1, 100, scale="log"), "aerial": {"choices": list(_GAINS)}},
        {"reach": -3},
        6,
    ),
    "eight variables": Known(
        _chain,
        lognormal("delay", 0.2),
        {f"x{k}": between(0.5, 10) for k in range(8)},
        {"delay": 10},
        sum(k**0.5 for k in range(1, 9)) ** 2 / 10,
    ),
}
