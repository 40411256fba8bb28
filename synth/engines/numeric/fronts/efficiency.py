"""Benson's test of efficiency, for the designs chosen from a front.

Beside a jump, or with many objectives, an archive is too sparse to weed out a dominated design by
itself. So for each chosen design:

1. Take as starts the design, its discrete moves, random changes of it, and the other known designs
   that come nearest to dominating it.
2. From those, minimise the sum of the objectives, with each capped at the design's value; and again
   within the start's piece, if the study jumps.
3. Put the best that dominates it in its place, and test that in turn.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array
from synth.objectives import Axes, farthest_points, spread_evenly, undominated

from ...budget import Budget
from ...run import Run
from ..pieces import by_piece
from ..population import Population
from ..scaling import ScaledProblem
from .archive import Archive
from .discrete_moves import moves_from
from .scalarisation import solve_epsilon_constraint

# For a pass: fewer dominated designs against time.
_CHANGES = Budget(seconds=0.05, least=100, most=20_000)
_SOLVES = Budget(seconds=1e-3, least=20, most=1000)
_MOST_STARTS, _PASSES, _REFILLS = 8, 8, 2
_PASSES_BY_PIECE = 2
_INSIDE = 1e-7  # of a solve's way, since the edge of a piece may belong to the next
_TIE, _GAIN = 1e-8, 1e-5  # normalised: a loss that is rounding, and a gain that is worth a change


def joined_fronts(run: Run, tested: Array, further: Array) -> Array:
    """The points of a front that has had this test, and those of another search."""
    space, points = run.problem.space, np.vstack([tested, further])
    seen = run.evaluate(points, exact=True)
    both = Population(space.to_unit(points), seen.losses, np.where(seen.feasible, 0.0, np.inf))
    if not len(losses := both.losses[both.feasible]):
        return points
    archive = Archive(both, Axes.of(run.problem.objectives, losses[undominated(losses)]))
    found = efficient_designs(ScaledProblem(run), archive, both[: len(tested)]).units
    # The way to the unit cube and back may round a design over a jump, or over its limit.
    given = {units.tobytes(): point for units, point in zip(both.units, points, strict=True)}
    return np.array([given.get(units.tobytes(), space.from_unit(units)) for units in found])


def efficient_designs(scaled: ScaledProblem, archive: Archive, tested: Population) -> Population:
    """As many as are asked for, spread evenly; or fewer, if the archive has no more."""
    kept, points = Archive(tested[:0], archive.axes), scaled.run.points
    rows, known = list(spread_evenly(archive.placed, points)), {u.tobytes() for u in tested.units}
    for _ in range(1 + _REFILLS):
        chosen = archive.designs[rows]
        is_new = np.array([units.tobytes() not in known for units in chosen.units], bool)
        archive.add(kept.add(chosen[~is_new] + _improved(scaled, archive, chosen[is_new])))
        if not (rows := farthest_points(archive.placed, kept.placed, points - len(kept), _GAIN)):
            break
    return kept.designs + archive.designs[rows]


def _improved(scaled: ScaledProblem, archive: Archive, designs: Population) -> Population:
    run, axes, done = scaled.run, archive.axes, designs[:0]
    for pass_ in range(_PASSES):
        if not len(designs) or run.out_of_time():
            break
        run.progress("Testing the front for dominated designs", pass_, None)
        places = axes.place(designs.losses)
        pool = archive.designs + _changed(scaled, designs.units)
        starts, owners = _starts(scaled, designs, pool, axes)
        caps = places[owners]
        solved = solve_epsilon_constraint(scaled, starts, axes, np.ones_like(caps), caps)
        for piece, rows in by_piece(scaled, starts) if pass_ < _PASSES_BY_PIECE else ():
            weights = np.ones_like(caps[rows])
            within = solve_epsilon_constraint(piece, starts[rows], axes, weights, caps[rows]).units
            solved += scaled.evaluate(
                np.vstack([within, within + _INSIDE * (starts[rows] - within)])
            )
        pool = pool[pool.feasible] + solved[solved.feasible]
        placed = axes.place(pool.losses)
        best = np.array([_best_within(placed, place) for place in places])
        done, designs = done + designs[best < 0], pool[np.unique(best[best >= 0])]
    return done + designs


def _changed(scaled: ScaledProblem, units: Array) -> Population:
    """Some variables of each move, by any share of their range from a thousandth to all of it."""
    random, count = scaled.run.random, _CHANGES.designs(scaled.run)
    parents = units[np.arange(count) % len(units)]
    sizes = np.where(scaled.discrete, 0.3, 10 ** random.uniform(-3, 0, (count, 1)))
    moving = random.random(parents.shape) < random.random((count, 1))
    moved = parents + moving * sizes * random.standard_normal(parents.shape)
    found = scaled.evaluate(scaled.snapped(np.clip(moved, 0, 1)))
    return found[found.feasible]


def _starts(
    scaled: ScaledProblem, designs: Population, pool: Population, axes: Axes
) -> tuple[Array, Array]:
    """And the design that each is for. Of each set of discrete values, the nearest counts."""
    each = int(np.clip(_SOLVES.designs(scaled.run) // len(designs), 1, _MOST_STARTS))
    moves, _ = moves_from(scaled.problem, designs.units, scaled.discrete)
    pool = pool + scaled.evaluate(moves[: _CHANGES.designs(scaled.run)])
    pool = pool[pool.feasible]
    placed, starts = axes.place(pool.losses), []
    kinds = np.unique(pool.units * scaled.discrete, axis=0, return_inverse=True)[1].ravel()
    for place in axes.place(designs.losses):
        excess = np.maximum(placed - place, 0).sum(axis=1) + _GAIN * placed.sum(axis=1)
        order = np.argsort(excess) if each > 1 else excess.argmin()[None]
        starts.append(order[np.sort(np.unique(kinds[order], return_index=True)[1])[:each]])
    owners = np.repeat(np.arange(len(designs)), list(map(len, starts)))
    return pool.units[np.concatenate(starts)], owners


def _best_within(placed: Array, place: Array) -> int:
    """The row that dominates this place with the least sum; or -1."""
    gains = np.where((placed <= place + _TIE).all(axis=1), (place - placed).sum(axis=1), 0)
    return int(gains.argmax()) if gains.max(initial=0) > _GAIN else -1
