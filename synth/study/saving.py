"""All the files that make a study whole in another folder: its text, its data and its code."""

from __future__ import annotations

from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any

from synth.errors import StudyError, at, masked
from synth.files import MAX_TABLE_BYTES, Inputs, read_bytes
from synth.files.inputs import stays_inside

from .functions import as_script, imports_in
from .schema import Statement
from .source import Source
from .writer import as_toml, plain

_PATH_KEYS = ("file", "log")


def study_files(statement: Statement, source: Source, path: Path) -> dict[str, bytes]:
    """By their places in the folder of `path`. The study must have been built from `source`.

    A file keeps its relative path. One from elsewhere is copied in, and named so in the text.
    """
    folder, tables = _Folder(path, source.inputs), plain(statement)
    _rename(tables, folder.moved)
    for name, model in statement.models.items():
        if model.kind == "python":
            table = tables["models"][name]
            with at(f"models.{name}"):
                folder.check_reads(table.get("reads"))
                table["function"] = folder.function((model.model_extra or {})["function"])
    if path.name in folder.files:
        raise StudyError(f"{path}: is a file that the study reads; choose another name")
    is_as_read = source.name and tables == plain(statement)
    text = source.text if is_as_read else masked(as_toml(tables))
    return folder.files | {path.name: text.encode()}


class _Folder:
    """What is to stand beside the study at `path`."""

    def __init__(self, path: Path, inputs: Inputs) -> None:
        self.path, self.inputs = path, inputs
        self.files = {_posix(w): one for w, one in inputs.contents.items() if stays_inside(w)}
        self.moved: dict[str, str] = {}  # the new places, by the paths that the study wrote
        home = path.parent.resolve()
        for written, real in inputs.real_paths().items():
            if not stays_inside(written):
                place = real.relative_to(home) if real.is_relative_to(home) else Path(real.name)
                self.moved[written] = self._add(place, inputs.contents[written])

    def _add(self, first: Path, content: bytes) -> str:
        """At the first place like this that nothing else has."""
        places = (first.with_stem(first.stem + f"_{k}" * (k > 1)).as_posix() for k in count(1))
        return next(one for one in places if self.files.setdefault(one, content) == content)

    def check_reads(self, reads: object) -> None:
        for written in reads if isinstance(reads, list) else ():
            if written in self.moved:
                raise StudyError(
                    f"reads {written}, which is outside the study's folder, and the function "
                    "would not find a copy; move it beside the study"
                )

    def function(self, function: Any) -> str:
        """Adds its code, and returns what the study is to call it."""
        if callable(function):
            script, name = as_script(function).encode(), function.__name__
            return f"{self._add(Path(f'{self.path.stem}_{name}.py'), script)}:{name}"
        written, _, name = function.rpartition(":")
        place = self.moved.get(written, written)
        modules = _imported(self.inputs.path(written), self.inputs.contents[written])
        for module, content in modules.items():
            beside = (PurePosixPath(_posix(place)).parent / module).as_posix()
            if self.files.setdefault(beside, content) != content:
                raise StudyError(f"imports {module}, but so is another file called; rename one")
        return f"{place}:{name}"


def _posix(written: str) -> str:
    return PurePosixPath(written.replace("\\", "/")).as_posix()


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
        for name in imports_in(waiting.pop()):
            for file in (folder / f"{name}.py", *sorted((folder / name).rglob("*.py"))):
                place = file.relative_to(folder).as_posix()
                if place not in found and file.is_file():
                    with at(str(file)):
                        found[place] = read_bytes(file, MAX_TABLE_BYTES)
                    waiting.append(found[place])
    return found
