"""The files that a user's function reads: it finds them as they were when the study was read.

Mostly they lie in place. Otherwise they are laid out in a temporary folder: on another machine,
after an edit, or in a result folder, which keeps a file from outside under another name.
"""

from __future__ import annotations

import atexit
import shutil
import tempfile
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePosixPath


@dataclass(frozen=True)
class DataFiles:
    home: str  # the study's folder, or empty if it is not known
    contents: tuple[tuple[str, bytes], ...]  # by the path from there

    def folder(self) -> str:
        """From which the paths lead to these contents."""
        stamps = tuple(_stamp(Path(self.home, path)) for path, _ in self.contents)
        return self.home if self.home and _in_place(self, stamps) else _laid_out(self)


def relative(written: str) -> str:
    """With forward slashes; or empty, if the path is absolute."""
    path = PurePosixPath(written.replace("\\", "/"))
    return "" if path.is_absolute() or ":" in written else str(path)


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_mtime_ns, found.st_size


@lru_cache(maxsize=16)
def _in_place(files: DataFiles, stamps: object) -> bool:
    try:
        return all(Path(files.home, path).read_bytes() == kept for path, kept in files.contents)
    except OSError:
        return False


@lru_cache(maxsize=16)
def _laid_out(files: DataFiles) -> str:
    top = tempfile.mkdtemp(prefix="synth-reads-")
    atexit.register(shutil.rmtree, top, ignore_errors=True)
    depth = max(path.split("/").count("..") for path, _ in files.contents)
    home = Path(top, *["study"] * depth)  # so deep that no path leads out
    home.mkdir(parents=True, exist_ok=True)
    for path, content in files.contents:
        (home / path).parent.mkdir(parents=True, exist_ok=True)
        (home / path).write_bytes(content)
    return home.as_posix()
