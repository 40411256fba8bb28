"""A result folder: what is written to it, and how it is read back."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from dataclasses import asdict
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from synth.engines import JOURNAL
from synth.errors import StudyError, at
from synth.files import decode, read_bytes, write_atomically
from synth.results import FORMAT, Record, copies, hashes
from synth.study import Source

from .sheets import as_csv, design_rows, requirement_rows

RESULT, STUDY, REPORT, DESIGNS = "result.json", "study.toml", "report.html", "designs.csv"
REQUIREMENTS, WORKBOOK = "requirements.csv", "requirements.xlsx"
SWEEP_FILES = ("sweep.csv", "sweep.html")


def as_json(data: Any) -> str:
    return json.dumps(data if isinstance(data, dict) else asdict(data), indent=1, allow_nan=False)


def default_folder(name: str, *, latest: bool = False) -> Path:
    """The first of results/NAME, results/NAME-2 and so on that is free; or the last one taken."""
    candidates = (Path("results", name if k == 1 else f"{name}-{k}") for k in count(1))
    taken = list(takewhile(Path.exists, candidates))
    return (
        taken[-1]
        if latest and taken
        else Path("results", name + f"-{len(taken) + 1}" * bool(taken))
    )


def prepare(
    folder: Path, source: Source, *, overwrite: bool, resume: bool, elsewhere: bool
) -> bool:
    """Before a run: refuse a folder that it would spoil. Returns whether it may replace files.

    `elsewhere` says that the trials are kept in a database.
    """
    journal = folder / JOURNAL
    if resume and (elsewhere or journal.exists() or _holds_result_of(folder, source)):
        overwrite = True  # the store refuses a changed study before anything is written
    elif journal.exists() and overwrite:
        journal.unlink()
    elif journal.exists():
        raise StudyError(
            f"{journal}: holds trials already; add --resume, or --overwrite to drop them"
        )
    check_free(folder, result_files(folder, source), overwrite=overwrite)
    return overwrite


def _holds_result_of(folder: Path, source: Source) -> bool:
    return (folder / RESULT).exists() and read_record(folder).hashes == hashes(source)


def result_files(folder: Path, source: Source) -> list[str]:
    return [RESULT, REPORT, DESIGNS, REQUIREMENTS, WORKBOOK, *_copies(folder, source)]


def check_free(folder: Path, names: Iterable[str], *, overwrite: bool) -> None:
    """Called before the work too, so that none is lost for want of a place to put it."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise StudyError(f"{nearest}: is a file, not a folder; choose another with --out")
    if not os.access(nearest, os.W_OK):
        raise StudyError(f"{nearest}: cannot be written; choose another folder with --out")
    for path in (folder / name for name in names):
        if path.exists() and not overwrite:
            cure = "choose another folder with --out, or add --overwrite"
            raise StudyError(f"{path}: is already there; {cure}")


def _copies(folder: Path, source: Source) -> dict[str, bytes]:
    """The study and the files that it read, but for those that are in place already."""
    inputs = source.inputs
    wanted = {place: inputs.contents[written] for written, place in copies(inputs).items()}
    originals = {(inputs.folder / name).resolve() for name in (Path(source.name).name, *wanted)}
    wanted[STUDY] = source.text.encode()
    return {
        name: content
        for name, content in wanted.items()
        if (folder / name).resolve() not in originals
    }


def write_folder(folder: Path, record: Record, source: Source, *, report: bool) -> None:
    from .workbook import as_xlsx

    designs, requirements = design_rows(record.designs, record.outline), requirement_rows(record)
    files = _copies(folder, source) | {
        DESIGNS: as_csv(designs),
        REQUIREMENTS: as_csv(requirements, mark=False),
    }
    files[WORKBOOK] = as_xlsx({"Requirements": requirements, "Designs": designs})
    files[RESULT] = as_json(record).encode()
    for name, content in files.items():
        write_atomically(folder / name, content)
    if report:
        from .page import report_page

        write_atomically(folder / REPORT, report_page(record, source.text).encode())
    else:
        (folder / REPORT).unlink(missing_ok=True)  # it would show another result


def read_record(folder: Path) -> Record:
    with at(str(folder / RESULT)):
        try:
            data = json.loads(decode(read_bytes(folder / RESULT, 2_000_000_000)))
            if data["format"] > FORMAT:
                raise StudyError(f"has format {data['format']}, from a later release; upgrade")
            return TypeAdapter(Record).validate_python(data)
        except (ValueError, ValidationError, KeyError, TypeError, RecursionError):
            raise StudyError("is damaged, or is not a result; run the study again") from None
