"""NumPy's and pandas' values as the plain ones that a study file could hold."""

from __future__ import annotations

import datetime
import sys
from collections.abc import Iterator, Mapping, MappingView, Sequence
from enum import Enum
from fractions import Fraction
from pathlib import PurePath
from typing import Any

import numpy as np

from synth.errors import StudyError, at

_NANOSECONDS = {"h": 3600 * 10**9, "min": 60 * 10**9, "s": 10**9, "ms": 10**6, "us": 1000, "ns": 1}
_TICKS = _NANOSECONDS | {"m": 60 * 10**9, "D": 86_400 * 10**9, "W": 604_800 * 10**9}  # NumPy's


def is_pandas(value: object, *sorts: str) -> bool:
    """Without importing pandas, which the commands seldom need."""
    pandas = sys.modules.get("pandas")
    return bool(pandas) and isinstance(value, tuple(getattr(pandas, sort) for sort in sorts))


def native(value: Any) -> Any:
    """A Series is a list here, and a frame a list of rows; see `by_name` for their labels."""
    if value is None or type(value) in (str, int, float, bool) or callable(value):
        return value
    if isinstance(value, Mapping):
        return {native(key): _at(key, part) for key, part in value.items()}
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(native, value))  # a named one stays so
    if is_pandas(value, "DataFrame"):
        return [native(row) for row in _rows(value)]
    if is_pandas(value, "Series", "Index"):
        value = value.array
    if isinstance(value, np.ndarray):
        if np.ma.is_masked(value):
            raise StudyError("has masked entries; fill them, or leave them out")
        value = np.asarray(value)  # a matrix never loses a dimension
        return [native(part) for part in value] if value.ndim else native(value[()])
    is_list = isinstance(value, Sequence | MappingView | Iterator) or _is_pandas_array(value)
    if is_list and not isinstance(value, str | bytes):
        return [native(part) for part in value]
    return _scalar(value)


def by_name(value: Any) -> Any:
    """Where a table is taken: a Series by its labels, and a frame by those of its rows."""
    if is_pandas(value, "Series", "DataFrame") and value.index.has_duplicates:
        twice = value.index[value.index.duplicated()][0]
        raise StudyError(f'has the label "{twice}" twice; keep one')
    if is_pandas(value, "DataFrame"):
        return dict(zip(value.index, _rows(value), strict=True))
    return dict(zip(value.index, value.array, strict=True)) if is_pandas(value, "Series") else value


def as_tables(value: Any) -> Any:
    """Where tables are taken within tables: any Series or frame with names is one, at any depth."""
    table = by_name(value) if has_names(value) else value
    if isinstance(table, Mapping):
        return {key: as_tables(part) for key, part in table.items()}
    return table


def has_names(value: Any) -> bool:
    """Whether it is a Series or a frame whose rows are named, and not just numbered."""
    return is_pandas(value, "Series", "DataFrame") and all(isinstance(k, str) for k in value.index)


def _at(key: object, value: Any) -> Any:
    with at(str(key)):
        return native(value)


def _is_pandas_array(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.api.extensions.ExtensionArray)


def _rows(frame: Any) -> Iterator[dict[Any, Any]]:
    """Each column keeps its own type, and an empty cell is a key left out."""
    columns = [(key, column.array, column.isna().to_numpy()) for key, column in frame.items()]
    for k in range(len(frame)):
        yield {key: cells[k] for key, cells, empty in columns if not empty[k]}


def _scalar(value: Any) -> Any:
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return _with_unit(value)
    if isinstance(value, np.datetime64):
        return value.astype("datetime64[us]").item() or str(value)
    if is_pandas(value, "Timestamp"):
        return value.to_pydatetime(warn=False)
    if isinstance(value, np.floating):  # by the digits that it prints, as Python's own floats are
        return float(str(value)) if value.itemsize < 8 else float(value)
    if isinstance(value, np.bytes_):
        return value.decode(errors="replace")
    if isinstance(value, np.generic):
        return native(value.item())
    if isinstance(value, Enum):
        return native(value.value)
    if isinstance(value, Fraction):
        return int(value) if value.denominator == 1 else float(value)
    return value.as_posix() if isinstance(value, PurePath) else value


def _with_unit(time: Any) -> str:
    """Exactly, in the largest unit of which it is a whole number."""
    if is_pandas(time, "Timedelta"):
        time = time.to_timedelta64()
    if isinstance(time, datetime.timedelta):
        count = time // datetime.timedelta(microseconds=1) * 1000
    else:
        unit, steps = np.datetime_data(time.dtype)
        if np.isnat(time) or unit not in _TICKS:
            raise StudyError(f'{time!r} has no unit from ns to weeks; write it as "2 years" is')
        count = int(time.astype(np.int64)) * steps * _TICKS[unit]
    largest = next(name for name, size in _NANOSECONDS.items() if not count % size)
    return f"{count // _NANOSECONDS[largest]} {largest}"
