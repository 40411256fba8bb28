"""Long-run probabilities of a large chain, one design at a time.

Its closed classes are found, and each is solved by elimination, or by iteration where that is
cheaper and settles.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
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
_SWEEPS_TO_A_CHECK = 3  # more cost less, and run on longer after it has converged
_DAMPING = 0.1  # the share of the old iterate: it breaks a cycle, and slows what has none
_UNDAMPED_SWEEPS = 60  # after which an iteration that stalls is damped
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
        gaps = a - b
        gaps /= np.maximum(a, _TINY)
        return float(max(gaps.max(), -gaps.min()))

    def iterates(x: Array) -> Iterator[Array]:
        """Every few sweeps, until it has converged."""
        change, shrinking = np.inf, 0.0
        for sweep in range(0, sweeps, _SWEEPS_TO_A_CHECK):
            for _ in range(_SWEEPS_TO_A_CHECK):
                old, x = x, solve(upper @ x)
                x /= x.sum()
                if sweep > _UNDAMPED_SWEEPS and shrinking > 1 - _DAMPING:
                    x += _DAMPING * (old - x)
            yield x
            before, change = change, distance(x, old)
            shrinking = (change / before) ** (1 / _SWEEPS_TO_A_CHECK)
            if change < max(_TOLERANCE * (1 - shrinking), 2e-15):
                return
        raise _NoConvergence

    first = deque(iterates(solve(np.eye(1, size)[0])), maxlen=1)[0]
    # Parts that seldom exchange can look settled when they are not. A disturbance shows it.
    disturbance = 1 + _DISTURBANCE * np.random.default_rng(0).standard_normal(size)
    if not any(distance(first, x) <= 100 * _TOLERANCE for x in iterates(first * disturbance)):
        raise _NoConvergence
    return first
