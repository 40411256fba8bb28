"""Adaptive Gauss-Legendre quadrature of positive integrands, for a batch of designs at once.

1. Each design starts with the panels between its own edges.
2. A panel's nodes give its integral, and the last two coefficients of the integrand's Legendre
   series. The rule is exact to twice their degree, so its relative error is about their square.
3. A panel is halved while that error counts against any of its design's integrals.

So each integral has a relative accuracy, however small it is, and does not depend on the batch.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from synth.errors import StudyError
from synth.maths import Array

_ORDER = 24  # more nodes on a panel against more panels
_TOLERANCE = 1e-13  # of a panel's estimated error, against the whole integral
_NEGLIGIBLE = 1e-300
_MOST_HALVINGS = 40
_MOST_PANELS = 2000  # of one design at a time
_AT_ONCE = 2000  # integrals: fewer calls against staying in the cache

_NODES, _WEIGHTS = legendre.leggauss(_ORDER)
_LAST_TERMS = legendre.legvander(_NODES, _ORDER - 1)[:, -2:] * (2 * _ORDER - 1)
_RULES = _WEIGHTS[:, None] * np.column_stack([np.ones(_ORDER), _LAST_TERMS])

Integrand = Callable[[Array, Array], Array]


def integrate(integrand: Integrand, edges: Array, count: int, complaint: str) -> Array:
    """[design, integral], from the least of each design's `edges` to the greatest.

    `integrand(designs, x)` takes [panel, 1] and [panel, node], and gives [integral, panel, node]
    for `count` integrals. No feature may be far narrower than the panel that it lies in.
    """
    edges, found = np.sort(edges, axis=1), np.zeros((len(edges), count))
    step = max(_AT_ONCE // count, 1)
    for first in range(0, len(edges), step):
        some = slice(first, first + step)
        if not _add_up(integrand, first, edges[some], found[some]):
            raise StudyError(complaint)
    return found


def _add_up(integrand: Integrand, first: int, edges: Array, found: Array) -> bool:
    """Adds the panels to `found`, and says whether all became accurate."""
    rows, left = np.nonzero(np.diff(edges) != 0)
    low, half = edges[rows, left], np.diff(edges)[rows, left] / 2
    for _ in range(_MOST_HALVINGS):
        if not len(rows):
            return True
        values = integrand(first + rows[:, None], low[:, None] + half[:, None] * (1 + _NODES))
        sums = (values @ _RULES * half[:, None]).transpose(2, 1, 0)
        part, last = sums[0], np.abs(sums[1]) + np.abs(sums[2])
        if not np.isfinite(part).all() or np.bincount(rows).max() > _MOST_PANELS:
            return False
        whole = found.copy()
        np.add.at(whole, rows, part)
        error = last * (last / (part + _NEGLIGIBLE))
        rough = np.any(error > _TOLERANCE * whole[rows] + _NEGLIGIBLE, axis=1)
        np.add.at(found, rows[~rough], part[~rough])
        rows, low, half = rows[rough], low[rough], half[rough]
        rows, low, half = np.tile(rows, 2), np.append(low, low + half), np.tile(half / 2, 2)
    return False
