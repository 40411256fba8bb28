"""SLSQP on a fit, with a budget of work.

1. Values and central differences come as one batch. Each function is scaled by its first slope.
2. An elastic variable takes up the first violation, so the problem has a solution in any case.
3. SLSQP stops early, since the last digits of a fit mean nothing. Newton steps then mend the rows
   that it left just broken.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from synth.maths import Array

_DIFFERENCE = 1e-4  # of the box. Less would show the rounding in a fit
_ELASTIC = 300  # the price of a violation, in units of the objective's slope
_TOLERANCE, _LEAST_MOVE = 1e-7, 1e-5  # in the box: digits against the time of a proposal
_INSIDE = 1e-8  # the distance that is kept from an inequality, against rounding
_FLAT = 1e-13  # a row with less slope is beyond the help of these variables
_NEWTON_STEPS = 3


def solve_in_box(
    function: Callable[[Array], Array], start: Array, equal: Array, skipped: Array, batches: int
) -> tuple[Array, Array] | None:
    """In the unit box. `function` gives [point, column]: the objective, and then slacks, of which
    some are to be `equal` to 0. Returns the point and each slack's multiplier, which for an idle
    one is half the ratio of the slopes; or nothing, if the start is undefined."""
    size = len(start)
    shifts = _DIFFERENCE * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])

    @lru_cache(maxsize=2)
    def linearised(key: bytes) -> tuple[Array, Array]:
        points = np.clip(np.frombuffer(key) + shifts, 0, 1)
        table = function(points)
        rise, run = (part[1 : size + 1] - part[size + 1 :] for part in (table, points))
        slopes = rise.T / np.diag(run)
        return table[0], np.where(np.isfinite(slopes), slopes, 0)

    level, slopes = linearised(start.tobytes())
    if not np.isfinite(level).all():
        return None
    norms = np.linalg.norm(slopes, axis=1)
    used, equal = np.append(False, (norms[1:] > _FLAT) & ~skipped), np.append(False, equal)
    norms = np.where(norms > np.append(0, np.full(len(skipped), _FLAT)), norms, 1.0)
    wanted = np.append(level[0], (_INSIDE * norms * ~equal)[1:])
    gaps = (wanted - level) / norms * (used & (equal | (level < wanted)))
    violation = np.abs(gaps).max()
    elastic = np.append(_ELASTIC, gaps[1:] / (violation or 1))
    undefined = np.append(1e6, np.full(len(skipped), -1.0))

    def values(x: Array) -> Array:
        found = (linearised(x[:-1].tobytes())[0] - wanted) / norms + elastic * x[-1]
        return found if np.isfinite(found).all() else undefined

    def jacobian(x: Array) -> Array:
        slopes = linearised(x[:-1].tobytes())[1] / norms[:, None]
        return np.ascontiguousarray(np.column_stack([slopes, elastic]))  # SLSQP ignores strides

    path = [np.append(start, violation)]

    def check(x: Array) -> None:
        path.append(x.copy())
        moved = np.abs(path[-1] - path[-2]).max()
        if linearised.cache_info().misses > batches or moved < _LEAST_MOVE:
            raise StopIteration

    groups = {"eq": np.flatnonzero(used & equal), "ineq": np.flatnonzero(used & ~equal)}
    result = minimize(
        lambda x: values(x)[0],
        path[0],
        jac=lambda x: jacobian(x)[0],
        method="SLSQP",
        bounds=[(0, 1)] * size + [(0, violation)],
        constraints=[
            {"type": sort, "fun": lambda x, k=k: values(x)[k], "jac": lambda x, k=k: jacobian(x)[k]}
            for sort, k in groups.items()
            if len(k)
        ],
        callback=check,
        options={"ftol": _TOLERANCE},
    )
    x = np.clip(np.nan_to_num(result.x), 0, [1] * size + [violation])
    x[-1] *= x[-1] > _LEAST_MOVE * violation
    for _ in range(_NEWTON_STEPS):
        misses = values(x)
        if not np.any(used & np.where(equal, np.abs(misses) > 1e-12, misses < -_INSIDE / 2)):
            break
        near, free = used & (equal | (misses < _INSIDE)), np.abs(x[:-1] - 0.5) < 0.5 - _INSIDE
        step = np.linalg.lstsq(jacobian(x)[near, :-1] * free, misses[near], 1e-6)[0]
        x[:-1] = np.clip(x[:-1] - step, 0, 1)
    multipliers, order = np.zeros(len(level)), np.concatenate(list(groups.values()))
    multipliers[order] = np.abs(np.nan_to_num(result.multipliers[: len(order)]))
    return x[:-1], (np.clip(multipliers, 0.5, _ELASTIC) * norms[0] / norms)[1:]
