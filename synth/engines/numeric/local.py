"""Local solves from many starts at once, with the discrete variables held."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from synth.maths import Array
from synth.objectives import Axes

from .designs import Designs
from .landscape import Landscape
from .sqp import Sqp

# From the losses, the slacks, the solve's extra variables and the start that each row is from:
# what to minimise, and further slacks.
Aim: TypeAlias = Callable[[Array, Array, Array, Array], tuple[Array, Array]]

_MARGIN = 1e-10
_TIE_BREAK = 1e-4  # weight of the other objectives, so that no solve ends weakly dominated


def descend(landscape: Landscape, starts: Array, objective: Array | int = 0) -> Designs:
    """Minimise one objective, which may differ from start to start."""
    solved = _solve(landscape, starts, _lowest(landscape, np.broadcast_to(objective, len(starts))))
    return restore_feasibility(landscape, landscape.survey(solved))


def solve_relaxation(
    landscape: Landscape, starts: Array, objective: Array | int, relaxed: Array
) -> Array:
    """Where an objective is least if the `relaxed` variables may lie between their steps."""
    if not relaxed.any():
        return starts[:0]
    lowest = _lowest(landscape, np.broadcast_to(objective, len(starts)))
    return _solve(landscape, starts, lowest, relaxed=relaxed)


def screen_starts(landscape: Landscape, starts: Array, objectives: Array) -> Designs:
    """A few steps down each start's objective: enough to see which basin is the best."""
    solved = _solve(
        landscape,
        starts,
        _lowest(landscape, objectives),
        relaxed=landscape.fine_grained,
        screening=True,
    )
    return restore_feasibility(landscape, landscape.survey(landscape.snapped(solved)), within=0.1)


def maximise_slack(landscape: Landscape, design: Designs) -> Designs:
    """The most room under the tightest constraint, for variables that no objective depends on."""
    held = landscape.problem.in_objectives
    movable = landscape.slacks_depending_on(~held & ~landscape.discrete) & ~landscape.equalities
    if not movable.any():
        return design

    def aim(losses: Array, slacks: Array, room: Array, _: Array) -> tuple[Array, Array]:
        return -room[:, 0], slacks[:, movable] - room

    solved = _solve(landscape, design.units, aim, np.zeros((1, 1)), int(movable.sum()), held=held)
    moved = landscape.survey(solved)
    return moved if moved.feasible[0] else design


def descend_capped(
    landscape: Landscape,
    starts: Array,
    axes: Axes,
    weights: Array,
    caps: Array,
    *,
    screening: bool = False,
) -> Designs:
    """The epsilon-constraint solve: minimise a weighted sum, with a cap on each objective."""

    def aim(losses: Array, slacks: Array, _: Array, owners: Array) -> tuple[Array, Array]:
        placed = axes.place(losses)
        return (weights[owners] * placed).sum(axis=1), caps[owners] - placed

    solved = _solve(
        landscape,
        starts,
        aim,
        slacks=caps.shape[1],
        radius=0.1,
        tolerance=1e-9,
        screening=screening,
    )
    return restore_feasibility(landscape, landscape.survey(solved))


def solve_pascoletti_serafini(
    landscape: Landscape,
    starts: Array,
    axes: Axes,
    references: Array,
    *,
    held: Array | None = None,
    screening: bool = False,
) -> Designs:
    """Find where the front meets the diagonal through each anchor.

    Every objective is capped at its anchor plus one common shift, which is minimised. Unlike a
    cap on one objective, this is as well posed on a steep part of a front as on a flat one.
    Variables that are `held` keep their starting values. A `screening` takes only a few steps.
    """

    def aim(losses: Array, slacks: Array, shift: Array, owners: Array) -> tuple[Array, Array]:
        placed = axes.place(losses)
        return shift[:, 0] + _TIE_BREAK * placed.sum(axis=1), references[owners] + shift - placed

    shifts = np.zeros((len(starts), 1))
    solve = partial(
        _solve,
        landscape,
        aim=aim,
        extras=shifts,
        slacks=references.shape[1],
        held=held,
        radius=0.25,
        tolerance=1e-9,
    )
    if screening:
        solved = landscape.snapped(
            solve(starts=starts, relaxed=landscape.fine_grained, screening=True)
        )
        return restore_feasibility(landscape, landscape.survey(solved), within=0.1)
    if not landscape.fine_grained.any():
        return restore_feasibility(landscape, landscape.survey(solve(starts=starts)))
    between = solve(starts=starts, relaxed=landscape.fine_grained)
    nearest = landscape.snapped(between)
    found = restore_feasibility(landscape, landscape.survey(solve(starts=nearest)))
    if not found.feasible.all():  # the step on the other side may be the allowed one
        other = np.where(
            found.feasible[:, None],
            found.units,
            landscape.stepped(nearest, np.sign(between - nearest) * landscape.fine_grained),
        )
        found += restore_feasibility(landscape, landscape.survey(solve(starts=other)))
    return found


def restore_feasibility(
    landscape: Landscape, designs: Designs, *, within: float = 1e-3, with_margin: bool = False
) -> Designs:
    """Newton steps back inside for designs that ended a hair outside.

    With `with_margin`, also for those so near a limit that another computer might see them outside.
    """
    free = np.flatnonzero(~landscape.discrete)
    for attempt in range(3 if within < 1 else 12):
        rows = np.flatnonzero((designs.violation < within) & (~designs.feasible | with_margin))
        if not len(rows) or not len(free):
            break
        units = designs.units[rows]
        sqp = _sqp(landscape, units, _lowest(landscape, np.zeros(len(rows), int)), free)
        x, owners = units[:, free], np.arange(len(rows))
        with np.errstate(all="ignore"):
            _, c, _, jacobian = sqp.linearise(x, owners)
            wanted = c - sqp.margin * (0.1 * 10 ** min(attempt, 2)) * (with_margin | (c < 0))
            identity = np.tile(np.eye(len(free)), (len(rows), 1, 1))
            units[:, free] = np.clip(x + sqp.step(identity, 0 * x, jacobian, wanted, x)[0], 0, 1)
        moved = landscape.survey(units)
        better = moved.violation <= designs.violation[rows]
        order = np.arange(len(designs))
        order[rows[better]] = len(designs) + np.flatnonzero(better)
        designs, with_margin = (designs + moved)[order], False
    return designs


def _lowest(landscape: Landscape, objectives: Array) -> Aim:
    def aim(losses: Array, slacks: Array, _: Array, owners: Array) -> tuple[Array, Array]:
        rows = np.arange(len(losses))
        height = (
            landscape.scaled_losses(losses)[rows, objectives[owners]] if losses.size else 0.0 * rows
        )
        return height, losses[:, :0]

    return aim


def _sqp(
    landscape: Landscape,
    starts: Array,
    aim: Aim,
    free: Array,
    extras: int = 0,
    slacks: int = 0,
    relaxed: Array | None = None,
) -> Sqp:
    def function(x: Array, owners: Array) -> tuple[Array, Array]:
        units = starts[owners]
        units[:, free] = x[:, : len(free)]
        losses, own = landscape.losses_and_slacks(units, relaxed)
        objective, more = aim(losses, own, x[:, len(free) :], owners)
        return objective, np.hstack([own, more])

    lower, upper = np.zeros(len(starts.T)), np.ones(len(starts.T))
    if relaxed is not None:
        ends = np.array([[v.low, v.high] for v in landscape.problem.variables]).T
        lower, upper = landscape.problem.space.to_unit(ends)
    return Sqp(
        function,
        lower=np.append(lower[free], np.full(extras, -1e3)),
        upper=np.append(upper[free], np.full(extras, 1e3)),
        margin=np.append(np.where(landscape.equalities, 0, _MARGIN), np.zeros(slacks)),
        hard=len(landscape.equalities),
        iterations=60 + 2 * len(free),
        free_trials=landscape.run.affordable(seconds=3e-4, least=0, most=1000),
        stop=landscape.run.out_of_time,
    )


def _solve(
    landscape: Landscape,
    starts: Array,
    aim: Aim,
    extras: Array | None = None,
    slacks: int = 0,
    *,
    relaxed: Array | None = None,
    held: Array | None = None,
    radius: float = 0.5,
    tolerance: float = 1e-11,
    screening: bool = False,
) -> Array:
    moving = ~landscape.discrete if relaxed is None else ~landscape.discrete | relaxed
    free = np.flatnonzero(moving if held is None else moving & ~held)
    if not len(free) or not len(starts):
        return starts
    extras = starts[:, :0] if extras is None else extras
    sqp = _sqp(landscape, starts, aim, free, extras.shape[1], slacks, relaxed)
    x = np.clip(np.hstack([starts[:, free], extras]), sqp.lower, sqp.upper)
    solved = starts.copy()
    sqp = replace(sqp, radius=radius, tolerance=tolerance)
    if screening:
        sqp = replace(sqp, iterations=4 + len(free) // 2, tolerance=1e-5)
    solved[:, free] = sqp.minimise(x)[:, : len(free)]
    return solved
