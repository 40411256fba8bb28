"""Tells an outage log from life data, and reads whichever a table is."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from synth.errors import StudyError, quoted, suggest
from synth.files import Dialect, Match, holds_dates, name_key, read_table

from .headings import LOG
from .life_data import LifeData, life_table, read_life_data
from .log import Log, read_log

_NEEDS_WINDOW = (
    "an outage log needs the period that it covers; add --from and --to, "
    "such as --from 2025-01-01 --to 2026-01-01"
)


def read_field_data(
    content: bytes, first: str | None, last: str | None, dialect: Dialect, only: Sequence[str] = ()
) -> Log | LifeData:
    """With all its items, or `only` those."""
    data = _read(content, first, last, dialect)
    names = {name_key(name): name for name in data.items}
    for name in only:
        if name_key(name) not in names:
            raise StudyError(f"--item: there is no {quoted(name)}; {suggest(name, data.items)}")
    kept: dict[str, Any] = {name: data.items[name] for name in (names[name_key(n)] for n in only)}
    return type(data)(kept, data.notes) if only else data


def _read(content: bytes, first: str | None, last: str | None, dialect: Dialect) -> Log | LifeData:
    refusal = None
    if first is not None and last is not None:
        try:
            return read_log(content, first, last, dialect)
        except StudyError as error:
            refusal = error
    try:
        sheet = life_table(content, dialect)
    except StudyError as error:
        if refusal is None and not _is_log(content, dialect):
            raise StudyError(f"{error}. If it is an outage log, add --from and --to") from None
        raise refusal or StudyError(_NEEDS_WINDOW) from None
    # A log may have a duration and a status too, so beside its dates only plain headings count.
    plain = {c.role.name for c in sheet.columns if c.role and c.match != Match.LOOSE}
    is_plain = "time" in plain and plain & {"failed", "censored"}
    if not is_plain and (refusal or _is_log(content, dialect)):
        raise refusal or StudyError(_NEEDS_WINDOW)
    if first is not None or last is not None:
        sheet.notes.append("Life data have no window, so --from and --to are not used.")
    return read_life_data(sheet)


def _is_log(content: bytes, dialect: Dialect) -> bool:
    if {"start", "end", "duration"} & dict(dialect.columns).keys():
        return True
    try:
        return any(map(holds_dates, read_table(content, LOG, dialect).having("start")))
    except StudyError:
        return False
