"""Long-run probabilities of a large chain, one design at a time.

Its closed classes are found, and each is solved by elimination, or by iteration where that is
cheaper and settles.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from synth.errors import StudyError
from synth.maths import Array

from . import frontal
from .accuracy import MOST_EFFORT
from .chain import Chain

_TOLERANCE = 1e-12
_MOST_SWEEPS = 5000
_FEWEST_SWEEPS = 40  # in whose time elimination is taken at once
_DISTURBANCE = 1e-4  # of each state: a larger one shows more surely, and takes longer to die away
_TINY = 1e-280  # a probability that has too few digits to settle


class _NoConvergence(Exception):
    pass


def long_run(chain: Chain, design: int) -> Array:
    """The probabilities that are reached from the start."""
    rates = chain.sparse(design)
    if not np.all((rates.data > 0) & (rates.data < np.inf)):
        return np.full(chain.size, np.nan)
    count, group = csgraph.connected_components(rates, connection="strong")
    if count == 1:
        return _recurrent(rates)
    reached = np.zeros(chain.size, dtype=bool)
    reached[csgraph.breadth_first_order(rates, 0, return_predecessors=False)] = True
    sources, targets = rates.nonzero()
    passing = np.isin(group, group[sources[group[sources] != group[targets]]]) & reached
    traps = np.unique(group[reached & ~passing])
    probabilities = np.zeros(chain.size)
    shares = _trap_shares(rates, passing, group, traps) if len(traps) > 1 else [1.0]
    order = np.argsort(group, kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(group[order])) + 1)
    for trap, share in zip(traps, shares, strict=True):
        inside = members[trap]
        probabilities[inside] = share * (
            _recurrent(rates[inside][:, inside]) if inside[1:].size else 1
        )
    return probabilities


def _trap_shares(rates: sparse.csr_array, passing: Array, group: Array, traps: Array) -> Array:
    """The chance of ending in each trap: how often it is visited, if each restarts the chain."""
    count = int(passing.sum())
    number = np.where(passing, np.cumsum(passing) - 1, count + np.searchsorted(traps, group))
    moves = rates[passing].tocoo()
    ends = count + np.arange(len(traps))
    pairs = (np.append(moves.row, ends), np.append(number[moves.col], 0 * ends))
    restarting = sparse.csr_array(
        (np.append(moves.data, np.ones(len(ends))), pairs), shape=(ends[-1] + 1,) * 2
    )
    visits = _recurrent(restarting)[count:]
    return visits / visits.sum()


def _recurrent(rates: sparse.csr_array) -> Array:
    """For states that all lead to each other."""
    ordering = frontal.Ordering.of(rates)
    sweeps = min(ordering.effort / 2 / (60 + 0.01 * rates.nnz), _MOST_SWEEPS)
    possible = ordering.effort <= MOST_EFFORT
    if sweeps > _FEWEST_SWEEPS or not possible:
        with suppress(_NoConvergence):
            return _iterated(rates, int(sweeps))
    if possible and np.all(np.isfinite(probabilities := frontal.long_run(rates, ordering))):
        return probabilities
    raise StudyError(
        f"the iteration for its {rates.shape[0]:,} states did not converge, so there is no "
        "figure to trust; merge its fastest steps, or make it smaller"
    )


def _iterated(rates: sparse.csr_array, sweeps: int) -> Array:
    """Gauss-Seidel on the balance equations. Nothing is subtracted, so small probabilities keep
    their digits. Every state must settle by itself: one that is rare so far, and still growing,
    may hold nearly all in the end."""
    size, inflow = rates.shape[0], rates.T.tocsr()
    lower = (sparse.diags_array(rates.sum(axis=1)) - sparse.tril(inflow, -1)).tocsc()
    solve = splu(
        lower,
        permc_spec="NATURAL",
        diag_pivot_thresh=0,
        options={"Equil": False},
        relax=1,
        panel_size=1,
    ).solve
    upper = sparse.triu(inflow, 1, format="csr")

    def distance(a: Array, b: Array) -> float:
        return float(np.max(np.abs(a - b) / np.maximum(a, _TINY)))

    def converged(x: Array, tolerance: float) -> Array:
        changes = [np.inf] * 4
        for sweep in range(sweeps):
            new = solve(upper @ x)
            new /= new.sum()
            if sweep > 60:  # damping, lest it go round in a cycle
                new = 0.9 * new + 0.1 * x
            changes, x = [*changes[1:], distance(new, x)], new
            shrinking = (changes[-1] / changes[0]) ** (1 / 3) if changes[0] else 0
            if changes[-1] < max(tolerance * (1 - shrinking), 2e-15):
                return x
        raise _NoConvergence

    first = converged(solve(np.eye(1, size)[0]), _TOLERANCE)
    # Parts that seldom exchange can look settled when they are not. A disturbance shows it.
    disturbance = 1 + _DISTURBANCE * np.random.default_rng(0).standard_normal(size)
    if distance(first, converged(first * disturbance, 10 * _TOLERANCE)) > 100 * _TOLERANCE:
        raise _NoConvergence
    return first
