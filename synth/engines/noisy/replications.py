"""Replications of a study's noisy functions, and the study as it would be at given means."""

from __future__ import annotations

import hashlib
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from synth.constraints import Constraint
from synth.errors import StudyError
from synth.expressions import names_in
from synth.maths import Array
from synth.models import Outcome, fill
from synth.models.functions import Arguments
from synth.models.general.python import checked
from synth.problem import BoundModel, Continuous, Evaluation, Problem

from ..run import Run
from .store import ReplicationStore

_PIECE_SECONDS = 0.25  # of calls, between two writes to the store: less loses less in a crash
_FIRST_NUMBERS = 2**31  # among which each model's calls start, so that no two share their seeds


def declares_noise(problem: Problem) -> bool:
    return any(function.declared.noisy for function in problem.functions.values())


class Outputs:
    """What the study takes from its functions, as columns. In `given` they are further variables,
    so that it can be worked out at any values of them, with no call."""

    def __init__(self, problem: Problem) -> None:
        graph = problem.graph
        self.problem = problem
        self.sources = {name: s for name, s in graph.outputs.items() if s[0].kind.black_box}
        self.names = list(self.sources)
        self.models = [model for model in graph.models.values() if model.kind.black_box]
        self.noisy = np.array([_is_noisy(model) for model, _ in self.sources.values()], bool)
        self._refuse_misuse()
        rest = replace(
            graph,
            models={place: m for place, m in graph.models.items() if m not in self.models},
            outputs={name: s for name, s in graph.outputs.items() if name not in self.sources},
        )
        more = (Continuous(name, graph.named_facts[name].dimension, 0, 1) for name in self.names)
        space = replace(problem.space, variables=(*problem.variables, *more))
        self.given = replace(problem, graph=rest, space=space)

    def judge(self, points: Array, values: Array, *, exact: bool = False) -> Evaluation:
        return self.given.evaluate(np.hstack([points, values]), exact=exact)

    def noisy_behind(self, names: Sequence[str]) -> list[str]:
        noisy = {name for name, is_noisy in zip(self.names, self.noisy, strict=True) if is_noisy}
        return [name for name in self.problem.graph.behind(names) if name in noisy]

    def rests_on_noise(self, constraint: Constraint) -> bool:
        return bool(self.noisy_behind([n for side in constraint.sides for n in names_in(side)]))

    def _refuse_misuse(self) -> None:
        for c in self.problem.chance_constraints:
            raise StudyError(
                f"constraints.{c.name}: a confidence cannot be used beside a noisy function; draw "
                "what is uncertain inside the function, return 1 for a failure, and limit that"
            )
        for model in self.models:
            for name in self.noisy_behind([slot.place for slot in model.slots]):
                raise StudyError(
                    f"{model.place}: takes {name}, whose mean is only estimated; "
                    "join the two functions into one"
                )
        for c in self.problem.constraints:
            equal = [s for lim in c.limits if lim.tolerance for s in (lim.subject, lim.bound)]
            for name in self.noisy_behind([name for side in equal for name in names_in(side)]):
                raise StudyError(
                    f"constraints.{c.name}: no replications can show == or != of {name}, which is "
                    "noisy; give it a lower and an upper limit"
                )


def _is_noisy(model: BoundModel) -> bool:
    return bool(model.inputs["function"].declared.noisy)


@dataclass
class Sample:
    """The replications of one design."""

    values: Array  # [replication, output], in SI; of those that did not fail
    failures: int = 0
    cause: str = ""  # of the first
    further: dict[str, float] = field(default_factory=dict)  # means that the study does not use

    def __add__(self, other: Sample) -> Sample:
        values, failures = np.vstack([self.values, other.values]), self.failures + other.failures
        return Sample(values, failures, self.cause or other.cause)

    @property
    def mean(self) -> Array:
        """An output that does not vary keeps every digit."""
        return np.asarray(self.values[0] + (self.values - self.values[0]).mean(axis=0))


class Replicator:
    """Makes new calls, each with a seed of its own, and counts them."""

    def __init__(self, run: Run, outputs: Outputs, store: ReplicationStore, stream: int) -> None:
        self.run, self.outputs, self.store = run, outputs, store
        self.spent = 0  # replications, with those that the store gave back
        random = np.random.default_rng([run.settings.seed, stream])
        self._first = {m.name: int(random.integers(_FIRST_NUMBERS)) for m in outputs.models}

    def draw(self, points: Array, times: int, stage: str, leave: float = 0.0) -> list[Sample]:
        """Each design in turn, so many times; or fewer, to `leave` so many seconds. No batch holds
        a design twice, since a function may well draw once for a whole batch."""
        run, count = self.run, len(points)
        given = self._arguments(points)
        request = hashlib.sha256(points.tobytes() + f"{self.spent} {times}".encode()).hexdigest()
        answers = self.store.answers(request) or {model.name: [] for model in given}
        done, size = len(next(iter(answers.values()))), 1
        while done < count * times:
            if done and run.seconds_left() <= leave:
                run.log.cut_short = True
                break
            run.progress(stage, done, count * times)
            began, end = time.monotonic(), self._end(done, size, count, times)
            with run.stop.at_once():
                new = {m.name: self._call(m, given[m], done, end) for m in given}
            self.store.add(request, points, new)
            for name, outcomes in new.items():
                answers[name] += outcomes
            seconds = time.monotonic() - began
            size = math.ceil((end - done) * min(_PIECE_SECONDS / (seconds + 1e-9), 4))
            done = end
        return self.samples(points, answers)

    def _end(self, done: int, size: int, count: int, times: int) -> int:
        """Of the next piece, which keeps every worker busy, and holds whole batches."""
        batched = any(model.inputs["function"].batched for model in self.outputs.models)
        step = count if batched else self.run.pool.slots if self.run.pool else 1
        return min(done + step * -(-size // step), count * times)

    def _arguments(self, points: Array) -> dict[BoundModel, Arguments]:
        with np.errstate(all="ignore"):
            batch = self.outputs.problem.batch(points, exact=True)
            found = {}
            for model in self.outputs.models:
                slots = model.inputs["arguments"]
                values = fill(slots, lambda slot: batch.named(slot.place))
                found[model] = Arguments.of(values, model.inputs["kinds"], len(points))
        return found

    def _call(self, model: BoundModel, given: Arguments, start: int, end: int) -> list[Outcome]:
        function, finite = model.inputs["function"], given.finite()
        step = given.count if function.batched else end - start
        outcomes: list[Outcome] = []
        for first in range(start, end, step):
            rows = np.arange(first, first + step) % given.count
            valid, number = given[rows[finite[rows]]], self._first[model.name] + self.spent + first
            new: list[Outcome] = []
            if valid.count:
                noisy = function.declared.noisy
                new = function.call_anew(valid, number) if noisy else function.call_all(valid)
            found = iter(new)
            outcomes += [next(found) if ok else "has an undefined argument" for ok in finite[rows]]
        return outcomes

    def samples(self, points: Array, answers: dict[str, list[Outcome]]) -> list[Sample]:
        """From each model's outcomes, which go through the designs in turn. It counts them."""
        done = len(next(iter(answers.values())))
        values, causes = np.empty((done, len(self.outputs.names))), np.full(done, "", object)
        further: dict[str, Array] = {}
        for model in self.outputs.models:
            expected = model.inputs["expected"]
            outcomes = checked(answers[model.name], expected)
            for row, outcome in enumerate(outcomes):
                if isinstance(outcome, str):
                    causes[row] = causes[row] or f"{model.place}.function: {outcome}"
            rows = [{} if isinstance(outcome, str) else outcome for outcome in outcomes]
            for key in dict.fromkeys([*expected, *next(filter(None, rows), ())]):
                name, column = f"{model.name}.{key}", np.array([r.get(key, np.nan) for r in rows])
                if name in self.outputs.sources:
                    values[:, self.outputs.names.index(name)] = column * float(expected[key].size)
                elif not model.scenario:
                    further[name] = column
        for row, column in zip(*np.nonzero(np.isinf(values)), strict=True):
            causes[row] = (
                causes[row] or f"{self.outputs.names[column]}: is infinite, so has no mean"
            )
        failed = causes != ""
        self.spent += done
        self.run.log.count(done, int(failed.sum()), lambda: str(causes[failed][0]))
        samples = []
        for k in range(len(points)):
            own = np.arange(k, done, len(points))
            good, bad = own[~failed[own]], own[failed[own]]
            means = {name: float(c[good].mean()) for name, c in further.items() if len(good)}
            samples.append(Sample(values[good], len(bad), next(iter(causes[bad]), ""), means))
        return samples
