"""A result folder: what is written to it, and how it is read back."""

from __future__ import annotations

import hashlib
import json
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from synth.engines import JOURNAL, journals
from synth.errors import StudyError, at
from synth.files import MAX_TABLE_BYTES, decode, read_bytes
from synth.files.inputs import stays_inside
from synth.files.locks import remove_if_empty, reserved
from synth.files.writing import is_half_written, write_together, writing
from synth.pipeline import Job
from synth.results import FORMAT, Record, copies, hashes, migrated
from synth.study import Source, Statement, read_study

from . import documents
from .sheets import as_csv, design_rows, further_sheets, requirement_rows

RESULT, STUDY, REPORT, DESIGNS = "result.json", "study.toml", "report.html", "designs.csv"
REQUIREMENTS, WORKBOOK, REQIF = "requirements.csv", "requirements.xlsx", "requirements.reqif"
_OWN_FILES = (RESULT, REPORT, DESIGNS, REQUIREMENTS, WORKBOOK, REQIF)
SWEEP_FILES = ("sweep.csv", "sweep.html")


def as_json(data: Any) -> str:
    return json.dumps(data if isinstance(data, dict) else asdict(data), indent=1, allow_nan=False)


@contextmanager
def claimed(out: Path | None, name: str, *, latest: bool = False) -> Iterator[Path]:
    """`out`, or else a new one of results/NAME, results/NAME-2 and so on, or the latest of them."""
    first = Path("results", name)
    taken = list(takewhile(Path.exists, _numbered(first))) if latest else []
    given = out or (taken[-1] if taken else None)
    folder = given or _new_folder(first)
    try:
        with reserved(folder):
            yield folder
    finally:
        if not given:
            remove_if_empty(folder)


def _numbered(first: Path) -> Iterator[Path]:
    return (first if k == 1 else first.with_name(f"{first.name}-{k}") for k in count(1))


def _new_folder(first: Path) -> Path:
    """Making a folder claims it, so runs that start at once get one each."""
    with writing(first):
        first.parent.mkdir(parents=True, exist_ok=True)
        for folder in _numbered(first):
            with suppress(FileExistsError):
                folder.mkdir()
                break
    return folder


def check_run(folder: Path, job: Job, *, overwrite: bool, resume: bool) -> bool:
    """Before a run: refuse a folder that it would spoil. Returns whether it may replace files."""
    read = job.source.inputs.real_paths().values()
    for path in (folder / name for name in _OWN_FILES):
        if path.resolve() in read:
            raise StudyError(f"{path}: is read by the study; choose another folder with --out")
    if overwrite or (resume and _goes_on(folder, job)):
        return True
    if not resume and (kept := journals(folder)):
        raise StudyError(
            f"{kept[-1]}: holds trials already; add --resume, or --overwrite to drop them"
        )
    check_free(folder, result_files(folder, job.source))
    return False


def _goes_on(folder: Path, job: Job) -> bool:
    """Whether the result there is this search's. A store of trials refuses a changed study."""
    search = job.statement.search
    by_optuna = job.problem.black_box or search.engine == "optuna"
    if by_optuna and not search.storage and journals(folder):
        return True
    if not (folder / RESULT).exists():
        return False
    earlier = read_record(folder)
    return earlier.hashes == hashes(job.source) or bool(
        search.storage and earlier.settings.get("storage")
    )


def result_files(folder: Path, source: Source) -> list[str]:
    copied = _copies(source).keys() - _originals(folder, source)
    return [*_OWN_FILES, *sorted(copied)]


def check_free(folder: Path, names: Iterable[str]) -> None:
    for path in (folder / name for name in names):
        if path.exists():
            cure = "choose another folder with --out, or add --overwrite"
            raise StudyError(f"{path}: is already there; {cure}")


def _copies(source: Source) -> dict[str, bytes]:
    """The study, and the files that it read."""
    inputs = source.inputs
    read = {place: inputs.contents[written] for written, place in copies(inputs).items()}
    return read | {STUDY: source.text.encode()}


def _originals(folder: Path, source: Source) -> set[str]:
    """The copies that would land on the very file that they are copies of."""
    inputs = source.inputs
    paths = {place: inputs.path(written) for written, place in copies(inputs).items()}
    paths[STUDY] = inputs.folder / Path(source.name).name
    return {name for name, path in paths.items() if (folder / name).resolve() == path.resolve()}


def write_folder(
    folder: Path,
    record: Record,
    source: Source,
    *,
    report: bool,
    overwrite: bool,
    journal: str | None = None,
    formats: str | Iterable[str] = (),
) -> list[str]:
    """The caller holds the folder. A run's own `journal` takes the place of every other.

    Returns what the user must be told of the documents that were there.
    """
    from .reqif import as_reqif
    from .workbook import as_xlsx

    asked = documents.documents_named(formats)
    designs, requirements = design_rows(record.designs, record.outline), requirement_rows(record)
    in_place, earlier = _originals(folder, source), _earlier_copies(folder)
    record = replace(record, originals=sorted(in_place - earlier.keys()))
    read = source.inputs.real_paths().values()
    outdated = [n for n, moved in earlier.items() if moved and (folder / n).resolve() not in read]
    result = as_json(record).encode()
    files: dict[str, bytes | None] = {
        **dict.fromkeys(outdated),
        **_backups(folder, _copies(source), in_place | earlier.keys()),
        **_copies(source),
        DESIGNS: as_csv(designs),
        REQUIREMENTS: as_csv(requirements, mark=False),
        WORKBOOK: as_xlsx(
            {"Requirements": requirements, "Designs": designs} | further_sheets(record)
        ),
        REQIF: as_reqif(record) if record.specification else None,
        RESULT: result,
        REPORT: None,  # an earlier one would show another result
    }
    if journal:
        files |= dict.fromkeys(path.name for path in journals(folder))
        if (folder / journal).exists():
            files[JOURNAL] = (folder / journal).read_bytes()
    protected = () if overwrite else result_files(folder, source)
    drawn: dict[str, bytes] = {}
    try:
        if report:
            from .page import report_page

            files[REPORT] = report_page(record, source.text).encode()
        for name in dict.fromkeys(asked + (documents.stale(folder, result) if report else [])):
            drawn[name] = documents.drawn(name, record, source.text)
    finally:  # Ctrl-C while the report is drawn must not cost the result
        with _or_set_aside(folder, files | drawn):
            changes, notes = documents.exchange(folder, drawn, result)
            check_free(folder, protected)
            write_together(folder, {n: files[n] for n in files if n not in in_place} | changes)
    return notes


def _earlier_copies(folder: Path) -> dict[str, bool]:
    """The copies that the result there made and nobody has changed, each with whether it was put
    under inputs/. Only those are sure to be no user's original, whichever release wrote them."""
    found = {}
    with suppress(StudyError, OSError):
        earlier = read_record(folder)
        for written, place in ({STUDY: STUDY} | earlier.files).items():
            path = folder / place
            digest = path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest()
            if digest == earlier.hashes.get(written) and place not in earlier.originals:
                found[place] = Path(place) != Path(written.replace("\\", "/"))
    return found


def _backups(folder: Path, new: Mapping[str, bytes], spared: Collection[str]) -> dict[str, bytes]:
    """Of the user's files that a copy is about to replace."""
    backups = {}
    for name in new.keys() - spared:
        with writing(folder / name):
            if (folder / name).is_file() and (old := (folder / name).read_bytes()) != new[name]:
                free = (p for p in _numbered(Path(f"{name}.bak")) if not (folder / p).exists())
                backups[next(free).as_posix()] = old
    return backups


def write_or_set_aside(
    folder: Path,
    files: Mapping[str, bytes | None],
    protected: Iterable[str] = (),
) -> None:
    """No `protected` file is replaced."""
    with _or_set_aside(folder, files):
        check_free(folder, protected)
        write_together(folder, files)


@contextmanager
def _or_set_aside(folder: Path, files: Mapping[str, bytes | None]) -> Iterator[None]:
    """A result that cannot go into its folder goes elsewhere, and the error says where."""
    try:
        yield
    except StudyError as error:
        spare = _set_aside(folder, files)
        fate = f"is in {spare}" if spare else "could not be written anywhere else either"
        raise StudyError(f"{error}. The new result {fate}") from None


def _set_aside(folder: Path, files: Mapping[str, bytes | None]) -> Path | None:
    folder = folder if folder.name not in ("", "..") else folder.resolve()
    for parent in (lambda: folder.parent, Path.cwd, tempfile.gettempdir):
        with suppress(StudyError, OSError):
            spare = _new_folder(Path(parent(), f"{folder.name}-new"))
            try:
                write_together(spare, files)
            finally:
                remove_if_empty(spare)
            return spare
    return None


def read_record(folder: Path) -> Record:
    if is_half_written(folder):
        with reserved(folder):  # which finishes the change
            pass
    with at(str(folder / RESULT)):
        try:
            data = json.loads(decode(read_bytes(folder / RESULT, 2_000_000_000)))
            if data["format"] > FORMAT:
                raise StudyError(f"has format {data['format']}, from a later release; upgrade")
            record = TypeAdapter(Record).validate_python(data)
            if not all(map(stays_inside, record.files.values())):
                raise ValueError
            return migrated(record)
        except (ValueError, ValidationError, KeyError, TypeError, RecursionError):
            raise StudyError("is damaged, or is not a result; run the study again") from None


def read_folder(folder: Path, *, trusted: bool) -> tuple[Record, Job]:
    """The record, and the job that made it."""
    record = read_record(folder)
    tables, source = read_study(Path(folder, STUDY), trusted=trusted)
    source.inputs.moved |= record.files
    for written in record.files:
        with at(str(source.inputs.path(written))):
            source.inputs.read(written, MAX_TABLE_BYTES)
    stored = hashlib.sha256(Path(folder, STUDY).read_bytes()).hexdigest()
    if stored == record.hashes.get(STUDY):  # though a password in it may be masked here
        record.hashes[STUDY] = hashes(source)[STUDY]
    for name, digest in hashes(source).items():
        if digest != record.hashes.get(name):
            path, cure = (
                Path(folder, record.files.get(name, name)),
                "restore it, or run the study again",
            )
            raise StudyError(f"{path}: has changed since this result was made; {cure}")
    # A stored result names no server that opening it could be made to call.
    settings = {
        key: record.settings.get(key)
        for key in ("seed", "samples", "points", "time_limit", "trial_timeout", "margin")
    }
    with at(source.name):
        statement = Statement(**tables | {"search": {}})
    return record, Job.of(statement, source, record.settings["set"], **settings)
