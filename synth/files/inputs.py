"""The files that a study reads, kept as they were read so that a result can hold copies."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar

from synth.errors import StudyError

T = TypeVar("T")


def read_bytes(path: Path, most: int) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            content = b"" if size > most else file.read(size + 1 if size else most + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise StudyError(f"cannot be read ({cause}); check the path") from None
    if max(size, len(content)) > most:
        raise StudyError(f"is larger than the limit of {most // 10**6:,} MB; split or trim it")
    return content


def stays_inside(written: str) -> bool:
    """Whether a path, joined to a folder, names something within it on any system."""
    path = PurePosixPath(written.replace("\\", "/"))
    return not (path.is_absolute() or ".." in path.parts or ":" in written)


@dataclass
class Inputs:
    folder: Path = field(default_factory=Path)  # paths in the study start here
    trusted: bool = True  # whether Python code among them may be run
    moved: dict[str, str] = field(default_factory=dict)  # in a result folder: where each copy is
    contents: dict[str, bytes] = field(default_factory=dict)  # by the path as the study wrote it
    _parsed: dict[Hashable, Any] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        """A worker may run on another system, which cannot make this one's kind of path."""
        return vars(self) | {"folder": self.folder.as_posix()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, folder=Path(state["folder"]))

    def path(self, written: str) -> Path:
        return (self.folder / self.moved.get(written, written).replace("\\", "/")).absolute()

    def is_inside(self, written: str) -> bool:
        """Of the folder, with links followed too."""
        return stays_inside(written) and self.path(written).resolve().is_relative_to(
            self.folder.resolve()
        )

    def real_paths(self) -> dict[str, Path]:
        """Where each file that was read truly is, with links followed."""
        return {written: self.path(written).resolve() for written in self.contents}

    def read(self, written: str, most: int) -> bytes:
        if written not in self.contents:
            self.contents[written] = read_bytes(self.path(written), most)
        return self.contents[written]

    def once(self, key: Hashable, parse: Callable[[], T]) -> T:
        """A sweep builds its study many times, and a log may have a million rows."""
        if key not in self._parsed:
            self._parsed[key] = parse()
        return self._parsed[key]
