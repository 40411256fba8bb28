"""The transient solution of a homogeneous chain, by whichever method is cheapest.

1. A small chain takes scaling and squaring, for all designs together.
2. A large one is lumped, and tries uniformisation for as long as another method would take.
3. Failing that, it takes Padé steps or scaling and squaring. Each method controls its own error.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import synth.maths as maths
from synth.errors import StudyError
from synth.maths import Array, NotAlgebraic, Value

from . import squaring
from .accuracy import MOST_EFFORT
from .chain import Chain

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MAX_DENSE = 200  # states, up to which all designs are squared together whatever their rates
_QUICK = 1e5  # microseconds that are not worth a look for a cheaper method


def transient_solution(chain: Chain, initial: Array, time: Value, groups: Array) -> Array:
    """[group, design] after `time`, from `initial` [state, design], and in proportion to it.

    `groups` gives each state's group, of which there are two at least.
    """
    if chain.symbolic or initial.dtype == object:
        raise NotAlgebraic("a chain's behaviour over time")
    maths.numeric("a chain's behaviour over time", time, chain.step)
    members = np.equal.outer(groups, np.arange(max(groups.max() + 1, 2))).astype(float)
    stays = None if chain.step is None else chain.stays()
    time = np.atleast_1d(time if chain.step is None else maths.floor(time / chain.step))
    if chain.size <= MAX_DENSE:
        rates = np.moveaxis(chain.matrix(), -1, 0)
        rows = _by_squaring(rates, None if stays is None else stays.T, initial.T, time)
        return np.asarray((rows @ members).T)

    def column(values: Array, design: int) -> Array:
        return values[..., min(design, values.shape[-1] - 1)]

    return np.column_stack(
        [
            sparse_solution(
                chain.sparse(k),
                None if stays is None else column(stays, k),
                column(initial, k),
                float(column(time, k)),
                members,
            )
            for k in range(max(chain.designs, initial.shape[1], len(time)))
        ]
    )


def _by_squaring(rates: Array, stays: Array | None, initial: Array, time: Array) -> Array:
    """Each has a row for each design."""
    if stays is not None:
        moves = squaring.with_diagonal(rates, stays)
        return squaring.stepped(initial[:, None], moves, time)[:, 0]
    return np.asarray(initial[:, None] @ squaring.exponential(rates * time[:, None, None]))[:, 0]


def sparse_solution(
    rates: csr_array, stays: Array | None, initial: Array, time: float, members: Array
) -> Array:
    """Each group's probability. `members` is [state, group]; with `stays`, `time` counts steps."""
    from . import lumping, pade, uniformisation

    def jumps() -> float:
        return float(rates.sum(axis=1).max()) * time if stays is None else time

    if not (np.all(rates.data > 0) and np.isfinite(jumps()) and 0 < initial.sum() < np.inf):
        return np.full(members.shape[1], np.nan)
    size, initial = len(initial), initial / initial.sum()
    if stays is None and uniformisation.effort(rates, jumps()) > _QUICK:
        rates, block, chosen = lumping.lumped(rates, members.argmax(axis=1))
        initial, members = np.bincount(block, initial), members[chosen]
    if not rates.nnz or not time:
        return np.asarray(initial @ members)

    explicit = uniformisation.effort(rates, jumps())
    dense, implicit = squaring.effort(len(initial), jumps()), np.inf
    if stays is None and min(explicit, dense) > _QUICK:
        implicit = pade.effort(rates, members.shape[1])
    # Uniformisation is tried even where it is dearer, since the chain may settle early.
    budget = min(dense, implicit, MOST_EFFORT)
    if (final := uniformisation.solve(rates, stays, initial, time, budget)) is not None:
        return np.asarray(final @ members)
    if implicit <= min(dense, MOST_EFFORT):
        ends = pade.solve(rates, initial, time, members)
        if ends is not None:
            return ends
    if dense <= MOST_EFFORT:
        rows = _by_squaring(rates.toarray()[None], stays, initial[None], np.array([time]))
        return np.asarray(rows[0] @ members)
    raise StudyError(
        f"its {size:,} states cannot be followed through {jumps():.2g} of their fastest "
        "transitions; merge the states that those join, or shorten or leave out mission_time and "
        "break_limit"
    )
