"""Where trials are kept as they finish: in memory, in a journal, or in a database."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

import optuna
from optuna.storages import BaseStorage, InMemoryStorage
from optuna.storages.journal import JournalFileBackend, JournalStorage
from optuna.study import StudyDirection

from synth.errors import BusyError, StudyError, SynthError, quoted
from synth.files.locks import reserved

from ..storage import TrialStorage, journal_for
from .database import Database, secrets_in

FORMAT = 1  # of what this package adds to Optuna's own records


@contextmanager
def open_study(
    storage: TrialStorage | None, directions: Sequence[StudyDirection]
) -> Iterator[tuple[optuna.Study, BaseStorage]]:
    """A failure of the store becomes our own error."""
    if storage is None:
        backend: BaseStorage = InMemoryStorage()
        yield optuna.create_study(storage=backend, directions=directions), backend
        return
    folder = storage.folder or Path()
    journal = folder / (storage.journal or journal_for(folder, afresh=False))
    place = storage.url or str(journal)
    try:
        with ExitStack() as stack:
            if storage.url:
                database = Database(storage.url, stack)
                yield (
                    _load_or_create(database.storage, storage, directions, database.reserve),
                    database.storage,
                )
            else:
                if not storage.journal:
                    stack.enter_context(reserved(folder))
                backend = _journal(journal)
                yield _load_or_create(backend, storage, directions), backend
    except SynthError:
        raise
    except Exception as error:
        if not _is_store_failure(error):
            raise
        cause = str(
            getattr(error, "strerror", "") or getattr(error, "orig", "") or error.__cause__ or error
        )
        for secret in secrets_in(place):
            cause = cause.replace(secret, "***")
        cure = "check the address and the server" if storage.url else "free some space"
        raise StudyError(
            f"{place}: cannot keep trials ({quoted(cause, 160)}); {cure}, then add --resume"
        ) from None


def _is_store_failure(error: BaseException) -> bool:
    package = type(error).__module__.partition(".")[0]
    return isinstance(error, OSError | optuna.exceptions.StorageInternalError) or package in (
        "sqlalchemy",
        "psycopg",
    )


class _NoLock:
    """Optuna's own lock is a file, which outlives a killed run. Ours is held for the whole run."""

    def acquire(self) -> bool:
        return True

    def release(self) -> None:
        pass


def _journal(path: Path) -> BaseStorage:
    with path.open("a+b") as file:
        file.seek(0)
        _truncate_torn_write(file, path)
    return JournalStorage(JournalFileBackend(str(path.resolve()), _NoLock()))  # type: ignore[arg-type]


def _truncate_torn_write(file: Any, path: Path) -> None:
    whole, torn = 0, 0
    for number, line in enumerate(file, 1):
        try:
            intact = line.endswith(b"\n") and "op_code" in json.loads(line)
        except (ValueError, TypeError):
            intact = False
        if intact and torn:
            raise StudyError(
                f"{path}: line {torn} is damaged; cut the file there to keep what is before it"
            )
        whole, torn = (whole + len(line), 0) if intact else (whole, torn or number)
    file.truncate(whole)


def _load_or_create(
    backend: BaseStorage,
    storage: TrialStorage,
    directions: Sequence[StudyDirection],
    reserve: Callable[[str], None] = lambda name: None,
) -> optuna.Study:
    """A database may hold many searches. A new one never takes the name of another."""
    known = {frozen.study_name: frozen.user_attrs for frozen in backend.get_all_studies()}
    ours = [
        name
        for name in known
        if not storage.url or re.fullmatch(rf"{re.escape(storage.name)}(#\d+)?", name)
    ]
    folder = storage.folder.name if storage.folder else ""
    if storage.resume and ours:
        name = max(reversed(ours), key=lambda name: known[name].get("folder") == folder)
        reserve(name)
        _refuse_changes(known[name], storage)
        study = optuna.load_study(study_name=name, storage=backend)
    elif ours and not storage.url:
        raise StudyError(
            f"{storage.folder}: holds trials already; add --resume, or choose another folder"
        )
    else:
        for name in (storage.name + f"#{k}" * (k > 1) for k in count(1)):
            with suppress(BusyError, optuna.exceptions.DuplicatedStudyError):  # it began just now
                if name not in known:
                    reserve(name)
                    study = optuna.create_study(
                        study_name=name, storage=backend, directions=directions
                    )
                    break
    for key, value in {"format": FORMAT, "folder": folder, "study": storage.identity}.items():
        if key not in study.user_attrs:
            study.set_user_attr(key, value)
    return study


def _refuse_changes(stored: dict[str, Any], storage: TrialStorage) -> None:
    if stored.get("format", FORMAT) > FORMAT:
        raise StudyError("--resume: these trials are from a later release; upgrade cns-synth")
    then, now = stored.get("study", storage.identity), storage.identity
    changes = []
    for key in dict.fromkeys([*now, *then]):
        if key not in then or key not in now:
            changes.append(f"{key} is new" if key in now else f"{key} is gone")
        elif then[key] != now[key]:
            shown = (
                "has changed"
                if key.startswith("file ")
                else f"was {quoted(then[key])} and is now {quoted(now[key])}"
            )
            changes.append(f"{key} {shown}")
    if changes:
        listed = "; ".join(changes[:6]) + f"; and {len(changes) - 6} more" * (len(changes) > 6)
        raise StudyError(
            f"--resume: the study has changed: {listed}. Restore it, or start in another folder"
        )
