"""Implicit steps by the (4, 5) Padé approximant of the exponential, for a large and stiff chain.

1. The backward equation is solved: from each state, the chance of ending in each group.
2. A step is three sparse solves, one for each real pole or pair of poles, and may be far longer
   than the fastest transition.
3. Each solve is refined with a residual that is written in differences between neighbours. A slow
   rate is thus not lost in the sum with a fast one.
4. The steps are halved until the answers agree. Long steps would damp a chain that goes round a
   cycle, and agree on its average; so the same is first asked at shorter times, which show it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from synth.maths import Array

from .accuracy import AIM, MOST_EFFORT, relative_error, without_noise
from .frontal import Ordering

_AGREEMENT = 30 * AIM  # between two runs, of which the finer is some 500 times nearer the truth
_FIRST_STEPS = 8
_STRIDE = 8  # between the times that are checked: a longer one is cheaper, and could miss a cycle
_USUAL_RUNS, _USUAL_STEPS = 12, 400  # for the estimate of effort


def effort(rates: sparse.csr_array, groups: int) -> float:
    """In microseconds."""
    factoring, step = _efforts(rates, groups)
    return _USUAL_RUNS * factoring + _USUAL_STEPS * step


def _efforts(rates: sparse.csr_array, groups: int) -> tuple[float, float]:
    """Of a run's factors and of one step. The widest cut through the chain decides their fill."""
    size, width = rates.shape[0], Ordering.of(rates).width
    fill = min(10 * width**2 + 20 * size, 2 * size * (width + 1), size**2)
    return 8 * size + width**3 / 25, 300 + groups * (0.015 * fill + 0.08 * rates.nnz)


@cache
def _fractions() -> list[tuple[complex, complex]]:
    """Poles p and weights w, so that the real part of the sum of w / (1 - z / p) is near exp(z)."""

    def polynomial(degree: int, sign: int) -> np.polynomial.Polynomial:
        terms = [sign**k * math.comb(degree, k) / math.perm(9, k) for k in range(degree + 1)]
        return np.polynomial.Polynomial(terms)

    above, below = polynomial(4, 1), polynomial(5, -1)
    poles = [p if p.imag else p.real for p in below.roots().tolist() if p.imag >= 0]
    return [(p, -above(p) / (p * below.deriv()(p)) * (2 if p.imag else 1)) for p in poles]


def solve(rates: sparse.csr_array, initial: Array, time: float, members: Array) -> Array | None:
    """The probability of each group, or None if the aim is out of reach. `members` is
    [state, group]."""
    factoring, step = _efforts(rates, members.shape[1])
    spent, steps = 0.0, _FIRST_STEPS

    def run(span: float, count: int) -> Array:
        nonlocal spent
        spent += factoring + count * step
        resolvents = [(_resolvent(rates, span / count / p), weight) for p, weight in _fractions()]
        chances = members
        for _ in range(count):
            chances = np.sum([(w * resolve(chances)).real for resolve, w in resolvents], axis=0)
            chances[np.abs(chances) < 1e-250] = 0
        ends = initial @ chances
        return np.asarray(ends / ends.sum())

    # No cycle that is still felt at the end turns through more radians than this: the first by
    # the bound of Dmitriev and Dynkin, the second by Gershgorin's.
    radians = min(7 * len(initial), math.sqrt(42 * rates.sum(axis=1).max() * time))
    earlier = math.ceil(math.log(max(radians / (4 * _FIRST_STEPS), 1), _STRIDE))
    rough = np.abs(run(time, steps))
    for level in range(earlier, -1, -1):
        span = time / _STRIDE**level
        coarse, fine = run(span, steps), run(span, 2 * steps)
        while not relative_error(coarse, fine, rough if level else 0.0) <= _AGREEMENT:
            steps *= 2
            if spent + 2 * steps * step > MOST_EFFORT:
                return None
            coarse, fine = fine, run(span, 2 * steps)
    return without_noise(fine)


def _resolvent(rates: sparse.csr_array, scale: complex) -> Callable[[Array], Array]:
    """Solves (I - scale Q) x = b."""
    leaving = rates.sum(axis=1)
    live = np.flatnonzero(leaving)
    moves = rates[live]
    matrix = sparse.diags_array(1 + scale * leaving[live]) - scale * moves[:, live]
    factors = splu(
        matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    )
    sources, targets = np.repeat(live, np.diff(moves.indptr)), moves.indices
    summing = sparse.csr_array((scale * moves.data, np.arange(moves.nnz), moves.indptr))
    absorbing = (leaving == 0)[:, None]
    gain = min(1e-15 * (1 + abs(scale) * leaving.max()), 0.1)  # the error that each solve leaves
    refinements = math.ceil(math.log(1e-12) / math.log(gain)) - 1

    def resolve(b: Array) -> Array:
        x = (b * absorbing).astype(matrix.dtype)
        x[live] = factors.solve(b[live] + scale * (moves @ x))
        for _ in range(refinements):
            differences = x.take(targets, axis=0) - x.take(sources, axis=0)
            x[live] += factors.solve((b - x)[live] + summing @ differences)
        return np.asarray(x)

    return resolve
