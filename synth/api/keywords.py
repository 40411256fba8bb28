"""Between a program and the stages: its arguments made plain, and errors in its own words."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from synth.errors import FROM_PYTHON, StudyError, SynthError, at, quoted
from synth.study import Search
from synth.study.values import by_name, has_names, is_pandas, native

P = ParamSpec("P")
T = TypeVar("T")

_SWITCHES = ("allow_python", "overwrite", "resume")
_KEYWORDS = (*Search.model_fields, *_SWITCHES, "set", "over", "pick", "margin", "out", "show")
_KEYWORDS += ("ignore", "sheet", "encoding", "decimal")
# The stages word their errors for the commands. First the phrases, and then any flag that is left.
_PHRASES = {
    r"add --set NAME=VALUE for each variable": "give each variable one in --set",
    r"each as NAME=FROM:TO:COUNT": 'each as {"NAME": "FROM:TO:COUNT"} or with a list',
    r"--(set|over) ([^\s:]+):": r'--\1["\2"]:',
    r"--engine (\w+), (\w+) or (\w+)": r'engine="\1", "\2" or "\3"',
    r"--engine (\w+)": r'engine="\1"',
    r"--decimal (point|comma)": r'decimal="\1"',
    r'--(encoding|sheet) (?:"([^"]*)"|(?!or\b)([\w-]+))': r'\1="\2\3"',
    r'--ignore ("[^"]*")': r"ignore=[\1]",
    r'--column "(\w+)=([^"]*)"': r'columns={"\1": "\2"}',
    r"--column ": "columns.",
    r"\bsynth eval\b": "Study.evaluate",
    r", or start from one with synth new": "",
}
_FLAG = re.compile(r'"[^"]*"|optuna storage upgrade .*|(?<![^\s(])--([a-z-]+)(?![\w/\\-]|\.\w)(:?)')


def in_keywords(text: str, renamed: Mapping[str, str]) -> str:
    """`renamed` has the flags that go by another name here; an empty one has no keyword."""

    def keyword(found: re.Match[str]) -> str:
        flag = (found[1] or "").replace("-", "_")
        if flag not in _KEYWORDS:  # a user's text, or another program's flag
            return found[0]
        return renamed.get(flag, flag) + (found[2] or "=True" * (flag in _SWITCHES))

    for flag in (flag for flag, name in renamed.items() if not name):
        text = re.sub(rf"(?: with|, or raise|(?<=another)) --{flag}\b", "", text)
    for phrase, words in _PHRASES.items():
        text = re.sub(phrase, words, text)
    return _FLAG.sub(keyword, text)


def public(**renamed: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Marks what a program calls. Its errors then name keywords, and not flags."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @wraps(function)
        def call(*arguments: P.args, **keywords: P.kwargs) -> T:
            token = FROM_PYTHON.set(True)
            try:
                return function(*arguments, **keywords)
            except SynthError as error:
                error.args = (in_keywords(str(error), renamed),)
                raise
            finally:
                FROM_PYTHON.reset(token)

        return call

    return decorate


def as_plain(keyword: str, given: Any) -> Any:
    with at(keyword):
        return native(given)


def as_table(keyword: str, given: Any) -> dict[str, Any]:
    """Values by name: a dictionary, or a Series such as a frame's row."""
    with at(keyword):
        table = by_name(given) if has_names(given) and is_pandas(given, "Series") else given
        if not isinstance(table, Mapping | None):
            raise StudyError(f"needs a dictionary by name, not a {type(given).__name__}")
        return {str(name): value for name, value in native(table or {}).items()}


def as_texts(keyword: str, given: Any) -> list[str]:
    texts = as_plain(keyword, given)
    texts = list(texts) if isinstance(texts, list | tuple | set | frozenset) else [texts]
    for text in texts:
        if not isinstance(text, str):
            raise StudyError(f"{keyword}: needs text, or a list of texts, not {quoted(str(text))}")
    return texts


def as_path(keyword: str, given: Any) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise StudyError(f"{keyword}: needs a path, not a {type(given).__name__}")
    return Path(given)


def as_whole(keyword: str, given: Any) -> int:
    """1e6 will do."""
    number = as_plain(keyword, given)
    if type(number) not in (int, float) or number % 1 != 0:
        raise StudyError(f"{keyword}: needs a whole number, not {quoted(str(given))}")
    return int(number)


def as_wish(keyword: str, given: Any) -> str | int:
    """Which design to pick. Weights may be a dictionary."""
    if isinstance(given, Mapping) or has_names(given):
        return ", ".join(f"{name}={weight}" for name, weight in as_table(keyword, given).items())
    wish = as_plain(keyword, given)
    return wish if isinstance(wish, str) else as_whole(keyword, wish)
