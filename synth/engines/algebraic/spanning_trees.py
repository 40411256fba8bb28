"""A small chain's long-run weights as polynomials in its rates (the Markov chain tree theorem).

Elimination gives the same weights as nested quotients, on which SCIP's bound hardly moves.
As sums of products with positive weights they are nearly convex in the rates' logarithms.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from functools import cache
from typing import TypeAlias

import numpy as np

import synth.maths as maths
from synth.maths import Array, Value

from .terms import Term

Polynomial: TypeAlias = dict[int, float]  # the key holds each symbol's power as one hex digit

_MAX_STATES = 10
_MAX_MONOMIALS = 400


class _TooLong(Exception):
    pass


def tree_weights(rates: Array) -> Array | None:
    """From rates as [source, target]; None where the polynomials would be too long."""
    size = len(rates)
    if not all(rate.positive for rate in rates.flat if isinstance(rate, Term)):
        return None
    if (products := _balanced(rates)) is not None or size > _MAX_STATES:
        return products
    logs: dict[Hashable, tuple[int, Value]] = {}  # each symbol's digit and logarithm
    edges = [
        [(j, _polynomial(rate, logs)) for j, rate in enumerate(row) if j != i and rate != 0]
        for i, row in enumerate(rates)
    ]

    @cache
    def forests(states: frozenset[int]) -> Polynomial:
        """The weight of all ways to give each of these states one edge, with no cycle."""
        return paths(min(states), states, states) if states else {0: 1.0}

    def paths(state: int, unvisited: frozenset[int], states: frozenset[int]) -> Polynomial:
        """Follow edges from `state` until they leave `states`; the rest is a smaller forest."""
        rest = unvisited - {state}
        total: Polynomial = defaultdict(float)
        for target, rate in edges[state]:
            if target in rest or target not in states:
                onward = paths(target, rest, states) if target in rest else forests(rest)
                for (a, x), (b, y) in ((p, q) for p in rate.items() for q in onward.items()):
                    total[a + b] += x * y
        if len(total) > _MAX_MONOMIALS:
            raise _TooLong
        return total

    def term(polynomial: Polynomial) -> Value:
        return sum(
            maths.exp(sum(log * (powers >> 4 * digit & 15) for digit, log in logs.values()))
            * weight
            for powers, weight in polynomial.items()
        )

    try:
        weights = [forests(frozenset(range(size)) - {root}) for root in range(size)]
    except _TooLong:
        return None
    return np.array([[term(weight)] for weight in weights], dtype=object) if weights[0] else None


def _balanced(rates: Array) -> Array | None:
    """If each transition is balanced by its reverse, every weight is a single product."""
    logs: dict[int, Value] = {0: 0.0}
    waiting = [0]
    for state in waiting:
        for other in range(len(rates)):
            there, back = rates[state, other], rates[other, state]
            if other == state or (there == 0 and back == 0):
                continue
            if there == 0 or back == 0:
                return None
            log = logs[state] + maths.log(there) - maths.log(back)
            if other not in logs:
                logs[other] = log
                waiting.append(other)
            elif isinstance(log - logs[other], Term) or abs(log - logs[other]) > 1e-12:
                return None
    weights = [maths.exp(logs[state]) if state in logs else 0.0 for state in range(len(rates))]
    return np.array([[weight] for weight in weights], dtype=object)


def _polynomial(rate: Value, logs: dict[Hashable, tuple[int, Value]]) -> Polynomial:
    if not isinstance(rate, Term):
        return {0: float(rate)}
    parts = [(rate, 1.0)]
    polynomial = {}
    if rate.exponential:
        parts = [(rate.algebra.term(atom), weight) for atom, weight in rate.parts.items()]
        polynomial = {0: rate.constant} if rate.constant else {}
    for symbol, weight in parts:
        digit, _ = logs.setdefault(symbol.key, (len(logs), maths.log(symbol)))
        polynomial[16**digit] = weight
    return polynomial
