"""Workers on a Dask cluster. Each needs this package; a model's own file is sent along."""

from __future__ import annotations

import logging
import threading
from concurrent.futures import CancelledError
from typing import Any

from synth.errors import StudyError

from .local import LocalPool
from .pool import Lost, Pool

_PATIENCE = 10  # seconds, for a scheduler to answer and for a first worker to join
_own = threading.local()


def _on_worker(task: bytes, timeout: float | None) -> bytes:
    """In a process of its own, which can be killed if it hangs, as a Dask thread cannot."""
    if not hasattr(_own, "pool"):
        _own.pool = LocalPool(1, timeout)
    _own.pool.timeout = timeout
    return _own.pool.exchange(task)


class ClusterPool(Pool):
    def __init__(self, address: str, timeout: float | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise StudyError(
                '--scheduler: needs Dask; in the checkout, run pip install ".[cluster]"'
            ) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self.address, self.timeout, self._closed = address, timeout, False
        try:
            self.client: Any = Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError, RuntimeError):
            raise StudyError(
                f"--scheduler: none answers at {address}; start one with: dask scheduler"
            ) from None
        try:
            self.client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            self.close()
            raise StudyError(
                f"--scheduler: it has no worker; start one with: dask worker {address}"
            ) from None
        self.slots = sum(self.client.nthreads().values())

    def exchange(self, task: bytes) -> bytes:
        from distributed import KilledWorker

        try:  # Dask itself hands the task of a dead worker to another
            return self.client.submit(_on_worker, task, self.timeout, pure=False).result()
        except KilledWorker:
            raise Lost("lost one worker after another") from None
        except Lost:
            raise
        except (Exception, CancelledError) as error:
            if self._closed:
                raise InterruptedError from None
            raise StudyError(
                f"--scheduler: the cluster failed ({type(error).__name__}); check that "
                "it is up and that its workers have cns-synth, then add --resume"
            ) from None

    def close(self) -> None:
        self._closed = True
        self.client.close(timeout=2)
