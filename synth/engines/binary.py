"""Small linear programs, by HiGHS. SciPy's copy of it prints from C, which spoils --json."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.maths import Array


def least_binary(costs: Array, rows: Array, floors: Array, **options: float) -> Array | None:
    """The cheapest x of zeros and ones with rows @ x >= floors; None if none was found."""
    highs, size = _solver(options), len(costs)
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


def least_mixture(
    rows: Array, limits: Array, groups: Array, goals: Array, penalty: float
) -> tuple[Array, Array]:
    """The shares x, which add up to 1 in each of the sorted `groups`, at which rows @ x - limits is
    least; and the rows' multipliers. Its largest among the `goals` counts, plus the penalty times
    its largest among the others if that is positive. Without goals, the latter alone counts."""
    highs, (count, size) = _solver({"presolve": "off"}), rows.shape
    sums = np.ones(groups[-1] + 1)
    lows, highest = np.append(np.full(count, -np.inf), sums), np.append(limits, sums)
    highs.addRows(len(lows), lows, highest, 0, [], [], [])
    places = np.column_stack([np.tile(np.arange(count), (size, 1)), count + groups])
    entries = np.column_stack([rows.T, np.ones(size)])
    starts, zeros = np.arange(size) * (count + 1), np.zeros(size)
    highs.addCols(
        size, zeros, zeros, zeros + 1, entries.size, starts, places.ravel(), entries.ravel()
    )
    for marked, cost, least in (
        (goals, 1, -np.inf),
        (~goals, penalty, 0 if goals.any() else -np.inf),
    ):
        if len(own := np.flatnonzero(marked)):
            highs.addCol(cost, least, np.inf, len(own), own, -np.ones(len(own)))
    highs.run()
    solution = highs.getSolution()
    if not (solution.value_valid and solution.dual_valid):
        return 1 / np.bincount(groups)[groups], np.zeros(count)
    shares, duals = np.array(solution.col_value[:size]), np.array(solution.row_dual[:count])
    return np.maximum(shares, 0), np.maximum(-duals, 0)


def _solver(options: dict[str, Any]) -> Any:
    import highspy

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, setting in {"output_flag": False, **options}.items():
        highs.setOptionValue(option, setting)
    return highs
