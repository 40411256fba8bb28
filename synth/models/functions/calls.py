"""Calls a user's function: once for a design unless asked, and never letting it end the run."""

from __future__ import annotations

import math
import time
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import accumulate, islice
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from synth.errors import StudyError
from synth.workers import Lost, Pool

from . import scripts
from .arguments import Arguments, Call
from .timing import Timing

Outcome: TypeAlias = dict[str, float] | str  # the outputs, or why there are none

SEED_PARAMETERS = ("seed", "rng", "random_state")  # the first takes an int, the others a Generator
_LEAST_SHARE = 16  # designs for each worker, below which a batch is not worth dividing
_MOST_REMEMBERED = 100_000  # answers of a cheap function: fewer calls, against 0.5 kB for each
_SEED_STRIDE = 2654435761  # odd, so that no seed comes twice, and far from its neighbours


class Unanswered(str):
    """Why a call was lost on its way, which says nothing of the function's own answer."""


@dataclass(frozen=True)
class Declared:
    """What the study says of a function."""

    batched: bool = False  # whether it takes arrays, with an entry for each design
    noisy: bool = False
    cheap: bool | None = None
    seeded: tuple[str, ...] = ()  # the parameters by which it takes its randomness from us


@dataclass(eq=False)
class Function:
    function: Callable[..., Any]
    declared: Declared
    pool: Pool | None = None  # where it is called, if not in this process
    memory: dict[str, Outcome] = field(default_factory=dict)
    seconds: float = math.inf  # that its last calls took, each
    difference: str = ""  # between two answers for the same arguments, if one was seen
    timing: Timing = field(default_factory=Timing)
    _called: int = 0  # designs
    _new: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.cheap = self.declared.cheap  # None until it is declared or measured

    def on(self, pool: Pool | None) -> Function:
        """The same function for a new run, with nothing remembered."""
        return Function(self.function, self.declared, pool)

    @property
    def batched(self) -> bool:
        return self.declared.batched

    @property
    def noisy(self) -> bool:
        """Whether it was seen to be, though the study did not say so."""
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

    def keys(self, arguments: Arguments) -> list[str]:
        return arguments.keys(readable=not self.cheap)

    def call_all(self, arguments: Arguments) -> list[Outcome]:
        """From memory, as far as it goes."""
        if self.cheap and len(self.memory) > _MOST_REMEMBERED:
            self.memory = dict(islice(self.memory.items(), len(self.memory) // 2, None))
            self._new.clear()
        keys, memory = self.keys(arguments), self.memory
        if new := {key: row for row, key in enumerate(keys) if key not in memory}:
            memory |= zip(new, self.call_anew(arguments[list(new.values())]), strict=True)
            self._new += () if self.cheap else new
        return [memory[key] for key in keys]

    def call_anew(self, arguments: Arguments, first: int | None = None) -> list[Outcome]:
        """Past the memory. Designs are numbered from `first`, and a number gives a seed."""
        if first is None:
            first, self._called = self._called, self._called + arguments.count
        groups: Sequence[Arguments | Call]
        groups = self._batches(arguments) if self.batched else arguments.calls()
        sizes = [group.count if isinstance(group, Arguments) else 1 for group in groups]
        seeds = (number * _SEED_STRIDE % 2**31 for number in accumulate(sizes, initial=first))
        call = partial(attempt, self.function, seeded=self.declared.seeded)
        tasks = [partial(call, group, seed=next(seeds)) for group in groups]
        began = time.monotonic()
        answers = self.pool.map(tasks) if self.pool else list(map(self._timed, tasks))
        self.seconds = (time.monotonic() - began) / (1 if self.batched else len(tasks))
        return [
            outcome
            for answer, size in zip(answers, sizes, strict=True)
            for outcome in ([Unanswered(answer)] * size if isinstance(answer, Lost) else answer)
        ]

    def _batches(self, arguments: Arguments) -> list[Arguments]:
        if not self.pool or arguments.count < _LEAST_SHARE * self.pool.slots:
            return [arguments]
        return [arguments[r] for r in np.array_split(np.arange(arguments.count), self.pool.slots)]

    def _timed(self, task: Callable[[], list[Outcome]]) -> list[Outcome]:
        self.timing.check()
        began = time.perf_counter()
        outcomes = task()
        answered = any(isinstance(outcome, dict) for outcome in outcomes)
        self.timing.add(time.perf_counter() - began, len(outcomes), answered=answered)
        return outcomes


def attempt(
    function: Callable[..., Any], given: Arguments | Call, seeded: tuple[str, ...], seed: int
) -> list[Outcome]:
    """One call, for a batch or for one design."""
    call, count = (given.stacked(), given.count) if isinstance(given, Arguments) else (given, 1)
    random = {name: seed if name == "seed" else np.random.default_rng(seed) for name in seeded}
    try:
        returned = function(**call, **random)
        if not isinstance(returned, Mapping):
            return [f"returned a {type(returned).__name__}; return a dict of numbers"] * count
        names, columns = list(map(str, returned)), [_column(v, count) for v in returned.values()]
    except (Exception, SystemExit) as error:
        if isinstance(given, Arguments) and count > 1:  # so that only the designs at fault fail
            halves = np.array_split(np.arange(count), 2)
            return [o for half in halves for o in attempt(function, given[half], seeded, seed)]
        return [_described(error)]
    rows: list[Outcome] = [dict(zip(names, r, strict=True)) for r in zip(*columns, strict=True)]
    for name, column in zip(names[::-1], columns[::-1], strict=True):
        if math.isnan(sum(column)):
            for row in np.flatnonzero(np.isnan(column)):
                rows[row] = f"returned NaN for {name}"
    return rows or [{} for _ in range(count)]


def _column(value: Any, count: int) -> list[float]:
    if isinstance(value, float | int):
        return [float(value)] * count
    array = np.asarray(value, float)
    return list((array if array.shape == (count,) else np.broadcast_to(array, count)).tolist())


def _described(error: BaseException) -> str:
    if isinstance(error, StudyError):
        return str(error)
    ours = (__file__, scripts.__file__)
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename not in ours]
    where = f" at line {frames[0].lineno} of {Path(frames[0].filename).name}" if frames else ""
    return f"raised {type(error).__name__}{where}: {str(error)[:300]}"
