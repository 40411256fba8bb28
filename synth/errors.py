"""The errors that a user can meet, and the helpers that word them."""

from __future__ import annotations

import difflib
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

_URL = re.compile(r"://\S{1,4096}")  # bounded, since each @ in it is tried
_HOST = r"(?:\[[^\]]*\]|[^\s:/?@,\[]*)(?::\d+)?"
_QUERY = re.compile(rf"(?:.*?@)??{_HOST}(?:,{_HOST})*(?:/[^?@]*\?|\?(?=[\w.-]+=))")
_PASSWORD = re.compile(r"[^\s:/\"'\[]*:(.+)@")

# Whether the caller is a program, which has every number from us in SI.
FROM_PYTHON = ContextVar("from_python", default=False)


class SynthError(Exception):
    """The root of every error that this package raises on purpose."""

    def __str__(self) -> str:
        return masked(super().__str__())


class StudyError(SynthError):
    """Bad input. The message names the place, the cause and the cure."""


class BusyError(StudyError):
    """Another run is using the folder or the stored search."""


class ClusterError(StudyError):
    """The cluster failed, which says nothing about a design."""


class EngineError(SynthError):
    """The engine that was asked for cannot take the study."""


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put `place` in front of any error of ours that the block raises."""
    try:
        yield
    except SynthError as error:
        if place:
            error.args = (f"{place}: {error}",)
        raise


def masked(text: str) -> str:
    """With the password of any URL hidden."""

    def hidden(url: re.Match[str]) -> str:
        before, password, after = split_password(url[0])
        return before + "***" * bool(password) + after

    return re.sub(r"([?&]password=)[^\s&\"']+", r"\1***", _URL.sub(hidden, text))


def split_password(url: str) -> tuple[str, str, str]:
    """What stands before a URL's password, the password, and the rest.

    People paste passwords unescaped, so one runs to the last @ before the query. A question mark
    opens the query where a whole host stands before it, and a path or a key goes with it.
    """
    start = url.find("://") + 3 if "://" in url else 0
    query = _QUERY.match(url, start)
    found = _PASSWORD.match(url, start, query.end() if query else len(url))
    if not found:
        return url[:start], "", url[start:]
    return url[: found.start(1)], found[1], url[found.end(1) :]


def suggest(word: str, known: Iterable[str]) -> str:
    """The cure for an unknown word: the nearest known one, or else the list."""
    names = list(dict.fromkeys(known))
    by_lower_case = {name.lower(): name for name in names}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    if close:
        return f'did you mean "{by_lower_case[close[0]]}"?'
    if not names:
        return "none is defined"
    return "use one of " + ", ".join(names[:16]) + (", ..." if len(names) > 16 else "")


def quoted(text: str, most: int = 60) -> str:
    """A user's text on one line, short enough for a message."""
    line = " ".join(masked(text).split())
    return f'"{line}"' if len(line) <= most else f'"{line[: most - 3]}..."'


@contextmanager
def warnings_ignored(modules: str) -> Iterator[None]:
    """`catch_warnings` swaps the whole list of filters, which threads would mix up."""
    entry = ("ignore", None, Warning, re.compile(modules), 0)
    filters: Any = warnings.filters
    filters.insert(0, entry)
    try:
        yield
    finally:
        with suppress(ValueError):
            filters.remove(entry)
