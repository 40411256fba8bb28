from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import PrivateAttr

from synth import solving, sweeping
from synth.engines import Progress, Run, no_progress
from synth.errors import StudyError, at
from synth.expressions import Written
from synth.problem import Problem, build
from synth.report import folder as folders
from synth.results import Design, provenance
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
        pick: str | int = "knee",
        progress: Progress | None = None,
    ) -> Result:
        """Search, verify and analyse. The keywords are the flags of `synth run`."""
        search = self.search.overridden(
            engine=engine, seed=seed, trials=trials, time_limit=time_limit, points=points
        )
        problem, source = self._problem(set), self._origin()
        with at(source.name):
            record = solving.solve(problem, source, search, set or {}, pick, progress)
        return Result(record, source, lambda: problem)

    def evaluate(self, values: Mapping[str, Written] | None = None) -> Design:
        """One design, from a value for each variable and any overridden parameters."""
        problem = self._problem(values)
        with at(self._source.name):
            return solving.evaluate(problem)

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
        search = self.search.overridden(engine=engine, seed=seed)
        with at(self._source.name):
            return Sweep(sweeping.sweep(self, over, set or {}, search, progress or no_progress))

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
        problem, search = self._problem(values), self.search.overridden(seed=seed)
        with at(self._source.name):
            if not problem.variables:
                solving.evaluate(problem)  # which says why, if a model is undefined
            run = Run(problem, search, progress, wants_proof=False)
            point = solving.best_point(run) if problem.variables else np.empty(0)
            if point is None:
                raise StudyError("no design meets the constraints; give one with --set")
            return simulate(problem, point, samples, search.seed, progress)

    def _problem(self, overrides: Mapping[str, object] | None) -> Problem:
        with at(self._source.name):
            return build(self, overrides)

    def _origin(self) -> Source:
        return self._source if self._source.text else Source(text=write_study(self))


def load(study: str | Path) -> Study:
    """Read a study file, or the bundled study of that name."""
    tables, source = read_study(study)
    with at(source.name):
        loaded = Study(**tables)
    loaded._source = source
    loaded._problem(None)  # so that a fault shows here, and not at the first search
    return loaded


def load_result(folder: str | Path) -> Result:
    """Read a result folder."""
    record = folders.read_record(Path(folder))
    study = load(Path(folder, folders.STUDY))
    if provenance(study._source, Search(), {})["hashes"] != record.hashes:
        raise StudyError(
            f"{study._source.name}: has changed since this result was made; restore it, or run "
            "the study again"
        )
    return Result(record, study._source, lambda: study._problem(record.settings["set"]))
