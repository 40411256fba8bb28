"""The Aumann-Shapley share of each basic event in a structure's probability of failure, Q.

1. Scale every event's probability q by t, which runs from 0 to 1.
2. An event's part is q times the integral over t of its Birnbaum importance. By the chain rule
   the parts add up to Q(1) - Q(0), and the members of a cut set get equal parts of it.
3. Integrate by Gauss-Legendre, with more nodes until the parts do add up to Q.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array
from synth.models.structures import Event, Solution

_NODES = (6, 24, 96, 384, 1536)  # more take in a steeper structure, at one evaluation each
_MOST_EFFORT = 3e6  # microseconds, for each further try
_TOLERANCE = 1e-9  # of the sum, relative


def shares_of(solution: Solution) -> Array | None:
    """For each of the tree's leaves. None where they do not add up to 1."""
    tree = solution.tree
    whole = solution.chance(tree.root).no
    own = np.array([solution.event(leaf).chance.no for leaf in tree.leaves], dtype=float)
    affordable = [n for n in _NODES[1:] if n * solution.effort <= _MOST_EFFORT]
    for count in (_NODES[0], *affordable) if whole > 0 else ():
        nodes, weights = np.polynomial.legendre.leggauss(count)
        scaled = _scaled(solution, np.append((nodes + 1) / 2, 0.0))
        if np.ravel(scaled.chance(tree.root).no)[-1] > 0:  # it is down with no failure at all
            break
        importances = [
            np.broadcast_to(scaled.importance(tree.of[n]), count + 1) for n in tree.leaves
        ]
        shares: Array = own * (np.array(importances)[:, :-1] @ weights / 2) / whole
        if abs(shares.sum() - 1) <= _TOLERANCE:
            return shares
    return None


def _scaled(solution: Solution, t: Array) -> Solution:
    return Solution(
        solution.tree, lambda leaf: Event(solution.event(leaf).chance).part(t), solution.redundancy
    )
