from __future__ import annotations

import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import PrivateAttr

from synth.engines import Progress, no_progress
from synth.errors import StudyError, at
from synth.files import Inputs
from synth.files.locks import reserved
from synth.files.writing import write_together
from synth.pipeline import Job, evaluate, simulate, solve, sweep
from synth.problem import Problem, build
from synth.report import folder as folders
from synth.results import Design
from synth.study import Source, Statement, plain, read_statement, write_study
from synth.study.saving import study_files

from . import display
from .frames import evaluated_frame
from .keywords import as_path, as_table, as_whole, as_wish, in_keywords, public
from .result import Result
from .sweep import Sweep
from .trials import Trials

if TYPE_CHECKING:
    import pandas as pd

Values = Mapping[str, Any]  # each a number, an expression with its unit, or a timedelta


class _Checked:
    """Problems that are built already, as by `load`. Copies and comparisons pass it over."""

    def __init__(self, statement: Statement | None = None, problem: Problem | None = None) -> None:
        self._waiting = {repr(plain(statement)): problem}
        self._last: tuple[object, Problem] | None = None

    def take(self, statement: Statement) -> Problem | None:
        """None if it was taken, or if the study has been edited since."""
        return self._waiting.pop(repr(plain(statement)), None) if self._waiting else None

    def reused(self, job: Job) -> Problem:
        """Building takes as long as thousands of designs. Code and files may change, though."""
        key = job.source.text, repr(job.overrides)
        if (last := self._last) and last[0] == key:
            return last[1]
        if not job.problem.black_box and (job.source.name or not job.source.inputs.contents):
            self._last = key, job.problem
        return job.problem

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Checked)

    def __reduce__(self) -> tuple[type[_Checked], tuple[()]]:
        return _Checked, ()


class Study(Statement):
    """What may be chosen, what it costs and what must hold, under a study file's keys."""

    _source: Source | None = PrivateAttr(default=None)
    _as_read: str = PrivateAttr(default="")  # to tell whether the source's text still says the same
    _checked: _Checked = PrivateAttr(default_factory=_Checked)

    if TYPE_CHECKING:  # tables may be given as objects or as dictionaries

        def __init__(self, **keys: Any) -> None: ...

    @public()
    def solve(
        self,
        *,
        set: Values | None = None,
        engine: str | None = None,
        sampler: str | None = None,
        seed: int | None = None,
        trials: int | None = None,
        time_limit: float | timedelta | str | None = None,
        points: int | None = None,
        samples: int | None = None,
        margin: float | str | None = None,
        pick: str | int | Mapping[str, float] = "knee",
        workers: int | None = None,
        trial_timeout: float | timedelta | str | None = None,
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
            as_table("set", set),
            progress,
            margin=margin,
            engine=engine,
            sampler=sampler,
            seed=seed,
            storage=storage,
            **search,
            **workforce,
        )
        folder = as_path("out", out) if out else None
        with at(job.source.name):
            job, kept = replace(job, built=job.problem), Trials()
        watched = replace(job, searched=partial(kept.take, job))
        return Result(solve(watched, as_wish("pick", pick), folder, resume=bool(resume)), job, kept)

    @public(set="values", samples="search.samples")
    def evaluate(self, values: Values | None = None) -> Design:
        """One design, from a value for each variable and any overridden parameters."""
        return evaluate(self._job(as_table("values", values)))

    @public()
    def evaluate_many(
        self,
        designs: pd.DataFrame | Values,
        *,
        set: Values | None = None,
        seed: int | None = None,
        samples: int | None = None,
        workers: int | None = None,
    ) -> pd.DataFrame:
        """A frame like `Result.designs`, from one with a column in SI for each variable.

        A dictionary of arrays is broadcast. A column may also override a parameter. A design that
        is undefined has NaN for every margin, and brings a warning.
        """
        job = self._job(as_table("set", set), seed=seed, samples=samples, workers=workers)
        with at(job.source.name):
            job = replace(job, built=self._checked.reused(job))
        return evaluated_frame(job, designs)

    @public(samples="search.samples")
    def sweep(
        self,
        over: Mapping[str, str | Iterable[Any]],
        *,
        set: Values | None = None,
        engine: str | None = None,
        sampler: str | None = None,
        seed: int | None = None,
        workers: int | None = None,
        trial_timeout: float | timedelta | str | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> Sweep:
        """Over one or two names, each with "FROM:TO:COUNT" or a list of values."""
        search = {"engine": engine, "sampler": sampler, "seed": seed}
        workforce = {"workers": workers, "trial_timeout": trial_timeout, "scheduler": scheduler}
        job = self._job(as_table("set", set), progress, **search, **workforce)
        spans = {
            name: values if isinstance(values, str | list | tuple) else [values]
            for name, values in as_table("over", over).items()
        }
        return Sweep(sweep(job, spans))

    @public(set="values")
    def simulate(
        self, values: Values | None = None, *, samples: int = 1_000_000, seed: int | None = None
    ) -> pd.DataFrame:
        """Each simulated output beside its formula. Variables without a value are solved first."""
        import pandas as pd

        job = self._job(as_table("values", values), seed=seed)
        simulation = simulate(job, as_whole("samples", samples))
        table = pd.DataFrame(simulation.estimates)
        table = table.set_index("output") if len(table) else table.rename_axis("output")
        table.attrs["notes"] = [in_keywords(note, {"set": "values"}) for note in simulation.notes]
        return table

    @public(out="")
    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write the study file, and beside it the data and the code that it needs."""
        path, job = as_path("path", path), self._job({})
        if path.is_dir():
            raise StudyError(f"{path}: is a folder; name a file, such as {path / 'study.toml'}")
        with at(job.source.name):
            job.problem  # noqa: B018 (which checks the study, and reads its files)
            files = study_files(self._statement(), job.source, path)
        with reserved(path.parent):
            for name, content in {} if overwrite else files.items():
                if (old := path.parent / name).is_file() and old.read_bytes() != content:
                    raise StudyError(f"{old}: is already there, and differs; add --overwrite")
            write_together(path.parent, files)
        if re.search(rb"://\S*[:=]\*\*\*", files[path.name]):
            warnings.warn(f"{path}: a password was left out, and stands as ***", stacklevel=3)

    @public()
    def to_pyomo(self, *, set: Values | None = None) -> Any:
        """The pyomo engine's formulation as a ConcreteModel, under the study's names and in SI.

        Its `notes` say what was rescaled or relaxed, and its `design()` reads a solution back.
        """
        from synth.engines.algebraic.export import as_pyomo
        from synth.engines.algebraic.export_notes import WARNING

        job = self._job(as_table("set", set))
        with at(job.source.name):
            model = as_pyomo(job.problem)
        for note in (note for note in model.notes if note.startswith(WARNING)):
            warnings.warn(note.removeprefix(WARNING), stacklevel=3)
        return model

    def _repr_html_(self) -> str:
        return display.block(display.listing(write_study(self._statement())))

    def _statement(self) -> Statement:
        """Checked again, since a program may have edited its dictionaries."""
        return Statement(
            **{k: one for k, one in self if k in self.model_fields_set or _is_filled(one)}
        )

    def _job(self, overrides: Values, progress: Progress | None = None, **flags: Any) -> Job:
        if progress is not None and not callable(progress):
            raise StudyError("progress: needs a function of (stage, done, total), or None")
        statement, source = self._statement(), self._source
        if source and repr(plain(statement)) != self._as_read:
            inputs = Inputs(source.inputs.folder, source.inputs.trusted)
            source = replace(source, text=write_study(statement), inputs=inputs)
        job = Job.of(statement, source, overrides, **flags)
        built = None if overrides else self._checked.take(statement)
        return replace(job, progress=progress or no_progress, built=built)


def _is_filled(table: object) -> bool:
    return isinstance(table, dict) and bool(table)


@public()
def load(study: str | Path, *, allow_python: bool = False) -> Study:
    """Read a study file, or the bundled study of that name.

    Only with `allow_python` is its code run, and are its `storage` and `scheduler` followed.
    """
    reference = study if isinstance(study, str) else as_path("study", study)
    loaded, source = read_statement(Study, reference, trusted=bool(allow_python))
    with at(source.name):  # so that a fault shows here, not at the first search
        loaded._source, loaded._checked = source, _Checked(loaded, build(loaded, source.inputs))
    loaded._as_read = repr(plain(loaded))
    return loaded


@public()
def load_result(folder: str | Path, *, allow_python: bool = False) -> Result:
    """Read a result folder. Only `pick` and `check` need `allow_python`, for a Python model."""
    folder = as_path("folder", folder)
    record, job = folders.read_folder(folder, trusted=bool(allow_python))
    return Result(record, job, Trials.in_folder(folder))
