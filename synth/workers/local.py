"""Worker processes on this machine, each of which can be killed and replaced alone."""

from __future__ import annotations

import os
import subprocess
import sys
import threading
from contextlib import suppress
from queue import LifoQueue

from .pool import Lost, Pool
from .processes import kill_session
from .worker_loop import receive, send


class _Worker:
    """Not from multiprocessing, which would run a user's whole script again in each."""

    def __init__(self) -> None:
        environment = {
            "OPENBLAS_NUM_THREADS": "1",
            **os.environ,
            "PYTHONPATH": os.pathsep.join(sys.path),
        }
        command = [
            sys.executable,
            "-P",
            "-c",
            "from synth.workers.worker_loop import serve; serve()",
        ]
        self.process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if sys.stderr and sys.__stderr__ else subprocess.DEVNULL,
            env=environment,
            start_new_session=True,
        )
        self.ready = False
        self._killing = threading.Lock()
        self._killed = False

    def exchange(self, task: bytes, timeout: float | None) -> bytes:
        process, late = self.process, threading.Event()
        assert process.stdin and process.stdout

        def give_up() -> None:
            late.set()
            self._kill()

        timer = threading.Timer(timeout or 0, give_up)
        timer.daemon = True
        try:
            self.ready = self.ready or receive(process.stdout) == b""  # starting is not timed
            if timeout:
                timer.start()
            send(process.stdin, task)
            return receive(process.stdout)
        except (OSError, EOFError, ValueError):
            self.stop()
            if late.is_set():
                raise Lost(f"ran past the limit of {timeout:g} s") from None
            raise Lost(f"lost its worker, which ended with status {process.returncode}") from None
        finally:
            timer.cancel()

    def _kill(self) -> None:
        """Once only, since its number may later be another process's."""
        with self._killing:
            if not self._killed:
                kill_session(self.process.pid)
                self.process.kill()
                self._killed = True

    def stop(self) -> None:
        self._kill()
        self.process.wait()
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with suppress(OSError):
                pipe.close()


class LocalPool(Pool):
    def __init__(self, slots: int, timeout: float | None) -> None:
        self.slots, self.timeout = slots, timeout
        self._workers = [_Worker() for _ in range(slots)]
        self._idle: LifoQueue[int] = LifoQueue()
        self.closed = False
        for number in range(slots):
            self._idle.put(number)

    def exchange(self, task: bytes) -> bytes:
        number = self._idle.get()
        try:
            if not self.closed and self._workers[number].process.poll() is not None:
                self._workers[number].stop()
                self._workers[number] = _Worker()
            if not self.closed:
                return self._workers[number].exchange(task, self.timeout)
        except Lost:
            if not self.closed:
                raise
        finally:
            self._idle.put(number)
        raise InterruptedError  # the run is over; this is no verdict on the design

    def close(self) -> None:
        self.closed = True
        for worker in self._workers:
            worker.stop()
