"""The payoff table: the individual minimum of each objective, which are the ends of a front.

1. For each objective, screen the best known designs and random ones by short solves.
2. Solve from the best of them, and search its discrete neighbourhood if a step may gain.
3. Break any ties lexicographically: cap the objective at its minimum, and minimise the others.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array
from synth.objectives import Axes

from ..local import solve_locally
from ..neighbourhood import neighbourhood_search
from ..population import Population
from ..restoration import SCREENING_REACH, restore_feasibility
from ..scaling import ScaledProblem
from ..sqp import TOLERANCE
from ..subproblem import one_objective, solve_subproblem
from .archive import Archive
from .discrete_moves import moves_from
from .scalarisation import NO_CAP, solve_epsilon_constraint

_NEIGHBOURHOOD_STARTS = 20  # the best designs that are handed to the neighbourhood search
_TIE_RATIO = 1e-3  # of loss to squared gain; more takes the full solve for more lone minima
_WITNESSES, _SAME_MINIMUM = 2, 3e-3  # so many starts, ending so near, show a minimum to be unique
_RELAXED_TOLERANCE = 1e-8  # enough to tell the nearest step
_STEEPNESS = (0.01, np.inf)  # to magnify a smaller gradient would chase the noise at a minimum
_CAP_TOLERANCE = 1e-10  # what breaking a tie may cost the objective, normalised


def add_individual_minima(
    scaled: ScaledProblem, archive: Archive, known: Population, starts: int
) -> None:
    """From so many `starts` for each objective. The archive's axes are fitted to the minima."""
    objectives, starts = np.arange(len(scaled.problem.objectives)), min(len(known), starts)
    bests = (starts + 1) // 2  # fewer, since the best known designs are much alike
    best_rows = np.argsort(known.losses, axis=0, kind="stable")[:bests].T.ravel()
    random_starts = scaled.run.random.random((starts * len(objectives), len(scaled.discrete)))
    units = scaled.snapped(np.vstack([random_starts, known.units[best_rows]]))
    aims = np.append(objectives.repeat(starts), objectives.repeat(bests))
    # The best known start of each is solved in full at once, since it mostly stays the best.
    leading = len(random_starts) + bests * objectives
    rough = np.ones(len(units), dtype=bool)
    rough[leading] = False
    solved = scaled.snapped(_solved(scaled, units, aims, scaled.fine_grained, rough))
    screened = restore_feasibility(scaled, scaled.evaluate(solved), within=SCREENING_REACH)
    minima = _individual_minima(scaled, screened + known, screened[leading])
    archive.axes = Axes.of(scaled.problem.objectives, (minima + known[:1]).losses)
    if not _are_unique(archive.axes, minima, screened[: len(random_starts)], screened + known):
        minima += _lexicographic(scaled, archive.axes, minima)
    archive.add(minima)


def _individual_minima(scaled: ScaledProblem, found: Population, led: Population) -> Population:
    objectives = np.arange(len(scaled.problem.objectives))
    best = found.units[[np.lexsort((column, found.violation))[0] for column in found.losses.T]]
    if scaled.fine_grained.any() and np.abs(best - led.units).max() > _SAME_MINIMUM:
        best = scaled.snapped(_solved(scaled, best, objectives, scaled.fine_grained))
    # A lone discrete variable has no pairs of moves, so its neighbours are solved for at once.
    lone = np.count_nonzero(scaled.discrete) == 1
    moves, parents = moves_from(scaled.problem, best, scaled.discrete & lone)
    units = _solved(scaled, np.vstack([best, moves]), np.append(objectives, parents))
    solved = restore_feasibility(scaled, scaled.evaluate(units))
    found, neighbours = found + solved[: len(best)], solved[len(best) :]
    minima = found[:0]
    for k in range(len(objectives)):
        ranked = found.ranked(found.losses[:, k])[:_NEIGHBOURHOOD_STARTS]
        rivals = neighbours.losses[neighbours.feasible, k] <= ranked.losses[0, k]
        if rivals.any() if lone else _has_improving_move(scaled, ranked[:1], k):
            ranked = neighbourhood_search(scaled, ranked, k, beam=1, far=False)
        minima += ranked[:1]
    return minima


def _solved(
    scaled: ScaledProblem,
    starts: Array,
    objectives: Array,
    relaxed: Array | None = None,
    screening: bool | Array = False,
) -> Array:
    return solve_subproblem(
        scaled,
        starts,
        one_objective(scaled, objectives),
        relaxed=relaxed,
        tolerance=_RELAXED_TOLERANCE if relaxed is not None and relaxed.any() else TOLERANCE,
        screening=screening,
        steepness=_STEEPNESS,
    )


def _has_improving_move(scaled: ScaledProblem, design: Population, objective: int) -> bool:
    """Whether a step of a discrete variable is no worse in the objective, the constraints aside."""
    if not scaled.discrete.any():
        return False
    neighbours = scaled.evaluate(moves_from(scaled.problem, design.units, scaled.discrete)[0])
    return bool(np.any(neighbours.losses[:, objective] <= design.losses[0, objective]))


def _are_unique(axes: Axes, minima: Population, from_random: Population, seen: Population) -> bool:
    """Whether several random starts came to each minimum, and no design was seen to tie with it."""
    table = axes.place(minima.losses)
    reached = axes.place(from_random.losses[from_random.feasible]) - table[:, None]
    witnesses = np.count_nonzero(np.abs(reached).max(axis=2) < _SAME_MINIMUM, axis=1)
    changes = axes.place(seen.losses[seen.feasible]) - table[:, None]
    losses = np.einsum("kik->ki", changes)
    ties = _ties(losses, np.abs(changes).max(axis=2))
    return bool(witnesses.min() >= _WITNESSES and not ties.any())


def _ties(losses: Array, changes: Array) -> Array:
    """Beside a lone best design, the others change only as the root of what its objective loses."""
    return np.asarray(losses < _TIE_RATIO * changes**2 - 1e-12)


def _lexicographic(scaled: ScaledProblem, axes: Axes, minima: Population) -> Population:
    """Among the equals of each minimum, the best in the other objectives."""
    own, table = np.eye(len(minima)), axes.place(minima.losses)
    caps = np.where(own, table, NO_CAP)
    tied = solve_epsilon_constraint(scaled, minima.units, axes, 1 - own, caps, screening=True)
    change = axes.place(tied.losses) - table
    if _ties(np.diag(change), change.min(axis=1)).any():
        tied = solve_epsilon_constraint(scaled, tied.units, axes, 1 - own, caps)
    over_cap = np.diag(axes.place(tied.losses) - caps) > _CAP_TOLERANCE
    return tied[~over_cap]


def settle_ends(scaled: ScaledProblem, archive: Archive) -> bool:
    """Solves again from a design that all but ties with an end, and is better in the rest.

    On the floor of a valley a cap has no slope, and the lexicographic solve may not move.
    Returns whether that gave a new design.
    """
    placed = archive.placed
    totals = placed.sum(axis=1)
    gains = np.maximum(totals[placed.argmin(axis=0)] - totals[:, None], 0)
    gains *= _ties(placed - placed.min(axis=0), gains)
    objectives = np.flatnonzero(gains.any(axis=0))
    if not len(objectives):
        return False
    starts = archive.designs.units[gains.argmax(axis=0)[objectives]]
    return bool(len(archive.add(solve_locally(scaled, starts, objectives))))
