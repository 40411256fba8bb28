"""The Gauss-Seidel method, for the balance equations of a large chain.

1. A sweep sets each state's probability to its inflow over its rate of leaving, by one triangular
   solve. Nothing is subtracted, so small probabilities keep their digits.
2. Sweeps go on until every state has converged by itself: one that is rare so far, and still
   growing, may hold nearly all in the end.
3. The result is disturbed, and must come back.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from synth.maths import Array

_TOLERANCE = 1e-12  # relative, of each state
_DISTURBANCE = 1e-4  # of each state: a larger one shows more surely, and takes longer to die away
_SWEEPS_TO_A_CHECK = 3  # more cost less, and run on longer after it has converged
_DAMPING = 0.1  # the share of the old iterate: it breaks a cycle, and slows what has none
_UNDAMPED_SWEEPS = 60  # after which an iteration that stalls is damped
_TINY = 1e-280  # a probability that has too few digits to settle


class NoConvergence(Exception):
    pass


def stationary(rates: sparse.csr_array, sweeps: int) -> Array:
    """The probabilities of an irreducible chain, within so many sweeps."""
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
        raise NoConvergence

    first = deque(iterates(solve(np.eye(1, size)[0])), maxlen=1)[0]
    # Parts that seldom exchange can look settled when they are not. A disturbance shows it.
    disturbance = 1 + _DISTURBANCE * np.random.default_rng(0).standard_normal(size)
    if not any(distance(first, x) <= 100 * _TOLERANCE for x in iterates(first * disturbance)):
        raise NoConvergence
    return first
