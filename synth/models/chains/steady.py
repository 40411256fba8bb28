"""Long-run probabilities, by the elimination of Grassmann, Taksar and Heyman (GTH)."""

from __future__ import annotations

import numpy as np

from synth.maths import Array, NotAlgebraic, is_symbolic

from .chain import Chain, Flow

MAX_SYMBOLIC_STATES = 64
_MOST_WITH_TRAPS = 500  # states, beyond which the way round traps is dearer than finding them


def elimination_effort(chain: Chain) -> float:
    """In microseconds for each design."""
    rise, fall = chain.band
    steps = 10 * (chain.size > 200)  # a large chain shares its loop with few other designs
    return chain.size * (steps + 0.01 * min(rise + fall + 1, chain.size) + rise * fall / 1000)


def sparse_effort(chain: Chain) -> float:
    return 20_000 + sum(len(flow.sources) for flow in chain.flows) * 1.0


def long_run_weights(chain: Chain) -> Array:
    """[state, design], in proportion to the probabilities that are reached from the start."""
    if chain.symbolic:
        return _on_symbols(chain)
    if elimination_effort(chain) > sparse_effort(chain):
        return _one_by_one(chain)
    weights = _eliminate(chain)
    trapped = np.isnan(weights[-1])
    if trapped.any():
        exact = _with_traps if chain.size <= _MOST_WITH_TRAPS else _one_by_one
        weights[:, trapped] = exact(chain)[:, trapped]
    return weights


def _one_by_one(chain: Chain) -> Array:
    from . import sparse

    return np.column_stack([sparse.long_run(chain, k) for k in range(chain.designs)])


def refuse_if_large(states: int) -> None:
    """For a chain on symbols."""
    if states > MAX_SYMBOLIC_STATES:
        raise NotAlgebraic(f"a chain of more than {MAX_SYMBOLIC_STATES} states")


def _on_symbols(chain: Chain) -> Array:
    refuse_if_large(chain.size)
    rates = chain.matrix()[:, :, 0]
    symbol = next((rate for rate in rates.flat if is_symbolic(rate)), None)
    weights = None if symbol is None else symbol.apply("tree_weights", rates)
    return _eliminate(chain) if weights is None else weights


def _with_traps(chain: Chain) -> Array:
    """For chains that may never return to the start.

    A vanishing rate of restart weighs each trap by the chance of ending in it. Elimination
    subtracts nothing, so such a rate costs no digits.
    """
    others = np.arange(1, chain.size)
    weights = _eliminate(chain.with_flow(Flow.of(others, 0 * others, 1e-200)), rescale=True)
    weights /= weights.sum(axis=0)
    return np.where(weights < 1e-150, 0.0, weights)


def _eliminate(chain: Chain, *, rescale: bool = False) -> Array:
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
        weights[-1] += 0 * weights.sum(axis=0)  # any trap shows as NaN in the last state
    return weights
