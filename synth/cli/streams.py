"""A command's own output, and what keeps the prints of a user's function out of it."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from synth.results import Record


@contextmanager
def prints_to_stderr(*, descriptor_too: bool) -> Iterator[None]:
    """For commands alone, which own their process; the library leaves the streams as they are.

    Compiled code and child processes write to the descriptor. That is never put back, since they
    may write late; the command goes on with a copy of it.
    """
    own = sys.__stdout__
    if descriptor_too and own is not None and own is sys.stdout and not own.isatty():
        with suppress(OSError):
            own.flush()
            sys.stdout = os.fdopen(os.dup(1), "w", encoding=own.encoding, errors=own.errors)
            os.dup2(2, 1)
    with redirect_stdout(sys.stderr):
        yield


def show(record: Record, *, as_json: bool) -> None:
    from synth.report import folder, terminal

    if as_json:
        print(folder.as_json(record))
        return
    terminal.print_summary(terminal.console(), record)
