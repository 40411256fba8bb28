"""Fills a two-objective front evenly, and finds the edges of its breaks."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from synth.maths import Array
from synth.objectives import equal_arc_positions, spread_evenly

from .archive import Archive
from .designs import Designs
from .landscape import Landscape
from .scalarisation import descend_capped, solve_pascoletti_serafini

_ROUNDS = 12


def refine_front(landscape: Landscape, archive: Archive, count: int) -> Designs:
    curve = _Curve(landscape, archive, count)
    for _ in range(_ROUNDS):
        if len(archive) < 2 or landscape.run.out_of_time() or not curve.improve():
            break
    return archive.designs[spread_evenly(archive.placed, count, curve.breaks())]


class _Curve:
    """A segment is the stretch between two neighbours in the archive, numbered by the first."""

    def __init__(self, landscape: Landscape, archive: Archive, count: int) -> None:
        self.landscape, self.archive, self.count = landscape, archive, count
        self.hollow = np.empty((0, 4))  # the ends of segments in which no design could be found
        self.aimed = np.full((1, 2), 1e9)
        self.slip = 0.02  # how far from its station a design may lie; more, once all have been set

    def _segments(self) -> Array:
        return np.hstack([self.archive.placed[:-1], self.archive.placed[1:]])

    def _lengths(self) -> Array:
        return np.asarray(np.linalg.norm(np.diff(self.archive.placed, axis=0), axis=1))

    def breaks(self) -> Array:
        if not len(self.hollow) or len(self.archive) < 2:
            return np.zeros(len(self.archive) - 1, dtype=bool)
        return np.asarray(KDTree(self.hollow).query(self._segments())[0] < 0.1 * self._lengths())

    def improve(self) -> bool:
        """One round of solves. Returns whether there was anything to do."""
        breaks, lengths = self.breaks(), self._lengths()
        spacing = lengths[~breaks].sum() / (self.count - 1)
        # Stations are set only once the long segments, which may be breaks, have been probed.
        typical = np.quantile(lengths[~breaks], 0.75) if not breaks.all() else 0.0
        middles = (self.archive.placed[:-1] + self.archive.placed[1:]) / 2
        missed = KDTree(self.aimed).query(middles)[0] < 0.3 * lengths
        doubtful = ~breaks & (lengths > 1.7 * spacing) & (missed | (lengths > 2.5 * typical))
        if doubtful.any() and self._probe(np.flatnonzero(doubtful), spacing):
            return True

        stations = equal_arc_positions(self.archive.placed, self.count, breaks)
        segments = np.minimum(stations.astype(int), len(lengths) - 1)
        shares = stations - segments
        slip, self.slip = self.slip, 0.15
        wanted = np.minimum(shares, 1 - shares) * lengths[segments] > slip * spacing
        wanted &= ~breaks[segments]
        return self._solve_at(segments[wanted], shares[wanted], skip=0.1 * spacing)

    def _solve_at(self, segments: Array, shares: Array, skip: float = 0.0) -> bool:
        archive, discrete = self.archive, self.landscape.discrete & ~self.landscape.fine_grained
        ends = np.array([segments, segments + 1])
        (left, right), (start, end) = archive.designs.units[ends], archive.placed[ends]
        references = start + shares[:, None] * (end - start)
        between = left + shares[:, None] * (right - left)
        fresh = KDTree(self.aimed).query(references)[0] >= skip
        if not fresh.any():
            return False
        # Where neighbours are of different families, each is followed from its own end.
        left, right = self.landscape.snapped(left), self.landscape.snapped(right)
        stride = np.abs(right - left).max(axis=1)
        usual = np.median(np.abs(np.diff(archive.designs.units, axis=0)).max(axis=1))
        apart = np.any((left != right) & discrete, axis=1) | (stride > 4 * usual)
        starts = np.where(apart[:, None], left, np.where(discrete, left, between))
        starts = np.vstack([starts[fresh], right[fresh & apart]])
        references = np.vstack([references[fresh], references[fresh & apart]])
        self.aimed = np.vstack([self.aimed, references])
        archive.add(
            solve_pascoletti_serafini(
                self.landscape,
                starts,
                archive.axes,
                references,
                held=archive.at_bounds if skip else None,
            )
        )
        return True

    def _probe(self, segments: Array, spacing: float) -> bool:
        """Aim at the middle of each segment, and push in from each end as far as the front goes."""
        archive = self.archive
        before = self._segments()[segments]
        left, right = archive.designs.units[segments], archive.designs.units[segments + 1]
        # Each end is to get below the other in one objective, by a visible amount.
        inset = np.minimum(0.25 * np.abs(before[:, 2:] - before[:, :2]), 0.02 * spacing)
        far = np.full(len(segments), 1e3)
        caps = np.vstack([
            np.column_stack([before[:, 2] - inset[:, 0], far]),
            np.column_stack([far, before[:, 1] - inset[:, 1]]),
        ])  # fmt: skip
        weights = np.repeat([[1e-4, 1], [1, 1e-4]], len(segments), axis=0)
        edges = descend_capped(
            self.landscape, np.vstack([left, right]), archive.axes, weights, caps
        )
        self._solve_at(segments, np.full(len(segments), 0.5))
        archive.add(edges)
        after = self._segments()
        remains = KDTree(after).query(before)[0] < 0.1 * np.linalg.norm(
            before[:, 2:] - before[:, :2], axis=1
        )
        self.hollow = np.vstack([self.hollow, before[remains]])
        return True
