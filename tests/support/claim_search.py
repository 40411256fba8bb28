"""An independent search for designs that refute a claim. It uses SciPy, and nothing of synth.

1. Try every design of a small space; otherwise the planted one and a random sample.
2. Differential evolution from the best of those.
3. Every step of one discrete variable, and SLSQP on the continuous ones, from a few designs.
"""

import math
import warnings
from functools import lru_cache

import numpy as np
from scipy.optimize import differential_evolution, minimize

_EVERY_DESIGN = 100_000
_SAMPLE = 2000
_GENERATIONS, _MEMBERS = 15, 100
_ITERATIONS = 25


def feasible_designs(study, reported):
    """All that were seen. `reported` are the designs of the result, which are starts as well."""
    choices = [variable.values for variable in study.variables]
    if all(c is not None for c in choices) and math.prod(map(len, choices)) <= _EVERY_DESIGN:
        return _feasible(study, np.stack(np.meshgrid(*choices), -1).reshape(-1, len(choices)))
    random = np.random.default_rng(study.seed)
    known = np.vstack([study.planted, reported])
    sample = study.from_unit(random.random((_SAMPLE, len(choices))))
    evolved = _evolved(study, _ranked(study, np.vstack([known, sample]))[:_MEMBERS], random)
    steps = _ranked(study, np.vstack([_steps(study, design) for design in known[:2]]))
    starts = np.unique(np.vstack([known[:2], evolved[:1], steps[:1]]), axis=0)
    solved = [_solved(study, start) for start in starts]
    return _feasible(study, np.vstack([known, evolved, steps, *solved]))


def _feasible(study, designs):
    met = (study.margins(designs) >= 0).all(axis=1)
    return designs[met & np.isfinite(study.losses(designs)).all(axis=1)]


def _merit(study, designs):
    """Any feasible design is ahead of any other."""
    missed = np.arcsinh(np.clip(-study.margins(designs), 0, 1e300)).sum(axis=1)
    size = abs(study.losses(study.planted[None])[0, 0]) or 1
    height = np.arcsinh(np.clip(study.losses(designs)[:, 0] / size, -1e300, 1e300))
    return np.where(missed > 0, 1e3 + missed, height)


def _ranked(study, designs):
    return designs[np.argsort(_merit(study, designs))]


def _evolved(study, population, random):
    found = differential_evolution(
        lambda units: _merit(study, study.from_unit(units.T)),
        [(0, 1)] * len(study.variables),
        init=np.clip(study.to_unit(population), 0, 1),
        maxiter=_GENERATIONS,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=random,
    )
    return study.from_unit(found.population[np.argsort(found.population_energies)])


def _steps(study, design):
    moved = [design]
    for k, variable in enumerate(study.variables):
        if (values := variable.values) is not None:
            here = np.searchsorted(values, design[k])
            for value in values[max(here - 3, 0) : here + 4]:
                moved.append(np.where(np.arange(len(design)) == k, value, design))
    return np.array(moved)


def _solved(study, start):
    """Each design on SLSQP's way, and some on the line back to the start, which may be inside."""
    free = [k for k, variable in enumerate(study.variables) if variable.values is None]
    if not free:
        return start[None]
    origin = np.clip(study.to_unit(start[None])[0], 0, 1)
    size, way = abs(study.losses(start[None])[0, 0]) or 1, []

    def placed(points):
        units = np.tile(origin, (len(points), 1))
        units[:, free] = points
        return study.from_unit(units)

    @lru_cache(maxsize=1)
    def probe(key):
        point = np.frombuffer(key)
        way.append(point)
        steps = np.where(point > 0.5, -1e-8, 1e-8)
        designs = placed(np.vstack([point, point + np.diag(steps)]))
        table = np.hstack([study.losses(designs)[:, :1] / size, study.margins(designs) - 1e-12])
        table = np.clip(np.nan_to_num(table), -1e12, 1e12)
        return table[0], np.ascontiguousarray((table[1:] - table[0]).T / steps)

    margins = {
        "type": "ineq",
        "fun": lambda point: probe(point.tobytes())[0][1:],
        "jac": lambda point: probe(point.tobytes())[1][1:],
    }
    with warnings.catch_warnings(action="ignore"):
        end = minimize(
            lambda point: probe(point.tobytes())[0][0],
            origin[free],
            jac=lambda point: probe(point.tobytes())[1][0],
            method="SLSQP",
            bounds=[(0, 1)] * len(free),
            constraints=[margins] if study.constraints else [],
            options={"maxiter": _ITERATIONS, "ftol": 1e-12},
        ).x
    back = end + np.logspace(-9, -0.3, 12)[:, None] * (origin[free] - end)
    return placed(np.nan_to_num(np.vstack([*way, back])))
