"""Keeps compiled solvers off the terminal, where they would spoil --json."""

from __future__ import annotations

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path


@contextmanager
def silenced() -> Iterator[None]:
    sys.stdout.flush()
    with ExitStack() as undo:
        nowhere = undo.enter_context(Path(os.devnull).open("w"))
        for descriptor in (1, 2):
            with suppress(OSError):  # a windowed program has neither
                kept = os.dup(descriptor)
                undo.callback(os.close, kept)
                undo.callback(os.dup2, kept, descriptor)
                os.dup2(nowhere.fileno(), descriptor)
        undo.callback(_flush_c_buffers)
        yield


def _flush_c_buffers() -> None:
    with suppress(OSError, AttributeError):
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
