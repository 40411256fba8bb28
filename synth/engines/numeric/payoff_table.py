"""The payoff table: the individual minimum of each objective, which are the ends of a front.

1. For each objective, screen the best known designs and as many random ones by short solves.
2. Solve from the best of them, and search its discrete neighbourhood if a step may gain.
3. Break ties lexicographically: cap the objective at its minimum, and minimise the others.
"""

from __future__ import annotations

import numpy as np

from synth.objectives import Axes

from .archive import Archive
from .local import screen_starts, solve_locally, solve_relaxation
from .neighbourhood import neighbourhood_search, single_moves
from .population import Population
from .scalarisation import NO_CAP, solve_epsilon_constraint
from .scaling import ScaledProblem

_NEIGHBOURHOOD_STARTS = 20  # the best designs that are handed to the neighbourhood search
_TIE_RATIO = 1e-3  # of loss to squared gain; more takes the full solve for more lone minima
_CAP_TOLERANCE = 1e-10  # what breaking a tie may cost the objective, normalised


def add_individual_minima(
    scaled: ScaledProblem, archive: Archive, known: Population, starts: int
) -> None:
    """From so many `starts` for each objective. The archive's axes are fitted to the minima."""
    minima = _individual_minima(scaled, known, min(len(known), starts))
    archive.axes = Axes.of(scaled.problem.objectives, (minima + known[:1]).losses)
    archive.add(minima + _lexicographic(scaled, archive.axes, minima))


def _individual_minima(scaled: ScaledProblem, known: Population, starts: int) -> Population:
    objectives = np.arange(len(scaled.problem.objectives))
    best_rows = np.argsort(known.losses, axis=0, kind="stable")[:starts].T.ravel()
    random_starts = scaled.run.random.random((starts * len(objectives), len(scaled.discrete)))
    units = scaled.snapped(np.vstack([known.units[best_rows], random_starts]))
    found = screen_starts(scaled, units, np.tile(np.repeat(objectives, starts), 2)) + known
    best = Population.joined([found.ranked(column)[:1] for column in found.losses.T])
    if scaled.fine_grained.any():
        relaxed = solve_relaxation(scaled, best.units, objectives, scaled.fine_grained)
        best = scaled.evaluate(scaled.snapped(relaxed))
    found += solve_locally(scaled, best.units, objectives)
    minima = found[:0]
    for k in range(len(objectives)):
        ranked = found.ranked(found.losses[:, k])
        if _has_improving_move(scaled, ranked[:1], k):
            ranked = ranked[:_NEIGHBOURHOOD_STARTS]
            ranked = neighbourhood_search(scaled, ranked, k, beam=1, far=False)
        minima += ranked[:1]
    return minima


def _has_improving_move(scaled: ScaledProblem, design: Population, objective: int) -> bool:
    """Whether a step of a discrete variable is no worse in the objective, the constraints aside."""
    if not scaled.discrete.any():
        return False
    unit = scaled.snapped(design.units[0])
    neighbours = scaled.evaluate(single_moves(scaled.problem, unit, far=False))
    return bool(np.any(neighbours.losses[:, objective] <= design.losses[0, objective]))


def _lexicographic(scaled: ScaledProblem, axes: Axes, minima: Population) -> Population:
    """Among the equals of each minimum, the best in the other objectives."""
    own, table = np.eye(len(minima)), axes.place(minima.losses)
    caps = np.where(own, table, NO_CAP)
    tied = solve_epsilon_constraint(scaled, minima.units, axes, 1 - own, caps, screening=True)
    change = axes.place(tied.losses) - table
    # Beside a lone best design, the others gain only as the root of what its objective loses.
    if np.any(np.diag(change) < _TIE_RATIO * change.min(axis=1) ** 2 - 1e-12):
        tied = solve_epsilon_constraint(scaled, tied.units, axes, 1 - own, caps)
    over_cap = np.diag(axes.place(tied.losses) - caps) > _CAP_TOLERANCE
    return tied[~over_cap]
