"""Differential evolution in the unit cube, with a random strategy for each trial vector.

1. Mutation: add a scaled difference of two members to a random member (rand/1) or to the target
   (current/1). Some trials copy a random member instead, or take a Gaussian step in one variable.
2. Binomial crossover with the target, and repair of what leaves the bounds.
3. Selection: against the target by feasibility rules or, for a front, by non-dominance in the
   objectives and the violation.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array
from synth.objectives import Axes, undominated

from ..budget import Budget
from .population import Population
from .scaling import ScaledProblem

# One uniform draw picks the strategy. Random bases explore; the target as base converges.
_COPY_BELOW, _RANDOM_BASE_BELOW, _GAUSSIAN_ABOVE = 0.15, 0.5, 0.8
_WEIGHT_LEAST, _WEIGHT_RANGE = 0.3, 0.6  # F, dithered: small refines, large leaves a basin
_CROSSOVER_HIGH, _CROSSOVER_LOW = 0.9, 0.1  # CR, half each: for coupled and separable variables
_GAUSSIAN_DECADES = 2  # the step's deviation runs from half the range down by so many
_CONVERGED = 1e-9  # the population's width at which more generations are wasted
_FRONT_TRIALS = Budget(seconds=0.001, least=12, most=256)  # a generation: coverage against time
_LEAST_PARENTS = 8  # made up from dominated designs, since too few have no differences
_CELLS, _MOST_MISSES = 300, 200  # between ideal and nadir; more find smaller pieces, more slowly


def evolve(scaled: ScaledProblem, population: Population, generations: int) -> Population:
    run = scaled.run
    for generation in range(generations):
        if run.out_of_time() or np.ptp(population.units, axis=0).max() < _CONVERGED:
            break
        run.progress("Differential evolution", generation, generations)
        trials = scaled.evaluate(_trial_vectors(population.units, run.random))
        population = trials.where(trials.no_worse_than(population), population)
    return population


def evolve_front(
    scaled: ScaledProblem, population: Population, generations: int, axes: Axes, breadth: int = 1
) -> Population:
    """The undominated among these designs and their descendants, with violation as one more loss.

    `breadth` multiplies the trials of a generation.
    """
    run = scaled.run
    count = breadth * _FRONT_TRIALS.designs(run)
    survivors = _survivors(population, axes)
    spare = population.units[:0]
    if len(survivors) < _LEAST_PARENTS:
        spare = population.ranked().units[: _LEAST_PARENTS - len(survivors)]
    for _ in range(generations):
        if run.out_of_time():
            break
        parents = np.concatenate([survivors.units, spare])
        trials = scaled.evaluate(_trial_vectors(parents, run.random, count))
        survivors = _survivors(survivors + trials, axes)
    return survivors


def _survivors(pool: Population, axes: Axes) -> Population:
    """Infeasible designs ahead of the front lead to pieces of it that constraints cut off.

    They would soon outnumber the others, so each cell of a grid keeps only its nearest miss.
    """
    if not pool.violation.any():
        return pool[undominated(pool.losses)]
    pool = pool[np.isfinite(pool.violation)]
    rows = undominated(np.column_stack([pool.losses, pool.violation]))
    rows = rows[np.argsort(pool.violation[rows], kind="stable")]
    front, misses = np.split(rows, [np.count_nonzero(pool.feasible[rows])])
    divisions = _CELLS ** (1 / pool.losses.shape[1])
    cells = np.floor(divisions * np.arcsinh(axes.place(pool.losses[misses])))
    order = np.lexsort(cells.T)
    first = np.ones(len(order), dtype=bool)
    first[1:] = (cells[order[1:]] != cells[order[:-1]]).any(axis=1)
    return pool[np.append(front, misses[np.sort(order[first])[:_MOST_MISSES]])]


def _trial_vectors(parents: Array, random: np.random.Generator, count: int | None = None) -> Array:
    """One for each parent, or `count` from random ones."""
    targets = (
        parents if count is None else parents.take(random.integers(len(parents), size=count), 0)
    )
    count, size = targets.shape
    a, b, c = parents.take(random.integers(len(parents), size=(3, count)), 0)
    dither, crossover, strategy = random.random((3, count, 1))
    weight = np.where(strategy < _COPY_BELOW, 0, _WEIGHT_LEAST + _WEIGHT_RANGE * dither)
    mutants = np.where(strategy < _RANDOM_BASE_BELOW, a, targets) + weight * (b - c)
    # One variable always changes. At times it jumps, so that no value is lost to the population.
    forced = np.arange(size) == random.integers(size, size=(count, 1))
    gaussian = strategy > _GAUSSIAN_ABOVE
    jumps = random.standard_normal((count, 1)) * 10 ** (-_GAUSSIAN_DECADES * dither**2) / 2
    rate = np.where(crossover < 0.5, _CROSSOVER_HIGH, _CROSSOVER_LOW)
    crossed = (random.random((count, size)) < rate) & ~gaussian
    trials = np.where(crossed | forced, mutants, targets)
    trials = np.where(forced & gaussian, targets + jumps, trials)
    # Half of those that overshoot land on the bound, where many optima lie.
    inside = np.minimum(np.maximum(trials, 0), 1)
    return np.where((inside == trials) | (dither < 0.5), inside, (inside + targets) / 2)
