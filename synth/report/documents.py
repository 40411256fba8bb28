"""A folder's report.docx and report.pptx, which people edit.

A ledger beside them holds the hash of each as it was written, and of the result that it shows. So
one that shows another result is renewed, and one that was edited is first kept under another name.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from synth.errors import StudyError
from synth.files.writing import writing
from synth.results import Record

DOCUMENTS = {"docx": "report.docx", "pptx": "report.pptx"}
_LEDGER = ".synth-documents.json"


def documents_named(formats: str | Iterable[str]) -> list[str]:
    """The files for formats such as "docx,pptx". That of html is no document."""
    given = [formats] if isinstance(formats, str) else map(str, formats)
    words = [word for text in given for word in text.replace(",", " ").split() or [text]]
    for word in words:
        if word.lower().lstrip(".") not in (*DOCUMENTS, "html"):
            cure = "give docx, pptx or html, or several with commas between them"
            raise StudyError(f"{word!r} is not a format of the report; {cure}")
    return [
        name for key, name in DOCUMENTS.items() if key in {w.lower().lstrip(".") for w in words}
    ]


def drawn(name: str, record: Record, study_text: str) -> bytes:
    from .account.sections import account_of

    if name == DOCUMENTS["docx"]:
        from .office.word import as_docx as render
    else:
        from .office.deck import as_pptx as render
    return render(account_of(record, study_text), record.document)


def stale(folder: Path, result: bytes) -> list[str]:
    """The documents there that were written for another result."""
    written = _ledger(folder).items()
    return [n for n, (_, shown) in written if shown != _hash(result) and (folder / n).is_file()]


def exchange(
    folder: Path, new: Mapping[str, bytes], result: bytes
) -> tuple[dict[str, bytes | None], list[str]]:
    """The changes that put the `new` documents in and take other stale ones out, and what the
    user must be told of them."""
    ledger, outdated = _ledger(folder), stale(folder, result)
    files: dict[str, bytes | None] = {}
    notes = []
    for name in DOCUMENTS.values():
        path = folder / name
        if name not in new and name not in outdated:
            if name not in ledger and path.is_file():
                notes.append(f"Left {path} as it is: nothing says which result it shows")
            continue
        with writing(path):
            old = path.read_bytes() if path.is_file() else None
        written, _ = ledger.pop(name, ("", ""))
        if old is not None and _hash(old) != written:
            backup = _free_backup(path)
            files[backup.name] = old
            notes.append(f"Kept the edited {name} as {backup}")
        if name in outdated:
            fate = "Renewed" if name in new else "Removed"
            notes.append(f"{fate} {path}, which showed an earlier result")
        files[name] = new.get(name)
        if name in new:
            ledger[name] = _hash(new[name]), _hash(result)
    if files:
        files[_LEDGER] = json.dumps(ledger).encode() if ledger else None
    return files, notes


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _ledger(folder: Path) -> dict[str, tuple[str, str]]:
    """Without one that can be read, every document counts as the user's own."""
    with suppress(OSError, ValueError, TypeError, AttributeError, RecursionError):
        entries = json.loads((folder / _LEDGER).read_bytes()).items()
        return {n: (own, shown) for n, (own, shown) in entries if n in DOCUMENTS.values()}
    return {}


def _free_backup(path: Path) -> Path:
    """It keeps its suffix, so that a double click opens it."""
    paths = (path.with_stem(f"{path.stem}.bak{f'-{k}' * (k > 1)}") for k in count(1))
    return next(free for free in paths if not (free.exists() or free.is_symlink()))
