"""Calls a user's function: once for a design unless asked, and never letting it end the run."""

from __future__ import annotations

import json
import math
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from synth.errors import StudyError
from synth.workers import Lost, Pool

from . import scripts

Outcome: TypeAlias = dict[str, float] | str  # the outputs, or why there are none
Call: TypeAlias = dict[str, Any]

_LEAST_SHARE = 16  # designs for each worker, below which a batch is not worth dividing


class Unanswered(str):
    """Why a call was lost on its way, which says nothing of the function's own answer."""


@dataclass(eq=False)
class Function:
    function: Callable[..., Any]
    batched: bool  # whether it takes arrays, with an entry for each design
    pool: Pool | None = None  # where it is called, if not in this process
    memory: dict[str, Outcome] = field(default_factory=dict)
    seconds: float = math.inf  # that its last calls took, each
    difference: str = ""  # between two answers for the same arguments, if one was seen
    _new: list[str] = field(default_factory=list)

    def on(self, pool: Pool | None) -> Function:
        """The same function for a new run, with nothing remembered."""
        return Function(self.function, self.batched, pool)

    @property
    def noisy(self) -> bool:
        return bool(self.difference)

    @contextmanager
    def afresh(self) -> Iterator[dict[str, Outcome]]:
        """Set the memory aside, and yield it. The new answers then take the place of the old."""
        earlier, self.memory = self.memory, {}
        try:
            yield earlier
        finally:
            earlier |= self.memory
            self.memory = earlier

    def take_new(self) -> dict[str, Outcome]:
        """The answers that have not been taken yet, for storing."""
        taken = {}
        with suppress(IndexError):  # other threads add and take too
            while key := self._new.pop():
                taken[key] = self.memory[key]
        return taken

    def call_all(self, calls: list[Call]) -> list[Outcome]:
        keys = [json.dumps(call, sort_keys=True, default=str) for call in calls]
        new = {key: call for key, call in zip(keys, calls, strict=True) if key not in self.memory}
        if new:
            groups = [list(new.values())] if self.batched else [[call] for call in new.values()]
            began = time.monotonic()
            outcomes = [one for group in self._answers(groups) for one in group]
            self.memory |= zip(new, outcomes, strict=True)
            self.seconds = (time.monotonic() - began) / len(groups)
            self._new += new
        return [self.memory[key] for key in keys]

    def _answers(self, groups: list[list[Call]]) -> list[list[Outcome]]:
        pool, first = self.pool, groups[0]
        if pool is None:
            return [attempt(self.function, calls, self.batched) for calls in groups]
        if self.batched and len(first) >= _LEAST_SHARE * pool.slots:
            size = -(-len(first) // pool.slots)
            groups = [first[start : start + size] for start in range(0, len(first), size)]
        answers = pool.map(
            [partial(attempt, self.function, calls, self.batched) for calls in groups]
        )
        return [
            [Unanswered(answer)] * len(calls) if isinstance(answer, Lost) else answer
            for answer, calls in zip(answers, groups, strict=True)
        ]


def attempt(function: Callable[..., Any], calls: list[Call], batched: bool) -> list[Outcome]:
    """One call, for one design or for a batch."""
    try:
        returned = function(**(_stacked(calls) if batched else calls[0]))
        if not isinstance(returned, Mapping):
            return [f"returned a {type(returned).__name__}; return a dict of numbers"] * len(calls)
        columns = {
            str(k): np.broadcast_to(np.asarray(v, float), len(calls)).tolist()
            for k, v in returned.items()
        }
    except (Exception, SystemExit) as error:
        if calls[1:]:  # so that only the designs at fault fail
            halves = (calls[: len(calls) // 2], calls[len(calls) // 2 :])
            return [outcome for half in halves for outcome in attempt(function, half, batched)]
        return [_described(error)]
    rows = [{name: column[k] for name, column in columns.items()} for k in range(len(calls))]
    return [
        next((f"returned NaN for {n}" for n, v in row.items() if math.isnan(v)), row)
        for row in rows
    ]


def _stacked(calls: list[Call]) -> Call:
    def stack(values: list[Any]) -> Any:
        if isinstance(values[0], list):
            return [stack(list(column)) for column in zip(*values, strict=True)]
        return values[0] if isinstance(values[0], bool | Mapping) else np.array(values)

    return {key: stack([call[key] for call in calls]) for key in calls[0]}


def _described(error: BaseException) -> str:
    if isinstance(error, StudyError):
        return str(error)
    ours = (__file__, scripts.__file__)
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename not in ours]
    where = f" at line {frames[0].lineno} of {Path(frames[0].filename).name}" if frames else ""
    return f"raised {type(error).__name__}{where}: {str(error)[:300]}"
