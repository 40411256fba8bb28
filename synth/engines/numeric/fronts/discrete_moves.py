"""Pareto local search: moves of one discrete variable, from many designs of a front at once.

1. Evaluate each move with the continuous variables as they are.
2. Where two choices are known to be nearly as good, also solve for the continuous variables.
3. Keep each design that dominates its parent, by however little, and go on from those.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array
from synth.objectives import distance_to_nearest
from synth.problem import Discrete, Named, Problem

from ...budget import Budget
from ..local import solve_locally
from ..population import Population
from ..scaling import ScaledProblem
from .archive import Archive
from .scalarisation import solve_pascoletti_serafini

_PASSES = 40  # at most; each moves one variable of a design
# For a pass: designs checked against time.
_MOVES = Budget(seconds=0.2, least=100, most=20_000)
_SOLVES = Budget(seconds=0.02, least=30, most=2000)
_NOISE = 1e-12  # normalised; a smaller gain may be rounding
_NEAR = 0.15  # normalised: how far from a near tie the moves are solved for


def moves_from(
    problem: Problem, units: Array, variables: Array, near: int = 1, *, far: bool = False
) -> tuple[Array, Array]:
    """The designs that differ in one of these variables, and the row that each is from.

    A move is to any other name, by up to `near` steps or, if `far`, by any power of 2.
    """
    moved, parents = [units[:0]], [np.zeros(0, dtype=int)]
    for k in np.flatnonzero(variables):
        variable = problem.variables[k]
        assert isinstance(variable, Discrete)
        strides = np.arange(1, variable.count if isinstance(variable, Named) else near + 1)
        if far:
            strides = np.union1d(strides, 2.0 ** np.arange(variable.count.bit_length()))
        here = variable.nearest(variable.from_unit(units[:, k]))
        there = here[:, None] + np.append(-strides, strides)
        exists = (there >= 0) & (there < variable.count)
        parents.append(exists.nonzero()[0])
        moved.append(units[parents[-1]])
        moved[-1][:, k] = variable.to_unit(variable.at(there[exists]))
    return np.concatenate(moved), np.concatenate(parents)


def descend(scaled: ScaledProblem, archive: Archive, designs: Population, close: Array) -> bool:
    """Adds to the archive what dominates these designs, and says whether there was any.

    `close` are the losses at which a search saw two discrete choices nearly tie.
    """
    run, improved = scaled.run, False
    for pass_ in range(_PASSES if scaled.discrete.any() else 0):
        if not len(designs) or run.out_of_time():
            break
        budget = _MOVES.designs(run)
        designs = designs[
            run.random.permutation(len(designs))[: 1 + budget // scaled.discrete.sum()]
        ]
        moves, parents = moves_from(scaled.problem, designs.units, scaled.discrete, far=pass_ > 0)
        tried = run.random.permutation(len(moves))[:budget]
        moves, parents = moves[tried], parents[tried]
        places = archive.axes.place(designs.losses)[parents]
        better = _dominating(scaled.evaluate(moves), places, archive)
        if len(close):
            near = distance_to_nearest(places, archive.axes.place(close)) < _NEAR
            rows = np.flatnonzero(near)[: _SOLVES.designs(run)]
            better += _solved(scaled, archive, moves[rows], places[rows])
        if not len(better):
            break
        designs = archive.add(better)
        improved |= bool(len(designs))
    return improved


def _solved(scaled: ScaledProblem, archive: Archive, moves: Array, places: Array) -> Population:
    """What comes to dominate its parent's place. At an end, a tie in that objective is enough."""
    found = solve_pascoletti_serafini(scaled, moves, archive.axes, places, relaxing=False)
    rows, objectives = np.nonzero(places <= archive.placed.min(axis=0))
    ends = solve_locally(scaled, moves[rows], objectives)
    return _dominating(found, places, archive) + _dominating(ends, places[rows] + _NOISE, archive)


def _dominating(found: Population, places: Array, archive: Archive) -> Population:
    lead = places[found.feasible] - archive.axes.place(found.losses[found.feasible])
    return found[found.feasible][(lead.min(axis=1) >= 0) & (lead.max(axis=1) > 2 * _NOISE)]
