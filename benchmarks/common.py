"""Timing, and the printing of a table."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

DATA = Path(__file__).parent.parent / "tests" / "data"
ANSWERS = json.loads((DATA / "answers.json").read_text())
SYNTH = [sys.executable, "-m", "synth"]


def timed(work):
    """The seconds that it took, and what it gave."""
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def fastest(work, repeats=3):
    return min(timed(work)[0] for _ in range(repeats))


def command(*arguments, cwd=None):
    """The seconds and the peak megabytes of a process of its own."""
    start = time.perf_counter()
    process = subprocess.Popen(
        arguments, cwd=cwd, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode in (0, 3), arguments
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def heading(title, *columns):
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print(
        "| "
        + " | ".join(
            f"{c:,.3g}"
            if isinstance(c, float) and c < 1000
            else f"{c:,.0f}"
            if isinstance(c, float)
            else str(c)
            for c in cells
        )
        + " |",
        flush=True,
    )
