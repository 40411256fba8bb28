from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import PrivateAttr

from synth.engines import Progress, no_progress
from synth.errors import at
from synth.expressions import Written
from synth.pipeline import Job, evaluate, simulate, solve, sweep
from synth.problem import Problem, build
from synth.report import folder as folders
from synth.results import Design
from synth.study import Source, Statement, plain, read_statement

from .result import Result
from .sweep import Sweep

if TYPE_CHECKING:
    import pandas as pd


class _Checked:
    """The problem that `load` built, for the first job. Copies and comparisons pass it over."""

    def __init__(self, statement: Statement | None = None, problem: Problem | None = None) -> None:
        self._waiting = {repr(plain(statement)): problem}

    def take(self, statement: Statement) -> Problem | None:
        """None if it was taken, or if the study has been edited since."""
        return self._waiting.pop(repr(plain(statement)), None) if self._waiting else None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Checked)

    def __reduce__(self) -> tuple[type[_Checked], tuple[()]]:
        return _Checked, ()


class Study(Statement):
    """What may be chosen, what it costs and what must hold, under a study file's keys."""

    _source: Source | None = PrivateAttr(default=None)
    _checked: _Checked = PrivateAttr(default_factory=_Checked)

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
            set,
            progress,
            margin=margin,
            engine=engine,
            seed=seed,
            storage=storage,
            **search,
            **workforce,
        )
        return Result(solve(job, pick, Path(out) if out else None, resume=resume), job)

    def evaluate(self, values: Mapping[str, Written] | None = None) -> Design:
        """One design, from a value for each variable and any overridden parameters."""
        return evaluate(self._job(values))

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
        job = self._job(set, progress, engine=engine, seed=seed, **workforce)
        return Sweep(sweep(job, over))

    def simulate(
        self,
        values: Mapping[str, Written] | None = None,
        *,
        samples: int = 1_000_000,
        seed: int | None = None,
    ) -> pd.DataFrame:
        """Each simulated output beside its formula. Variables without a value are solved first."""
        import pandas as pd

        simulation = simulate(self._job(values, seed=seed), samples)
        table = pd.DataFrame(simulation.estimates).set_index("output")
        table.attrs["notes"] = simulation.notes
        return table

    def _job(
        self, overrides: Mapping[str, object] | None, progress: Progress | None = None, **flags: Any
    ) -> Job:
        job = Job.of(self, self._source, overrides, **flags)
        built = None if overrides else self._checked.take(self)
        return replace(job, progress=progress or no_progress, built=built)


def load(study: str | Path, *, allow_python: bool = False) -> Study:
    """Read a study file, or the bundled study of that name.

    Only with `allow_python` is its code run, and are its `storage` and `scheduler` followed.
    """
    loaded, source = read_statement(Study, study, trusted=allow_python)
    with at(source.name):  # so that a fault shows here, not at the first search
        loaded._source, loaded._checked = source, _Checked(loaded, build(loaded, source.inputs))
    return loaded


def load_result(folder: str | Path, *, allow_python: bool = False) -> Result:
    """Read a result folder. Only `pick` and `check` need `allow_python`, for a Python model."""
    return Result(*folders.read_folder(Path(folder), trusted=allow_python))
