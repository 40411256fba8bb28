"""Subset selection: designs that lie evenly along a front, in the positions of `Axes.place`.

1. Take the best design of each objective.
2. With two objectives, take those nearest to equal arc lengths along each connected piece.
3. Fill up by farthest-point sampling.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array

_SAME = 1e-7  # designs closer than this are one design to any reader
_SAME_EXTREME = 1e-4  # the best designs of two objectives count as one if they are this close
_GAP_SPACINGS = 1.5  # a longer step is a gap; with less, a sparse stretch is taken for one
_DIVISOR_OFFSET = 0.4  # in sharing out intervals by highest averages; less favours short pieces


def spread_evenly(placed: Array, count: int, gaps: Array | None = None) -> Array:
    """At most `count` rows, in order, with the best of each objective among them.

    Rows come sorted by the first objective. `gaps` marks those of a two-objective front
    after which it is known to be disconnected.
    """
    chosen = [int(placed[:, 0].argmin())]
    for column in placed.T[1:count]:
        best = np.flatnonzero(column <= column.min() + 1e-9)
        chosen += best[farthest_points(placed[best], placed[chosen], 1, _SAME_EXTREME)].tolist()
    if placed.shape[1] == 2 and len(placed) > count:
        nearest = np.rint(equal_arc_positions(placed, count, gaps)).astype(int)
        apart = np.linalg.norm(np.diff(placed[nearest], axis=0), axis=1) > _SAME
        chosen = list(nearest[np.append(apart, True)])
    chosen += farthest_points(placed, placed[chosen], count - len(chosen), _SAME)
    return np.sort(chosen)


def equal_arc_positions(placed: Array, count: int, gaps: Array | None = None) -> Array:
    """Fractional row numbers at equal distances along a two-objective front, gaps left out."""
    steps = np.linalg.norm(np.diff(placed, axis=0), axis=1)
    if gaps is None:
        spacing = steps.sum() / (count - 1)
        for _ in range(8):  # what is a gap depends on the spacing, and the reverse
            spacing = np.minimum(steps, spacing).sum() / (count - 1)
        gaps = steps > _GAP_SPACINGS * spacing
    widest = [row for row in np.argsort(-steps, kind="stable") if gaps[row]]
    cuts = np.sort(widest[: max(count // 2 - 1, 0)]).astype(int)
    pieces = np.split(np.arange(len(placed)), cuts + 1)
    along = np.append(0, np.cumsum(steps))
    lengths = np.array([along[rows[-1]] - along[rows[0]] for rows in pieces])

    intervals = np.zeros(len(pieces), dtype=int)
    intervals[-1] = lengths[-1] > _SAME  # so that the far end is kept
    for _ in range(count - len(pieces) - intervals[-1]):
        intervals[np.argmax(lengths / (intervals + _DIVISOR_OFFSET))] += 1
    positions = [
        np.interp(np.linspace(along[rows[0]], along[rows[-1]], n + 1), along[rows], rows)
        for rows, n in zip(pieces, intervals, strict=True)
    ]
    return np.concatenate(positions)


def farthest_points(candidates: Array, taken: Array, count: int, apart: float) -> list[int]:
    """Up to `count` rows, each the farthest from all taken so far and more than `apart` away."""
    if count <= 0 or not len(candidates):
        return []
    from scipy.spatial import KDTree

    distance = np.atleast_1d(KDTree(taken).query(candidates)[0]) ** 2
    columns = np.ascontiguousarray(candidates.T)
    chosen: list[int] = []
    while len(chosen) < count and distance[row := int(distance.argmax())] > apart**2:
        chosen.append(row)
        distance = np.minimum(distance, np.square(columns - columns[:, row, None]).sum(axis=0))
    return chosen
