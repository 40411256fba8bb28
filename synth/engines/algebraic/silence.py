"""Keeps the solvers off the terminal."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pyomo.common import tee
from pyomo.common.enums import CaptureOutputMode
from pyomo.common.log import LoggingIntercept


@contextmanager
def silenced() -> Iterator[None]:
    """Pyomo would collect their output through a pipe, which nothing empties while SCIP holds
    the interpreter's lock. A run with many warnings then hangs past any time limit."""
    sys.stdout.flush()
    with ExitStack() as undo:
        undo.callback(setattr, tee, "OVERRIDE_CAPTURE_OUTPUT", tee.OVERRIDE_CAPTURE_OUTPUT)
        tee.OVERRIDE_CAPTURE_OUTPUT = CaptureOutputMode.DISABLE
        undo.enter_context(LoggingIntercept(module="pyomo"))
        nowhere = undo.enter_context(Path(os.devnull).open("w"))
        for descriptor in (1, 2):
            with suppress(OSError):  # a windowed program has neither
                kept = os.dup(descriptor)
                undo.callback(os.close, kept)
                undo.callback(os.dup2, kept, descriptor)
                os.dup2(nowhere.fileno(), descriptor)
        yield
