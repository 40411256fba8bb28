"""The arguments of a user's function for a batch of designs, kept as columns."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from synth.maths import Array

Call: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Arguments:
    columns: Call  # each an array or a list of arrays; true, false and tables stay as written
    kinds: Call  # laid out alike: int, float, or the names of a choice
    count: int

    @staticmethod
    def of(values: Call, kinds: Call, count: int) -> Arguments:
        whole = Arguments(values, kinds, count)._each(
            lambda value, _: np.broadcast_to(np.asarray(value, float), count)
        )
        return Arguments(whole, kinds, count)

    def __getitem__(self, rows: Array | list[int]) -> Arguments:
        return Arguments(self._each(lambda column, _: column[rows]), self.kinds, len(rows))

    def stacked(self) -> Call:
        """For a batched function, which is free to change its arrays."""
        return self._each(_typed)

    def calls(self) -> list[Call]:
        """For any other."""

        def by_row(value: Any) -> list[Any]:
            if isinstance(value, list):
                return list(map(list, zip(*map(by_row, value), strict=True)))
            return value.tolist() if isinstance(value, np.ndarray) else [value] * self.count

        columns = {key: by_row(value) for key, value in self.stacked().items()}
        return [{key: column[k] for key, column in columns.items()} for k in range(self.count)]

    def keys(self, *, readable: bool) -> list[str]:
        """Equal for equal calls. Journals hold the readable ones; the others are far quicker."""
        if readable:
            return [json.dumps(call, sort_keys=True, default=str) for call in self.calls()]
        text = self._matrix().tobytes().hex()
        width = len(text) // self.count
        return [text[k * width : (k + 1) * width] for k in range(self.count)]

    def finite(self) -> Array:
        """Marks the designs for which every argument has a value."""
        return np.asarray(np.isfinite(self._matrix()).all(axis=1))

    def _matrix(self) -> Array:
        return np.column_stack([np.zeros((self.count, 0)), *self._numbers()])

    def _numbers(self) -> Iterator[Array]:
        for value in self.columns.values():
            if not isinstance(value, bool | Mapping):
                yield from value if isinstance(value, list) else [value]

    def _each(self, change: Callable[[Any, Any], Any]) -> Call:
        def changed(value: Any, kind: Any) -> Any:
            if isinstance(value, list):
                return list(map(change, value, kind))
            return value if isinstance(value, bool | Mapping) else change(value, kind)

        return {key: changed(value, self.kinds[key]) for key, value in self.columns.items()}


def _typed(column: Array, kind: Any) -> Array:
    if isinstance(kind, tuple):
        return np.array(kind)[column.astype(int)]
    return np.array(list(map(round, column.tolist())) if kind is int else column)
