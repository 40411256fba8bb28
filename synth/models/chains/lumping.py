"""Exact lumping, by partition refinement.

The states begin in the groups that are asked about. A block is split until all its states have the
same rates into each other block. The blocks are then a chain of their own, with the same answer.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from synth.maths import Array

_MOST_WORK = 5e7  # transitions visited: more finds deeper symmetry, and wastes more where none is
_ROUND_WORK = 2000  # what a round costs by itself, in the same measure


def lumped(rates: sparse.csr_array, groups: Array) -> tuple[sparse.csr_array, Array, Array]:
    """The rates between blocks, each state's block, and a state of each block."""
    size, random = len(groups), np.random.default_rng(0)
    sources, targets = np.repeat(np.arange(size), np.diff(rates.indptr)), rates.indices
    # A state's transitions are compared by a 64-bit hash, which is a sum and so ignores order.
    of_rate, of_target, of_own = random.integers(0, 2**64, (3, max(size, rates.nnz)), np.uint64)
    rate_keys = of_rate[np.unique(rates.data, return_inverse=True)[1]]
    block, count = groups, 0
    for _ in range(int(_MOST_WORK / (rates.nnz + _ROUND_WORK))):
        own, other = block[sources], block[targets]
        keys = of_own[block]
        np.add.at(keys, sources, rate_keys * of_target[other] * (own != other))
        _, chosen, block = np.unique(keys, return_index=True, return_inverse=True)
        if len(chosen) == size:
            break
        if len(chosen) == count:
            moves = rates[chosen].tocoo()
            kept = moves.row != block[moves.col]
            ends = moves.row[kept], block[moves.col[kept]]
            return sparse.csr_array((moves.data[kept], ends), shape=(count, count)), block, chosen
        count = len(chosen)
    return rates, np.arange(size), np.arange(size)
