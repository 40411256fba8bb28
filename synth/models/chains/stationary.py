"""Steady-state probabilities, by the elimination of Grassmann, Taksar and Heyman (GTH).

1. From the last state to the first, each is removed, and the paths through it become direct rates.
   Its rate of leaving is a sum, so nothing is subtracted. All designs go together, within the band.
2. Back substitution gives each state's weight from those before it.

A chain for which that is dear goes to closed_classes.py, one design at a time.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array, NotAlgebraic, is_symbolic

from .accuracy import NEGLIGIBLE
from .chain import Chain, Flow

MAX_SYMBOLIC_STATES = 64
_MOST_REDUCIBLE = 500  # states, beyond which restarts are dearer than finding the closed classes
_RESTART_RATE = 1e-200  # a larger one is felt in the result, and a smaller one underflows


def elimination_effort(chain: Chain) -> float:
    """In microseconds for each design."""
    rise, fall = chain.band
    steps = 10 * (chain.size > 200)  # a large chain shares its loop with few other designs
    return chain.size * (steps + 0.01 * min(rise + fall + 1, chain.size) + rise * fall / 1000)


def sparse_effort(chain: Chain) -> float:
    return 20_000 + sum(len(flow.sources) for flow in chain.flows) * 1.0


def stationary_weights(chain: Chain) -> Array:
    """[state, design], in proportion to the probabilities that are reached from the start."""
    if chain.symbolic:
        return _on_symbols(chain)
    if elimination_effort(chain) > sparse_effort(chain):
        return _by_closed_classes(chain)
    weights = _gth(chain)
    reducible = np.isnan(weights[-1])
    if reducible.any():
        exact = _reducible if chain.size <= _MOST_REDUCIBLE else _by_closed_classes
        weights[:, reducible] = exact(chain)[:, reducible]
    return weights


def _by_closed_classes(chain: Chain) -> Array:
    from . import closed_classes

    return np.column_stack(
        [closed_classes.limiting_distribution(chain, k) for k in range(chain.designs)]
    )


def refuse_if_large(states: int) -> None:
    """For a chain on symbols."""
    if states > MAX_SYMBOLIC_STATES:
        raise NotAlgebraic(f"a chain of more than {MAX_SYMBOLIC_STATES} states")


def _on_symbols(chain: Chain) -> Array:
    refuse_if_large(chain.size)
    rates = chain.matrix()[:, :, 0]
    symbol = next((rate for rate in rates.flat if is_symbolic(rate)), None)
    weights = None if symbol is None else symbol.apply("tree_weights", rates)
    return _gth(chain) if weights is None else weights


def _reducible(chain: Chain) -> Array:
    """For chains that may never return to the start.

    A vanishing rate of restart weighs each closed class by the chance of ending in it. Elimination
    subtracts nothing, so such a rate costs no digits.
    """
    others = np.arange(1, chain.size)
    weights = _gth(chain.with_flow(Flow.of(others, 0 * others, _RESTART_RATE)), rescale=True)
    weights /= weights.sum(axis=0)
    return np.where(weights < NEGLIGIBLE, 0.0, weights)


def _gth(chain: Chain, *, rescale: bool = False) -> Array:
    rates = chain.matrix(banded=not chain.symbolic)
    rise, fall = chain.band  # elimination stays within it
    for k in range(chain.size - 1, 0, -1):
        entering, leaving = slice(max(k - rise, 0), k), slice(max(k - fall, 0), k)
        way_back = rates[k, leaving].sum(axis=0)
        if chain.symbolic and way_back[0] == 0:
            raise NotAlgebraic("a chain that may never return to its start")
        rates[k, k] = way_back
        if fall > 1:
            onward = rates[k, leaving] / way_back
            rates[entering, leaving] += rates[entering, k, None] * onward
        elif rise > 1:
            rates[entering, k - 1] += rates[entering, k]

    rescale = rescale or (chain.size > 16 and not chain.symbolic)  # long products overflow
    weights = np.ones((chain.size, chain.designs), dtype=rates.dtype)
    for k in range(1, chain.size):
        entering = slice(max(k - rise, 0), k)
        weights[k] = (weights[entering] * rates[entering, k]).sum(axis=0) / rates[k, k]
        if rescale and np.any(weights[k] > 1e30):
            weights[: k + 1] /= np.maximum(weights[k], 1.0)
    if not chain.symbolic:
        weights[-1] += 0 * weights.sum(axis=0)  # a reducible chain shows as NaN in the last state
    return weights
