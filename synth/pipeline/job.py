"""A study with its flags applied, and the workers that it runs on."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from synth.engines import Progress, Run, Stop, TrialStorage, no_progress
from synth.errors import at
from synth.files.inputs import stays_inside
from synth.models import Function
from synth.problem import Problem, build
from synth.results import copies
from synth.study import Source, Statement, read_statement, write_study
from synth.workers import Pool, open_pool


@dataclass(frozen=True)
class Job:
    statement: Statement
    source: Source
    overrides: Mapping[str, object] = field(default_factory=dict)
    progress: Progress = no_progress
    built: Problem | None = None  # so that it is not built again
    pool: Pool | None = None
    functions: Mapping[str, Function] | None = None  # the user's, with their pool and answers
    stop: Stop = field(default_factory=Stop)
    searched: Callable[[Any], None] | None = None  # as a Run's

    @staticmethod
    def of(
        statement: Statement,
        source: Source | None = None,
        overrides: Mapping[str, object] | None = None,
        *,
        margin: float | str | None = None,
        **search: Any,
    ) -> Job:
        """The keywords are flags; one that is None leaves the study's own key."""
        flags = {
            "search": statement.search.overridden(**search),
            "specification": statement.specification.overridden(margin=margin),
        }
        source = source or Source(text=write_study(statement))
        return Job(statement.model_copy(update=flags), source, overrides or {})

    @staticmethod
    def read(
        study: str | Path,
        overrides: Mapping[str, object] | None = None,
        *,
        trusted: bool = False,
        **flags: Any,
    ) -> Job:
        """Of a study file, or the bundled study of that name. Its faults show at once."""
        job = Job.of(*read_statement(Statement, study, trusted=trusted), overrides, **flags)
        with at(job.source.name):
            return replace(job, built=job.problem)

    @cached_property
    def problem(self) -> Problem:
        problem = self.built or build(self.statement, self.source.inputs, self.overrides)
        return self.calling_ours(problem)

    def calling_ours(self, problem: Problem) -> Problem:
        """A problem of the same study, which then shares this job's functions."""
        if not self.functions:
            return problem
        return replace(problem, graph=problem.graph.with_functions(self.functions))

    def run(self, *, wants_proof: bool = True, storage: TrialStorage | None = None) -> Run:
        """A fresh start, with the whole time limit ahead of it."""
        search = self.statement.search
        run = Run(self.problem, search, self.progress, wants_proof, self.pool, storage, self.stop)
        run.searched = self.searched
        return run

    @contextmanager
    def working(self) -> Iterator[Job]:
        """This job with its workers started. A user's function is then called there, not here."""
        search, problem = self.statement.search, self.problem
        pool = open_pool(search.workers, search.scheduler, search.trial_timeout, search.time_limit)
        with closing(pool) if pool else nullcontext():
            functions = {name: function.on(pool) for name, function in problem.functions.items()}
            yield replace(self, built=problem, pool=pool, functions=functions)

    def notes(self) -> list[str]:
        """For a result, on how the study was taken."""
        return [*self.unfollowed("storage", "scheduler"), *self._copied()]

    def unfollowed(self, *keys: str) -> list[str]:
        """A note on each of these keys that the file gave in vain, and no flag gave."""
        return [
            f"The study file's {key} was not followed, and the work stayed on this machine. "
            f"If you trust the file, add --allow-python; or give --{key} yourself."
            for key in keys
            if key in self.source.unfollowed and not getattr(self.statement.search, key)
        ]

    def _copied(self) -> Iterator[str]:
        """A result is passed on, so its sender must know what else is in it."""
        inputs = self.source.inputs
        places, home = copies(inputs), inputs.folder.resolve()
        for written, path in inputs.real_paths().items():
            if not path.is_relative_to(home):
                link = f" (a link to {path})" * stays_inside(written)
                yield (
                    f"Warning: {written}{link} is outside the study's folder. "
                    f"The result holds a copy of it, as {places[written]}."
                )
