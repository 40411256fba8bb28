"""Long-run probabilities of a large chain, one design at a time, by Gauss-Seidel iteration."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from synth.maths import Array

from .chain import Chain

_TOLERANCE = 1e-12
_MOST_SWEEPS = 5000


class NoConvergence(Exception):
    pass


def long_run(chain: Chain, design: int) -> Array:
    """The probabilities that are reached from the start."""
    rates = chain.sparse(design)
    if not np.all(rates.data > 0):
        return np.full(chain.size, np.nan)
    count, group = csgraph.connected_components(rates, connection="strong")
    if count == 1:
        return _recurrent(rates, chain.up)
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
            _recurrent(rates[inside][:, inside], chain.up[inside]) if inside[1:].size else 1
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
    visits = _recurrent(restarting, np.arange(ends[-1] + 1) < count)[count:]
    return visits / visits.sum()


def _recurrent(rates: sparse.csr_array, up: Array) -> Array:
    """Gauss-Seidel on the balance equations. Nothing is subtracted, so small sums keep their
    digits; and it stops on the relative change of the up and the down states, each apart."""
    inflow = rates.T.tocsr()
    lower = (sparse.diags_array(rates.sum(axis=1)) - sparse.tril(inflow, -1)).tocsc()
    solve = splu(
        lower,
        permc_spec="NATURAL",
        diag_pivot_thresh=0,
        options={"Equil": False},
        relax=1,
        panel_size=1,
    ).solve
    upper, sides = sparse.triu(inflow, 1, format="csr"), np.array([up, ~up], dtype=float)

    def distance(a: Array, b: Array) -> float:
        return float(np.max(sides @ np.abs(a - b) / np.maximum(sides @ a, 1e-300)))

    def converged(x: Array, tolerance: float) -> Array:
        changes = [np.inf] * 4
        for sweep in range(_MOST_SWEEPS):
            new = solve(upper @ x)
            new /= new.sum()
            if sweep > 60:  # damping, lest it go round in a cycle
                new = 0.9 * new + 0.1 * x
            changes, x = [*changes[1:], distance(new, x)], new
            shrinking = (changes[-1] / changes[0]) ** (1 / 3) if changes[0] else 0
            if changes[-1] < max(tolerance * (1 - shrinking), 2e-15):
                return x
        raise NoConvergence

    first = converged(solve(np.eye(1, len(up))[0]), _TOLERANCE)
    # Parts that seldom exchange can look settled when they are not. A disturbance shows it.
    disturbance = 1 + 1e-5 * np.cos(np.log1p(np.arange(len(up))) * 3)
    if distance(first, converged(first * disturbance, 1e-11)) > 1e-10:
        raise NoConvergence
    return first
