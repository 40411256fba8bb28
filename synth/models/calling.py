"""Calls a user's function: never twice for one design, and never letting it bring the run down."""

from __future__ import annotations

import hashlib
import json
import math
import sys
import time
import traceback
import types
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from synth.errors import StudyError, suggest

Outcome: TypeAlias = dict[str, float] | str  # the outputs, or why there are none
Call: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Script:
    """A function in a file. It holds the file's text, so that another machine can run it."""

    path: Path
    name: str
    text: bytes

    def __call__(self, **arguments: Any) -> Any:
        return self.load()(**arguments)

    def load(self) -> Callable[..., Any]:
        key = f"synth_model_{hashlib.sha256(bytes(self.path) + self.text).hexdigest()[:16]}"
        if key not in sys.modules:
            module = sys.modules[key] = types.ModuleType(key)
            module.__file__ = str(self.path)
            if str(self.path.parent) not in sys.path:  # for the modules beside it
                sys.path.append(str(self.path.parent))
            try:
                exec(compile(self.text, self.path, "exec"), vars(module))
            except BaseException:
                del sys.modules[key]
                raise
        functions = {name: f for name, f in vars(sys.modules[key]).items() if callable(f)}
        if self.name not in functions:
            raise StudyError(
                f'{self.path.name} has no function "{self.name}"; {suggest(self.name, functions)}'
            )
        return functions[self.name]


def _here(
    function: Callable[..., Any], groups: list[list[Call]], batched: bool
) -> list[list[Outcome]]:
    with redirect_stdout(sys.stderr):  # what it prints must not spoil --json
        return [attempt(function, calls, batched) for calls in groups]


@dataclass(eq=False)
class Function:
    function: Callable[..., Any]
    memory: dict[str, Outcome] = field(default_factory=dict)
    run: Callable[[Callable[..., Any], list[list[Call]], bool], list[list[Outcome]]] = _here
    seconds: float = math.inf  # that its last calls took, each
    _new: list[str] = field(default_factory=list)

    def take_new(self) -> dict[str, Outcome]:
        """The answers that have not been taken yet, for storing."""
        taken = {}
        with suppress(IndexError):  # other threads add and take too
            while key := self._new.pop():
                taken[key] = self.memory[key]
        return taken

    def call_all(self, calls: list[Call], *, batched: bool) -> list[Outcome]:
        keys = [json.dumps(call, sort_keys=True, default=str) for call in calls]
        new = {key: call for key, call in zip(keys, calls, strict=True) if key not in self.memory}
        if new:
            groups = [list(new.values())] if batched else [[call] for call in new.values()]
            began = time.monotonic()
            outcomes = [one for group in self.run(self.function, groups, batched) for one in group]
            self.memory |= zip(new, outcomes, strict=True)
            self.seconds = (time.monotonic() - began) / len(groups)
            self._new += new
        return [self.memory[key] for key in keys]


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
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__]
    where = f" at line {frames[0].lineno} of {Path(frames[0].filename).name}" if frames else ""
    return f"raised {type(error).__name__}{where}: {str(error)[:300]}"
