"""Writes a file whole or not at all."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from synth.errors import StudyError


def write_atomically(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise StudyError(
            f"{path}: cannot be written ({error.strerror}); free some space, close any program "
            "that holds it open, or choose another folder with --out"
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
