"""Subset selection: designs that lie evenly along a front, in the positions of `Axes.place`.

1. Take the best design of each objective.
2. With two objectives, take those nearest to equal arc lengths along each connected piece.
3. With more, cover the front coarsely by farthest-point sampling. Then take those that add most
   hypervolume, but keep them apart: distance alone prefers designs that dominate little.
4. Fill up by farthest-point sampling.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array

from .volume_subset import largest_contributions

_SAME = 1e-7  # designs closer than this are one design to any reader
_SAME_EXTREME = 1e-4  # the best designs of two objectives count as one if they are this close
_FEW_PAIRS = 30_000  # to measure them all is quicker than to build a tree
_GAP_SPACINGS = 1.5  # a longer step is a gap; with less, a sparse stretch is taken for one
_DIVISOR_OFFSET = 0.4  # in sharing out intervals by highest averages; less favours short pieces
# With three objectives or more: evenness against hypervolume.
_COVERING_SHARE = 0.15  # of the designs, taken by distance alone
_LEAST_DISTANCE = 0.6  # between two designs, as a share of what distance alone would leave
_CANDIDATES, _MOST_BY_VOLUME = 1000, 400  # for more designs than that, distance alone does as well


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
    elif len(chosen) < count < min(len(placed), _MOST_BY_VOLUME + 1):
        chosen += _by_volume(placed, chosen, count - len(chosen))
    chosen += farthest_points(placed, placed[chosen], count - len(chosen), _SAME)
    return np.sort(chosen)


def _by_volume(placed: Array, taken: list[int], count: int) -> list[int]:
    """Up to `count` more rows."""
    spread = farthest_points(placed, placed[taken], _CANDIDATES, _SAME)
    if len(spread) <= count:
        return spread
    earlier = placed[taken + spread[: count - 1]]
    spacing = np.linalg.norm(earlier - placed[spread[count - 1]], axis=1).min()
    covering, others = np.split(np.array(spread), [int(_COVERING_SHARE * count)])
    rows = largest_contributions(
        placed[others],
        placed[[*taken, *covering]],
        count - len(covering),
        _LEAST_DISTANCE * spacing,
    )
    return [*covering, *others[rows]]


def equal_arc_positions(placed: Array, count: int, gaps: Array | None = None) -> Array:
    """Fractional row numbers at equal distances along a two-objective front, gaps left out."""
    steps = np.linalg.norm(np.diff(placed, axis=0), axis=1)
    if gaps is None:
        spacing = steps.sum() / (count - 1)
        for _ in range(8):  # what is a gap depends on the spacing, and the reverse
            spacing = np.minimum(steps, spacing).sum() / (count - 1)
        gaps = steps > _GAP_SPACINGS * spacing
    widest = np.argsort(-steps, kind="stable")
    cuts = np.sort(widest[gaps[widest]][: max(count // 2 - 1, 0)])
    along = np.append(0, np.cumsum(steps))
    firsts, lasts = np.append(0, cuts + 1), np.append(cuts, len(steps))
    lengths = along[lasts] - along[firsts]

    intervals = _apportioned(lengths, count - len(lengths))
    piece = np.repeat(np.arange(len(lengths)), intervals + 1)
    number = np.arange(len(piece)) - np.searchsorted(piece, piece)
    targets = along[firsts[piece]] + lengths[piece] * (number / np.maximum(intervals, 1)[piece])
    positions = np.interp(targets, along, np.arange(len(placed)))
    return np.asarray(np.clip(positions, firsts[piece], lasts[piece]))


def _apportioned(lengths: Array, count: int) -> Array:
    """So many intervals, shared out among pieces by highest averages."""
    intervals = np.zeros(len(lengths), dtype=int)
    intervals[-1] = lengths[-1] > _SAME  # so that the far end is kept
    # No piece gets more than its share of one interval more for each.
    most = np.ceil((count + len(lengths)) * (lengths + 1e-300) / (lengths + 1e-300).sum()).astype(
        int
    )
    piece = np.repeat(np.arange(len(lengths)), most)
    held = intervals[piece] + np.arange(len(piece)) - np.searchsorted(piece, piece)
    order = np.argsort(-lengths[piece] / (held + _DIVISOR_OFFSET), kind="stable")
    highest = order[: max(count - intervals[-1], 0)]
    return intervals + np.bincount(piece[highest], minlength=len(lengths))


def distance_to_nearest(places: Array, others: Array) -> Array:
    from scipy.spatial import KDTree, distance

    if len(places) * len(others) > _FEW_PAIRS:
        return np.asarray(KDTree(others).query(places)[0])
    return np.asarray(distance.cdist(others, places).min(axis=0, initial=np.inf))


def farthest_points(candidates: Array, taken: Array, count: int, apart: float) -> list[int]:
    """Up to `count` rows, each the farthest from all taken so far and more than `apart` away."""
    if count <= 0 or not len(candidates):
        return []
    distance = distance_to_nearest(candidates, taken) ** 2
    columns = np.ascontiguousarray(candidates.T)
    chosen: list[int] = []
    while len(chosen) < count and distance[row := int(distance.argmax())] > apart**2:
        chosen.append(row)
        distance = np.minimum(distance, np.square(columns - columns[:, row, None]).sum(axis=0))
    return chosen
