from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import PrivateAttr

from synth import solving, sweeping
from synth.engines import Progress, no_progress
from synth.errors import StudyError, at
from synth.expressions import Written
from synth.problem import build
from synth.report import folder as folders
from synth.results import Design, hashes
from synth.simulation import Simulation, simulate
from synth.study import Search, Source, Statement, read_study, write_study

from .result import Result
from .sweep import Sweep

if TYPE_CHECKING:
    import pandas as pd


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
        progress: Progress | None = None,
    ) -> Result:
        """Search, verify and analyse. The keywords are the flags of `synth run`."""
        search = {"trials": trials, "time_limit": time_limit, "points": points, "samples": samples}
        job = self._job(set, progress, margin=margin, engine=engine, seed=seed, **search)
        with at(self._source.name):
            return Result(solving.solve(job, pick), job)

    def evaluate(self, values: Mapping[str, Written] | None = None) -> Design:
        """One design, from a value for each variable and any overridden parameters."""
        with at(self._source.name):
            return solving.evaluate(self._job(values))

    def sweep(
        self,
        over: Mapping[str, str | Sequence[Written]],
        *,
        set: Mapping[str, Written] | None = None,
        engine: str | None = None,
        seed: int | None = None,
        progress: Progress | None = None,
    ) -> Sweep:
        """Over one or two names, each with "FROM:TO:COUNT" or a list of values."""
        job = self._job(set, progress, engine=engine, seed=seed)
        with at(self._source.name):
            return Sweep(sweeping.sweep(job, over))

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
    ) -> solving.Job:
        flags = {
            "search": self.search.overridden(**search),
            "specification": self.specification.overridden(margin=margin),
        }
        source = self._source if self._source.text else Source(text=write_study(self))
        return solving.Job(
            self.model_copy(update=flags), source, overrides or {}, progress or no_progress
        )


def load(study: str | Path) -> Study:
    """Read a study file, or the bundled study of that name."""
    return _loaded(*read_study(study))


def _loaded(tables: dict[str, Any], source: Source) -> Study:
    with at(source.name):
        loaded = Study(**tables)
        loaded._source = source
        build(loaded, source.inputs)  # so that a fault shows here, and not at the first search
    return loaded


def load_result(folder: str | Path) -> Result:
    """Read a result folder."""
    record = folders.read_record(Path(folder))
    tables, source = read_study(Path(folder, folders.STUDY))
    source.inputs.moved |= record.files
    study = _loaded(tables, source)
    for name, digest in hashes(source).items():
        if digest != record.hashes.get(name):
            cure = "restore it, or run the study again"
            path = Path(folder, record.files.get(name, name))
            raise StudyError(f"{path}: has changed since this result was made; {cure}")
    settings = {key: record.settings.get(key) for key in [*Search.model_fields, "margin"]}
    return Result(record, study._job(record.settings["set"], **settings))
