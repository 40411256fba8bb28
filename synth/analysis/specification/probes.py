"""What happens to each claim as one variable at a time moves from a design to either bound."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from synth.maths import Array

from .box import is_choice, towards
from .claims import Claims

_SHARES = np.array([0, 1e-4, 1e-3, 0.01, 0.03, 0.07, 0.15, 0.25, 0.4, 0.55, 0.7, 0.85, 1])
_FEW_SHARES = np.array([0, 0.01, 0.25, 1])  # where evaluations are costly
_REFINEMENTS = (5, 1)  # of a bracket, by a factor of 8 each; and where evaluations are costly
_BEYOND = np.array([0.1, 0.5, 2, 10, 100])  # times a range: how far an open side is looked past
_NOISE = 1e-9  # a smaller change of a margin is none


@dataclass(frozen=True)
class Probes:
    """Arrays are [side, variable], with the lower side first, and then [claim] if they go on."""

    good: Array  # the furthest value up to which all holds
    bad: Array  # the next one tried, which is the same at a bound
    breaks: Array
    hurts: Array


def beyond_bounds(claims: Claims) -> Array:
    """[step, side, variable]. What is never negative stays so, and a share stays a share."""
    low, high = claims.problem.space.bounds
    plain = np.array([not v.dimension.powers for v in claims.problem.variables])
    far = _BEYOND[:, None]
    below = np.where(low >= 0, low / (1 + far), low - far * (high - low))
    above = np.where(
        plain & (low >= 0) & (high <= 1), 1 - (1 - high) / (1 + far), high + far * (high - low)
    )
    return np.stack([below, above], axis=1)


def moved(claims: Claims, start: Array, end: Array, shares: Array) -> Array:
    """[share, ..., variable]: so far from `start` to `end`, both of which are [..., variable]."""
    start, end = np.broadcast_arrays(start, end)
    shares = shares.reshape(-1, *[1] * (start.ndim - 1))
    found = np.tile(start, (len(shares), *[1] * start.ndim))
    for k in np.flatnonzero(np.any((start != end).reshape(-1, start.shape[-1]), axis=0)):
        found[..., k] = towards(claims.problem.variables[k], start[..., k], end[..., k], shares)
    return found


def one_at_a_time(claims: Claims, point: Array, values: Array) -> Array:
    """The margins [..., variable, claim], with each variable alone at each of `values`."""
    changed = np.nonzero(values != point)
    points = np.tile(point, (len(changed[0]) + 1, 1))
    points[np.arange(1, len(points)), changed[-1]] = values[changed]
    found = claims.margins(points)
    margins = np.tile(found[0], (*values.shape, 1))
    margins[changed] = found[1:]
    return margins


def is_costly(claims: Claims) -> bool:
    return claims.affordable(seconds=1, least=0, most=10**6) < 24 * len(claims.problem.variables)


def probe(claims: Claims, point: Array, refined: Array | bool = False) -> Probes:
    """`refined` marks the sides whose furthest value is wanted closely."""
    costly = is_costly(claims)
    values = moved(claims, point, claims.problem.space.bounds, _FEW_SHARES if costly else _SHARES)
    margins = one_at_a_time(claims, point, values)
    with np.errstate(invalid="ignore"):
        change = np.nan_to_num(margins - margins[0])
        falls = margins < np.maximum.accumulate(margins) - _NOISE
    good, bad = bracket(values, np.all(margins >= 0, axis=-1))
    refined = refined & ~np.array(list(map(is_choice, claims.problem.variables)))
    for _ in range(_REFINEMENTS[costly] if np.any(refined & (good != bad)) else 0):
        finer = moved(claims, good, bad, np.linspace(0, 1, 9))
        tried = np.where(refined & (finer != good) & (finer != bad), finer, point)
        holds = np.all(one_at_a_time(claims, point, tried) >= 0, axis=-1)
        holds &= (finer != bad) | (good == bad)
        good, bad = np.where(refined, bracket(finer, holds), [good, bad])
    breaks, hurts, helps = np.any([margins < 0, falls, change > _NOISE], axis=1)
    room = np.abs(claims.problem.space.to_unit(values[-1]) - claims.problem.space.to_unit(point))
    cramped = room[..., None] < _SHARES[1]  # such a side would do the opposite of the other
    return Probes(good, bad, breaks, hurts | (cramped & helps[::-1]))


def bracket(values: Array, holds: Array) -> Array:
    """Along the first axis: the last value before anything breaks, and the first that does."""
    count = np.logical_and.accumulate(holds, axis=0).sum(axis=0)[None]
    steps = np.concatenate([np.maximum(count - 1, 0), np.minimum(count, len(values) - 1)])
    return np.take_along_axis(values, steps, 0)
