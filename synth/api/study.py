from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import PrivateAttr

from synth import solving, sweeping
from synth.engines import Progress, no_progress
from synth.errors import StudyError, at
from synth.expressions import Written
from synth.files import MAX_TABLE_BYTES
from synth.job import Job
from synth.problem import build
from synth.report import folder as folders
from synth.results import Design, hashes
from synth.simulation import Simulation, simulate
from synth.study import Source, Statement, read_study, write_study

from .result import Result
from .sweep import Sweep

if TYPE_CHECKING:
    import pandas as pd

_ADDRESSES = ("storage", "scheduler")  # one is written to, and the other's replies are unpickled


class Study(Statement):
    """What may be chosen, what it costs and what must hold, under a study file's keys."""

    _source: Source = PrivateAttr(default_factory=Source)

    if TYPE_CHECKING:  # tables may be given as objects or as dictionaries

        def __init__(self, **keys: Any) -> None: ...

    def solve(
        self,
        *,
        set: Mapping[str, Written] | None = None,
        engine: str | None = None,
        seed: int | None = None,
        trials: int | None = None,
        time_limit: float | None = None,
        points: int | None = None,
        samples: int | None = None,
        margin: float | str | None = None,
        pick: str | int = "knee",
        workers: int | None = None,
        trial_timeout: float | None = None,
        scheduler: str | None = None,
        storage: str | None = None,
        out: str | Path | None = None,
        resume: bool = False,
        progress: Progress | None = None,
    ) -> Result:
        """Search, verify and analyse. The keywords are the flags of `synth run`.

        `out` is only where a costly model's trials are kept; `Result.save` writes the rest.
        """
        search = {"trials": trials, "time_limit": time_limit, "points": points, "samples": samples}
        workforce = {"workers": workers, "trial_timeout": trial_timeout, "scheduler": scheduler}
        job = self._job(
            set, progress, margin, engine=engine, seed=seed, storage=storage, **search, **workforce
        )
        return self._solve(job, pick, Path(out) if out else None, resume=resume)

    def _solve(self, job: Job, pick: str | int, folder: Path | None, *, resume: bool) -> Result:
        with at(self._source.name):
            return Result(solving.solve(job, pick, folder, resume=resume), job)

    def evaluate(self, values: Mapping[str, Written] | None = None) -> Design:
        """One design, from a value for each variable and any overridden parameters."""
        return self._evaluate(self._job(values))

    def _evaluate(self, job: Job) -> Design:
        with at(self._source.name):
            return solving.evaluate(job)

    def sweep(
        self,
        over: Mapping[str, str | Sequence[Written]],
        *,
        set: Mapping[str, Written] | None = None,
        engine: str | None = None,
        seed: int | None = None,
        workers: int | None = None,
        trial_timeout: float | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> Sweep:
        """Over one or two names, each with "FROM:TO:COUNT" or a list of values."""
        workforce = {"workers": workers, "trial_timeout": trial_timeout, "scheduler": scheduler}
        job = self._job(set, progress, None, engine=engine, seed=seed, **workforce)
        with at(self._source.name), job.working() as started:
            return Sweep(sweeping.sweep(started, over))

    def simulate(
        self,
        values: Mapping[str, Written] | None = None,
        *,
        samples: int = 1_000_000,
        seed: int | None = None,
    ) -> pd.DataFrame:
        """Each simulated output beside its formula. Variables without a value are solved first."""
        import pandas as pd

        return pd.DataFrame(self._simulate(values, samples, seed, no_progress).estimates).set_index(
            "output"
        )

    def _simulate(
        self,
        values: Mapping[str, Written] | None,
        samples: int,
        seed: int | None,
        progress: Progress,
    ) -> Simulation:
        job = self._job(values, progress, seed=seed)
        with at(self._source.name):
            if not job.problem.variables:
                solving.evaluate(job)  # which says why, if a model is undefined
            point = solving.best_point(job) if job.problem.variables else np.empty(0)
            if point is None:
                raise StudyError("no design meets the constraints; give one with --set")
            return simulate(job.problem, point, samples, job.statement.search.seed, progress)

    def _job(
        self,
        overrides: Mapping[str, object] | None = None,
        progress: Progress | None = None,
        margin: float | str | None = None,
        **search: Any,
    ) -> Job:
        flags = {
            "search": self.search.overridden(**search),
            "specification": self.specification.overridden(margin=margin),
        }
        source = self._source.anew() if self._source.text else Source(text=write_study(self))
        return Job(self.model_copy(update=flags), source, overrides or {}, progress or no_progress)


def load(study: str | Path, *, allow_python: bool = False) -> Study:
    """Read a study file, or the bundled study of that name.

    Only with `allow_python` is its code run, and are its `storage` and `scheduler` followed.
    """
    loaded = _from_tables(*read_study(study, trusted=allow_python))
    named = tuple(key for key in _ADDRESSES if getattr(loaded.search, key))
    if named and not allow_python:
        local = loaded.search.model_copy(update=dict.fromkeys(named))
        loaded = loaded.model_copy(update={"search": local})
        loaded._source = replace(loaded._source, unfollowed=named)
    with at(loaded._source.name):
        build(loaded, loaded._source.inputs)  # so that a fault shows here, not at the first search
    return loaded


def _from_tables(tables: dict[str, Any], source: Source) -> Study:
    with at(source.name):
        study = Study(**tables)
    study._source = source
    return study


def load_result(folder: str | Path, *, allow_python: bool = False) -> Result:
    """Read a result folder. Only `pick` on a study with a Python model needs `allow_python`."""
    record = folders.read_record(Path(folder))
    tables, source = read_study(Path(folder, folders.STUDY), trusted=allow_python)
    source.inputs.moved |= record.files
    for written in record.files:
        with at(str(source.inputs.path(written))):
            source.inputs.read(written, MAX_TABLE_BYTES)
    stored = hashlib.sha256(Path(folder, folders.STUDY).read_bytes()).hexdigest()
    if stored == record.hashes.get(folders.STUDY):  # though a password in it may be masked here
        record.hashes[folders.STUDY] = hashes(source)[folders.STUDY]
    for name, digest in hashes(source).items():
        if digest != record.hashes.get(name):
            path, cure = (
                Path(folder, record.files.get(name, name)),
                "restore it, or run the study again",
            )
            raise StudyError(f"{path}: has changed since this result was made; {cure}")
    # A stored result names no server that opening it could be made to call.
    settings = {
        key: record.settings.get(key)
        for key in ("seed", "samples", "points", "time_limit", "trial_timeout", "margin")
    }
    study = _from_tables(tables | {"search": {}}, source)
    return Result(record, study._job(record.settings["set"], **settings))
