"""Adaptive refinement of a two-objective front: even spacing, and the edges of its gaps.

1. Test each long segment by an epsilon-constraint solve from either end and a Pascoletti-Serafini
   solve at its middle. One that stays as it was is a gap of a disconnected front.
2. Set targets at equal arc lengths, gaps left out, and solve at those that have no design near,
   from starts that are interpolated along the front.
3. Repeat until every target has one.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array
from synth.objectives import distance_to_nearest, equal_arc_positions, spread_evenly

from ..population import Population
from ..scaling import ScaledProblem
from .archive import Archive
from .scalarisation import AUGMENTATION, NO_CAP, solve_epsilon_constraint, solve_pascoletti_serafini

_ROUNDS = 12  # at most: evenness against time

# In spacings. Smaller values give a more even front, for more solves.
_FIRST_TOLERANCE, _LATER_TOLERANCE = 0.02, 0.15  # how far from its target a design may lie
_SAME_REFERENCE = 0.1  # a reference point so near to an earlier one is not tried

# When a segment is tested. Lower values find narrower gaps, at three solves or more a test.
_GAP_SPACINGS = 1.7  # it is longer than so many spacings,
_GAP_TYPICALS, _TYPICAL_QUANTILE = 2.5, 0.75  # and either than so many typical segments,
_NEAR_MIDDLE = 0.3  # or a solve within this share of its length from its middle did not split it

_SAME_SEGMENT = 0.1  # of its length: how far the ends of a gap may move before it is tested anew
_INSET_OF_SEGMENT, _INSET_OF_SPACING = 0.25, 0.02  # of a cap: less may only find the other end
_BRANCH_STRIDES = 4  # designs so many median steps apart are not interpolated; that costs a solve


class Refinement:
    """A segment is the stretch between two neighbours in the archive, numbered by the first."""

    def __init__(self, scaled: ScaledProblem, archive: Archive, count: int) -> None:
        self.scaled, self.archive, self.count = scaled, archive, count
        self.known_gaps = np.empty((0, 4))  # the ends of segments that hold no design
        self.tried_references = np.full((1, 2), 1e9)
        self.tolerance = _FIRST_TOLERANCE

    def front(self) -> Population:
        """It may be asked for again once the archive has changed."""
        for _ in range(_ROUNDS):
            if len(self.archive) < 2 or self.scaled.run.out_of_time() or not self.improve():
                break
        return self.chosen()

    def chosen(self) -> Population:
        return self.archive.designs[spread_evenly(self.archive.placed, self.count, self.gaps())]

    def _segments(self) -> Array:
        return np.hstack([self.archive.placed[:-1], self.archive.placed[1:]])

    def _lengths(self) -> Array:
        return np.asarray(np.linalg.norm(np.diff(self.archive.placed, axis=0), axis=1))

    def gaps(self) -> Array:
        if not len(self.known_gaps) or len(self.archive) < 2:
            return np.zeros(len(self.archive) - 1, dtype=bool)
        distances = distance_to_nearest(self._segments(), self.known_gaps)
        return np.asarray(distances < _SAME_SEGMENT * self._lengths())

    def improve(self) -> bool:
        """One round of solves. Returns whether there was anything to do."""
        gaps, lengths = self.gaps(), self._lengths()
        spacing = lengths[~gaps].sum() / (self.count - 1)
        # Targets are set only once the long segments, which may be gaps, have been tested.
        typical = np.quantile(lengths[~gaps], _TYPICAL_QUANTILE) if not gaps.all() else 0.0
        middles = (self.archive.placed[:-1] + self.archive.placed[1:]) / 2
        missed = distance_to_nearest(middles, self.tried_references) < _NEAR_MIDDLE * lengths
        outlying = lengths > _GAP_TYPICALS * typical
        suspected_gaps = ~gaps & (lengths > _GAP_SPACINGS * spacing) & (missed | outlying)
        if suspected_gaps.any() and self._test_for_gaps(np.flatnonzero(suspected_gaps), spacing):
            return True

        positions = equal_arc_positions(self.archive.placed, self.count, gaps)
        segments = np.minimum(positions.astype(int), len(lengths) - 1)
        shares = positions - segments
        tolerance, self.tolerance = self.tolerance, _LATER_TOLERANCE
        wanted = np.minimum(shares, 1 - shares) * lengths[segments] > tolerance * spacing
        wanted &= ~gaps[segments]
        return self._solve_at(segments[wanted], shares[wanted], skip=_SAME_REFERENCE * spacing)

    def _solve_at(self, segments: Array, shares: Array, skip: float = 0.0) -> bool:
        archive, discrete = self.archive, self.scaled.discrete & ~self.scaled.fine_grained
        ends = np.array([segments, segments + 1])
        (left, right), (start, end) = archive.designs.units[ends], archive.placed[ends]
        references = start + shares[:, None] * (end - start)
        bulge = self._bulge(segments, shares)
        between = left + shares[:, None] * (right - left) + bulge[:, 2:]
        fresh = distance_to_nearest(references, self.tried_references) >= skip
        if not fresh.any():
            return False
        # Where neighbours are on different branches, each is followed from its own end.
        left, right = self.scaled.snapped(left), self.scaled.snapped(right)
        stride = np.abs(right - left).max(axis=1)
        usual = np.median(np.abs(np.diff(archive.designs.units, axis=0)).max(axis=1))
        other_branch = np.any((left != right) & discrete, axis=1)
        other_branch |= stride > _BRANCH_STRIDES * usual
        starts = np.where(other_branch[:, None], left, np.where(discrete, left, between))
        starts = np.vstack([starts[fresh], right[fresh & other_branch]])
        references = np.vstack([references[fresh], references[fresh & other_branch]])
        self.tried_references = np.vstack([self.tried_references, references])
        references[: np.count_nonzero(fresh)] += (bulge[:, :2] * ~other_branch[:, None])[fresh]
        archive.add(
            solve_pascoletti_serafini(
                self.scaled,
                starts,
                archive.axes,
                references,
                held=archive.at_bounds if skip else None,
            )
        )
        return True

    def _bulge(self, segments: Array, shares: Array) -> Array:
        """How far the places, and then the variables, are expected to lie off the chord.

        That is by the harmonic mean of the second differences at its two ends (van Leer's limiter),
        which is right to third order on a smooth stretch and small beside a kink.
        """
        path, lengths = (
            np.hstack([self.archive.placed, self.archive.designs.units]),
            self._lengths(),
        )
        if len(path) < 4:
            return np.zeros((len(segments), path.shape[1]))
        with np.errstate(all="ignore"):
            slopes = np.diff(path, axis=0) / lengths[:, None]
            bends = np.diff(slopes, axis=0) / (lengths[1:] + lengths[:-1])[:, None]
            inner = np.minimum(np.maximum(segments, 1), len(bends) - 1)
            left, right = bends[inner - 1], bends[inner]
            bend = np.where(left * right > 0, 2 / (1 / left + 1 / right), 0)
        return np.asarray(bend * (shares * (shares - 1) * lengths[segments] ** 2)[:, None])

    def _test_for_gaps(self, segments: Array, spacing: float) -> bool:
        """Aim at the middle of each segment, and push in from each end as far as the front goes."""
        archive, scaled = self.archive, self.scaled
        before = self._segments()[segments]
        left, right = archive.designs.units[segments], archive.designs.units[segments + 1]
        if scaled.problem.dependence[:, ~scaled.discrete].any(axis=1).all():
            edges = self._edges(before, np.vstack([left, right]), spacing)
        else:  # an objective moves only in steps, so each piece is one design
            edges = archive.designs[:0]
            if (
                scaled.discrete.sum() == 1 and scaled.fine_grained.any()
            ):  # nothing lies within a step
                beside = scaled.stepped(left, np.sign(right - left)) == scaled.snapped(right)
                segments = segments[~beside[:, scaled.discrete][:, 0]]
        self._solve_at(segments, np.full(len(segments), 0.5))
        archive.add(edges)
        after = self._segments()
        lengths = np.linalg.norm(before[:, 2:] - before[:, :2], axis=1)
        remains = distance_to_nearest(before, after) < _SAME_SEGMENT * lengths
        self.known_gaps = np.vstack([self.known_gaps, before[remains]])
        return True

    def _edges(self, before: Array, ends: Array, spacing: float) -> Population:
        """From the left ends of these segments, and then from their right ends."""
        # Each end is to get below the other in one objective, by a visible amount.
        inset = np.minimum(
            _INSET_OF_SEGMENT * np.abs(before[:, 2:] - before[:, :2]), _INSET_OF_SPACING * spacing
        )
        far = np.full(len(before), NO_CAP)
        caps = np.vstack([
            np.column_stack([before[:, 2] - inset[:, 0], far]),
            np.column_stack([far, before[:, 1] - inset[:, 1]]),
        ])  # fmt: skip
        weights = np.repeat([[AUGMENTATION, 1], [1, AUGMENTATION]], len(before), axis=0)
        return solve_epsilon_constraint(self.scaled, ends, self.archive.axes, weights, caps)
