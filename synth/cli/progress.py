"""A progress bar on standard error, which appears only once the work has lasted a while."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PATIENCE = 0.5
_LOG_INTERVAL = 10.0


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float, float | None], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    screen = Console(stderr=True)
    columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    bar = Progress(
        *columns, console=screen, transient=True, redirect_stdout=False, redirect_stderr=False
    )
    task = bar.add_task("", total=None)
    due = time.monotonic() + (_PATIENCE if screen.is_terminal else _LOG_INTERVAL)

    def show(stage: str, done: float, total: float | None) -> None:
        nonlocal due
        if time.monotonic() < due:
            return
        if screen.is_terminal:
            bar.tasks[0].total, bar.tasks[0].finished_time = total, None
            bar.update(task, description=stage, completed=done)
            if not bar.live.is_started:
                bar.start()
        else:
            screen.print(
                f"{stage}: {done:,.0f} of {total:,.0f}" if total else stage, highlight=False
            )
            due = time.monotonic() + _LOG_INTERVAL

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()
