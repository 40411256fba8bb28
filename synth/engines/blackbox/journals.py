"""A search's trials as the bytes of a journal, which a result keeps, and back again."""

from __future__ import annotations

import json
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from optuna.storages.journal import BaseJournalBackend, JournalStorage
from optuna.trial import FrozenTrial


class _Lines(BaseJournalBackend):
    def __init__(self, lines: Iterable[dict[str, Any]] = ()) -> None:
        self.lines = list(lines)

    def read_logs(self, log_number_from: int) -> list[dict[str, Any]]:
        return self.lines[log_number_from:]

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        self.lines += logs


def trials_in(journal: bytes) -> list[FrozenTrial]:
    """No trials, if it is damaged. A last line that was cut off is passed over."""
    with suppress(ValueError, KeyError, TypeError, IndexError, AssertionError):
        storage = JournalStorage(_Lines(map(json.loads, journal.split(b"\n")[:-1])))
        name = storage.get_all_studies()[-1].study_name
        return storage.get_all_trials(storage.get_study_id_from_name(name), deepcopy=False)
    return []
