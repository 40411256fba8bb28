from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from synth.files.locks import reserved
from synth.pipeline import Grid
from synth.report import folder as folders
from synth.report import sweep_files, sweep_plots
from synth.report.account import sentences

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
        return sweep_files.as_dict(self._grid)

    def plot(self, *names: str) -> Figure:
        """These names in one plot; by default, the first that the study cares about."""
        from plotly.graph_objects import Figure

        return Figure(
            sweep_plots.sweep_plot(self._grid, names or sweep_files.plotted(self._grid, ())[0])
        )

    def save(
        self, folder: str | Path, *, show: Sequence[str] = (), overwrite: bool = False
    ) -> None:
        """Write sweep.csv and sweep.html. Each of `show` is a plot; commas join names in one."""
        folder = Path(folder)
        with reserved(folder):
            if not overwrite:
                folders.check_free(folder, folders.SWEEP_FILES)
            folders.write_or_set_aside(folder, sweep_files.contents(self._grid, show))

    def __repr__(self) -> str:
        return sentences.sweep_summary(self._grid)
