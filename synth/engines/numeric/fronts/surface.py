"""Filling in a front of three objectives or more, with more designs than are to be chosen from it.

1. Cover it with reference points, on a finer grid if it has fewer dimensions than it might.
2. Reference points miss edges and corners, where most hypervolume is gained. So evolve the designs
   that would be chosen, choose again among their descendants, and solve from those that are new.
"""

from __future__ import annotations

import numpy as np

from synth.objectives import distance_to_nearest, spread_evenly

from ..differential_evolution import evolve_front
from ..population import Population
from ..scaling import ScaledProblem
from .archive import Archive
from .covering import REFERENCE_HALF_WIDTH, Covering
from .scalarisation import solve_pascoletti_serafini

_OVERSAMPLING = 2  # solves for each point asked for, to choose an even subset from
_ENOUGH, _HALVINGS = 1.2, 8  # with fewer designs for each point, the grid's spacing is halved
_BREEDING_ROUNDS, _BREEDING_GENERATIONS = 3, 3  # more volume against time


def fill_surface(covering: Covering) -> Population:
    archive, run = covering.archive, covering.run
    wanted = _OVERSAMPLING * run.points
    for halving in range(_HALVINGS):
        known = len(archive)
        count = wanted - known if halving else wanted
        covering.cover(archive.designs[:0], count, covering.spacing(wanted) / 2**halving)
        if len(archive) >= _ENOUGH * run.points or (halving and len(archive) == known):
            break
    for round_ in range(_BREEDING_ROUNDS):
        if run.out_of_time():
            break
        run.progress("Refining the front", round_, _BREEDING_ROUNDS)
        _breed(covering.scaled, archive, run.points)
    return archive.designs


def _breed(scaled: ScaledProblem, archive: Archive, points: int) -> None:
    parents = archive.designs[spread_evenly(archive.placed, points)]
    pool = evolve_front(scaled, parents, _BREEDING_GENERATIONS, archive.axes)
    pool = pool[pool.feasible]
    placed = archive.axes.place(pool.losses)
    rows = np.flatnonzero(placed.max(axis=1) < 0.5 + REFERENCE_HALF_WIDTH)
    if len(rows):
        rows = rows[spread_evenly(placed[rows], points)]
        rows = rows[distance_to_nearest(placed[rows], archive.placed) > 0]
        starts = scaled.snapped(pool.units[rows])
        archive.add(solve_pascoletti_serafini(scaled, starts, archive.axes, placed[rows]))
