"""The command that writes a result's report again."""

from __future__ import annotations

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from .options import (
    PICK,
    AllowPython,
    Formats,
    Json,
    Margin,
)
from .streams import prints_to_stderr, show


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that synth run wrote.")],
    pick: Annotated[str | None, typer.Option(help=PICK)] = None,
    margin: Margin = None,
    formats: Formats = None,
    allow_python: AllowPython = False,
    as_json: Json = False,
) -> None:
    """Write a result's report again, for the same design or another, without a new search."""
    from synth.errors import at
    from synth.files.locks import reserved
    from synth.pipeline import Job, choose_again
    from synth.report.documents import documents_named
    from synth.report.folder import REPORT, read_folder, write_folder

    with at("--format"):
        documents = documents_named(formats or ())
    with reserved(folder) if folder.is_dir() else nullcontext():
        record, job = read_folder(folder, trusted=allow_python)
        if pick is not None or margin is not None:
            with prints_to_stderr(descriptor_too=as_json and allow_python):
                again = Job.of(job.statement, job.source, job.overrides, margin=margin)
                record = choose_again(record, again, pick)
        notes = write_folder(
            folder, record, job.source, report=True, overwrite=True, formats=formats or ()
        )
    show(record, as_json=as_json)
    for line in [*notes, *(f"Wrote {folder / name}" for name in (REPORT, *documents))]:
        typer.echo(line, err=as_json)
