"""A smallest hitting set, by iterative deepening: branch on the sparsest row that is not yet hit.

A solver for integer programs takes seconds over dense rows, even where the set is small.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array

_MOST_STEPS = 200_000  # about a tenth of a second; more reach larger sets
_LARGEST = 200  # which the stack has room for


def smallest_hitting_set(rows: Array, least: int = 1) -> Array | None:
    """Columns of which each row has one true; None if that takes too long."""
    rows = np.unique(rows, axis=0)
    rows = rows[np.argsort(rows.sum(axis=1), kind="stable")]
    entries = [np.flatnonzero(row).tolist() for row in rows]
    hit_by = [int.from_bytes(np.packbits(c, bitorder="little").tobytes(), "little") for c in rows.T]
    steps = 0

    def completed(unhit: int, room: int, passed_over: int) -> list[int] | None:
        """The first and the last argument are sets of rows and of columns, as bits."""
        nonlocal steps
        if not (unhit and room):
            return None if unhit else []
        for column in entries[(unhit & -unhit).bit_length() - 1]:
            if not passed_over >> column & 1 and (steps := steps + 1) <= _MOST_STEPS:
                if (rest := completed(unhit & ~hit_by[column], room - 1, passed_over)) is not None:
                    return [column, *rest]
                passed_over |= 1 << column
        return None

    for size in range(least, min(rows.shape[1], _LARGEST) + 1):
        if (found := completed((1 << len(rows)) - 1, size, 0)) is not None:
            return np.sort(found)
    return None
