"""A study with its flags applied, and the workers that it runs on."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from synth.engines import Keeping, Progress, Run, Stop, no_progress
from synth.files.inputs import stays_inside
from synth.models import Outcome, Unanswered
from synth.models.functions.calls import Call, attempt
from synth.problem import Problem, build
from synth.results import copies, hashes
from synth.study import Source, Statement, plain
from synth.workers import Lost, Pool, open_pool


@dataclass(frozen=True)
class Job:
    statement: Statement
    source: Source
    overrides: Mapping[str, object]
    progress: Progress = no_progress
    pool: Pool | None = None
    stop: Stop = field(default_factory=Stop)
    notes: tuple[str, ...] = ()  # for the result, on how the study was taken
    journal: str | None = None  # its name, from a caller that has reserved the folder

    @cached_property
    def problem(self) -> Problem:
        return build(self.statement, self.source.inputs, self.overrides)

    def run(self, *, wants_proof: bool = True, keeping: Keeping | None = None) -> Run:
        """A fresh start, with the whole time limit ahead of it."""
        search = self.statement.search
        return Run(self.problem, search, self.progress, wants_proof, self.pool, keeping, self.stop)

    @contextmanager
    def working(self) -> Iterator[Job]:
        """This job with its workers started. A user's function is then called there, not here."""
        search, problem = self.statement.search, self.problem
        pool = open_pool(search.workers, search.scheduler, search.trial_timeout, search.time_limit)
        with ExitStack() as stack:
            if pool:
                stack.callback(pool.close)
                for function in problem.functions.values():
                    stack.callback(setattr, function, "run", function.run)
                    function.run = partial(_call_on, pool)
            notes = (*self.notes, *self.unfollowed("storage", "scheduler"), *self._copied())
            started = replace(self, pool=pool, notes=notes)
            vars(started)["problem"] = problem
            yield started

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

    def keeping(self, folder: Path | None, *, resume: bool) -> Keeping:
        name = Path(self.source.name).stem or self.statement.title or "study"
        url = self.statement.search.storage
        return Keeping(name, dict(self._identity()), folder, url, resume, self.journal)

    def _identity(self) -> Iterator[tuple[str, str]]:
        """All on which the outcome of a trial depends, key by key."""
        tables = plain(self.statement)
        for section in (
            "parameters",
            "variables",
            "models",
            "quantities",
            "objectives",
            "constraints",
        ):
            yield from _flattened(section, tables.get(section, {}))
        yield "the order of the variables", ", ".join(self.statement.variables)
        yield from ((f"--set {name}", str(value)) for name, value in self.overrides.items())
        yield from (
            (f"file {name}", digest) for name, digest in list(hashes(self.source).items())[1:]
        )
        if self.problem.chance_constraints:
            yield (
                "the seed and samples",
                f"{self.statement.search.seed}, {self.statement.search.samples}",
            )


def _flattened(place: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for key, part in value.items():
            yield from _flattened(f"{place}.{key}", part)
    else:
        yield place, ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _call_on(
    pool: Pool, function: Callable[..., Any], groups: list[list[Call]], batched: bool
) -> list[list[Outcome]]:
    if batched and len(groups[0]) >= 16 * pool.slots:
        size = -(-len(groups[0]) // pool.slots)
        groups = [groups[0][start : start + size] for start in range(0, len(groups[0]), size)]
    answers = pool.map([partial(attempt, function, calls, batched) for calls in groups])
    return [
        [Unanswered(a)] * len(calls) if isinstance(a, Lost) else a
        for a, calls in zip(answers, groups, strict=True)
    ]
