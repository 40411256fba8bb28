"""Exhaustive enumeration of a small discrete space, which proves the answer.

Designs are numbered in mixed radix and evaluated in blocks; the feasible, non-dominated are kept.
"""

from __future__ import annotations

import math

import numpy as np

from synth.maths import Array
from synth.objectives import undominated
from synth.problem import DesignSpace, Discrete, Problem

from ..budget import Budget
from ..run import Proposal, Run

_LARGEST_SPACE = Budget(seconds=3, least=300, most=10_000_000)  # a proof against a longer wait
_BLOCK = Budget(seconds=0.1, least=1, most=50_000)  # speed against memory and a prompt stop


def is_enumerable(run: Run) -> bool:
    size = run.problem.space.size
    return size < math.inf and size <= _LARGEST_SPACE.designs(run)


def numbered_designs(problem: Problem, numbers: Array) -> Array:
    """The designs with these numbers, which run from 0 up to the size of the problem."""
    return numbered_in(problem.space, numbers)


def numbered_in(space: DesignSpace, numbers: Array) -> Array:
    points = np.empty((len(numbers), len(space.variables)))
    alone = set(range(len(space.variables)))
    for mix in space.mixes:
        numbers, index = np.divmod(numbers, mix.size)
        points[:, space.columns(mix)] = mix.every[index]
        alone -= set(space.columns(mix))
    for k in sorted(alone, reverse=True):
        variable = space.variables[k]
        assert isinstance(variable, Discrete)
        numbers, index = np.divmod(numbers, variable.count)
        points[:, k] = variable.at(index)
    return points


def enumerate_designs(run: Run) -> Proposal:
    problem, size = run.problem, int(run.problem.space.size)
    points, losses = np.empty((0, len(problem.variables))), np.empty((0, len(problem.objectives)))
    block = _BLOCK.designs(run)
    for start in range(0, size, block):
        if start and run.out_of_time():
            return Proposal("scipy", points)
        run.progress("Enumerating designs", start, size)
        batch = numbered_designs(problem, np.arange(start, min(start + block, size)))
        judged = run.evaluate(batch, exact=True)
        points = np.vstack([points, batch[judged.feasible]])
        losses = np.vstack([losses, judged.losses[judged.feasible]])
        best = undominated(losses)
        points, losses = points[best], losses[best]
    if run.log.cut_short or (problem.black_box and run.log.rejected):  # one may have been the best
        return Proposal("scipy", points)
    run.note(f"Tried all {size:,} designs." if problem.variables else "Nothing is left to choose.")
    bound = math.inf if not len(points) else losses.item() if losses.size == 1 else None
    return Proposal("scipy", points, bound, front_gap=0.0, complete=True)
