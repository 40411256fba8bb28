"""Large chains, one design at a time."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from synth.errors import StudyError
from synth.maths import Array

from .chain import Chain

_TOLERANCE = 1e-12
_MOST_SWEEPS = 5000
_MOST_WORK = 2e10  # transitions visited, for one time span


class NoConvergence(Exception):
    pass


def _rates(chain: Chain, design: int) -> sparse.csr_array:
    """[source, target], with no diagonal and no stored zero."""
    flows = chain.flows
    rates = np.concatenate([flow.rates[:, min(design, flow.rates.shape[1] - 1)] for flow in flows])
    sources, targets = (
        np.concatenate(side) for side in zip(*((f.sources, f.targets) for f in flows), strict=True)
    )
    kept = (rates != 0) & (sources != targets)
    return sparse.csr_array((rates[kept], (sources[kept], targets[kept])), shape=(chain.size,) * 2)


def long_run(chain: Chain, design: int) -> Array:
    """The probabilities that are reached from the start."""
    rates = _rates(chain, design)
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


def after(chain: Chain, design: int, initial: Array, time: float) -> Array:
    """By uniformisation, in slices. Once the shape of what is left has settled, the rest of the
    time is taken in one step."""
    rates = _rates(chain, design)
    leaving = rates.sum(axis=1)
    pace = 1.02 * leaving.max(initial=0)
    if not np.isfinite(pace * time) or not pace * time:
        return initial * (np.nan if pace * time else 1)
    jump = (rates.T / pace + sparse.diags_array(1 - leaving / pace)).tocsr()
    slices = int(np.ceil(pace * time / 300))
    mean = pace * time / slices
    weights = np.cumprod(
        np.append(np.exp(-mean), mean / np.arange(1, int(mean + 12 * np.sqrt(mean)) + 40))
    )
    live, x, before = leaving > 0, initial / initial.sum(), None
    for done in range(1, slices + 1):
        if done * len(weights) * rates.nnz > _MOST_WORK:
            raise StudyError(
                "the chain is too large to follow for so long; shorten the time, or leave it out"
            )
        trapped, term, x = x * ~live, x * live, np.zeros_like(x)
        alive = term.sum()
        for weight in weights:
            x += weight * term
            term = jump @ term
        lost, x = x * ~live, x + trapped
        if not alive or not x[live].sum():
            break
        shape = np.array([x[live & chain.up].sum(), x[live & ~chain.up].sum(), lost.sum()]) / alive
        if before is not None and np.allclose(shape, before, rtol=1e-12, atol=0):
            loss = -np.expm1((slices - done) * np.log1p(-shape[2]))
            stays = np.exp((slices - done) * np.log1p(-shape[2]))
            return np.where(
                live, x * stays, x + lost / max(lost.sum(), 1e-300) * x[live].sum() * loss
            )
        before = shape
    return x
