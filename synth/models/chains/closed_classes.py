"""The limiting distribution of a large chain, by decomposition into closed classes.

1. The strongly connected components that no transition leaves are the closed classes.
2. Each gets its probability of absorption from the start.
3. Each is solved alone, by frontal elimination, or by Gauss-Seidel where that is cheaper and
   converges.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from synth.errors import StudyError
from synth.maths import Array

from . import frontal, gauss_seidel
from .accuracy import MOST_EFFORT
from .chain import Chain

_MOST_SWEEPS = 5000  # of Gauss-Seidel: more wait longer for a chain that mixes slowly
_FEWEST_SWEEPS = 40  # in whose time elimination is taken at once


def limiting_distribution(chain: Chain, design: int) -> Array:
    """The probabilities that are reached from the start."""
    rates = chain.sparse(design)
    if not np.all((rates.data > 0) & (rates.data < np.inf)):
        return np.full(chain.size, np.nan)
    count, group = csgraph.connected_components(rates, connection="strong")
    if count == 1:
        return _irreducible(rates)
    reached = np.zeros(chain.size, dtype=bool)
    reached[csgraph.breadth_first_order(rates, 0, return_predecessors=False)] = True
    sources, targets = rates.nonzero()
    transient = np.isin(group, group[sources[group[sources] != group[targets]]]) & reached
    closed = np.unique(group[reached & ~transient])
    probabilities = np.zeros(chain.size)
    shares = _absorption(rates, transient, group, closed) if len(closed) > 1 else [1.0]
    order = np.argsort(group, kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(group[order])) + 1)
    for number, share in zip(closed, shares, strict=True):
        inside = members[number]
        probabilities[inside] = share * (
            _irreducible(rates[inside][:, inside]) if inside[1:].size else 1
        )
    return probabilities


def _absorption(rates: sparse.csr_array, transient: Array, group: Array, closed: Array) -> Array:
    """The chance of ending in each closed class: its visits, if each restarts the chain."""
    count = int(transient.sum())
    number = np.where(transient, np.cumsum(transient) - 1, count + np.searchsorted(closed, group))
    moves = rates[transient].tocoo()
    ends = count + np.arange(len(closed))
    pairs = (np.append(moves.row, ends), np.append(number[moves.col], 0 * ends))
    restarting = sparse.csr_array(
        (np.append(moves.data, np.ones(len(ends))), pairs), shape=(ends[-1] + 1,) * 2
    )
    visits = _irreducible(restarting)[count:]
    return visits / visits.sum()


def _irreducible(rates: sparse.csr_array) -> Array:
    """For states that all lead to each other."""
    ordering = frontal.Ordering.of(rates)
    sweeps = min(ordering.effort / 2 / (60 + 0.01 * rates.nnz), _MOST_SWEEPS)
    possible = ordering.effort <= MOST_EFFORT
    if sweeps > _FEWEST_SWEEPS or not possible:
        with suppress(gauss_seidel.NoConvergence):
            return gauss_seidel.stationary(rates, int(sweeps))
    if possible and np.all(np.isfinite(probabilities := frontal.stationary(rates, ordering))):
        return probabilities
    raise StudyError(
        f"the iteration for its {rates.shape[0]:,} states did not converge, so there is no "
        "figure to trust; merge its fastest steps, or make it smaller"
    )
