"""A progress bar on standard error, which appears only once the work has lasted a while."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_REFRESH, _LOG_INTERVAL = 0.5, 5.0  # seconds: on a terminal, and between lines elsewhere


@contextmanager
def progress_bar(first: str = "Starting") -> Iterator[Callable[[str, float, float | None], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    screen = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    bar = Progress(
        *columns, console=screen, transient=True, redirect_stdout=False, redirect_stderr=False
    )
    task = bar.add_task("", total=None)
    latest: tuple[str, float, float | None] = (first, 0, None)
    ended = threading.Event()

    def tell(stage: str, done: float, total: float | None) -> None:
        nonlocal latest
        latest = stage, done, total

    def keep_showing() -> None:
        """From a thread of its own, so that a stage which says nothing more is shown too."""
        while not ended.wait(_REFRESH if screen.is_terminal else _LOG_INTERVAL):
            stage, done, total = latest
            if screen.is_terminal:
                bar.tasks[0].total, bar.tasks[0].finished_time = total, None
                bar.update(task, description=stage, completed=done)
                bar.start()
                continue
            line = f"{stage}: {done:,.0f} of {total:,.0f}" if total else stage
            with suppress(OSError, SystemExit):  # rich exits on a closed pipe
                screen.print(line, highlight=False, markup=False)

    thread = threading.Thread(target=keep_showing, daemon=True)
    thread.start()
    try:
        yield tell
    finally:
        ended.set()
        thread.join()
        if bar.live.is_started:
            bar.stop()
