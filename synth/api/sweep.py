from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from synth.files.locks import reserved
from synth.pipeline import Grid
from synth.report import folder as folders
from synth.report import sweep_files, sweep_plots
from synth.report.account import findings, sentences

from . import display
from .frames import MEETS, frame_of
from .keywords import as_path, as_texts, public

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
        return frame_of(self._grid.designs).assign(**{MEETS: self._grid.feasible})

    def to_dict(self) -> dict[str, Any]:
        return sweep_files.as_dict(self._grid)

    @public(show="names")
    def plot(self, *names: str | Sequence[str]) -> Figure:
        """These names in one plot; by default, the first that the study cares about."""
        from plotly.graph_objects import Figure

        shown = [name for one in names for name in as_texts("names", one)]
        return Figure(
            sweep_plots.sweep_plot(self._grid, shown or sweep_files.plotted(self._grid, ())[0])
        )

    @public(out="")
    def save(
        self, folder: str | Path, *, show: str | Sequence[str] = (), overwrite: bool = False
    ) -> None:
        """Write sweep.csv and sweep.html. Each of `show` is a plot; commas join names in one."""
        folder, show = as_path("folder", folder), as_texts("show", show)
        with reserved(folder):
            if not overwrite:
                folders.check_free(folder, folders.SWEEP_FILES)
            folders.write_or_set_aside(folder, sweep_files.contents(self._grid, show))

    def __repr__(self) -> str:
        return sentences.sweep_summary(self._grid)

    def _repr_html_(self) -> str:
        names = [name for group in sweep_files.plotted(self._grid, ()) for name in group]
        points = findings.sweep_table(self._grid, names, display.MOST_ROWS)
        return display.block(
            display.paragraph([repr(self)]),
            display.table(points.header, points.rows),
            display.paragraph([points.note]),
        )
