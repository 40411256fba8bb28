"""Keeps replications where trials are kept, so that a search with noise can be resumed.

A seed gives one search, so a resumed one asks for the same replications, and gets them from here.
One with a new number of calls takes another course, and starts from all that is here.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from synth.maths import Array
from synth.models import Outcome

from ..run import Run

Answers = dict[str, list[Outcome]]  # by model


class ReplicationStore:
    """Without a `study` it keeps nothing."""

    def __init__(self, study: Any = None) -> None:
        self._study = study
        stored = study.user_attrs if study else {}
        self.plan: dict[str, int] = stored.get("replications", {})
        self._pieces = [stored[key] for key in stored if key.startswith("replications ")]
        self._pieces.sort(key=lambda piece: piece["number"])
        self._count = len(self._pieces)

    def begin(self, plan: dict[str, int], *, keep: bool) -> list[tuple[Array, Answers]]:
        """Returns what was drawn under earlier plans."""
        if not plan.items() <= self.plan.items():
            self.plan = plan | {"from": self._count}
        if not keep:
            self._study = None
        if self._study:
            self._study.set_user_attr("replications", self.plan)
        earlier, self._pieces = self._pieces[: self.plan["from"]], self._pieces[self.plan["from"] :]
        points = {piece["request"]: piece["points"] for piece in earlier}
        return [(np.array(points[request]), _joined(earlier, request)) for request in points]

    def answers(self, request: str) -> Answers:
        return _joined(self._pieces, request)

    def add(self, request: str, points: Array, answers: Answers) -> None:
        if self._study:
            piece = {"request": request, "points": points.tolist(), "answers": answers}
            self._study.set_user_attr(
                f"replications {self._count}", piece | {"number": self._count}
            )
            self._count += 1


def _joined(pieces: list[dict[str, Any]], request: str) -> Answers:
    joined: Answers = {}
    for piece in pieces:
        for model, outcomes in piece["answers"].items() if piece["request"] == request else ():
            joined.setdefault(model, []).extend(outcomes)
    return joined


@contextmanager
def stored_study(run: Run) -> Iterator[Any]:
    """Optuna's study in the run's folder or database; or None, if it has neither."""
    storage = run.storage
    if not (storage and (storage.folder or storage.url)):
        yield None
        return

    from optuna.study import StudyDirection

    from ..blackbox.quiet import quiet_optuna
    from ..blackbox.store import open_study

    directions = [StudyDirection.MINIMIZE] * max(len(run.problem.objectives), 1)
    with quiet_optuna(), open_study(storage, directions) as (study, _):
        yield study
