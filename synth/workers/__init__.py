"""Runs tasks in other processes, here or on a Dask cluster. A lost worker costs only its task."""

from __future__ import annotations

from .local import LocalPool
from .pool import Lost, Pool

__all__ = ["Lost", "Pool", "open_pool"]


def open_pool(
    workers: int, scheduler: str | None, timeout: float | None, time_limit: float | None
) -> Pool | None:
    """None where this process can do the work itself. `timeout` is for each task."""
    if scheduler:
        from .cluster import ClusterPool

        return ClusterPool(scheduler, timeout, time_limit)
    return LocalPool(workers, timeout) if workers > 1 or timeout else None
