"""Ends a worker together with every process that its tasks started."""

from __future__ import annotations

import ctypes
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

# From the Windows SDK: JOBOBJECT_EXTENDED_LIMIT_INFORMATION, whose LimitFlags are its fifth word.
_EXTENDED_LIMITS, _KILL_ON_JOB_CLOSE = 9, 0x2000
_LIMITS_WORDS = 36 if sys.maxsize > 2**32 else 28


def tie_children() -> None:
    """On Windows a worker joins a job object, whose processes end when its one handle closes."""
    if sys.platform == "win32":
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = kernel.GetCurrentProcess.restype = ctypes.c_void_p
        job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
        limits = (ctypes.c_uint32 * _LIMITS_WORDS)(0, 0, 0, 0, _KILL_ON_JOB_CLOSE)
        kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, ctypes.sizeof(limits))
        kernel.AssignProcessToJobObject(job, ctypes.c_void_p(kernel.GetCurrentProcess()))


def kill_session(leader: int) -> None:
    """Elsewhere a worker leads a session, and so a process group."""
    if sys.platform != "win32":
        for group in (*_other_groups(leader), leader):
            with suppress(OSError):
                os.killpg(group, signal.SIGKILL)


def _other_groups(leader: int) -> set[int]:
    """`timeout`, `mpirun` and shells start groups of their own. Linux lists them under /proc."""
    listed = {}
    for path in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, ValueError):
            parent, group, session = map(
                int, (path / "stat").read_bytes().rpartition(b")")[2].split()[1:4]
            )
            listed[int(path.name)] = parent, group, session
    family: set[int] = set()
    while more := {
        pid
        for pid, (parent, _, session) in listed.items()
        if pid not in family and (session == leader or parent in family or session in family)
    }:
        family |= more
    return {listed[pid][1] for pid in family} - {leader}
