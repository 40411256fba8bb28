"""Ctrl-C as a request to wind down, so that the best so far can be written."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Stop:
    def __init__(self) -> None:
        self.requested = False
        self._at_once = False

    @contextmanager
    def listening(self) -> Iterator[None]:
        """A second Ctrl-C ends the run as usual."""
        foreign = signal.getsignal(signal.SIGINT) is None  # set from C, and could not be put back
        if foreign or threading.current_thread() is not threading.main_thread():
            yield
            return

        def heard(*_: object) -> None:
            insisted, self.requested = self.requested, True
            if insisted or self._at_once:
                raise KeyboardInterrupt

        before = signal.signal(signal.SIGINT, heard)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, before)

    @contextmanager
    def at_once(self) -> Iterator[None]:
        """For a wait that may be long, and that can safely be broken off."""
        if self.requested:
            raise KeyboardInterrupt
        self._at_once = True
        try:
            yield
        finally:
            self._at_once = False
