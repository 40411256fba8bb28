"""Writes a file, or several files of a folder, whole or not at all.

Several files change by a redo log, which stands in the folder itself:
1. The new files are written to a draft, with an empty file for each that is to go.
2. One rename commits the draft.
3. Every old file moves out, and only then does every new one move in, so the two never meet.
A move that fails undoes the others. After a kill, step 3 is simply run again.
"""

from __future__ import annotations

import errno
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from synth.errors import StudyError

_DRAFT, _COMMITTED = ".synth-draft", ".synth-committed"
_NEW, _GONE, _OLD = "new", "gone", "old"


def write_atomically(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with writing(path):
            _write(draft, content)
            draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_together(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """None removes a file, and files that are not named stay. The caller holds the folder."""
    finish_writing(folder)
    draft, committed = folder / _DRAFT, folder / _COMMITTED
    try:
        for name, content in files.items():
            with writing(folder / name):
                if not _holds(folder / name, content):
                    _write(draft / (_GONE if content is None else _NEW) / name, content or b"")
        if draft.exists():
            with writing(folder):
                draft.replace(committed)
            _exchange(folder, give_up=True)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def is_half_written(folder: Path) -> bool:
    return os.path.lexists(folder / _COMMITTED) and not (folder / _COMMITTED).is_symlink()


def finish_writing(folder: Path) -> None:
    """Complete the change in which a run was killed. The caller holds the folder."""
    shutil.rmtree(folder / _DRAFT, ignore_errors=True)
    if is_half_written(folder):
        _exchange(folder, give_up=False)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """A failure to write becomes our own error."""
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        cure = "free some space" if full else "close any program that has it open, allow writing"
        cure += ", or choose another folder with --out"
        raise StudyError(f"{path}: cannot be written ({error.strerror or error}); {cure}") from None


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _holds(path: Path, content: bytes | None) -> bool:
    if content is None:
        return not path.is_file()
    with suppress(OSError):
        return path.stat().st_size == len(content) and path.read_bytes() == content
    return False


def _exchange(folder: Path, *, give_up: bool) -> None:
    """`give_up` drops the new files if they cannot go in; otherwise they wait for another try."""
    log = folder / _COMMITTED
    new, gone = _names(log / _NEW), _names(log / _GONE)
    old = [name for name in new + gone if os.path.lexists(folder / name)]
    moves = [(name, folder / name, log / _OLD / name) for name in old]
    moves += [(name, log / _NEW / name, folder / name) for name in new]
    real, begun = folder.resolve(), []
    try:
        for name in old:
            with writing(folder / name):
                if (folder / name).is_dir():
                    raise StudyError(f"{folder / name}: is a folder; move it, or choose another")
                (folder / name).replace(folder / name)  # Windows refuses, if the file is open
        for name, source, target in moves:
            with writing(folder / name):
                if not all(p.parent.resolve().is_relative_to(real) for p in (source, target)):
                    raise StudyError(f"{folder / name}: a link leads out of the folder; remove it")
                begun.append((source, target))
                target.parent.mkdir(parents=True, exist_ok=True)
                source.replace(target)
    except BaseException:
        with suppress(OSError):  # then the log stays, and the next use of the folder finishes it
            for source, target in reversed(begun):
                if not os.path.lexists(source):
                    target.replace(source)
            if give_up:
                _discard(log)
        raise
    with suppress(OSError):
        _discard(log)


def _names(top: Path) -> list[Path]:
    found = [] if top.is_symlink() else os.walk(top)
    return sorted(Path(at, name).relative_to(top) for at, _, names in found for name in names)


def _discard(log: Path) -> None:
    """By a rename first, since half a log would be half a change."""
    shutil.rmtree(log.replace(log.with_name(_DRAFT)), ignore_errors=True)
