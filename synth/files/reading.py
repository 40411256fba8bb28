"""Reads a user's file, whichever way it was saved."""

from __future__ import annotations

import codecs
from pathlib import Path

from synth.errors import StudyError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path, most: int) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            content = b"" if size > most else file.read(size + 1 if size else most + 1)
    except OSError as error:
        raise StudyError(f"cannot be read ({error.strerror}); check the path") from None
    if max(size, len(content)) > most:
        raise StudyError(f"is larger than the limit of {most // 10**6:,} MB; split or trim it")
    return content


def decode(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    try:
        return content.decode(encoding)
    except UnicodeError:
        raise StudyError("is not text in a known encoding; save it as UTF-8") from None
