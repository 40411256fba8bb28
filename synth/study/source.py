"""Where a study came from: its file, or the text that stands for a study made of objects."""

from __future__ import annotations

import re
import tomllib
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

import synth.studies as studies
from synth.errors import StudyError, at, masked, quoted, suggest
from synth.files import Inputs, decode, read_bytes

from .schema import Statement

MAX_STUDY_BYTES = 5_000_000
_ADDRESSES = ("storage", "scheduler")  # one is written to, and the other's replies are unpickled

S = TypeVar("S", bound=Statement)


@dataclass(frozen=True)
class Source:
    name: str = ""  # as messages call it; empty for a study made of objects
    text: str = ""
    inputs: Inputs = field(default_factory=Inputs)
    unfollowed: tuple[str, ...] = ()  # keys of [search] that the file is not trusted with


def read_study(reference: str | Path, *, trusted: bool = False) -> tuple[dict[str, Any], Source]:
    """The tables of a study file, or of the bundled study of that name."""
    path = _locate(reference)
    name = str(reference) if path == Path(reference) else path.name
    with at(name):
        text = re.sub(r"\r\n?", "\n", decode(read_bytes(path, MAX_STUDY_BYTES)))
        text = text.replace("\u00a0", " ")  # as pasted from a document
        if not text.strip():
            raise StudyError("is empty; write a study, or start from one with synth new")
        return tables_in(text), Source(name, masked(text), Inputs(path.resolve().parent, trusted))


def read_statement(sort: type[S], reference: str | Path, *, trusted: bool) -> tuple[S, Source]:
    """Only from a `trusted` file is code run, and is an address followed."""
    tables, source = read_study(reference, trusted=trusted)
    with at(source.name):
        statement = sort(**tables)
    named = tuple(key for key in _ADDRESSES if getattr(statement.search, key) and not trusted)
    if not named:
        return statement, source
    local = statement.search.model_copy(update=dict.fromkeys(named))
    return statement.model_copy(update={"search": local}), replace(source, unfollowed=named)


def _locate(reference: str | Path) -> Path:
    path, bundled = Path(reference), studies.bundled()
    try:
        if path.exists() and not (path.is_dir() and str(reference) in bundled):
            return path
        neighbours = [str(file) for file in path.parent.glob("*.toml")]
    except (OSError, ValueError):
        neighbours = []
    if str(reference) in bundled:
        return bundled[str(reference)]
    cure = suggest(str(reference), [*neighbours, *bundled])
    raise StudyError(f"{reference}: no such file or bundled study; {cure}")


def tables_in(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=Decimal)  # a float would drop nines
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1] if found else ""
        shown = f" in {quoted(line)}" if line else ""
        raise StudyError(f"not valid TOML: {error}{shown}; {_cure(line)}") from None
    except (RecursionError, ValueError, ArithmeticError):
        raise StudyError(
            "a value is nested too deeply or has too many digits; shorten it"
        ) from None


def _cure(line: str) -> str:
    bare = re.sub(r'"[^"]*"', '""', line)
    if re.search(r"[\u201c\u201d\u201e\u2018\u2019]", bare):
        return 'use straight quotes (") in place of curly ones'
    if re.search(r"=\s*[-+]?\d+,\d", bare):
        return "write a decimal point in place of the decimal comma"
    if re.search(
        r"[=\[,]\s*\d[\d.eE+-]*\s*[^\s\d.eE,}\]#+-]|=\s*(?!true|false)[^\s\d\"'\[{+-]", bare
    ):
        return 'put a value with a unit, or an expression, in quotes, such as "2000 h"'
    return "check its quotes, commas and brackets, and that no key is given twice"
