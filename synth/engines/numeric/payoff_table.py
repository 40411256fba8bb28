"""The payoff table: the individual minimum of each objective, which are the ends of a front.

1. For each objective, screen the best known designs and as many random ones by short solves.
2. Solve from the best of them, and search its discrete neighbourhood if a step may gain.
3. Break ties lexicographically: cap the objective at its minimum, and minimise the others.
"""

from __future__ import annotations

import numpy as np

from synth.objectives import Axes

from .archive import Archive
from .designs import Designs
from .landscape import Landscape
from .local import descend, screen_starts, solve_relaxation
from .neighbourhood import neighbourhood_search, single_moves
from .scalarisation import NO_CAP, descend_capped

_NEIGHBOURHOOD_STARTS = 20  # the best designs that are handed to the neighbourhood search
_TIE_RATIO = 1e-3  # of loss to squared gain; more takes the full solve for more lone minima
_CAP_TOLERANCE = 1e-10  # what breaking a tie may cost the objective, normalised


def add_individual_minima(
    landscape: Landscape, archive: Archive, known: Designs, starts: int
) -> None:
    """From so many `starts` for each objective. The archive's axes are fitted to the minima."""
    minima = _individual_minima(landscape, known, min(len(known), starts))
    archive.axes = Axes.of(landscape.problem.objectives, (minima + known[:1]).losses)
    archive.add(minima + _lexicographic(landscape, archive.axes, minima))


def _individual_minima(landscape: Landscape, known: Designs, starts: int) -> Designs:
    objectives = np.arange(len(landscape.problem.objectives))
    best_rows = np.argsort(known.losses, axis=0, kind="stable")[:starts].T.ravel()
    random_starts = landscape.run.random.random((starts * len(objectives), len(landscape.discrete)))
    units = landscape.snapped(np.vstack([known.units[best_rows], random_starts]))
    found = screen_starts(landscape, units, np.tile(np.repeat(objectives, starts), 2)) + known
    best = Designs.joined([found.ranked(column)[:1] for column in found.losses.T])
    if landscape.fine_grained.any():
        relaxed = solve_relaxation(landscape, best.units, objectives, landscape.fine_grained)
        best = landscape.survey(landscape.snapped(relaxed))
    found += descend(landscape, best.units, objectives)
    minima = found[:0]
    for k in range(len(objectives)):
        ranked = found.ranked(found.losses[:, k])
        if _has_improving_move(landscape, ranked[:1], k):
            ranked = ranked[:_NEIGHBOURHOOD_STARTS]
            ranked = neighbourhood_search(landscape, ranked, k, beam=1, far=False)
        minima += ranked[:1]
    return minima


def _has_improving_move(landscape: Landscape, design: Designs, objective: int) -> bool:
    """Whether a step of a discrete variable is no worse in the objective, the constraints aside."""
    if not landscape.discrete.any():
        return False
    unit = landscape.snapped(design.units[0])
    neighbours = landscape.survey(single_moves(landscape.problem, unit, far=False))
    return bool(np.any(neighbours.losses[:, objective] <= design.losses[0, objective]))


def _lexicographic(landscape: Landscape, axes: Axes, minima: Designs) -> Designs:
    """Among the equals of each minimum, the best in the other objectives."""
    own, table = np.eye(len(minima)), axes.place(minima.losses)
    caps = np.where(own, table, NO_CAP)
    tied = descend_capped(landscape, minima.units, axes, 1 - own, caps, screening=True)
    change = axes.place(tied.losses) - table
    # Beside a lone best design, the others gain only as the root of what its objective loses.
    if np.any(np.diag(change) < _TIE_RATIO * change.min(axis=1) ** 2 - 1e-12):
        tied = descend_capped(landscape, tied.units, axes, 1 - own, caps)
    over_cap = np.diag(axes.place(tied.losses) - caps) > _CAP_TOLERANCE
    return tied[~over_cap]
