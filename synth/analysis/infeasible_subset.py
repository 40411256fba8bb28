"""An irreducible infeasible subset of the constraints, by implicit hitting sets.

1. Every design breaks something in a conflicting set. So take the smallest set of which each design
   seen so far breaks something: either it conflicts, or a design that meets it rules more sets out.
2. If that takes too long, as it does where the set is large, add constraints one at a time until
   they conflict, and drop those that can be spared (the additive and the deletion filter).

A set is tried by a local solve first. Only a whole search, or a proof, makes it a conflict.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from synth.constraints import Constraint
from synth.engines import Run, engine, solve_near
from synth.maths import Array

from .hitting_set import smallest_hitting_set

_MOST_SETS, _SAMPLE = 40, 256
# Of the budget that is left at the time: for the hitting sets, and for one local solve.
_HITTING_SHARE, _LOCAL_SHARE = 0.6, 0.1
_SETTING_UP = 0.02  # seconds that a solve costs, even by a solver that evaluates nothing
_FILTER_SHARE = 0.5  # so that the whole search of what the filters leave has the rest


@dataclass(frozen=True)
class Subset:
    members: list[Constraint]  # none, if a design meets every constraint
    smallest: bool = True
    proven: bool = False


def irreducible_subset(run: Run) -> Subset:
    """If the budget allows no more, it is all the constraints, which the study's search missed."""
    seen = _Designs(run)
    every = Subset(list(run.problem.constraints), smallest=not run.problem.constraints[1:])
    if not len(seen.points):
        return every
    if found := _by_hitting_sets(run.stage(share=_HITTING_SHARE), seen):
        return found
    members = _by_filters(run.stage(share=_FILTER_SHARE), seen)
    if len(members) < len(every.members) and (found := seen.settle(run, members)):
        return replace(found, smallest=False)
    return Subset([]) if seen.some_meets_all else every


class _Designs:
    """Those seen so far, with their margins."""

    def __init__(self, run: Run) -> None:
        problem, count = run.problem, run.affordable(seconds=0.1, least=4, most=2 * _SAMPLE)
        self.problem = problem
        sample = problem.space.from_unit(run.random.random((count, len(problem.variables))))
        self.points = sample if run.log.tried is None else run.log.tried
        self.margins = problem.margins(self.points)

    @property
    def some_meets_all(self) -> bool:
        return bool((self.margins >= 0).all(axis=1).any())

    def nearest(self, members: Array) -> int:
        """The design that breaks the fewest of these, and of those the latest."""
        counts = (self.margins[:, members] < 0).sum(axis=1)
        return int(np.flatnonzero(counts == counts.min())[-1])

    def meet_locally(self, run: Run, members: Array) -> bool:
        nearest = self.nearest(members)
        if (self.margins[nearest, members] >= 0).all():
            return True
        if run.log.tried is not None or not self.problem.variables:
            return False
        own = self._on(run.stage(share=_LOCAL_SHARE), members)
        run.allowance.spend(_SETTING_UP)
        return self._kept(own, solve_near(own, self.points[nearest]))

    def settle(self, run: Run, members: Array) -> Subset | None:
        """None unless they conflict: a design meets them, or the budget ended the search."""
        constraints = [self.problem.constraints[k] for k in members]
        if run.log.tried is not None:
            steering = _steering(run, constraints)
            return Subset([*constraints, *steering], smallest=not steering)
        own = replace(self._on(run.stage(), members), wants_proof=True)
        searching = run.settings.engine in ("scipy", "optuna")  # whoever chose so wants no solver
        proposal = engine("scipy" if searching else "auto")(own)
        if self._kept(own, proposal.points):
            return None
        proven = proposal.bound == math.inf and not self.problem.sampled
        return Subset(constraints, proven=proven) if proven or not own.out_of_time() else None

    def _on(self, run: Run, members: Array) -> Run:
        constraints = tuple(self.problem.constraints[k] for k in members)
        return run.on(replace(self.problem, constraints=constraints, objectives=()))

    def _kept(self, run: Run, points: Array) -> bool:
        points = points[run.problem.evaluate(points, exact=True).feasible][:1]
        self.points = np.vstack([self.points, points])
        self.margins = np.vstack([self.margins, self.problem.margins(points)])
        return bool(len(points))


def _steering(run: Run, unmet: list[Constraint]) -> list[Constraint]:
    """The trials keep within what is known without a call, and say nothing of the rest."""
    from synth.engines.blackbox.surrogate import Surrogate  # Optuna is slow to import

    problem = run.problem
    known = Surrogate(problem).known
    rows = {c.requirement for c in known.constraints}
    if not rows or all(row in rows for c in unmet for row in c.rows):
        return []
    units = run.random.random((_SAMPLE, len(problem.variables)))
    broken = np.any(
        known.margins(problem.space.from_unit(np.vstack([units, units.round()]))) < 0, 0
    )
    names = {c.name for c, is_broken in zip(known.constraints, broken, strict=True) if is_broken}
    return [c for c in problem.constraints if c.name in names and c not in unmet]


def _by_hitting_sets(run: Run, seen: _Designs) -> Subset | None:
    least = 1
    for attempt in range(_MOST_SETS):
        if seen.some_meets_all or run.out_of_time():
            break
        run.progress("Looking for conflicting constraints", attempt, None)
        if (members := smallest_hitting_set(seen.margins < 0, least)) is None:
            break
        if not seen.meet_locally(run, members) and (found := seen.settle(run, members)):
            return found
        least = len(members)
    return Subset([]) if seen.some_meets_all else None


def _by_filters(run: Run, seen: _Designs) -> Array:
    """A set that local solves do not meet."""
    members = np.arange(len(seen.problem.constraints))
    kept = members[:0]
    while not run.out_of_time() and seen.meet_locally(run, kept) and not seen.some_meets_all:
        run.progress("Adding constraints until they conflict", len(kept), len(members))
        kept = np.append(kept, np.argmin(seen.margins[seen.nearest(kept)]))
    if run.out_of_time():
        return members
    for k in kept[:-1]:
        if not run.out_of_time() and not seen.meet_locally(run, kept[kept != k]):
            kept = kept if run.out_of_time() else kept[kept != k]
    return np.sort(kept)
