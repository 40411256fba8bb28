"""Keeps Optuna's log and warnings from the user, while any thread is searching."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import optuna

_lock, _undo = threading.Lock(), ExitStack()
_searches = 0


@contextmanager
def quiet_optuna() -> Iterator[None]:
    """Both settings are the process's. `catch_warnings` would mix them up between threads."""
    global _searches
    with _lock:
        if not _searches:
            _undo.callback(optuna.logging.set_verbosity, optuna.logging.get_verbosity())
            optuna.logging.set_verbosity(optuna.logging.CRITICAL)
            warnings.filterwarnings("ignore", module=r"(optuna|sqlalchemy|alembic|synth)\.")
            _undo.callback(_remove_filter, warnings.filters[0])
        _searches += 1
    try:
        yield
    finally:
        with _lock:
            _searches -= 1
            if not _searches:
                _undo.close()


def _remove_filter(entry: object) -> None:
    with suppress(ValueError):
        warnings.filters.remove(entry)  # type: ignore[attr-defined]
