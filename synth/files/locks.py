"""One run at a time in a folder. The system frees a lock when its process ends, however it does."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import takewhile
from pathlib import Path

from synth.errors import BusyError, StudyError

from .writing import finish_writing, writing

_LOCK = ".synth-busy"
_PATIENCE = 0.5  # seconds, for a run that is just ending


@contextmanager
def locked(path: Path, complaint: str) -> Iterator[None]:
    """Hold a lock file, which is gone afterwards."""
    from filelock import FileLock, Timeout

    path = path.absolute()  # a model may change the working folder
    lock = FileLock(path, timeout=_PATIENCE)
    with writing(path.parent):
        try:
            lock.acquire()
        except Timeout:
            raise BusyError(complaint) from None
    try:
        yield
    finally:
        if os.name == "nt":  # which removes no open file, and so none that another run has locked
            lock.release()
        with suppress(OSError):
            path.unlink()
        lock.release()


@contextmanager
def reserved(folder: Path) -> Iterator[None]:
    """Keep other runs out. A folder that is made here and left empty is removed again."""
    with writing(folder):
        real = folder.resolve()
        missing = list(takewhile(lambda path: not path.exists(), (real, *real.parents)))
    nearest = missing[-1].parent if missing else folder
    if not nearest.is_dir():
        raise StudyError(f"{nearest}: is a file, not a folder; choose another with --out")
    complaint = f"{folder}: another run is using it; wait, or choose another --out"
    with ExitStack() as stack:
        for path in reversed(missing):
            stack.callback(remove_if_empty, path)
        with writing(folder):
            real.mkdir(parents=True, exist_ok=True)
        stack.enter_context(locked(real / _LOCK, complaint))
        finish_writing(folder)
        yield


def remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
