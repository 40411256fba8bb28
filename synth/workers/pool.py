from __future__ import annotations

import io
import pickle
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle

T = TypeVar("T")


class Lost(Exception):
    """A task gave no answer. The message says why."""


class _Portable(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: object) -> Any:
        """Linux cannot make a WindowsPath, nor Windows a PosixPath."""
        if isinstance(value, Path):
            return Path, (value.as_posix(),)
        return super().reducer_override(value)


def dumps(value: object) -> bytes:
    with io.BytesIO() as file:
        _Portable(file).dump(value)
        return file.getvalue()


class Pool(ABC):
    slots: int  # how many tasks can run at once

    @abstractmethod
    def exchange(self, task: bytes) -> bytes:
        """Have a worker answer a pickled task. Safe to call from many threads."""

    @abstractmethod
    def close(self) -> None: ...

    def call(self, task: Callable[[], T]) -> T | Lost:
        try:
            result, error = pickle.loads(self.exchange(dumps(task)))
        except Lost as lost:
            return lost
        if error is not None:
            raise error
        return result

    def map(
        self, tasks: Sequence[Callable[[], T]], done: Callable[[int], Any] = int
    ) -> list[T | Lost]:
        if len(tasks) == 1:
            return [self.call(tasks[0])]
        threads, results = ThreadPoolExecutor(self.slots), []
        try:
            for result in threads.map(self.call, tasks):
                results.append(result)
                done(len(results))
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
        return results
