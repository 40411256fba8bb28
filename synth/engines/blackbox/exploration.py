"""Steps that look over the whole space: the first designs, and CORS (Regis and Shoemaker).

The first designs are the centre and a Latin hypercube, each moved if it breaks a known constraint.
A CORS step takes the best design on the surrogate that keeps a distance from all that were tried.
That distance cycles. One step in three moves a single variable, and one takes the rarest choice.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array
from synth.problem import Evaluation, Stepped

from ..numeric import ScaledProblem, restore_feasibility
from ..run import Run
from .history import SAME, History
from .subproblem import Subproblem

CANDIDATES = 400  # more find better starts on a surrogate, and take longer
_RESTORED = 16  # designs that are moved onto the known constraints, where no drawn one meets them
_FEW = 32  # candidates for a first design: with more, the farthest is always in a corner
_FAR, _BATCHES = 0.7, 8  # the reach of an exploring candidate from a good design; SLSQP's work
_GAPS = (0.3, 0.05, 0.6, 0.15)  # shares of the widest gap, in turn


def first_count(history: History) -> int:
    """Enough for a slope and a curvature along each variable, and to see each choice twice."""
    choices = np.rint(1 / history.steps[history.named])
    return int(max(2 * len(history.steps) + 1, 2 * choices.max(initial=0), 6))


def first_designs(history: History, random: np.random.Generator) -> Array:
    count, size = first_count(history) - 1, len(history.steps)
    strata = random.permuted(np.tile(np.arange(count), (size, 1)), axis=1).T
    units = (strata + random.random((count, size))) / count
    return history.snapped(np.vstack([np.full(size, 0.5), units]))


def admissible(
    run: Run, history: History, wanted: Array | None, random: np.random.Generator
) -> Array:
    """This design if it is new and breaks nothing that is known; or else one in a wide gap."""
    space, surrogate = history.problem.space, history.surrogate

    def allowed(units: Array) -> Array:
        return units[surrogate.admits(space.from_unit(units)) & (history.room(units) > SAME)]

    if wanted is not None and len(allowed(wanted[None])):
        return wanted
    drawn = history.snapped(random.random((CANDIDATES, len(history.steps))))
    units = allowed(drawn)
    if not len(units) and not surrogate.whole:  # the region is thin, as that of an equality is
        settings = run.settings.overridden(seed=int(random.integers(2**32)))
        scaled = ScaledProblem(Run(surrogate.known, settings))
        starts = scaled.initial_sample.ranked()[:_RESTORED]
        units = history.snapped(restore_feasibility(scaled, starts, within=np.inf).units)
        units = allowed(units)
    units = units if len(units) else drawn
    return units[np.argmax(history.room(units[:_FEW] if wanted is not None else units))]


def nearby(
    history: History, centres: Array, radius: Array | float, random: np.random.Generator
) -> Array:
    """Candidates that move some variables of a centre, each by up to `radius` or by one step."""
    shape = (CANDIDATES, centres.shape[1])
    starts = centres[random.integers(len(centres), size=CANDIDATES)]
    moving = random.random(shape) < random.uniform(0, 1, (CANDIDATES, 1)) ** 2
    moving[np.arange(CANDIDATES), random.integers(shape[1], size=CANDIDATES)] = True
    moves = random.uniform(-1, 1, shape) * reach(history, centres[0], radius)
    units = np.where(history.named & (moves != 0), random.random(shape), starts + moves)
    return history.snapped(np.clip(np.where(moving, units, starts), 0, 1))


def reach(history: History, centre: Array, radius: Array | float) -> Array:
    """For each variable: the radius, or enough for a step to either side."""
    steps = history.steps.copy()
    for k, variable in enumerate(history.problem.variables):
        if isinstance(variable, Stepped) and variable.logarithmic:
            index = variable.nearest(variable.from_unit(centre[k]))
            beside = variable.at(np.clip(index + np.array([-1, 1]), 0, variable.count - 1))
            steps[k] = np.abs(variable.to_unit(beside) - centre[k]).max()
    return np.where(np.equal(radius, 0), 0, np.maximum(radius, 1.01 * steps))


def explore(history: History, turn: int, random: np.random.Generator) -> Array | None:
    """For the first objective."""
    best, size = history.ranked()[:3], len(history.steps)
    history.surrogate.refit(best[0], local=False)
    low, high = np.zeros(size), np.ones(size)
    if turn % 3 == 1:  # along one variable of the best design, as in DYCORS
        held = np.arange(size) != turn // 3 % size
        low[held] = high[held] = history.units[best[0], held]
    elif turn % 3 == 2 and history.named.any():  # a fit says least of the rarest choice
        k = random.choice(np.flatnonzero(history.named))
        tried = np.append(history.units[:, k], history.pending[:, k]) / history.steps[k]
        counts = np.bincount(tried.astype(int), minlength=round(1 / history.steps[k]))
        low[k] = high[k] = (counts.argmin() + 0.5) * history.steps[k]
    spread = history.snapped(random.uniform(low, high, (CANDIDATES, size)))
    gap = _GAPS[turn % len(_GAPS)] * history.room(spread).max()

    def aim(units: Array, seen: Evaluation) -> tuple[Array, Array]:
        return history.scaled(seen)[0][:, 0], history.room(units)[:, None] - gap

    near = history.snapped(np.clip(nearby(history, history.units[best], _FAR, random), low, high))
    found = Subproblem(history, aim, low, high, random, batches=_BATCHES).solve(
        np.vstack([spread, near])
    )
    return found.units if found else None
