"""The moves of a neighbourhood search over discrete variables.

A simple move changes one variable, or the counts of one mix. A compound move makes several at once:
the effects of the simple moves are taken to add up, as they nearly do in an allocation, and the
best sets of them are those of a multiple-choice knapsack problem.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array
from synth.problem import Discrete, Mix, Named, Problem

from .knapsack import Knapsack
from .population import Population
from .scaling import ScaledProblem

_EXCHANGES = ((1, 1), (1, 2), (2, 1), (2, 2), (2, 3), (3, 2))  # so many parts for so many others
_PARTIAL_SETS = 500  # kept while sets are built up: more find the best one more surely
_CORRECTIONS = 2  # of a limit, for what the sum of effects misses: a surer step against time
_LEEWAY = 0.25  # of a typical move's effect, by which a set may seem worse and still be tried
_SLACK_TOLERANCE = 1e-6  # a move is usable if the local solve came this near to its constraints


def single_moves(problem: Problem, unit: Array, *, far: bool = True) -> Array:
    """The designs that differ in one discrete variable: by one step, or `far`, by 2, 4, 8..."""
    moved = []
    for k, variable in enumerate(problem.variables):
        if not isinstance(variable, Discrete):
            continue
        here = variable.nearest(variable.from_unit(unit[k]))
        if isinstance(variable, Named):
            there = np.arange(variable.count, dtype=float)
        else:
            strides = 2.0 ** np.arange(variable.count.bit_length() if far else 1)
            there = np.unique(np.clip(here + np.append(-strides, strides), 0, variable.count - 1))
        block = np.tile(unit, (len(there[there != here]), 1))
        block[:, k] = variable.to_unit(variable.at(there[there != here]))
        moved.append(block)
    return np.vstack(moved) if moved else np.empty((0, len(unit)))


def simple_moves(problem: Problem, unit: Array, *, far: bool) -> Array:
    """The single moves, and in each mix the exchanges of some parts for others."""
    space = problem.space
    moved, point = [single_moves(problem, unit, far=far)], space.from_unit(unit)
    for mix in space.mixes:
        counts = _exchanged(mix, point[space.columns(mix)])
        moved.append(np.tile(unit, (len(counts), 1)))
        for k, column in zip(space.columns(mix), counts.T, strict=True):
            moved[-1][:, k] = problem.variables[k].to_unit(column)
    return np.vstack(moved)


def _exchanged(mix: Mix, counts: Array) -> Array:
    sorts, found = np.eye(len(counts)), [np.empty((0, len(counts)))]
    for sort in np.flatnonzero(counts):
        held, others = counts[sort], np.delete(sorts, sort, axis=0)
        for out, back in sorted({*_EXCHANGES, *((held, held + more) for more in (-1, 0, 1))}):
            if out <= held and back:
                found.append(counts - out * sorts[sort] + back * others)
    return mix.mended(np.vstack(found))


def blocks_of(problem: Problem) -> Array:
    """For each variable, a number that it shares with the others of its mix."""
    blocks = np.arange(len(problem.variables))
    for mix in problem.space.mixes:
        blocks[problem.space.columns(mix)] = problem.space.columns(mix)[0]
    return blocks


def double_moves(scaled: ScaledProblem, unit: Array, simple: Array, most: int) -> Array:
    """Two simple moves at once, as when one count rises and another falls."""
    changed = blocks_of(scaled.problem)[(simple != unit).argmax(axis=1)]
    first, second = np.nonzero(changed[:, None] < changed[None, :])
    kept = scaled.run.random.choice(len(first), min(most, len(first)), replace=False)
    return np.where(simple[first[kept]] != unit, simple[first[kept]], simple[second[kept]])


def compound_moves(
    scaled: ScaledProblem, neighbours: Population, objective: int, most: int, *, by_logarithm: bool
) -> Array:
    """The first of `neighbours` is the design from which the others are one simple move away."""
    problem, discrete = scaled.problem, scaled.discrete
    seen = problem.evaluate(problem.space.from_unit(neighbours.units))
    if not seen.defined[0]:
        return neighbours.units[:0]
    losses, room = seen.losses[:, objective], seen.upper - seen.lower
    current, moves = neighbours.units[0], neighbours.units - neighbours.units[0]
    # The continuous variables have made up for their own rows, and the losses show at what price.
    rigid = ~scaled.slacks_depending_on(~discrete)[: room.shape[1]]
    rigid &= np.isfinite(room[seen.defined]).all(axis=0)
    met = np.all(scaled.slacks(seen)[:, ~rigid] > -_SLACK_TOLERANCE, axis=1)
    usable = np.flatnonzero(seen.defined & met & (moves[:, discrete] != 0).any(axis=1))
    if not len(usable):
        return neighbours.units[:0]

    # Each block has its moves, and the one that leaves it as it is.
    changed = blocks_of(problem)[((moves[usable] != 0) & discrete).argmax(axis=1)]
    blocks, groups = np.unique(changed, return_inverse=True)
    groups = np.append(groups, np.arange(len(blocks)))
    order = np.argsort(groups, kind="stable")
    rows, groups = np.append(usable, np.zeros(len(blocks), int))[order], groups[order]
    if problem.objectives[objective].probability:
        # In series the hazards add up, and in parallel the logarithms.
        losses = np.log(np.maximum(losses, 1e-300)) if by_logarithm else np.log1p(losses)
    gains = losses[rows] - losses[0]
    leeway = np.abs(gains).sum() + 1e-300
    if seen.feasible[0]:
        leeway = _LEEWAY * np.median(np.abs(losses[usable] - losses[0]))
    uses = np.vstack([gains, (room[0] - room[rows])[:, rigid].T])
    rooms, found = np.append(leeway, room[0, rigid]), [neighbours.units[:0]]
    for _ in range(_CORRECTIONS + 1):
        if not len(picks := _best_sets(groups, uses, rooms)):
            break
        picks = picks[np.argsort(gains[picks].sum(axis=1), kind="stable")[:most]]
        chosen = np.zeros((len(picks), len(rows)))
        np.put_along_axis(chosen, picks, 1, axis=1)
        found.append(scaled.snapped(np.clip(current + chosen @ moves[rows], 0, 1)))
        # Where the effects do not add up, the best set breaks a limit, which is then drawn in.
        best = problem.evaluate(problem.space.from_unit(found[-1][:1]))
        excess = (best.lower - best.upper)[0, rigid]
        if not np.any(excess > 0) or not np.isfinite(excess).all():
            break
        rooms[1:] = np.where(excess > 0, uses[1:, picks[0]].sum(axis=1) - excess, rooms[1:])
    return np.vstack(found)


def _best_sets(groups: Array, uses: Array, rooms: Array) -> Array:
    """The first row is the objective."""
    rooms = rooms + 1e-12 * np.abs(uses).max(axis=1)  # so that a limit may be met exactly
    if knapsack := Knapsack.of(groups, uses[..., None], rooms).narrowed():
        _, multipliers = knapsack.solved(np.arange(len(rooms)) == 0)
        if knapsack := knapsack.with_sum(multipliers).narrowed():
            return knapsack.listed(_PARTIAL_SETS, truncate=True)[0]
    return np.empty((0, groups[-1] + 1), int)
