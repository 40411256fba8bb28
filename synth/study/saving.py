"""All the files that make a study whole in another folder: its text, its data and its code."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any

from synth.errors import StudyError, at, masked
from synth.files import MAX_TABLE_BYTES, read_bytes
from synth.files.inputs import stays_inside

from .functions import as_script
from .schema import Statement
from .source import Source
from .writer import as_toml, plain

_PATH_KEYS = ("file", "log")


def study_files(statement: Statement, source: Source, path: Path) -> dict[str, bytes]:
    """By their places in the folder of `path`. The study must have been built from `source`.

    A file keeps its relative path. One from elsewhere is copied in, and named so in the text.
    """
    inputs, tables = source.inputs, plain(statement)
    files: dict[str, bytes] = {}

    def place_for(name: str, content: bytes) -> str:
        first = PurePosixPath(name)
        names = (f"{first.stem}{f'_{k}' * (k > 1)}{first.suffix}" for k in count(1))
        place = next(n for n in names if files.get(n, content) == content and n != path.name)
        files[place] = content
        return place

    def relative(written: str) -> str:
        return PurePosixPath(written.replace("\\", "/")).as_posix()

    files |= {relative(w): one for w, one in inputs.contents.items() if stays_inside(w)}
    moved, home = {}, path.parent.resolve()
    for written in (written for written in inputs.contents if not stays_inside(written)):
        real, content = inputs.path(written).resolve(), inputs.contents[written]
        is_there = real.is_relative_to(home)
        moved[written] = (
            real.relative_to(home).as_posix() if is_there else place_for(real.name, content)
        )
    _rename(tables, moved)

    for name, model in statement.models.items():
        if model.kind != "python":
            continue
        function, table = (model.model_extra or {})["function"], tables["models"][name]
        with at(f"models.{name}"):
            for written in _as_list(table.get("reads")):
                if written in moved:
                    raise StudyError(
                        f"reads {written}, which is outside the study's folder, and the function "
                        "would not find a copy; move it beside the study"
                    )
            if callable(function):
                script = as_script(function).encode()
                place = place_for(f"{path.stem}_{function.__name__}.py", script)
                table["function"] = f"{place}:{function.__name__}"
                continue
            written, _, called = function.rpartition(":")
            place = moved.get(written, relative(written))
            table["function"] = f"{moved.get(written, written)}:{called}"
            for module, content in _imported(
                inputs.path(written), inputs.contents[written]
            ).items():
                beside = (PurePosixPath(place).parent / module).as_posix()
                if files.setdefault(beside, content) != content:
                    raise StudyError(f"imports {module}, but so is another file called; rename one")
    if path.name in files:
        raise StudyError(f"{path}: is a file that the study reads; choose another name")
    is_as_read = source.name and not moved and tables == plain(statement)
    return files | {path.name: (source.text if is_as_read else masked(as_toml(tables))).encode()}


def _as_list(written: Any) -> list[Any]:
    return written if isinstance(written, list) else []


def _rename(table: Any, moved: dict[str, str]) -> None:
    """But not among a function's arguments, which are its own affair."""
    if isinstance(table, dict) and table.get("kind") != "python":
        for key, value in table.items():
            if key in _PATH_KEYS and isinstance(value, str):
                table[key] = moved.get(value, value)
            _rename(value, moved)


def _imported(script: Path, text: bytes) -> dict[str, bytes]:
    """The modules and packages beside a script that it imports, however indirectly."""
    found: dict[str, bytes] = {}
    waiting, folder = [text], script.parent
    while waiting:
        for name in _imports(waiting.pop()):
            for file in (folder / f"{name}.py", *sorted((folder / name).rglob("*.py"))):
                place = file.relative_to(folder).as_posix()
                if place not in found and file.is_file():
                    with at(str(file)):
                        found[place] = read_bytes(file, MAX_TABLE_BYTES)
                    waiting.append(found[place])
    return found


def _imports(text: bytes) -> Iterator[str]:
    with suppress(SyntaxError, ValueError):  # which the first call reports
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.partition(".")[0]
