"""Proves a claim over a box, or finds a design that breaks it, by interval branch and bound.

For each part of the box:
1. Range test: the enclosure of the room that is left is not negative.
2. Monotonicity test: each variable whose slope keeps its sign goes to its worst end. If all do,
   one evaluation by the forward model decides, at any number of variables.
3. Mean-value test, from Baumann's centre.
4. Otherwise the part is bisected, along the variable that costs the bound most.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from synth.constraints import AllOf, AnyOf, Limit, Requirement
from synth.errors import StudyError
from synth.expressions import names_in
from synth.maths import Array, Bounds, Enclosure, Meter, NotAlgebraic, OutOfWork, Value
from synth.problem import Boxes

from .box import Box
from .claims import Claim, Claims

_AT_ONCE = 256  # parts in one pass; a pass costs hardly less for one
_LISTING_SECONDS = 0.1  # a discrete box is tried whole if that takes no longer
_MOST_CASES = 200  # values of a variable that shapes a model, each proven apart


@dataclass(frozen=True)
class Finding:
    proven: bool = False
    counterexample: Array | None = None  # a design of the box that breaks the claim
    obstacle: str = ""  # why no more work would give a proof


@dataclass(frozen=True)
class _Tests:
    """What an enclosure says of each part. Directions are [variable, part]."""

    safe: Array
    rises: Array  # the claim gets no worse as the variable grows
    falls: Array
    slopes: list[Array] = field(default_factory=list)  # of a limit's gap, and of its log ratio


def prove(
    claims: Claims, claim: Claim, box: Box, meter: Meter, passes: float = math.inf
) -> Finding:
    if claim.sampled:
        return Finding(obstacle="a confidence is judged on samples")
    wide = box.wide(claim.columns)
    if math.prod(map(box.count, wide)) <= claims.affordable(_LISTING_SECONDS, 1, 200_000):
        return _enumerated(claims, claim, box, wide)
    prover = _Prover(claims, claim, box, meter)
    try:
        with np.errstate(all="ignore"):
            return prover.run(passes)
    except OutOfWork:
        return Finding()
    except NotAlgebraic as obstacle:
        behind = {c for s in obstacle.symbols if isinstance(s, Enclosure) for c in s.columns}
        if not behind or max(box.count(wide[c]) for c in behind) > _MOST_CASES:
            return Finding(obstacle=f"there are no bounds for {obstacle.step}")
        return _by_cases(claims, claim, box, meter, passes, int(wide[min(behind)]))
    except StudyError as error:
        return Finding(obstacle=str(error))


def _enumerated(claims: Claims, claim: Claim, box: Box, wide: Array) -> Finding:
    grid = [axis.ravel() for axis in np.meshgrid(*map(box.values, wide))]
    points = np.tile(box.ends[0], (len(grid[0]) if grid else 1, 1))
    points[:, wide] = np.transpose(grid)
    margins = claims.margins(points, [claim])[:, 0]
    return (
        Finding(proven=True)
        if margins.min() >= 0
        else Finding(counterexample=points[margins.argmin()])
    )


def _by_cases(
    claims: Claims, claim: Claim, box: Box, meter: Meter, passes: float, column: int
) -> Finding:
    for value in box.values(column):
        found = prove(claims, claim, box.with_range(column, value, value), meter, passes)
        if not found.proven:
            return found
    return found


class _Prover:
    """Parts are arrays [end, variable, part], over the claim's variables that have a range."""

    def __init__(self, claims: Claims, claim: Claim, box: Box, meter: Meter) -> None:
        self.claims, self.claim, self.box, self.meter = claims, claim, box, meter
        self.wide = box.wide(claim.columns)
        self.graph = graph = claims.problem.graph
        self.names = [box.variables[k].name for k in self.wide]
        values = zip(box.variables, box.ends[0], strict=True)
        self.fixed = {variable.name: value for variable, value in values}
        limits = claim.row.limits() if claim.row else ()
        used = [
            name for limit in limits for s in (limit.subject, limit.bound) for name in names_in(s)
        ]
        self.needed = graph.behind([claim.model.place] if claim.model else used)

    def run(self, passes: float) -> Finding:
        waiting, promise = self.box.ends[:, self.wide, None], np.zeros(1)
        done = 0
        while waiting.shape[2]:
            # The first pass is made even when late, since it costs less than the search it spares.
            if done >= passes or (done and self.claims.run.out_of_time()):
                return Finding()
            done += 1
            first, rest = np.split(np.argsort(promise, kind="stable"), [_AT_ONCE])
            tests = self._tests(waiting[..., first])
            low, high = waiting[..., first]
            parts = np.array([np.where(tests.falls & ~tests.rises, high, low), high])
            parts[1] = np.where(tests.rises, low, high)

            centre, costs = self._centre(parts, tests, logarithmic=low > 0)
            points = self._points(np.hstack([centre, *parts]))
            self.meter.charge(len(points) * self.claims.problem.effort)
            margins = self.claims.margins(points, [self.claim])[:, 0]
            if margins.min() < 0:
                return Finding(counterexample=points[margins.argmin()])
            is_open = ~tests.safe & np.any(parts[0] < parts[1], axis=0)
            is_open &= ~self._by_mean_value(points[: len(first)], costs)

            halves, parent = self._bisected(parts[..., is_open], [c[:, is_open] for c in costs])
            waiting = np.concatenate([waiting[..., rest], halves], axis=2)
            promise = np.append(promise[rest], margins[: len(first)][is_open][parent])
        return Finding(proven=True)

    def _points(self, values: Array) -> Array:
        points = np.tile(self.box.ends[0], (values.shape[1], 1))
        points[:, self.wide] = values.T
        return points

    def _tests(self, parts: Array) -> _Tests:
        ends = dict(zip(self.names, parts.swapaxes(0, 1), strict=True))
        scope = Boxes(self.graph, self.fixed, ends, self.meter)
        scope.prepare(self.needed)
        if self.claim.row is not None:
            return self._of_requirement(self.claim.row, scope)
        assert self.claim.model
        applied = scope.of_model(self.claim.model)
        gaps = [(scope.bounds(c.larger - c.smaller), c.strict) for c in applied.conditions()]
        sound = scope.bounds(1.0 if applied.defined else np.nan)
        return _all_of([self._of_gap(gap, strict) for gap, strict in [(sound, True), *gaps]])

    def _of_requirement(self, wanted: Requirement, scope: Boxes) -> _Tests:
        if isinstance(wanted, AllOf | AnyOf):
            parts = [self._of_requirement(part, scope) for part in wanted.parts]
            return _all_of(parts) if isinstance(wanted, AllOf) else _any_of(parts)
        lower, upper = wanted.sides(scope)
        gap, sides = scope.bounds(upper - lower), [scope.bounds(side) for side in (lower, upper)]
        tests = self._of_gap(gap, wanted.strict)
        if wanted.tolerance or (wanted.eased != 1 and _may_flip(wanted, scope)):
            sizes = [*sides, *map(scope.bounds, wanted.summands(scope))]
            size = np.max([np.abs(part.value) for part in sizes], axis=(0, 1))
            apart = gap.value[0] > -2 * wanted.tolerance * size
            unknown = np.zeros_like(tests.rises)
            return _Tests(apart if wanted.tolerance < 0 else tests.safe, unknown, unknown)
        if not all(side.positive for side in sides):
            return tests
        ratio = scope.bounds(upper / lower)
        slope = ratio.spread(tuple(range(len(self.wide))), relative=True)
        return _Tests(
            tests.safe | (ratio.value[0] > 1),
            tests.rises | (slope[0] >= 0),
            tests.falls | (slope[1] <= 0),
            [*tests.slopes, *[slope] * (not _may_flip(wanted, scope))],
        )

    def _of_gap(self, gap: Bounds, strict: bool) -> _Tests:
        slope, least = gap.spread(tuple(range(len(self.wide)))), gap.value[0]
        slope = np.where(np.isnan(least), np.array([-np.inf, np.inf])[:, None, None], slope)
        return _Tests(least > 0 if strict else least >= 0, slope[0] >= 0, slope[1] <= 0, [slope])

    def _centre(self, parts: Array, tests: _Tests, logarithmic: Array) -> tuple[Array, list[Array]]:
        """Where the mean-value bound is best; and how far below that point's each variable may
        take the gap, and the log ratio."""
        low, high = np.where(logarithmic, np.log(parts), parts)
        down, up = tests.slopes[-1] if tests.slopes else (-1.0, 1.0)
        share = np.clip(np.nan_to_num(-down / (up - down), nan=0.5), 0, 1)
        wanted = low + (high - low) * share
        wanted = np.clip(np.where(logarithmic, np.exp(wanted), wanted), *parts)
        centre = np.array([self.box.beside(k, wanted[n])[0] for n, k in enumerate(self.wide)])
        at = np.where(logarithmic, np.log(centre), centre)
        costs = [
            np.fmax(np.fmax(slope[1] * (at - low), slope[0] * (at - high)), 0)
            for slope in tests.slopes
        ]
        return centre, costs

    def _by_mean_value(self, centres: Array, costs: list[Array]) -> Value:
        if not isinstance(self.claim.row, Limit) or not costs:
            return np.False_
        batch = self.claims.problem.batch(centres, exact=True)
        lower, upper = self.claim.row.sides(batch)
        rooms = (upper - lower, np.log(upper / lower))
        return reduce(
            np.logical_or, (r > c.sum(axis=0) for r, c in zip(rooms, costs, strict=False))
        )

    def _bisected(self, parts: Array, costs: list[Array]) -> tuple[Array, Array]:
        """The smaller parts, and the number of each one's parent. A few are cut several times."""
        whole = self.box.ends[:, self.wide, None]
        span = np.where(whole[0] > 0, np.log(parts[1] / parts[0]), parts[1] - parts[0])
        score = span / np.where(whole[0] > 0, np.log(whole[1] / whole[0]), whole[1] - whole[0])
        if costs:  # the width keeps a say, so that no variable is passed over for good
            smear = np.nan_to_num(costs[-1] / costs[-1].sum(axis=0))
            smear = np.where(np.isinf(costs[-1]), score, smear)
            score = smear + 0.1 * score / score.max(axis=0, initial=1e-300)
        parent = np.arange(parts.shape[2])
        for cuts in range(6):
            if cuts and 8 * len(parent) > _AT_ONCE:
                break
            along = np.where(parts[0] < parts[1], score, -1).argmax(axis=0)
            below, above, each = parts.copy(), parts.copy(), np.arange(len(parent))
            for n in np.unique(along):
                ends = parts[:, n, along == n]
                below[1, n, along == n], above[0, n, along == n] = self._middle(n, ends)
            score[along, each] /= 2
            parts = np.concatenate([below, above], axis=2)
            score, parent = np.tile(score, 2), np.tile(parent, 2)
        return parts, parent

    def _middle(self, n: int, ends: Array) -> Array:
        """Where the lower half ends, and where the upper begins."""
        low, high = ends
        middle = np.where(low > 0, np.sqrt(low) * np.sqrt(high), low / 2 + high / 2)
        middle = np.where((low < 0) & (high > 0), 0.0, middle)
        inside = (low < middle) & (middle < high)
        return np.where(inside, self.box.beside(self.wide[n], middle), ends)


def _may_flip(limit: Limit, scope: Boxes) -> bool:
    """Whether some designs are judged by complements and others are not."""
    return scope.facts[limit.subject].probability and bool(scope.facts[limit.bound].variables)


def _all_of(parts: list[_Tests]) -> _Tests:
    """A part that is safe has no say in the directions."""
    return _Tests(
        np.all([part.safe for part in parts], axis=0),
        np.all([part.rises | part.safe for part in parts], axis=0),
        np.all([part.falls | part.safe for part in parts], axis=0),
    )


def _any_of(parts: list[_Tests]) -> _Tests:
    return _Tests(
        np.any([part.safe for part in parts], axis=0),
        np.all([part.rises for part in parts], axis=0),
        np.all([part.falls for part in parts], axis=0),
    )
