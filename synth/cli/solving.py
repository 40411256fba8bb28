"""What `synth run` does with a job: solves it into a folder, whole or by its alternatives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import typer

from synth.analysis import Picker
from synth.engines import journal_for, journals
from synth.errors import SynthError, at
from synth.files.locks import reserved
from synth.pipeline import Alternative, Comparison, Job, Snapshot, alternatives, solve
from synth.report import folder as folders
from synth.report.comparisons.comparison import COMPARISON, comparison_page
from synth.report.documents import documents_named
from synth.results import Record

from .compare import show_comparison
from .options import BAD_INPUT, INTERRUPTED, NO_DESIGN
from .progress import progress_bar
from .streams import prints_to_stderr, show

_STOPPED = "Ctrl-C came first"


@dataclass(frozen=True)
class Flags:
    pick: str
    resume: bool
    overwrite: bool
    report: bool
    as_json: bool
    allow_python: bool
    formats: Sequence[str]


def run_whole(job: Job, folder: Path, flags: Flags) -> int:
    """The caller holds the folder. Returns the exit status."""
    record = _solve_into(folder, job, flags, lambda found: show(found, as_json=flags.as_json))
    written = folders.REPORT if flags.report else folders.RESULT
    for name in (written, *documents_named(flags.formats)):
        typer.echo(f"Wrote {folder / name}", err=flags.as_json)
    return _status([record])


def _solve_into(
    folder: Path, job: Job, flags: Flags, tell: Callable[[Record], None], prefix: str = ""
) -> Record:
    overwrite = folders.check_run(folder, job, overwrite=flags.overwrite, resume=flags.resume)
    journal = journal_for(folder, afresh=not flags.resume)
    is_guarded = flags.as_json and flags.allow_python
    with prints_to_stderr(descriptor_too=is_guarded), progress_bar() as progress:
        job = replace(
            job, progress=lambda stage, done, total: progress(prefix + stage, done, total)
        )
        record = solve(job, flags.pick, folder, journal=journal, resume=flags.resume)
    try:
        tell(record)
    finally:  # a closed pipe must not cost the result
        with progress_bar(f"{prefix}Writing the result"):
            notes = folders.write_folder(
                folder,
                record,
                job.source,
                report=flags.report,
                overwrite=overwrite,
                journal=journal,
                formats=flags.formats,
            )
        for note in notes:
            typer.echo(note, err=flags.as_json)
    return record


def _status(records: Sequence[Record]) -> int:
    if any(record.interrupted for record in records):
        return INTERRUPTED
    return NO_DESIGN * all(record.chosen is None for record in records)


def run_by(name: str, job: Job, folder: Path, flags: Flags) -> int:
    """Each result is written as soon as it is found, and one that fails does not stop the rest."""
    every = alternatives(job, name)
    with at(job.source.name):
        Picker(job.problem, flags.pick)
    if not (flags.overwrite or flags.resume):
        folders.check_free(folder, [COMPARISON])
    for one in every:  # before any search, so that none is made in vain
        folders.check_run(folder / one.folder, job, overwrite=flags.overwrite, resume=flags.resume)

    records, errors = _solve_each(every, folder, flags)
    if not records and len(errors) == len(every):
        raise next(iter(errors.values()))
    values = [one.value for one in every if one.value not in records]
    unsolved = {value: str(errors.get(value, _STOPPED)).rstrip(".") for value in values}
    if records:
        comparison = Comparison([Snapshot(*pair) for pair in records.items()], name, unsolved)
        page = comparison_page(comparison) if flags.report else None  # an earlier one is outdated
        folders.write_or_set_aside(folder, {COMPARISON: page})
        places = {one.value: str(folder / one.folder) for one in every if one.value in records}
        show_comparison(comparison, as_json=flags.as_json, folders=places)
        for place in [*places.values(), *[folder / COMPARISON] * flags.report]:
            typer.echo(f"Wrote {place}", err=flags.as_json)
    status = _status(list(records.values()))
    if len(unsolved) > len(errors) or status == INTERRUPTED:
        return INTERRUPTED
    if errors:
        typer.echo(f"--by {name}: {len(errors)} of its values could not be solved", err=True)
    return BAD_INPUT if errors else status


def _solve_each(
    every: Sequence[Alternative], folder: Path, flags: Flags
) -> tuple[dict[str, Record], dict[str, SynthError]]:
    records: dict[str, Record] = {}
    errors: dict[str, SynthError] = {}
    with suppress(KeyboardInterrupt):
        for number, one in enumerate(every, 1):
            own = folder / one.folder
            # One that never began has no trials, and must not take another's from a database.
            has_begun = bool(journals(own)) or (own / folders.RESULT).exists()
            mine = replace(flags, resume=flags.resume and has_begun)
            prefix = f"Alternative {number} of {len(every)}: "
            try:
                with reserved(own):
                    records[one.value] = _solve_into(own, one.job, mine, lambda _: None, prefix)
            except SynthError as error:
                errors[one.value] = error
                continue
            if records[one.value].interrupted:
                break
    return records, errors
