from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import synth.pipeline as pipeline
from synth.errors import StudyError
from synth.files.locks import reserved
from synth.report import folder as folders
from synth.report.comparisons.comparison import COMPARISON, as_dict, comparison_page, parts_of
from synth.report.comparisons.overlays import overlays
from synth.report.comparisons.snapshots import read_snapshot

from . import display
from .keywords import as_path, as_plain, public
from .result import Result

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Comparison:
    """What changed from the first result to each other one, and which is best where."""

    def __init__(self, comparison: pipeline.Comparison) -> None:
        self._comparison = comparison

    def to_dict(self) -> dict[str, Any]:
        """What `synth compare --json` prints."""
        return as_dict(self._comparison)

    def plot(self) -> Figure:
        """The fronts on one plot, in their first two objectives."""
        from plotly.graph_objects import Figure

        figures, _ = overlays(self._comparison)
        if not figures:
            raise StudyError("there is nothing to plot; print the comparison instead")
        return Figure(figures[0])

    @public(out="")
    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write comparison.html."""
        folder = as_path("folder", folder)
        with reserved(folder):
            if not overwrite:
                folders.check_free(folder, [COMPARISON])
            folders.write_or_set_aside(folder, {COMPARISON: comparison_page(self._comparison)})

    def __repr__(self) -> str:
        parts = parts_of(self._comparison)
        return "\n".join(line for part in parts for line in (part.heading, *part.sentences))

    def _repr_html_(self) -> str:
        shown = []
        for part in parts_of(self._comparison):
            shown.append(display.paragraph(part.sentences, part.heading))
            for table in (table for table in part.tables if table.rows):
                shown += [
                    display.paragraph([], table.title),
                    display.table(table.header, table.rows),
                ]
        return display.block(*shown)


@public()
def compare(*results: Result | str | Path) -> Comparison:
    """Of results, or of their folders. Each is held against the first: see `synth compare`."""
    if len(results) == 1 and isinstance(several := as_plain("compare", results[0]), list | tuple):
        results = tuple(several)
    if len(results) < 2:
        raise StudyError("compare: needs two results or more; give each as an argument")
    return Comparison(pipeline.Comparison([_snapshot(k, one) for k, one in enumerate(results, 1)]))


def _snapshot(number: int, result: object) -> pipeline.Snapshot:
    if isinstance(result, str | Path):
        return read_snapshot(Path(result))
    if not isinstance(result, Result):
        sort = type(result).__name__
        raise StudyError(f"compare: argument {number} is a {sort}; give a Result, or its folder")
    source = result._job.source
    return pipeline.Snapshot(
        f"result {number}", result._record, source.text, source.inputs.contents
    )
