"""GTH elimination for a large chain, by the frontal method.

1. The states are put in reverse Cuthill-McKee order, so that transitions join near neighbours. The
   few hubs, such as a state that every other can restart from, are kept apart.
2. A dense window holds the hubs and one band of states. It slides from the last state to the
   first, and eliminates a block at a time with one product of matrices. Nothing is subtracted.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from synth.maths import Array

_HUB = 64  # neighbours, from which a state would widen the band more than it widens the window
_BLOCK = 48  # states: a larger one has a faster product, and slower steps
_MOST_CELLS = 1e8  # that are kept for the way back, which bounds the memory


@dataclass(frozen=True)
class Ordering:
    states: Array  # the hubs first
    hubs: int
    band: int  # the longest transition between the others

    @staticmethod
    def of(rates: sparse.csr_array) -> Ordering:
        links = (rates + rates.T).tocsr()
        is_hub = np.diff(links.indptr) >= _HUB
        hubs, others = np.flatnonzero(is_hub), np.flatnonzero(~is_hub)
        links = links[others][:, others] if len(hubs) else links
        if not links.nnz:
            return Ordering(np.append(hubs, others), len(hubs), 0)
        order = reverse_cuthill_mckee(links, symmetric_mode=True)
        place = np.argsort(order)
        band = np.max(place[links.indices] - np.repeat(place, np.diff(links.indptr)))
        return Ordering(np.append(hubs, others[order]), len(hubs), int(band))

    @property
    def width(self) -> int:
        return self.hubs + self.band

    @property
    def effort(self) -> float:
        """Of the elimination, in microseconds."""
        size, width = len(self.states), self.width + _BLOCK
        return size * (30 + width**2 / 5000) if size * width <= _MOST_CELLS else np.inf


def stationary(rates: sparse.csr_array, ordering: Ordering) -> Array:
    """The probabilities of a chain in which every state leads to every other."""
    order, hubs = ordering.states, ordering.hubs
    rates = rates[order][:, order]
    blocks, end = [], len(order)
    held, carried = np.arange(0), np.zeros((0, 0))
    while end > 1:
        start = max(end - _BLOCK, 1)
        window = np.append(
            np.arange(min(hubs, end)), np.arange(max(start - ordering.band, hubs), end)
        )
        front, old = rates[window][:, window].toarray(), np.searchsorted(window, held)
        front[np.ix_(old, old)] = carried
        kept = len(window) - (end - start)
        entering, carried = _eliminated(front, kept)
        blocks.append((window, entering))
        held, end = window[:kept], start

    weights = np.eye(1, len(order))[0]
    for window, entering in reversed(blocks):
        local = weights[window]
        for k, column in enumerate(entering, len(window) - len(entering)):
            local[k] = local[:k] @ column[:k]
            if local[k] > 1e100:  # long products overflow
                weights[: window[k]] /= local[k]
                local /= local[k]
        weights[window] = local
    return np.asarray(weights[np.argsort(order)] / weights.sum())


def _eliminated(front: Array, kept: int) -> tuple[Array, Array]:
    """For each state beyond the first `kept`, the rates into it over its rate of leaving; and the
    rates that then join those that are kept."""
    entering, leaving = np.zeros((2, len(front) - kept, len(front)))
    for row in reversed(range(len(entering))):
        k, later = kept + row, slice(row + 1, None)
        leaving[row, :k] = front[k, :k] + entering[later, k] @ leaving[later, :k]
        into = front[:k, k] + leaving[later, k] @ entering[later, :k]
        entering[row, :k] = into / leaving[row].sum()
    return entering, front[:kept, :kept] + entering[:, :kept].T @ leaving[:, :kept]
