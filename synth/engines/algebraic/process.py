"""Keeps SCIP and HiGHS in a process apart, which is started once and used again.

They print from C, take over Ctrl-C or ignore it, and can overrun a time limit or crash; and Pyomo
swaps standard output while they run. None of that may reach the program that calls us.
"""

from __future__ import annotations

import atexit
import math
import os
import pickle
import subprocess
import sys
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from queue import Empty, Queue
from typing import Any, TypeAlias

_POLL = 0.1  # seconds between looks at Ctrl-C
_GRACE = 2.0  # seconds past its time limit, after which a solver is killed


@dataclass(frozen=True)
class Answer:
    bound: float = -math.inf  # on the objective; infinite if the rows cannot hold
    values: list[float | None] | None = None  # of the unknowns, in the best solution
    work: float = 0.0
    spent: bool = False  # it stopped at its budget of work
    timed_out: bool = False
    failure: str = ""
    final: bool = False


Watch: TypeAlias = Callable[[float], bool]  # is told the work so far, and says whether to stop


class _Process:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("solvers.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # out of the reach of Ctrl-C, and likewise on Windows:
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def solve(self, task: dict[str, Any], watch: Watch) -> Answer:
        reports: Queue[dict[str, Any]] = Queue()
        threading.Thread(target=self._exchange, args=(task, reports), daemon=True).start()
        answer, deadline = Answer(), math.inf
        while not answer.final:
            if watch(answer.work) or time.monotonic() > deadline:
                return replace(answer, timed_out=True)
            with suppress(Empty):
                answer = replace(answer, **reports.get(timeout=_POLL))
                deadline = min(deadline, time.monotonic() + task["seconds"] + _GRACE)
        return answer

    def _exchange(self, task: dict[str, Any], reports: Queue[dict[str, Any]]) -> None:
        assert self.process.stdin and self.process.stdout
        report: dict[str, Any] = {}
        try:
            pickle.dump(task, self.process.stdin)
            self.process.stdin.flush()
            while not report.get("final"):
                reports.put(report := pickle.load(self.process.stdout))
        except Exception:  # whatever it is, the other thread must not wait for ever
            self.process.kill()
            failure = f"its process ended with status {self.process.wait()}"
            reports.put({"failure": failure, "final": True})

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with suppress(OSError):
                pipe.close()


# By process id, since a fork must not share its parent's. A deque is safe between threads.
_idle: dict[int, deque[_Process]] = defaultdict(deque)


def _take() -> _Process:
    with suppress(IndexError):
        while (process := _idle[os.getpid()].pop()).process.poll() is not None:
            process.end()
        return process
    return _Process()


def warm_up() -> None:
    """Have a process load its libraries while other work goes on."""
    with suppress(OSError):
        _idle[os.getpid()].append(_take())


def solve_apart(task: dict[str, Any], watch: Watch) -> Answer:
    """If `watch` stops it, the answer is the best solution so far, with no bound."""
    try:
        process, answer = _take(), Answer()
    except OSError as error:
        return Answer(failure=f"its process did not start: {error}")
    try:
        answer = process.solve(task, watch)
    finally:
        if answer.final:
            _idle[os.getpid()].append(process)
        else:
            process.end()
    return answer


@atexit.register
def _end_all() -> None:
    for process in _idle.pop(os.getpid(), ()):
        process.end()
