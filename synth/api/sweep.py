from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from synth.files.locks import reserved
from synth.report import findings, sentences, sheets, sweep_plots
from synth.report import folder as folders
from synth.sweeping import Grid

from .result import frame_of

if TYPE_CHECKING:
    import pandas as pd
    from plotly.graph_objects import Figure


class Sweep:
    """A study at each point of a grid."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid

    @property
    def table(self) -> pd.DataFrame:
        """A row for each point, in SI: its values, its margins, and `meets_constraints`."""
        return frame_of(self._grid.designs).assign(meets_constraints=self._grid.feasible)

    def to_dict(self) -> dict[str, Any]:
        grid = self._grid
        points = zip(grid.designs, grid.feasible, strict=True)
        rows = [asdict(design) | {"meets_constraints": met} for design, met in points]
        over = [span.name for span in grid.spans]
        return {"format": 1, "over": over, "points": rows, "notes": list(grid.notes)}

    def plot(self, *names: str) -> Figure:
        """These names in one plot; by default, the first that the study cares about."""
        from plotly.graph_objects import Figure

        return Figure(sweep_plots.sweep_plot(self._grid, names or self._groups(())[0]))

    def save(
        self, folder: str | Path, *, show: Sequence[str] = (), overwrite: bool = False
    ) -> None:
        """Write sweep.csv and sweep.html. Each of `show` is a plot; commas join names in one."""
        folder = Path(folder)
        with reserved(folder):
            if not overwrite:
                folders.check_free(folder, folders.SWEEP_FILES)
            folders.write_or_set_aside(folder, self._files(show))

    def _files(self, show: Sequence[str]) -> dict[str, bytes]:
        from synth.report.page import render

        grid = self._grid
        rows = sheets.design_rows(grid.designs, grid.outline)
        marks = ["meets_constraints", *grid.feasible]
        marked = ([*row[1:], mark] for row, mark in zip(rows, marks, strict=True))
        groups = self._groups(show)
        figures = [sweep_plots.sweep_plot(grid, names) for names in groups]
        points = findings.sweep_table(grid, [name for names in groups for name in names], most=500)
        page = render(
            "sweep.html",
            title=grid.title or "Sweep",
            summary=repr(self),
            figures=figures,
            points=points,
        )
        return dict(zip(folders.SWEEP_FILES, (sheets.as_csv(marked), page.encode()), strict=True))

    def _groups(self, show: Sequence[str]) -> list[list[str]]:
        groups = [[name.strip() for name in group.split(",")] for group in show]
        return groups or [[name] for name in sweep_plots.default_measures(self._grid)]

    def __repr__(self) -> str:
        return " ".join([sentences.sweep_summary(self._grid), *self._grid.notes])
