from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import PrivateAttr

from synth import solving
from synth.errors import StudyError, at
from synth.expressions import Written
from synth.problem import Problem, build
from synth.report import folder as folders
from synth.results import Design, provenance
from synth.study import Search, Source, Statement, read_study, write_study

from .result import Result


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
        progress: Callable[[str, float, float | None], None] | None = None,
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
