"""Best-first neighbourhood search over the discrete variables, and its iteration from kicks.

1. Take the best design that has not been expanded, among the few best (the beam).
2. Form its neighbours, by simple moves and by pairs of them. With many variables, compound moves
   reach farther.
3. Solve for the continuous variables at each new neighbour, rank all, and repeat.

That ends in a local optimum. Iterated local search kicks it far off, and descends again.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from synth.maths import Array

from ..budget import Budget
from .local import solve_locally
from .moves import blocks_of, compound_moves, double_moves, simple_moves, single_moves
from .population import Population
from .scaling import ScaledProblem

__all__ = ["iterated_search", "neighbourhood_search", "single_moves"]

_BEAM = 3  # a wider one escapes more local optima, and expands more designs
_KEPT = 50  # designs carried from one expansion to the next, each of which ranks them all
# A long descent is followed to its end, against the time on a plateau.
_EXPANSIONS, _EXPANSIONS_PER_VARIABLE, _MAX_EXPANSIONS = 30, 10, 1000
_MOVES = Budget(seconds=0.01, least=10, most=3000)  # pairs, and sets: coverage against time
_SOLVED_SETS = 16  # the most, where each needs a local solve
_MANY = 6  # discrete variables, beyond which pairs of moves are too many to try, and too few
# Kicks, times the variables: more find more basins, against time. With local solves, far fewer.
_KICKS, _MOST_KICKS, _SOLVED_KICKS = Budget(seconds=0.002, least=0, most=500), 12, 3
_KICKED, _KICKED_SOLVED = 1000, 40  # designs drawn for a kick, and solved for if they keep limits
_KICK_EXPANSIONS = 8


def neighbourhood_search(
    scaled: ScaledProblem,
    found: Population,
    objective: int = 0,
    *,
    beam: int = _BEAM,
    expansions: int = _MAX_EXPANSIONS,
    far: bool = True,
) -> Population:
    """It ends when the neighbours of the `beam` best designs are all known."""
    return _Search(scaled, objective, far=far).descended(found, beam, expansions)


def iterated_search(scaled: ScaledProblem, found: Population) -> Population:
    """From the local optimum that is first in `found`."""
    search, run = _Search(scaled, 0, far=True), scaled.run
    search.expanded.add(search.key(scaled.snapped(found.units)[0]))
    kicks = min(_KICKS.designs(run) // len(scaled.discrete), _MOST_KICKS)
    if np.count_nonzero(scaled.discrete) < 3:  # a pair of moves changes them all
        return found
    for _ in range(kicks if scaled.discrete.all() else min(kicks, _SOLVED_KICKS)):
        if (found.feasible[0] and not scaled.problem.objectives) or run.out_of_time():
            break
        if len(kicked := search.kicked(found.units[0])):
            found = (found + search.descended(kicked, 1, _KICK_EXPANSIONS)).ranked()
    return search.descended(found, 1, _MAX_EXPANSIONS)


class _Search:
    def __init__(self, scaled: ScaledProblem, objective: int, *, far: bool) -> None:
        self.scaled, self.objective, self.far = scaled, objective, far
        self.discrete, self.mixed = scaled.discrete, not scaled.discrete.all()
        self.many = np.count_nonzero(self.discrete) > _MANY and bool(scaled.problem.objectives)
        self.rigid = ~scaled.slacks_depending_on(~self.discrete)
        self.solved: set[bytes] = set()
        self.expanded: set[bytes] = set()

    def descended(self, found: Population, beam: int, expansions: int) -> Population:
        scaled, run = self.scaled, self.scaled.run
        beam = 1 if self.many and self.mixed else beam
        for _ in range(
            min(expansions, _EXPANSIONS + _EXPANSIONS_PER_VARIABLE * len(self.discrete))
        ):
            found = found[: _KEPT * _KEPT]
            units = scaled.snapped(found.units)
            first_of = {self.key(row): k for k, row in reversed(list(enumerate(units)))}
            distinct = sorted(first_of.items(), key=lambda item: item[1])
            found = found[[row for _, row in distinct[:_KEPT]]]
            waiting = [units[row] for key, row in distinct[:beam] if key not in self.expanded]
            if not waiting or run.out_of_time():
                break
            run.progress("Neighbourhood search", len(self.expanded), None)
            self.expanded.add(self.key(waiting[0]))
            found += self._neighbours(waiting[0])
            found = found.ranked(found.losses[:, self.objective] if found.losses.size else None)
        return found

    def kicked(self, unit: Array) -> Population:
        """Designs with about half of its discrete blocks from others of the sample."""
        scaled, random = self.scaled, self.scaled.run.random
        sample, blocks = scaled.initial_sample.ranked().units, blocks_of(scaled.problem)
        count = min(_KICKED, _MOVES.designs(scaled.run)) if self.mixed else 1
        others = sample[(len(sample) * random.random(count) ** 2).astype(int)]
        taken = (random.random((count, len(unit))) < random.uniform(0.4, 1))[:, blocks]
        units = scaled.snapped(np.where(taken & self.discrete, others, unit))
        return self._solved(units, _KICKED_SOLVED).ranked()

    def _neighbours(self, current: Array) -> Population:
        scaled, problem = self.scaled, self.scaled.problem
        most = _MOVES.designs(scaled.run) // (1 + int(np.count_nonzero(~self.discrete)))
        most, moves, found = max(most, _MOVES.least), [current[None]], []
        adjacent = simple_moves(problem, current, far=False)
        simple = simple_moves(problem, current, far=self.far)
        if self.many:
            starts = np.vstack([current, adjacent if self.mixed else simple])
            found = [solve_locally(scaled, scaled.snapped(starts), self.objective)]
            sets = _SOLVED_SETS if self.mixed else most
            scales = [False, True][: 1 + problem.objectives[self.objective].probability]
            compound = partial(
                compound_moves, scaled, found[0], self.objective, sets // len(scales)
            )
            moves += [compound(by_logarithm=scale) for scale in scales]
        if not (self.many and self.mixed):
            moves.append(double_moves(scaled, current, adjacent, most))
        if not self.many or (self.mixed and scaled.fine_grained.any()):
            moves.append(simple)
        return Population.joined([*found, self._solved(np.vstack(moves))])

    def _solved(self, moves: Array, most: int | None = None) -> Population:
        """A local solve is spent only once on any discrete values, and not on those that break a
        limit which the continuous variables cannot mend."""
        scaled = self.scaled
        if not self.mixed:
            return scaled.evaluate(moves)
        fresh = {key: move for move in moves if (key := self.key(move)) not in self.solved}
        moves = np.array(list(fresh.values())).reshape(-1, len(self.discrete))
        broken = np.any(scaled.losses_and_slacks(moves)[1][:, self.rigid] < -1e-12, axis=1)
        hopeful = moves[~broken][:most]
        self.solved.update(map(self.key, hopeful))
        return solve_locally(scaled, hopeful, self.objective) + scaled.evaluate(moves[broken])

    def key(self, unit: Array) -> bytes:
        return unit[self.discrete].tobytes()
