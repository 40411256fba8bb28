"""A step towards a Pareto front: the design that adds most hypervolume on the surrogate.

1. Breed candidates on the fits, from the front so far. A pending design counts at its forecast.
2. Estimate each one's gain along random rays from the reference point, which works for any number
   of objectives (the hypervolume scalarisation of Golovin and Zhang).
3. Fit again round the best, and push it along its ray, by a Pascoletti-Serafini solve.
4. Every few steps, seek the best of one objective, or keep away from the designs tried.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array
from synth.objectives import Axes, undominated
from synth.problem import Evaluation

from .exploration import CANDIDATES, explore, first_count, nearby
from .history import SAME, History
from .subproblem import Aim, Subproblem

_REFERENCE = 1.1  # on axes that run from 0 to 1: more favours the ends of the front
_RAYS = 512  # more tell small gaps apart, and take longer
_RADII = (0.3, 0.1, 0.03)  # of the generations of candidates
_MOST_PARENTS = 150  # that are kept of a generation
_CROSSINGS, _BLEND = 200, (-0.3, 0.7)  # candidates on the line between two parents, and where
_LEAST_RADIUS = 0.05  # of the solve
_LEAST_ROOM = 0.05  # the share of its distance from the trials that a candidate keeps in the solve
_CYCLE = 10  # steps, of which one seeks an end and one explores
_GAP = 0.25  # the share of the widest gap that an exploring step keeps
_MARGIN = 0.3  # of the nearest design's miss, or of how far a wide and a local fit differ
_SOFTNESS = 1e-3  # of the maximum in the solve, which SLSQP needs smooth


def propose_for_front(history: History, turn: int, random: np.random.Generator) -> Array | None:
    feasible = np.flatnonzero(history.seen.feasible)
    front = feasible[undominated(history.seen.losses[feasible])]
    objectives, space, surrogate = (
        history.problem.objectives,
        history.problem.space,
        history.surrogate,
    )
    size, count = len(history.steps), len(objectives)
    surrogate.refit(random.choice(front), local=False)
    spread = history.snapped(random.random((CANDIDATES, size)))
    gap = _GAP * history.room(spread).max() if turn % _CYCLE == _CYCLE // 2 else SAME

    units, losses = history.units[front], history.seen.losses[front]
    if len(history.pending):
        forecast = surrogate.evaluate(space.from_unit(history.pending))
        losses = np.vstack([losses, forecast.losses[forecast.defined]])
    bred, hoped = _bred(history, units, spread, gap, random)
    if not len(bred):
        return explore(history, turn, random)
    both = np.vstack([losses, hoped])
    axes = Axes.of(objectives, both[undominated(both)])
    placed, known = _REFERENCE - axes.place(hoped), _REFERENCE - axes.place(losses)

    rays = np.abs(random.standard_normal((_RAYS, count))) + 1e-9
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    volumes, covered = (_lengths(some, rays) ** count for some in (placed, known))
    gains = np.maximum(volumes - covered.max(axis=0), 0).sum(axis=1)
    best = np.argmax(gains) if gains.any() else np.argmax(history.room(bred))
    weights, start = np.ones(count), bred[best]
    goal = _REFERENCE - placed[best]
    if turn % _CYCLE == 0 or turn < first_count(history) + 2 * count:
        end = (turn // _CYCLE + turn % _CYCLE) % count
        weights = np.where(np.arange(count) == end, 1, _SOFTNESS)
        start, goal = bred[np.argmax(placed @ weights)], None

    def aim(units: Array, seen: Evaluation) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            at = axes.place(seen.losses)
            value = (
                at @ weights
                if goal is None
                else _SOFTNESS * np.logaddexp.reduce((at - goal) / _SOFTNESS, axis=1)
            )
        return value, history.room(units)[:, None] - gap if gap > SAME else units[:, :0]

    found = _refined(history, aim, start, random)
    return (
        start
        if found is None
        or history.room(found[None])[0] < history.room(start[None])[0] * _LEAST_ROOM
        else found
    )


def _lengths(placed: Array, rays: Array) -> Array:
    """[design, ray]: how far the box of each design reaches along each ray."""
    lengths = placed[:, 0, None] / rays[:, 0]
    for k in range(1, rays.shape[1]):
        np.minimum(lengths, placed[:, k, None] / rays[:, k], out=lengths)
    return np.maximum(lengths, 0)


def _bred(
    history: History, front: Array, spread: Array, gap: float, random: np.random.Generator
) -> tuple[Array, Array]:
    """New designs that are feasible and undominated on the fits, and their losses."""
    units, losses = front[:0], history.seen.losses[:0]
    for radius in _RADII:
        parents = np.vstack([front, units])
        first, second = parents[random.integers(len(parents), size=(2, _CROSSINGS))]
        between = history.snapped(
            np.clip(first + random.uniform(*_BLEND, (_CROSSINGS, 1)) * (second - first), 0, 1)
        )
        new = np.vstack([nearby(history, parents, radius, random), between, spread])
        new, spread = new[history.room(new) > gap], spread[:0]
        seen = history.surrogate.evaluate(history.problem.space.from_unit(new))
        kept = seen.feasible & (history.seen.defined.all() or history.safety(new) > 0)
        units, losses = np.vstack([units, new[kept]]), np.vstack([losses, seen.losses[kept]])
        best = random.permutation(undominated(losses))[:_MOST_PARENTS]
        units, losses = units[best], losses[best]
    return units, losses


def _refined(history: History, aim: Aim, start: Array, random: np.random.Generator) -> Array | None:
    distances = history.distances(start[None], history.units)[0]
    nearest = int(np.argmin(np.where(history.seen.defined, distances, np.inf)))
    point = history.problem.space.from_unit(start[None])
    wide = history.scaled(history.surrogate.evaluate(point))[1][0]
    history.surrogate.refit(nearest, local=True)
    doubt = np.nan_to_num(np.abs(history.scaled(history.surrogate.evaluate(point))[1][0] - wide))
    radius = max(2 * distances[nearest], _LEAST_RADIUS) * history.continuous
    low, high = np.maximum(start - radius, 0), np.minimum(start + radius, 1)
    margins = _MARGIN * np.maximum(-history.slacks[nearest], doubt)
    found = Subproblem(history, aim, low, high, random, margins).solve(start[None])
    return found.units if found else None
