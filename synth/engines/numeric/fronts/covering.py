"""Covering a front: Pascoletti-Serafini solves at evenly spread reference points.

1. Choose points between the known designs, away from those and from the points tried before.
2. Solve at each from the nearest design, and keep the results in the archive.
3. Repeat until few places are left.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.spatial import KDTree

from synth.maths import Array
from synth.objectives import distance_to_nearest, farthest_points

from ...budget import Budget
from ..population import Population
from ..scaling import ScaledProblem
from .archive import Archive
from .payoff_table import add_individual_minima
from .scalarisation import solve_pascoletti_serafini

# Reference points: more of them find smaller pieces of the front, at one solve each.
_RESOLUTION = Budget(seconds=0.002, least=12, most=24)  # `most` is for each objective
_COVER_PASSES = 6
_CANDIDATES_PER_REFERENCE = 12  # more give a more even choice, and cost no evaluations
_SPACING = 0.9  # their least distance, as a share of that of a regular grid
_EXTRAPOLATION = (-0.1, 1.1)  # along the line between two designs: wider reaches the rim sooner
REFERENCE_HALF_WIDTH = 0.55  # about the middle of the axes: wider wastes solves off the front
_UNCOVERED_DIVISOR = 20  # covering stops when 1/20 of the points are left
_UNCOVERED_DIVISOR_2D = 3  # or sooner, where the refinement will fill in
_END_STARTS_DIVISOR, _LEAST_END_STARTS = 8, 2  # starts for each end, out of the resolution

# What counts as a gain.
LEAST_IMPROVEMENT = 1e-4  # normalised; less spends rounds on what no plot shows
_LEAST_OF_SURFACE = 5e-3  # of a round, with more objectives, where the rim always gains a little
_ISOLATED_SPACINGS = 2.5  # less takes points between known ones for new pieces


class Covering:
    """An archive, and the reference points that have been tried for it."""

    def __init__(self, scaled: ScaledProblem, archive: Archive) -> None:
        self.scaled, self.run, self.archive = scaled, scaled.run, archive
        self.objectives = len(scaled.problem.objectives)
        self.tried_references = np.empty((0, self.objectives))
        self.resolution = _RESOLUTION.designs(self.run, times=self.objectives)
        self._carried: tuple[Array, Array] | None = None
        self.screened: Population | None = None  # what came of those

    def add_ends(self, known: Population) -> None:
        starts = max(self.resolution // _END_STARTS_DIVISOR, _LEAST_END_STARTS)
        add_individual_minima(self.scaled, self.archive, known, starts)

    def cover_coarsely(self, seeds: Population) -> None:
        self.cover(seeds, self.resolution, self.spacing(self.resolution))

    def carry(self, starts: Array, references: Array) -> None:
        """Have these screened in the batch of the next solve, which saves most of their cost."""
        self._carried = starts, references

    def cover(self, seeds: Population, count: int, spacing: float) -> None:
        """Solve at new reference points, `count` at a time, until they cover the front evenly."""
        archive = self.archive
        for _ in range(_COVER_PASSES):
            pool = archive.designs + seeds
            placed = archive.axes.place(pool.losses)
            covered = _projected(np.vstack([archive.placed, self.tried_references]))
            references = self._references(placed, covered, count, spacing)
            refined_later = self.objectives == 2 and len(self.tried_references)
            negligible = count // (_UNCOVERED_DIVISOR_2D if refined_later else _UNCOVERED_DIVISOR)
            if len(references) <= negligible or self.run.out_of_time():
                return
            nearest = KDTree(_projected(placed)).query(_projected(references))[1]
            # The reference point is moved along its diagonal to the level of its start.
            references += (placed[nearest] - references).mean(axis=1, keepdims=True)
            self.tried_references = np.vstack([self.tried_references, references])
            self.solve(pool.units[nearest], references)
            seeds = seeds[:0]

    def _references(self, placed: Array, covered: Array, count: int, spacing: float) -> Array:
        """Between these places, and at least `spacing` from what is covered."""
        random = self.run.random
        if self.objectives == 2:
            along = _projected(placed)[:, 0].clip(-REFERENCE_HALF_WIDTH, REFERENCE_HALF_WIDTH)
            grid = np.linspace(along.min(), along.max(), count + 2)[1:-1, None] * [1, -1]
            return np.asarray(0.5 + grid[distance_to_nearest(grid, covered) > spacing])
        first, second = random.integers(len(placed), size=(2, _CANDIDATES_PER_REFERENCE * count))
        share = random.uniform(*_EXTRAPOLATION, (len(first), 1))
        options = np.vstack([placed, placed[first] + share * (placed[second] - placed[first])])
        options = options[np.all(np.abs(options - 0.5) < REFERENCE_HALF_WIDTH, axis=1)]
        return np.asarray(options[farthest_points(_projected(options), covered, count, spacing)])

    def spacing(self, count: int) -> float:
        return float(_SPACING * count ** (-1 / (self.objectives - 1)))

    @property
    def isolation(self) -> float:
        """A design this far from all known ones is no mere point between two of them."""
        return _ISOLATED_SPACINGS * self.spacing(self.resolution)

    def solve(self, starts: Array, references: Array) -> bool:
        """Returns whether the front gained more than a point on what was known of it."""
        archive, scaled = self.archive, self.scaled
        found = self._solved(scaled.snapped(starts), references)
        if scaled.discrete.all():  # a start is a whole design, which rounding must not lose
            found += scaled.evaluate(starts)
        found = found[found.feasible]
        placed = archive.axes.place(found.losses)
        least = LEAST_IMPROVEMENT if self.objectives == 2 else _LEAST_OF_SURFACE
        better = archive.improvement(placed).max(initial=0) > least
        before = archive.placed
        gained = distance_to_nearest(archive.axes.place(archive.add(found).losses), before)
        fresh = np.any(gained > (1e-9 if scaled.discrete.all() else self.isolation))
        if archive.refit():
            self.tried_references = self.tried_references[:0]
        return bool(better or fresh)

    def _solved(self, starts: Array, references: Array) -> Population:
        solve = partial(solve_pascoletti_serafini, self.scaled, axes=self.archive.axes)
        if self._carried is None:
            return solve(starts, references=references)
        (others, aims), self._carried = self._carried, None
        found = solve(
            np.vstack([others, starts]),
            references=np.vstack([aims, references]),
            screening=np.arange(len(others) + len(starts)) < len(others),
        )
        self.screened = found[: len(others)]
        return found[len(others) :]


def _projected(placed: Array) -> Array:
    """Onto the hyperplane that is normal to the diagonal."""
    return np.asarray(placed - placed.mean(axis=1, keepdims=True))
