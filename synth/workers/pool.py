from __future__ import annotations

import pickle
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")


class Lost(Exception):
    """A task gave no answer. The message says why."""


class Pool(ABC):
    slots: int  # how many tasks can run at once

    @abstractmethod
    def exchange(self, task: bytes) -> bytes:
        """Have a worker answer a pickled task. Safe to call from many threads."""

    @abstractmethod
    def close(self) -> None: ...

    def call(self, task: Callable[[], T]) -> T | Lost:
        import cloudpickle

        try:
            result, error = pickle.loads(self.exchange(cloudpickle.dumps(task)))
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
