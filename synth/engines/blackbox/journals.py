"""A search's trials as the bytes of a journal, which a result keeps, and back again."""

from __future__ import annotations

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import optuna
from optuna.storages.journal import BaseJournalBackend, JournalStorage
from optuna.trial import FrozenTrial

from ..storage import TrialStorage
from .quiet import quiet_optuna
from .store import FORMAT


class _Lines(BaseJournalBackend):
    def __init__(self, lines: Iterable[dict[str, Any]] = ()) -> None:
        self.lines = list(lines)

    def read_logs(self, log_number_from: int) -> list[dict[str, Any]]:
        return self.lines[log_number_from:]

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        self.lines += logs


@dataclass(frozen=True)
class Search:
    """What Optuna's study held at its end, wherever that was stored."""

    name: str
    directions: list[optuna.study.StudyDirection]
    attributes: dict[str, Any]
    trials: list[FrozenTrial]

    @staticmethod
    def of(study: optuna.Study, storage: TrialStorage) -> Search:
        attributes = {"format": FORMAT, "study": storage.identity} | study.user_attrs
        return Search(storage.name, study.directions, attributes, study.get_trials(deepcopy=False))

    def journal(self) -> bytes:
        """From which the search can be resumed."""
        backend = _Lines()
        storage = JournalStorage(backend)
        with quiet_optuna():
            number = storage.create_new_study(self.directions, self.name)
        for key, value in self.attributes.items():
            storage.set_study_user_attr(number, key, value)
        for trial in self.trials:
            storage.create_new_trial(number, trial)
        return "".join(f"{json.dumps(line)}\n" for line in backend.lines).encode()


def trials_in(journal: bytes) -> list[FrozenTrial]:
    """No trials, if it is damaged. A last line that was cut off is passed over."""
    with suppress(ValueError, KeyError, TypeError, IndexError, AssertionError):
        storage = JournalStorage(_Lines(map(json.loads, journal.split(b"\n")[:-1])))
        name = storage.get_all_studies()[-1].study_name
        return storage.get_all_trials(storage.get_study_id_from_name(name), deepcopy=False)
    return []
