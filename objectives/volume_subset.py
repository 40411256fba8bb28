"""Greedy hypervolume subset selection, for three objectives or more.

1. Send evenly spread rays from the reference point. The volume that a set dominates is the mean,
   over the rays, of a power of how far each runs inside it (the R2 approximation).
2. Take the design that adds most, of those that are not too near one already taken, and repeat.

The exact volume would take a time that is exponential in the number of objectives.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array

_REFERENCE = 1.1  # on each normalised axis, as is usual; farther favours the rim of the front
_RAYS = 4096  # a closer estimate against time and memory


def largest_contributions(candidates: Array, taken: Array, count: int, apart: float) -> list[int]:
    """Up to `count` rows, each more than `apart` from all that were taken before it."""
    rays = _rays(candidates.shape[1])
    volumes, covered = _volumes(candidates, rays), _volumes(taken, rays).max(axis=1)
    gains = np.maximum(volumes - covered[:, None], 0).sum(axis=0)
    for place in taken:
        gains[np.linalg.norm(candidates - place, axis=1) <= apart] = -np.inf
    chosen: list[int] = []
    while len(chosen) < count and gains[row := int(gains.argmax())] > 1e-9:
        chosen.append(row)
        longer = np.flatnonzero(volumes[:, row] > covered)
        before, after = covered[longer, None], volumes[longer, row, None]
        gains -= (np.minimum(np.maximum(volumes[longer], before), after) - before).sum(axis=0)
        covered[longer] = after[:, 0]
        gains[np.linalg.norm(candidates - candidates[row], axis=1) <= apart] = -np.inf
    return chosen


def _rays(objectives: int) -> Array:
    """Directions of length 1 from a Kronecker sequence, so that no seed is needed."""
    from scipy.special import ndtri

    steps = 2 ** (np.arange(1, objectives + 1) / (objectives + 1))
    normal = ndtri(0.5 + (np.arange(1, _RAYS + 1)[:, None] * steps % 1) / 2)
    return np.asarray(normal / np.linalg.norm(normal, axis=1, keepdims=True))


def _volumes(placed: Array, rays: Array) -> Array:
    """[ray, design]: the length of the ray that the design dominates, to the dimension's power."""
    depths = np.maximum(_REFERENCE - placed, 0) ** placed.shape[1]
    volumes = np.full((len(rays), len(placed)), np.inf)
    for depth, ray in zip(depths.T, rays.T, strict=True):
        np.minimum(volumes, depth * ray[:, None] ** -placed.shape[1], out=volumes)
    return volumes
