"""New designs from old ones, without derivatives."""

from __future__ import annotations

import numpy as np

from synth.maths import Array
from synth.problem import Discrete, Named, Problem


def trial_vectors(parents: Array, random: np.random.Generator, count: int | None = None) -> Array:
    """Differential evolution's trials: one for each parent, or `count` from random ones."""
    bases = parents if count is None else parents[random.integers(len(parents), size=count)]
    count, size = bases.shape
    a, b, c = parents[random.integers(len(parents), size=(3, count))]
    stride, crossing, sort = random.random((3, count, 1))
    donors = np.where(sort < 0.5, a, bases) + np.where(sort < 0.15, 0, 0.3 + 0.6 * stride) * (b - c)
    # One variable always changes. At times it jumps, so that no value is lost to the population.
    chosen = np.arange(size) == random.integers(size, size=(count, 1))
    jumps = sort > 0.8
    leap = bases + random.standard_normal((count, 1)) * 10 ** (-2 * stride**2) / 2
    crossed = (random.random((count, size)) < np.where(crossing < 0.5, 0.9, 0.1)) & ~jumps
    children = np.where(chosen & jumps, leap, np.where(crossed | chosen, donors, bases))
    # Half of those that overshoot land on the bound, where many optima lie.
    inside = np.clip(children, 0, 1)
    return np.where((inside == children) | (stride < 0.5), inside, (inside + bases) / 2)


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


def double_moves(unit: Array, singles: Array, random: np.random.Generator, most: int) -> Array:
    """Two single moves at once, as when one count rises and another falls."""
    changed = (singles != unit).argmax(axis=1)
    first, second = np.nonzero(changed[:, None] < changed[None, :])
    kept = random.permutation(len(first))[:most]
    return np.where(singles[first[kept]] != unit, singles[first[kept]], singles[second[kept]])
