"""Which of several results is best, and where: by bounds on their attainment functions.

1. Take a limit on the first objective. What a result attains in the second is its best design
   within that limit.
2. Between two designs of a sampled front, an unseen one may be as good as the better of each
   objective. That ideal corner bounds what the result could attain; an exact front has no such gap.
3. A result is ahead where what it attains beats what every other could. Elsewhere the fronts are
   too coarse to tell.

With one objective, the bound is the solver's. With three or more, only dominance is counted.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from synth.engines.run import OPTIMAL_GAP
from synth.maths import Array

_SEARCH_GAP = 1e-4  # a lead over an unproven design that is smaller may be the search's own error
_TIE = 1e-12  # of a loss: rounding, and no more

# "wins" is proven, and "leads" holds among the designs found.
Outcome: TypeAlias = Literal["wins", "leads", "tie", "undecided"]
Place: TypeAlias = tuple[int, int]  # of a result, and of a design in it


@dataclass(frozen=True)
class Entrant:
    losses: Array  # a row for each design; less is better
    proven: bool = False  # no design dominates one of these; or, if there is none, none exists
    complete: bool = False  # these are the whole front
    gap: float | None = None

    def slack(self, loss: float) -> float:
        return abs(loss) * (OPTIMAL_GAP if self.proven else _SEARCH_GAP)


@dataclass(frozen=True)
class Stretch:
    """Of limits on the first objective, from its value at one design to that at another."""

    outcome: Outcome
    results: list[int]  # the one that is ahead, or those that cannot be told apart
    start: Place | None = None  # None with one objective
    end: Place | None = None  # None for the last


@dataclass(frozen=True)
class Standings:
    stretches: list[Stretch] = field(default_factory=list)
    ranking: list[int] = field(default_factory=list)  # with one objective, the best first
    undominated: list[list[int]] = field(default_factory=list)  # each result's designs that are


def standings(entrants: Sequence[Entrant]) -> Standings:
    found = {k: entrant for k, entrant in enumerate(entrants) if entrant.losses.size}
    if not found:
        return Standings()
    objectives = next(iter(found.values())).losses.shape[1]
    if objectives == 1:
        ranking = sorted(found, key=lambda k: found[k].losses[0, 0])
        return Standings([_best(entrants, ranking)], ranking)
    stretches = _stretches(entrants, list(found)) if objectives == 2 else []
    return Standings(stretches, [], [_undominated(one, entrants) for one in entrants])


def _undominated(own: Entrant, entrants: Sequence[Entrant]) -> list[int]:
    others = [other.losses for other in entrants if other is not own and other.losses.size]
    rivals = np.vstack([own.losses[:0], *others]) if own.losses.size else own.losses
    return [
        k
        for k, row in enumerate(own.losses)
        if not np.any(
            (rivals <= row + OPTIMAL_GAP * abs(row)).all(axis=1)
            & (rivals < row - OPTIMAL_GAP * abs(row)).any(axis=1)
        )
    ]


@dataclass(frozen=True)
class _Attainment:
    """The least loss that a result is known to reach, and the least that it might."""

    reached: float
    possible: float
    proven: bool  # that nothing lies below `possible`


def _judged(entrants: Sequence[Entrant], bounds: Sequence[_Attainment]) -> Stretch:
    best = min(bound.reached for bound in bounds)
    close = [k for k, b in enumerate(bounds) if b.possible <= best + entrants[k].slack(best)]
    if len(close) > 1:
        ends = [end for k in close for end in (bounds[k].possible, bounds[k].reached)]
        is_tie = all(bounds[k].proven for k in close) and max(ends) - min(ends) <= _TIE * abs(best)
        return Stretch("tie" if is_tie else "undecided", close)
    is_proven = all(bound.proven for k, bound in enumerate(bounds) if k not in close)
    return Stretch("wins" if is_proven else "leads", close)


def _best(entrants: Sequence[Entrant], ranking: Sequence[int]) -> Stretch:
    bounds = [_Attainment(math.inf, math.inf, entrant.proven) for entrant in entrants]
    for k in ranking:
        loss, gap = float(entrants[k].losses[0, 0]), entrants[k].gap
        room = 0.0 if entrants[k].proven else (gap or 0.0) * abs(loss)
        bounds[k] = _Attainment(loss, loss - room, gap is not None)
    return _judged(entrants, bounds)


def _attainment(entrant: Entrant, limit: float) -> _Attainment:
    """For all limits from this one up to the next design of any result."""
    first, second = entrant.losses.reshape(-1, 2).T
    within = first <= limit
    reached = float(second[within].min(initial=math.inf))
    if entrant.complete or not len(first):
        return _Attainment(reached, reached, entrant.proven)
    if within.all() or not within.any():  # nothing proves that a sampled front ends where it does
        return _Attainment(reached, reached, proven=False)
    following = float(second[~within][first[~within].argmin()])
    return _Attainment(reached, min(reached, following), entrant.proven)


def _stretches(entrants: Sequence[Entrant], found: Sequence[int]) -> list[Stretch]:
    steps = sorted(
        (float(loss), k, design)
        for k in found
        for design, loss in enumerate(entrants[k].losses[:, 0])
    )
    stretches: list[Stretch] = []
    for (limit, k, design), following in zip(steps, [*steps[1:], None], strict=True):
        if following and following[0] - limit <= entrants[following[1]].slack(limit):
            continue  # nobody is ahead by a rounding error
        here = _judged(entrants, [_attainment(entrant, limit) for entrant in entrants])
        _extend(stretches, replace(here, start=(k, design)), entrants)
    ends = [*(stretch.start for stretch in stretches[1:]), None]
    return [replace(stretch, end=end) for stretch, end in zip(stretches, ends, strict=True)]


def _extend(stretches: list[Stretch], new: Stretch, entrants: Sequence[Entrant]) -> None:
    """Where sampled fronts run close, the lead would change hands with each design. A lead that
    lasts for less than one step of its own front is therefore given up as undecided."""
    if new.outcome == "undecided" and len(stretches) > 1 and stretches[-2].outcome == "undecided":
        last = stretches[-1]
        assert last.start and new.start
        leader = entrants[last.results[0]]
        low, high = (entrants[k].losses[design, 0] for k, design in (last.start, new.start))
        designs = np.sum((low <= leader.losses[:, 0]) & (leader.losses[:, 0] <= high))
        if last.results[0] in new.results and not leader.complete and designs < 2:
            stretches.pop()
    if stretches and stretches[-1].outcome == new.outcome == "undecided":
        results = sorted({*stretches[-1].results, *new.results})
        stretches[-1] = replace(stretches[-1], results=results)
    elif not stretches or (stretches[-1].outcome, stretches[-1].results) != (
        new.outcome,
        new.results,
    ):
        stretches.append(new)
