"""Draws the box round a design, by cutting off counterexamples.

1. Each side starts as far out as it can go alone. A variable that the search has already pushed as
   far as it pays starts, and stays, at the design's value.
2. While some design of the box breaks a claim, the sides that it rests on are drawn in together,
   to where the way from the design to that counterexample first fails.
3. A side that was drawn in with others goes out again if it can.
4. A claim that still has no proof may get one on a narrower box.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from synth.errors import StudyError
from synth.maths import Array

from .box import Box, is_choice
from .checker import NO_WORK_LEFT, Checker
from .claims import Claim, Claims
from .probes import Probes, beyond_bounds, bracket, is_costly, moved, one_at_a_time, probe
from .rounding import Rounding

_EXACT_CUTS = 4  # for one claim; later ones go deeper than they must, so that the drawing ends
_DEEPER = 0.9
_MOST_CUTS = 20  # after which the claim's variables keep the design's values
_MOST_WIDENINGS = 12
_NARROWINGS = (0.8, 0.4)  # shares of a side's length, tried for the sake of a proof


@dataclass(frozen=True)
class Limits:
    box: Box
    design: Array  # with few figures, and inside the box
    corner: Array  # for each variable, the side at which a supplier just meets its limit
    open: Array  # [side, variable]: it does no harm, and the box reaches the variable's own bound
    parents: Array  # [side, variable, claim]: which claims that side protects
    solved: dict[int, Claim]  # the variables that follow from an equality
    searched: dict[Claim, str]  # the claims that have no proof, and why
    worst: list[Array]  # designs at which those come nearest to breaking
    narrowed: list[Claim]


class BoxBuilder:
    def __init__(self, claims: Claims, point: Array, sizes: Sequence[float]) -> None:
        """`sizes` are those of the units in which the limits will be written."""
        self.claims, self.variables, self.bounds = (
            claims,
            claims.problem.variables,
            claims.problem.space.bounds,
        )
        self.rounding, self.checker = Rounding(claims, sizes), Checker(claims)
        self.seen = seen = probe(claims, point)
        self.base, self.solved = self.rounding.design(point, seen)
        self.stopped_by = seen.breaks.copy()
        harm = seen.hurts.sum(axis=2) + 1000 * seen.breaks.sum(axis=2)
        self.corner = (harm[1] > harm[0]).astype(int)
        self._cuts: Counter[Claim] = Counter()

    def draw(self) -> Limits:
        widest = self._widest()
        box, narrowed = self._narrowed(self._widened(self._safe(widest), widest))
        box = self._safe(box) if narrowed else box  # so that a search starts at the printed limits
        searched = self.checker.unproven(box)
        stopped_by = np.asarray(self.stopped_by.any(axis=2))
        return Limits(
            box,
            self.base,
            self.corner,
            self._open(box),
            np.where(stopped_by[..., None], self.stopped_by, self.seen.hurts),
            self.solved,
            {claim: self.checker.obstacles.get(claim, NO_WORK_LEFT) for claim in searched},
            [self.checker.worst[claim] for claim in searched],
            narrowed,
        )

    def _safe(self, box: Box) -> Box:
        while counterexamples := self.checker.counterexamples(box, self.corner):
            for claim, counterexample in counterexamples.items():
                box = self._cut(box, claim, counterexample)
        return box

    def _widest(self) -> Box:
        claims, base, breaks = self.claims, self.base, np.asarray(self.seen.breaks.any(axis=2))
        pinned = breaks & ~breaks[::-1] & claims.problem.in_objectives
        pinned[:, list(self.solved)] = True
        found = probe(claims, base, ~pinned)
        self.stopped_by |= found.breaks
        ends = self._last_to_hold(found, pinned)
        choices = {}
        for k in np.flatnonzero(list(map(is_choice, self.variables))).tolist():
            values = Box(self.variables, self.bounds).values(k)
            points = np.tile(base, (len(values), 1))
            points[:, k] = values
            margins = claims.margins(points)
            self.stopped_by[:, k] |= np.any(margins < 0, axis=0)
            choices[k], ends[:, k] = values[np.all(margins >= 0, axis=1)], self.bounds[:, k]
        return Box(self.variables, ends, choices).with_ends(ends)

    def _last_to_hold(self, found: Probes, pinned: Array) -> Array:
        """A round figure may lie within a bracket, and be the very limit of a constraint."""
        good, bad = (
            self.rounding.inward(np.where(pinned, self.base, ends), self.base)
            for ends in (found.good, found.bad)
        )
        return np.where(self._alone(self.base, np.where(bad != good, bad, np.nan)), bad, good)

    def _cut(self, box: Box, claim: Claim, found: Array) -> Box:
        base, number = self.base, self.claims.all.index(claim)
        inside = np.clip(found, *box.ends)
        for k, values in box.choices.items():
            inside[k] = inside[k] if inside[k] in values else base[k]
        counterexample = self._minimal(claim, inside)
        if counterexample is None:  # another cut of this round has dealt with it
            return box
        if np.array_equal(counterexample, base):
            raise StudyError(f"{claim.name}: gives two answers for one design; make it repeatable")
        columns = np.flatnonzero(counterexample != base)
        sides = (counterexample > base).astype(int)[columns]
        self.stopped_by[sides, columns, number] = True
        self._cuts[claim] += 1
        if self._cuts[claim] > _MOST_CUTS + sum(map(len, box.choices.values())):
            ends = box.ends.copy()
            ends[:, claim.columns] = base[claim.columns]
            return box.with_ends(ends)
        if chosen := [k for k in box.choices if k in columns]:  # another choice gives way first
            k = chosen[-1]
            self.stopped_by[:, k, number] = True
            return box.without_choice(k, counterexample[k])

        def cut_at(point: Array) -> Array:
            ends = box.ends.copy()
            ends[sides, columns] = point[columns]
            return self.rounding.inward(ends, base)

        good, bad = self._boundary(claim, counterexample)
        cuts = self._cuts[claim] + 2 * _EXACT_CUTS * (self.claims.run.seconds_left() <= 0)
        if cuts > _EXACT_CUTS:
            good = bad = moved(self.claims, base, good, np.array(_DEEPER ** (cuts - _EXACT_CUTS)))[
                0
            ]
        ends, corner = cut_at(bad), base.copy()
        corner[columns] = ends[sides, columns]
        holds = (
            np.any(corner != counterexample)
            and self.claims.margins(corner[None], [claim]).item() >= 0
        )
        return box.with_ends(ends if holds else cut_at(good))

    def _minimal(self, claim: Claim, counterexample: Array) -> Array | None:
        """With each variable that has no part in the failure back at the design's value."""
        base = self.base
        counterexample = np.where(
            np.isin(np.arange(len(base)), claim.columns), counterexample, base
        )
        columns = np.flatnonzero(counterexample != base)
        points = np.tile(counterexample, (len(columns) + 1, 1))
        points[np.arange(len(columns)), columns] = base[columns]
        *without, margin = self.claims.margins(points, [claim])[:, 0]
        if margin >= 0:
            return None
        idle = columns[np.array(without) <= margin] if len(columns) else columns
        points = np.tile(counterexample, (len(idle) + 1, 1))
        for row, k in enumerate(idle, 1):
            points[row:, k] = base[k]
        return points[np.flatnonzero(self.claims.margins(points, [claim])[:, 0] < 0)[-1]]

    def _boundary(self, claim: Claim, counterexample: Array) -> tuple[Array, Array]:
        """On the way to a counterexample: the last design that holds, and the next."""
        low, high = 0.0, 1.0
        count, rounds = (3, 6) if is_costly(self.claims) else (33, 5)
        for _ in range(rounds):
            shares = np.linspace(low, high, count)
            points = moved(self.claims, self.base, counterexample, shares)
            low, high = bracket(shares, self.claims.margins(points, [claim])[:, 0] >= 0)
        good, bad = moved(self.claims, self.base, counterexample, np.array([low, high]))
        return good, bad

    def _widened(self, box: Box, widest: Box) -> Box:
        drawn_in = (box.ends != widest.ends) & ~np.array(list(map(is_choice, self.variables)))
        if not drawn_in.any() or is_costly(self.claims):
            return box
        hopeful = self._alone(self._corner_of(box), np.where(drawn_in, widest.ends, np.nan))
        for side, k in np.argwhere(drawn_in & hopeful)[:_MOST_WIDENINGS]:
            ends = box.ends.copy()
            ends[side, k] = widest.ends[side, k]
            wider = box.with_ends(ends)
            if self._is_proven(wider, [c for c in self.claims.all if k in c.columns]):
                box = wider
        return box

    def _narrowed(self, box: Box) -> tuple[Box, list[Claim]]:
        narrowed = []
        for claim in self.checker.unproven(box):
            sides = (self.seen.hurts | self.stopped_by)[..., self.claims.all.index(claim)]
            for share in _NARROWINGS if claim not in self.checker.obstacles else ():
                nearer = moved(self.claims, self.base, box.ends, np.array(share))[0]
                ends = self.rounding.inward(np.where(sides, nearer, box.ends), self.base)
                if np.any(ends != box.ends) and self._is_proven(box.with_ends(ends), [claim]):
                    box = box.with_ends(ends)
                    narrowed.append(claim)
                    break
        return box, narrowed

    def _is_proven(self, box: Box, claims: list[Claim]) -> bool:
        if self.claims.run.out_of_time() or any(c in self.checker.obstacles for c in claims):
            return False
        counterexamples = self.checker.counterexamples(box, self.corner, claims, search=False)
        return not counterexamples and set(claims).isdisjoint(self.checker.unproven(box))

    def _open(self, box: Box) -> Array:
        """The sides that may be left unsaid. Beside a forbidden band, none is."""
        reached, corner = box.ends == self.bounds, self._corner_of(box)
        stopped = ~reached & self.stopped_by.any(axis=2)
        past = np.where(stopped, self.bounds, np.nan)
        reached &= ~(stopped & self._alone(corner, past) & self._alone(self.base, past))[::-1]
        tried = reached & self.rounding.continuous & (not self.claims.problem.black_box)
        harmful = np.asarray(self.seen.hurts.any(axis=2))
        for start in (corner, self.base) if tried.any() else ():
            outside = np.where(tried, beyond_bounds(self.claims), start)
            margins = one_at_a_time(self.claims, start, outside)
            # Where a model is not defined, no supplier can deliver.
            reached &= ~np.any((margins < 0) & (margins > -np.inf), axis=(0, 3))
            harmful &= ~(tried & np.all(margins >= 0, axis=(0, 3)))
        return reached & ~harmful

    def _corner_of(self, box: Box) -> Array:
        return box.ends[self.corner, np.arange(len(self.base))]

    def _alone(self, point: Array, ends: Array) -> Array:
        """Whether all holds with one variable at a time moved to an end. NaN leaves it."""
        margins = one_at_a_time(self.claims, point, np.where(np.isnan(ends), point, ends))
        return np.asarray(np.all(margins >= 0, axis=2))
