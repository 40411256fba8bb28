"""Keeps Optuna's log and warnings from the user, while any thread is searching."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import optuna

from synth.errors import warnings_ignored

_lock, _undo = threading.Lock(), ExitStack()
_searches = 0


@contextmanager
def quiet_optuna() -> Iterator[None]:
    """Both settings are the process's, so the last search to end restores them."""
    global _searches
    with _lock:
        if not _searches:
            _undo.callback(optuna.logging.set_verbosity, optuna.logging.get_verbosity())
            optuna.logging.set_verbosity(optuna.logging.CRITICAL)
            _undo.enter_context(warnings_ignored(r"(optuna|sqlalchemy|alembic|synth)\."))
        _searches += 1
    try:
        yield
    finally:
        with _lock:
            _searches -= 1
            if not _searches:
                _undo.close()
