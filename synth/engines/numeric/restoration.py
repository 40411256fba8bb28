"""Feasibility restoration by Newton's method, for designs that ended just outside a constraint.

1. Linearise the constraints in the continuous variables.
2. Take the shortest step that meets them with a margin, and keep it unless the violation grew.
3. Repeat, with a wider margin, for the designs that are still infeasible.
"""

from __future__ import annotations

import numpy as np

from .population import Population
from .scaling import ScaledProblem
from .subproblem import build_sqp, one_objective

# The largest violation worth restoring: designs saved against evaluations lost on hopeless ones.
REACH = 1e-3
SCREENING_REACH = 0.1  # a solve that was stopped early ends farther out
_STEPS, _STEPS_FROM_AFAR = 3, 12  # each costs a Jacobian
_MARGINS = (0.1, 1.0, 10.0)  # times the solver's, step by step: a wider is surer, and costs loss


def restore_feasibility(
    scaled: ScaledProblem, designs: Population, *, within: float = REACH, with_margin: bool = False
) -> Population:
    """Move the designs whose violation is below `within`.

    `with_margin` also moves those so near a limit that another computer might see them outside.
    """
    free = np.flatnonzero(~scaled.discrete)
    for attempt in range(_STEPS if within < 1 else _STEPS_FROM_AFAR):
        rows = np.flatnonzero((designs.violation < within) & (~designs.feasible | with_margin))
        if not len(rows) or not len(free):
            break
        units = designs.units[rows]
        sqp = build_sqp(scaled, units, one_objective(scaled, np.zeros(len(rows), int)), free)
        x, owners = units[:, free], np.arange(len(rows))
        margins = _MARGINS[min(attempt, len(_MARGINS) - 1)]
        with np.errstate(all="ignore"):
            _, c, _, jacobian = sqp.linearise(x, owners)
            wanted = c - sqp.margin * margins * (with_margin | (c < 0))
            identity = np.tile(np.eye(len(free)), (len(rows), 1, 1))
            units[:, free] = np.clip(x + sqp.step(identity, 0 * x, jacobian, wanted, x)[0], 0, 1)
        moved = scaled.evaluate(units)
        better = moved.violation <= designs.violation[rows]
        order = np.arange(len(designs))
        order[rows[better]] = len(designs) + np.flatnonzero(better)
        designs, with_margin = (designs + moved)[order], False
    return designs
