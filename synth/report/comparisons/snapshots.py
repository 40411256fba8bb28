"""Reads result folders for a comparison. Nothing in them is run or changed."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from synth.errors import StudyError
from synth.files import MAX_TABLE_BYTES, read_bytes
from synth.files.writing import is_half_written
from synth.pipeline import Snapshot
from synth.study import read_study

from ..folder import RESULT, STUDY, read_record


def result_folders(folders: Sequence[Path]) -> Iterator[Path]:
    """A folder of alternatives stands for the results in it."""
    for folder in folders:
        inner = [] if (folder / RESULT).exists() else sorted(folder.glob(f"*/{RESULT}"))
        yield from [path.parent for path in inner] or [folder]


def read_snapshot(folder: Path) -> Snapshot:
    if is_half_written(folder):
        raise StudyError(
            f"{folder}: is half written; let its run end, or mend it with synth report"
        )
    if not folder.is_dir():
        raise StudyError(f"{folder}: is no folder; give one that synth run wrote")
    record = read_record(folder)

    def is_as_run(name: str, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == record.hashes.get(name)

    study = None
    files: dict[str, bytes] = {}
    with suppress(StudyError):
        stored = read_bytes(folder / STUDY, MAX_TABLE_BYTES)
        text = read_study(folder / STUDY)[1].text
        study = text if is_as_run(STUDY, stored) or is_as_run(STUDY, text.encode()) else None
    for name, place in record.files.items():
        with suppress(StudyError):
            content = read_bytes(folder / place, MAX_TABLE_BYTES)
            files |= {name: content} if is_as_run(name, content) else {}
    return Snapshot(str(folder), record, study, files)
