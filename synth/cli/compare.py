"""The command that says what changed between results."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from synth.errors import StudyError

from .options import Json, Out, Overwrite

if TYPE_CHECKING:
    from synth.pipeline import Comparison


def compare(
    results: Annotated[
        list[Path],
        typer.Argument(
            metavar="DIR DIR...", help="Result folders. Each is held against the first."
        ),
    ],
    out: Out = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write no page.")] = False,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Say what changed between results, and plot their fronts together."""
    from synth.pipeline import Comparison
    from synth.report import folder as folders
    from synth.report.comparisons.comparison import COMPARISON, comparison_page
    from synth.report.comparisons.snapshots import read_snapshot, result_folders

    results = list(result_folders(results))
    comparison = Comparison(list(map(read_snapshot, results)))
    if len(results) < 2:
        raise StudyError(f"{results[0]}: is only one result; give another to compare it with")
    if no_report:
        show_comparison(comparison, as_json=as_json)
        return
    if out and out.resolve() in map(Path.resolve, results):
        raise StudyError(f"{out}: is being compared, and is left as it is; choose another --out")
    with folders.claimed(out, "comparison") as folder:
        if not overwrite:
            folders.check_free(folder, [COMPARISON])
        folders.write_or_set_aside(folder, {COMPARISON: comparison_page(comparison)})
    show_comparison(comparison, as_json=as_json)
    typer.echo(f"Wrote {folder / COMPARISON}", err=as_json)


def show_comparison(comparison: Comparison, *, as_json: bool, **more: object) -> None:
    """The JSON also gets the keys in `more`."""
    from synth.report import folder
    from synth.report.comparisons.comparison import as_dict, print_comparison

    if as_json:
        print(folder.as_json(as_dict(comparison) | more))
    else:
        print_comparison(comparison)
