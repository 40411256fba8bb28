"""What must be true of every design in a box, piece by piece."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from synth.constraints import AnyOf, Constraint, Limit
from synth.engines import Run
from synth.errors import StudyError
from synth.maths import Array, Value
from synth.problem import Batch, BoundModel

QUICK_CALL = 0.01  # seconds; a slower function is not called for the analysis unless asked
_QUICK_FUNCTION = 20  # times the designs that are spent on a slow one
_GRACE = 5.0  # seconds past a time limit: a specification that is nearly done is worth a short wait


class OutOfTime(Exception):
    """Limits that were only half checked cannot be issued."""


@dataclass(frozen=True, eq=False)
class Claim:
    """That one row of a constraint holds; or that a whole one holds at its confidence; or that a
    model is defined."""

    columns: Array  # the variables on which it rests
    constraint: Constraint | None = None
    row: Limit | AnyOf | None = None
    model: BoundModel | None = None

    @property
    def name(self) -> str:
        owner = self.constraint or self.model
        assert owner
        return owner.name if self.constraint else f"the valid inputs of {owner.name}"

    @property
    def sampled(self) -> bool:
        return self.row is None and self.model is None

    @property
    def is_equality(self) -> bool:
        return isinstance(self.row, Limit) and self.row.tolerance > 0


class Claims:
    """Those of a problem, judged by the forward model."""

    def __init__(self, run: Run) -> None:
        self.run, self.problem = run, run.problem
        self.all = self._listed()
        self.failure = ""  # the first reason for which a model gave no answer

    def _listed(self) -> list[Claim]:
        problem, claims = self.problem, []
        names = np.array([variable.name for variable in problem.variables])

        def columns(behind: set[str]) -> Array:
            return np.flatnonzero(np.isin(names, list(behind)))

        for c in problem.constraints:
            if c in problem.sampled:
                claims.append(Claim(columns(problem.graph.variables_behind(c.limits)), c))
            else:
                claims += [
                    Claim(columns(problem.graph.variables_behind(r.limits())), c, r) for r in c.rows
                ]
        for model in problem.graph.models.values():
            behind = {name for slot in model.slots for name in slot.facts.variables}
            claims.append(Claim(columns(behind), model=model))
        return claims

    def affordable(self, seconds: float, least: int, most: int) -> int:
        functions = self.problem.functions.values()
        quick = functions and all(function.seconds <= QUICK_CALL for function in functions)
        return self.run.affordable(seconds * (_QUICK_FUNCTION if quick else 1), least, most)

    def hold(self, points: Array) -> Array:
        return np.asarray(np.all(self.margins(points) >= 0, axis=1))

    def margins(self, points: Array, claims: Sequence[Claim] | None = None) -> Array:
        """[design, claim]. Negative infinity where undefined, or where a model refuses."""
        claims = self.all if claims is None else claims
        margins = np.empty((len(points), len(claims)))
        for chunk in self.problem.chunks(len(points)):
            if self.run.stop.requested or self.run.seconds_left() < -_GRACE:
                raise OutOfTime
            margins[chunk] = self._margins(points[chunk], claims)
        return np.where(np.isnan(margins), -np.inf, margins)

    def _margins(self, points: Array, claims: Sequence[Claim]) -> Array:
        try:
            with np.errstate(all="ignore"):
                batch = self.problem.batch(points, exact=True)
                found = [self._margin(claim, batch, points) for claim in claims]
        except StudyError as error:  # such as a chain too large: only those designs are lost
            self.failure = self.failure or str(error)
            if len(points) == 1:
                return np.full((1, len(claims)), -np.inf)
            return np.vstack([self._margins(half, claims) for half in np.array_split(points, 2)])
        return np.column_stack([np.broadcast_to(margin, len(points)) for margin in found])

    def _margin(self, claim: Claim, batch: Batch, points: Array) -> Value:
        if claim.row is not None:
            return claim.row.margin(batch)
        if claim.model is not None:
            applied = batch.of_model(claim.model)
            if claim.model.kind.black_box:
                self.failure = self.failure or applied.complaint()
            return np.where(applied.defined, 1.0, -np.inf)
        assert claim.constraint
        return self.problem.over_samples(claim.constraint, points).margin
