"""Marginal analysis: a first front for many discrete variables, such as the stock of each spare.

1. From one design, try the values of each variable alone, and note the effect on each objective.
2. Suppose that effects add up, as costs and the logarithms of availabilities do. For a set of
   prices on the objectives, each variable then has a best value of its own.
3. Evaluate that design at the prices where some variable changes its value. If effects do add up,
   these are the convex hull of the front. If not, they are still designs, judged as any other.
4. Repeat from other designs of the front, for as long as that gains.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array
from synth.objectives import undominated

from ...budget import Budget
from ..population import Population
from ..scaling import ScaledProblem
from .discrete_moves import moves_from

_MANY = 8  # discrete variables; fewer are searched as quickly move by move
_BASES = 4  # at most: more follow effects that do not add up, at a table of moves each
_LEAST_NEW = 0.1  # the share of the front that one must add for another to be tried
_ALL_VALUES = 16  # steps each way that are all tried; beyond them, only powers of 2
_MOVES = Budget(seconds=1, least=200, most=50_000)  # a larger table is not begun
_PRICES = Budget(seconds=0.1, least=50, most=4000)  # a denser front against time


def marginal_front(scaled: ScaledProblem, front: Population) -> Population:
    """The undominated among these feasible designs and those that the analysis finds."""
    run = scaled.run
    for _ in range(_BASES if np.count_nonzero(scaled.discrete) > _MANY else 0):
        base = front[run.random.integers(len(front), size=1)]
        moves = moves_from(scaled.problem, base.units, scaled.discrete, _ALL_VALUES, far=True)[0]
        if len(moves) > _MOVES.designs(run) or run.out_of_time():
            break
        run.progress("Marginal analysis", 0, None)
        found = scaled.evaluate(_priced_designs(scaled, base, scaled.evaluate(moves)))
        known, front = len(front), front + found[found.feasible]
        kept = undominated(front.losses)
        front = front[kept]
        if np.mean(kept >= known) < _LEAST_NEW:
            break
    return front


def _priced_designs(scaled: ScaledProblem, base: Population, moved: Population) -> Array:
    moved = moved[np.isfinite(moved.violation)]
    losses = (base + moved).losses
    odds = [objective.probability for objective in scaled.problem.objectives]
    losses[:, odds] = np.log1p(losses[:, odds])
    effects, changed = losses[1:] - losses[0], (moved.units != base.units).argmax(axis=1)

    # For each variable: its values in order, the base's among them, and their effects.
    tables = {}
    for k in np.unique(changed):
        values = np.append(base.units[0, k], moved.units[changed == k, k])
        order = np.argsort(values)
        tables[k] = values[order], np.vstack([0 * losses[0], effects[changed == k]])[order]
    # A step pays for itself at the prices that are the inverses of its effects.
    steps = np.abs(np.vstack([effects[:0], *(np.diff(e, axis=0) for _, e in tables.values())]))
    steps = scaled.run.random.permutation(steps[(steps > 1e-300).sum(axis=1) > 1])
    steps = steps[: _PRICES.designs(scaled.run)]
    typical = np.abs(effects).max(axis=0, initial=1e-300)
    prices = np.vstack([np.eye(len(typical)), 1 / np.where(steps > 1e-300, steps, typical)])
    prices[:, 0] *= 1 + 1e-9  # all to one side of their ties, so that each gives another design
    designs = np.tile(base.units, (len(prices), 1))
    for k, (values, table) in tables.items():
        designs[:, k] = values[(prices @ table.T).argmin(axis=1)]
    return designs
