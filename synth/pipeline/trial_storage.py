"""Where a job's trials are kept, and what a resumed search must find unchanged."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from synth.engines import TrialStorage
from synth.results import hashes
from synth.study import plain

from .job import Job


def trial_storage(
    job: Job, folder: Path | None, journal: str | None, *, resume: bool
) -> TrialStorage:
    name = Path(job.source.name).stem or job.statement.title or "study"
    url = job.statement.search.storage
    return TrialStorage(name, dict(_identity(job)), folder, url, resume, journal)


def _identity(job: Job) -> Iterator[tuple[str, str]]:
    """All on which the outcome of a trial depends, key by key."""
    tables = plain(job.statement)
    for section in (
        "parameters",
        "curves",
        "scenarios",
        "variables",
        "models",
        "quantities",
        "objectives",
        "constraints",
    ):
        yield from _flattened(section, tables.get(section, {}))
    yield "the order of the variables", ", ".join(job.statement.variables)
    yield from ((f"--set {name}", str(value)) for name, value in job.overrides.items())
    yield from ((f"file {name}", digest) for name, digest in list(hashes(job.source).items())[1:])
    if job.problem.chance_constraints:
        yield (
            "the seed and samples",
            f"{job.statement.search.seed}, {job.statement.search.samples}",
        )


def _flattened(place: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for key, part in value.items():
            yield from _flattened(f"{place}.{key}", part)
    else:
        yield place, ", ".join(map(str, value)) if isinstance(value, list) else str(value)
