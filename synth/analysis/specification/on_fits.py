"""The specification of a slow function: drawn on its fits, and issued only on real calls.

1. Draw the box on the fits, as for any model.
2. Call the function at the design, at the corner of the printed limits, and where the fits say that
   each claim is nearest to breaking; then at every corner, or at as many far apart as the calls
   allow. Each earlier design that lies in the box counts too.
3. If one of them fails, fit again with its answer, and draw again.
4. After a few rounds, shrink the box towards the design instead, until the calls agree.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from itertools import chain, product
from typing import Any, TypeAlias

import numpy as np

import synth.study as study
from synth.constraints import Constraint
from synth.engines import Run
from synth.errors import StudyError
from synth.expressions import names_in
from synth.maths import Array
from synth.objectives import farthest_points
from synth.problem import Problem

from ..extra_calls import ExtraCalls
from ..units import ShownUnit, unit_for
from .box import Box
from .box_builder import BoxBuilder, Limits
from .claims import Claim, Claims
from .probes import moved
from .protection import held_objectives, with_margin
from .requirements import Wording
from .search import worst_case
from .specification import Specification, _notes, _steps_that_matter

_DRAWINGS = 4  # more give a wider box where the fits are poor, at a few calls each
_BEYOND = (0, 0, 0.01, 0.1)  # shares of the margin to aim past it, when the fits keep falling short
_SHRINKINGS = (0.7, 0.3, 0.05)  # shares of each side, tried after those
_DRAWN_CORNERS = 512  # to choose from, where there are more
_NEAREST, _SPREAD = 25, 60  # trials in the fits: round the design, and over the whole space

_Centre: TypeAlias = tuple[list[Constraint], Array, list[str]]  # as `with_margin` gives it


class _OnFits(Problem):
    """Is asked nothing between its steps or beyond its ranges, as a function is not."""

    @property
    def black_box(self) -> bool:
        return True


@dataclass(frozen=True)
class _Draft:
    builder: BoxBuilder
    limits: Limits
    margin: list[str]  # notes
    unprotected: list[str]


def specify_on_fits(
    calls: ExtraCalls,
    point: Array,
    statement: study.Statement,
    picked_by: str = "",
    label: Callable[[str], str] = str,
) -> Specification | None:
    """Nothing, if the calls confirm no box."""
    drafter = _Drafter(calls, point)
    with suppress(StudyError):  # a fit is no reason to lose a search
        for draft in drafter.drafts(statement.specification, picked_by):
            claims, limits = draft.builder.claims, draft.limits
            resting = [claim for claim in claims.all if _rests_on_a_function(calls, claim)]
            if not _is_confirmed(calls, claims, limits, resting):
                continue
            why = dict.fromkeys(resting, "there are no bounds for a Python function")
            limits = replace(limits, searched=limits.searched | why)
            wording = Wording(claims, limits, statement, _steps_that_matter(claims, limits), label)
            how = (
                "The function is slow, so they were drawn on fits to its answers. The function "
                f"itself then confirmed them at {_corners_called(calls, limits.box, resting)}, "
                f"with {calls.in_words()}; elsewhere, only the fits were searched."
            )
            notes = [*draft.margin, *_notes(calls.run, limits, ""), how, *draft.unprotected]
            return Specification(wording.lines(drafter.units(limits.design)), notes, "searched")
    return None if drafter.has_claims else Specification()


def _is_confirmed(calls: ExtraCalls, claims: Claims, limits: Limits, resting: list[Claim]) -> bool:
    """The likeliest to fail come first, since one failure spares the other calls."""
    run, box = calls.run, limits.box
    real = Claims(run.on(replace(run.problem, constraints=claims.problem.constraints)))
    earlier = calls.points[_inside(box, calls.points)]

    def hold(groups: Iterable[Array]) -> bool:
        return all(calls(points) and real.hold(points).all() for points in groups if len(points))

    likely = chain([earlier], _worst_points(claims, limits, resting))
    return hold(likely) and hold(_corners(calls, limits, resting))


class _Drafter:
    def __init__(self, calls: ExtraCalls, point: Array) -> None:
        self.calls, self.real, self.point, self.has_claims = calls, calls.run.problem, point, True
        # A fit takes only so many designs, and those of the checks must be among them.
        units = self.real.space.to_unit(calls.points)
        distances = np.linalg.norm(units - self.real.space.to_unit(point), axis=1)
        spread = np.array(farthest_points(units, units[[distances.argmin()]], _SPREAD, 0), int)
        self._trials = calls.points[np.union1d(np.argsort(distances)[:_NEAREST], spread)]
        self._earlier = len(calls.points)
        self._centre: _Centre | None = None  # once it has held

    def units(self, design: Array) -> list[ShownUnit]:
        pairs = zip(self.real.variables, design, strict=True)
        return [unit_for(self.real, v.name, v.dimension, [x]) for v, x in pairs]

    def _fitted(self) -> Problem:
        from synth.engines.blackbox.surrogate import Surrogate

        points = np.vstack([self.point, self._trials, self.calls.points[self._earlier :]])
        surrogate = Surrogate(self.real, cautious=True)
        surrogate.observe(points, self.real.evaluate(points, exact=True))
        surrogate.refit(0, local=False)
        return _OnFits(*(getattr(surrogate.problem, field.name) for field in fields(Problem)))

    def drafts(self, wishes: study.Specification, picked_by: str) -> Iterator[_Draft]:
        """Each takes in the calls that refuted the one before. Half the calls are for shrinking."""
        last = None
        for _ in range(_DRAWINGS):
            if 2 * self.calls.made > self.calls.allowed:
                break
            if not (draft := self._drawn(wishes, picked_by)):
                break
            yield (last := draft)
        if last:
            yield from (replace(last, limits=_shrunk(last, share)) for share in _SHRINKINGS)

    def _with_margin(self, run: Run, margin: float, beyond: float) -> _Centre:
        on_fits = run.on(self._fitted())
        kept, design, notes = with_margin(on_fits, self.point, margin)
        if margin and beyond:
            design = with_margin(on_fits, self.point, margin + beyond * margin * (1 - margin))[1]
        return kept, design, notes

    def _drawn(self, wishes: study.Specification, picked_by: str) -> _Draft | None:
        run = replace(self.calls.run, pool=None)
        for beyond in _BEYOND:  # a design with a margin is new, and is called first
            found = self._centre or self._with_margin(run, wishes.margin, beyond)
            kept, design, notes = found
            if not self.calls(design[None]):
                return None
            held, unprotected = held_objectives(self.real, design, wishes.hold, picked_by)
            self.has_claims = bool(kept + held)
            claims = Claims(run.on(replace(self._fitted(), constraints=(*kept, *held))))
            if self.has_claims and claims.hold(design[None])[0]:
                self._centre = found
                sizes: list[Any] = [unit.size for unit in self.units(design)]  # exact fractions
                builder = BoxBuilder(claims, design, sizes)
                return _Draft(builder, builder.draw(), notes, unprotected)
        return None


def _shrunk(draft: _Draft, share: float) -> Limits:
    """A choice gives way only at the last."""
    limits, builder = draft.limits, draft.builder
    box, design = limits.box, limits.design
    ends = builder.rounding.inward(
        moved(builder.claims, design, box.ends, np.array(share))[0], design
    )
    for k in box.choices:
        ends[:, k] = design[k] if share == _SHRINKINGS[-1] else box.ends[:, k]
    return replace(limits, box=box.with_ends(ends), open=limits.open & (ends == box.ends))


def _rests_on_a_function(calls: ExtraCalls, claim: Claim) -> bool:
    graph = calls.run.problem.graph
    limits = claim.row.limits() if claim.row else ()
    names = [name for one in limits for side in (one.subject, one.bound) for name in names_in(side)]
    return graph.rests_on_a_function([claim.model.place] if claim.model else names)


def _worst_points(claims: Claims, limits: Limits, resting: list[Claim]) -> Iterator[Array]:
    """Those that the fits point to; and then those that the fits may be wrong about."""
    box, columns = limits.box, np.arange(len(limits.design))
    printed = box.ends[limits.corner, columns]
    worst = [worst_case(claims, c, box, limits.corner, thorough=True)[0] for c in resting if c.row]
    yield np.array([printed, *worst])
    yield np.array([limits.design, box.ends[1 - limits.corner, columns]])
    for k in np.intersect1d(_wide(box, resting), list(box.choices)):  # no fit speaks for a choice
        yield np.array([np.where(columns == k, value, printed) for value in box.choices[int(k)]])


def _wide(box: Box, resting: list[Claim]) -> Array:
    """The variables that have a range, and reach a function."""
    return box.wide(np.unique(np.concatenate([np.zeros(0, int), *(c.columns for c in resting)])))


def _corners(calls: ExtraCalls, limits: Limits, resting: list[Claim]) -> Iterator[Array]:
    """All of them, if the calls allow; or else half the calls that are left, for a later box."""
    box, wide, run = limits.box, _wide(limits.box, resting), calls.run
    if 2 ** len(wide) <= _DRAWN_CORNERS:
        sides = np.array(list(product((0, 1), repeat=len(wide))), int)
    else:
        sides = run.random.integers(2, size=(_DRAWN_CORNERS, len(wide)))
    own, left = limits.corner[wide], calls.allowed - calls.made
    count = left if len(sides) - 2 <= left else left // 2
    rows = (
        farthest_points(1.0 * sides, np.array([own, 1 - own], float), count, 0) if len(wide) else []
    )
    points = np.tile(box.ends[limits.corner, np.arange(len(limits.design))], (len(rows), 1))
    points[:, wide] = box.ends[sides[rows], wide]
    size = run.pool.slots if run.pool else 1
    return (points[start : start + size] for start in range(0, len(points), size))


def _corners_called(calls: ExtraCalls, box: Box, resting: list[Claim]) -> str:
    wide = _wide(box, resting)
    values = np.unique(calls.points[:, wide], axis=0)
    count = np.count_nonzero(np.any(values == box.ends[:, None, wide], axis=0).all(axis=1))
    return (
        "every corner"
        if count >= 2 ** len(wide)
        else f"{count} of their {2 ** len(wide):,} corners"
    )


def _inside(box: Box, points: Array) -> Array:
    inside = np.all((box.ends[0] <= points) & (points <= box.ends[1]), axis=1)
    for k, values in box.choices.items():
        inside &= np.isin(points[:, k], values)
    return np.asarray(inside)
