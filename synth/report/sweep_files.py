"""A sweep as data, as sweep.csv and as sweep.html."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from synth.pipeline import Grid

from .account.findings import sweep_table
from .account.sentences import sweep_summary
from .folder import SWEEP_FILES
from .sheets import as_csv, design_rows
from .sweep_plots import default_measures, sweep_plot

_MOST_ROWS = 500  # of the page's table


def as_dict(grid: Grid) -> dict[str, Any]:
    points = zip(grid.designs, grid.feasible, strict=True)
    rows = [asdict(design) | {"meets_constraints": met} for design, met in points]
    over = [span.name for span in grid.spans]
    return {"format": 1, "over": over, "points": rows, "notes": list(grid.notes)}


def plotted(grid: Grid, show: Sequence[str]) -> list[list[str]]:
    """The names of each plot."""
    groups = [[name.strip() for name in group.split(",")] for group in show]
    return groups or [[name] for name in default_measures(grid)]


def contents(grid: Grid, show: Sequence[str]) -> dict[str, bytes]:
    from .page import render

    rows, marks = design_rows(grid.designs, grid.outline), ["meets_constraints", *grid.feasible]
    marked = ([*row[1:], mark] for row, mark in zip(rows, marks, strict=True))
    groups = plotted(grid, show)
    page = render(
        "sweep.html",
        title=grid.title or "Sweep",
        summary=sweep_summary(grid),
        figures=[sweep_plot(grid, names) for names in groups],
        points=sweep_table(grid, [name for names in groups for name in names], _MOST_ROWS),
    )
    return dict(zip(SWEEP_FILES, (as_csv(marked), page.encode()), strict=True))
