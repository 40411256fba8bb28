"""Workers on a Dask cluster. Each needs this package; a model's own file is sent along."""

from __future__ import annotations

import logging
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from functools import partial
from typing import Any, TypeVar

from synth.errors import ClusterError, StudyError

from .local import LocalPool
from .pool import Lost, Pool

T = TypeVar("T")

_PATIENCE = 10  # seconds, for a scheduler to answer and for a first worker to join
_DESERTED = 30  # seconds without any worker: longer outlasts a restart, shorter ends a dead run
_GLANCE = 0.5  # seconds between looks at the cluster, while an answer is awaited
_PARTING = 2  # seconds, for the cluster to end what a run leaves

_pools: dict[int, tuple[str, LocalPool]] = {}  # on a worker, by thread: with the run it serves


def _on_worker(task: bytes, timeout: float | None, run: str) -> bytes:
    """In a process of its own, which can be killed if it hangs, as a Dask thread cannot."""
    thread = threading.get_ident()
    pool = _pools[thread][1] if thread in _pools else None
    if pool is None or pool.closed:
        pool = LocalPool(1, timeout)
    pool.timeout, _pools[thread] = timeout, (run, pool)
    return pool.exchange(task)


def _end_on_worker(run: str) -> None:
    for served, pool in list(_pools.values()):
        if served == run:
            pool.close()


def _in_background(call: Callable[[], T]) -> Future[T]:
    """In a thread that cannot hold up the program's exit, as an executor's would."""
    future: Future[T] = Future()

    def work() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return future


class ClusterPool(Pool):
    def __init__(self, address: str, timeout: float | None, time_limit: float | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise StudyError(
                '--scheduler: needs Dask; in the checkout, run pip install ".[cluster]"'
            ) from None
        for logger in ("distributed", "distributed.client"):
            logging.getLogger(logger).setLevel(logging.CRITICAL)
        self.address, self.timeout, self._closed = address, timeout, False
        self._deadline = time.monotonic() + (time_limit or math.inf)
        self._deserted = math.inf  # since when there has been no worker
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
            future = self.client.submit(_on_worker, task, self.timeout, self.client.id, pure=False)
            answer = _in_background(future.result)  # a time-out there would break off the fetching
            while not wait([answer], _GLANCE).done:
                self._check_workers()
            return answer.result()
        except KilledWorker:
            raise Lost("lost one worker after another") from None
        except (Lost, ClusterError):
            raise
        except (Exception, CancelledError) as error:
            if self._closed:
                raise InterruptedError from None
            raise ClusterError(
                f"--scheduler: the cluster failed ({type(error).__name__}); check that "
                "it is up and that its workers have cns-synth, then add --resume"
            ) from None

    def _check_workers(self) -> None:
        """Dask would hold a task for ever, in the hope of a worker."""
        now = time.monotonic()
        if self.client.nthreads(callback_timeout=_PATIENCE):
            self._deserted = math.inf
            return
        self._deserted = min(self._deserted, now)
        if now >= min(self._deserted + _DESERTED, self._deadline - 2 * _GLANCE):
            raise ClusterError(
                f"--scheduler: no worker is left; start one with: dask worker {self.address}, "
                "then add --resume"
            )

    def close(self) -> None:
        self._closed = True
        ending = partial(self.client.run, _end_on_worker, self.client.id, on_error="ignore")
        wait([_in_background(ending)], _PARTING)  # the cluster may be gone
        self.client.close(timeout=_PARTING)
