"""Small 0/1 linear programs, by HiGHS. SciPy's copy of it prints from C, which spoils --json."""

from __future__ import annotations

import numpy as np

from synth.maths import Array


def least_binary(costs: Array, rows: Array, floors: Array, **options: float) -> Array | None:
    """The cheapest x of zeros and ones with rows @ x >= floors; None if none was found."""
    import highspy

    highs, size = highspy.Highs(), len(costs)  # type: ignore[no-untyped-call]
    for option, setting in {"output_flag": False, **options}.items():
        highs.setOptionValue(option, setting)
    every = np.arange(size, dtype=np.int32)
    highs.addVars(size, np.zeros(size), np.ones(size))
    highs.changeColsCost(size, every, costs)
    highs.changeColsIntegrality(size, every, np.ones(size, dtype=np.uint8))
    for row, floor in zip(rows, floors, strict=True):
        used = every[row != 0]
        highs.addRow(floor, np.inf, len(used), used, row[used])
    highs.run()
    solution = highs.getSolution()
    return np.rint(solution.col_value) if solution.value_valid else None
