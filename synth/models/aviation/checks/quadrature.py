"""Gauss-Legendre rules on panels whose edges differ from design to design."""

from __future__ import annotations

import numpy as np

from synth.maths import Array, Value

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(9)


def columns(*values: Value) -> list[Array]:
    """The values with a row for each design."""
    return [array[:, None] for array in np.broadcast_arrays(*map(np.atleast_1d, values))]


def per_design(values: Array) -> Value:
    """Back from rows: one value if all designs share it."""
    return values[0] if len(values) == 1 else values


def panels(edges: list[Array], low: Value, high: Value) -> tuple[Array, Array]:
    """Nodes and weights [design, node] for an integrand that is smooth between the edges."""
    ordered = np.sort(np.clip(np.nan_to_num(np.hstack(edges)), low, high), axis=1)
    half = np.diff(ordered, axis=1) / 2
    used = half.any(axis=0)
    start, half = ordered[:, :-1][:, used, None], half[:, used, None]
    nodes, weights = start + half * (1 + _NODES), half * _WEIGHTS
    return nodes.reshape(len(ordered), -1), weights.reshape(len(ordered), -1)


def listed_panels(edges: Array, wanted: Array) -> tuple[Array, Array, Array]:
    """Only the wanted panels that have a width, between edges that rise along each row.

    Returns the row of each, and its nodes and weights as [node, panel].
    """
    widths = edges[:, 1:] - edges[:, :-1]
    used = wanted & (widths > 0)
    half = widths[used] / 2
    nodes = edges[:, :-1][used] + half * (1 + _NODES[:, None])
    return used.nonzero()[0], nodes, half * _WEIGHTS[:, None]


def distinct_columns(table: Array) -> tuple[Array, Array]:
    """Each column once, and for each of the table's its number among those."""
    order = np.lexsort(table)
    ordered = table.take(order, 1)
    first = np.ones(len(order), dtype=bool)
    first[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    which = np.empty_like(order)
    which[order] = first.cumsum() - 1
    return ordered[:, first], which


def normal_density(z: Array) -> Array:
    return np.exp(z * z * -0.5) / np.sqrt(2 * np.pi)
