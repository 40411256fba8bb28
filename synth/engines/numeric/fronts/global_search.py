"""The global search round a front: other basins, other discrete values, pieces that are cut off.

1. Evolve the archive together with the near misses, which are infeasible but ahead of it.
2. Screen, by short solves, discrete moves, restarts, and the misses that lie far from the front.
3. Solve from each candidate that dominates the archive or lies far from it, and cover the gain.
4. Repeat until a round gains nothing; or a few in a row, once some have gained.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array
from synth.objectives import farthest_points, spread_evenly, undominated

from ...budget import Budget
from ..differential_evolution import evolve_front
from ..population import Population
from .archive import Archive
from .covering import LEAST_IMPROVEMENT, Covering
from .discrete_moves import moves_from
from .scalarisation import solve_pascoletti_serafini

# Fewer missed basins against time.
_ROUNDS, _DISCRETE_ROUNDS = 25, 200  # at most; a discrete front grows by one move a round
_PATIENCE = 2  # more rounds that may gain nothing: one for each that gained
# A discrete front is wanted whole, but with so many designs for each point it gets a budget.
# `most` counts designs times variables, which is what the search's own work grows with.
_DENSE, _DENSE_WORK = 10, Budget(seconds=1.5, least=1000, most=5_000_000)
_MISS_DIVISOR = 3  # starts from infeasible designs, out of the resolution
_CLOSE_CALL = 2e-4  # normalised; a discrete move that ends so near its parent may win nearby
_FAR_OUT = 100  # normalised; a candidate out there shows that an axis has collapsed
_PAST_END = 1e-6  # normalised; a candidate so far below the ideal point extends the front
# A round's generations grow with the variables: steeply at first, and then slowly.
_GENERATIONS, _GENERATIONS_PER_VARIABLE = 4, 2
_SLOW_GENERATIONS, _VARIABLES_PER_GENERATION = 12, 4
_MOST_GENERATIONS = 16  # with twice as many they are merged, since a large study's batch is dear
_RESTARTS_PER_VARIABLE = 12
_RESTART_WORK = 300  # restarts times variables, since a gradient costs a design for each
_RESTART_JUMP = (0.2, 0.8)  # of a variable's range, wrapped round: far enough to leave a basin
_MAX_BOUND_FLIPS = 12  # variables, up to which each end tries each at its far bound
_DISCRETE_MOVES = Budget(seconds=0.02, least=30, most=50_000)  # a round's; each is one design
_MIXED_MOVES = Budget(seconds=0.02, least=30, most=400)  # each is a local solve
_FEW_VARIABLES = 3  # up to which its restarts share the batches of the first cover
_BREADTH = 2  # so many generations of the first round are merged


class GlobalSearch:
    def __init__(self, covering: Covering, misses: Population) -> None:
        self.covering, self.misses = covering, misses
        self.scaled, self.run, self.archive = covering.scaled, covering.run, covering.archive
        self.resolution, self.spacing = covering.resolution, covering.spacing(covering.resolution)
        self.close_calls = misses.losses[:0]  # the losses at which discrete choices nearly tie
        self.expanded: set[bytes] = set()

    def start_early(self, first_front: Population) -> None:
        """With few variables, the first round can start from evolution's front."""
        scaled, archive = self.scaled, self.archive
        coarse = scaled.discrete & ~scaled.fine_grained
        if len(coarse) <= _FEW_VARIABLES and not (coarse.any() or scaled.discrete.all()):
            self.covering.carry(*self._probes(Archive(archive.designs + first_front, archive.axes)))

    def search(self) -> bool:
        """Returns False if it was still gaining when its budget ran out."""
        run, discrete = self.run, self.scaled.discrete.all()
        most = _DENSE_WORK.most // len(self.scaled.discrete)
        affordable = run.log.evaluations + min(_DENSE_WORK.designs(run), most)
        gains = idle = 0
        for round_ in range(_DISCRETE_ROUNDS if discrete else _ROUNDS):
            run.progress("Global search of the front", round_, None)
            if run.out_of_time():
                return True
            if self._round(first=not round_):
                gains, idle = gains + 1, 0
            elif (idle := idle + 1) > min(gains, _PATIENCE):
                return True
            dense = discrete and len(self.archive) > _DENSE * run.points
            if dense and run.log.evaluations > affordable:
                break
        return bool(idle)

    def _round(self, *, first: bool) -> bool:
        """Returns whether it gained."""
        archive, scaled = self.archive, self.scaled
        # Most fronts need no second round, so the first spends its trials in fewer batches.
        generations = _generations(len(scaled.discrete))
        breadth = max(_BREADTH if first else 1, generations // _MOST_GENERATIONS)
        parents = archive.designs + self.misses
        candidates = evolve_front(scaled, parents, generations // breadth, archive.axes, breadth)
        self.misses = candidates[~candidates.feasible]
        early = self.covering.screened if first else None
        candidates += self._screened() if early is None else early
        candidates = candidates[candidates.feasible]
        candidates = candidates[undominated(candidates.losses)]
        placed = archive.axes.place(candidates.losses)
        chosen = np.arange(len(placed)) if scaled.discrete.all() else self._promising(placed)
        ends = archive.designs.losses.min(axis=0)
        if not len(chosen):
            return False
        candidates = candidates[chosen]
        if placed[chosen].max() > _FAR_OUT:
            archive.refit(candidates)
        if not self.covering.solve(candidates.units, archive.axes.place(candidates.losses)):
            return False
        if np.any(archive.designs.losses.min(axis=0) < ends):
            self.covering.add_ends(archive.designs)
            archive.refit()
        if not scaled.discrete.all():
            self.covering.cover_coarsely(candidates[:0])
        return True

    def _screened(self) -> Population:
        archive, scaled = self.archive, self.scaled
        (moves, origins), (others, aims) = self._neighbours(), self._probes(archive)
        starts, references = np.vstack([moves, others]), np.vstack([archive.placed[origins], aims])
        screened = solve_pascoletti_serafini(
            scaled, starts, archive.axes, references, screening=True
        )
        if not scaled.discrete.all():
            self._note_close_calls(screened[: len(moves)], origins)
        return scaled.evaluate(starts) + screened  # a solve may undo the move that was the gain

    def _probes(self, archive: Archive) -> tuple[Array, Array]:
        """Starts and their reference points: restarts, and the misses."""
        misses, (restarts, aims) = self._isolated_misses(archive), self._restarts(archive)
        places = archive.axes.place(misses.losses)
        return np.vstack([restarts, misses.units]), np.vstack([aims, places])

    def _isolated_misses(self, archive: Archive) -> Population:
        """Infeasible designs far ahead of the front, from which a solve may reach a new piece."""
        placed = archive.axes.place(self.misses.losses)
        count = self.resolution // _MISS_DIVISOR
        return self.misses[farthest_points(placed, archive.placed, count, self.spacing)]

    def _note_close_calls(self, moved: Population, origins: Array) -> None:
        """Gains too small for a round of their own are left to the last descent."""
        archive = self.archive
        behind = (archive.axes.place(moved.losses) - archive.placed[origins]).max(axis=1)
        close = origins[moved.feasible & (np.abs(behind) < _CLOSE_CALL)]
        self.close_calls = np.vstack([self.close_calls, archive.designs.losses[close]])

    def _promising(self, placed: Array) -> Array:
        """The rows that dominate a design of the archive, lie far from all, or lie past an end."""
        gains = self.archive.improvement(placed)
        count = min(int(np.count_nonzero(gains > LEAST_IMPROVEMENT)), self.resolution)
        dominating = np.argsort(-gains, kind="stable")[:count]
        isolated = farthest_points(
            placed, self.archive.placed, self.resolution, self.covering.isolation
        )
        past = [row for k, row in enumerate(placed.argmin(axis=0)) if placed[row, k] < -_PAST_END]
        return np.array([*dominating, *isolated, *past], dtype=int)

    def _restarts(self, archive: Archive) -> tuple[Array, Array]:
        """Designs with one variable far from where it was, each aimed at its parent's place."""
        random = self.run.random
        free = np.flatnonzero(~self.scaled.discrete)
        affordable = _RESTART_WORK // max(len(free), 1)
        count = min(_RESTARTS_PER_VARIABLE * len(free), self.resolution, affordable)
        # Each end also tries every variable at its far bound, and is aimed past itself.
        ends = np.repeat(
            np.arange(len(archive.axes.objectives)), len(free) * (len(free) <= _MAX_BOUND_FLIPS)
        )
        rows = np.append(
            archive.placed.argmin(axis=0)[ends], random.integers(len(archive), size=count)
        )
        starts, references = archive.designs.units[rows], archive.placed[rows]
        moved = np.arange(len(rows)), np.resize(random.permutation(free), len(rows))
        jumped = (starts[moved] + random.uniform(*_RESTART_JUMP, len(rows))) % 1
        starts[moved] = np.where(moved[0] < len(ends), starts[moved] < 0.5, jumped)
        references[np.arange(len(ends)), ends] -= 1
        return starts, references

    def _neighbours(self) -> tuple[Array, Array]:
        """Discrete moves from designs spread along the front, and the row that each is from."""
        archive, discrete = self.archive, self.scaled.discrete
        coarse = discrete if discrete.all() else discrete & ~self.scaled.fine_grained
        if not coarse.any():
            return archive.designs.units[:0], np.zeros(0, dtype=int)
        units, cells = self.scaled.snapped(archive.designs.units), archive.placed
        parents = np.arange(len(archive))
        if not discrete.all():
            parents = spread_evenly(archive.placed, self.resolution)
            cells = np.rint(cells / self.spacing / 2)
        keys = np.hstack([units[:, coarse], cells])
        fresh = {keys[row].tobytes(): row for row in self.run.random.permutation(parents)}
        rows = np.array([row for key, row in fresh.items() if key not in self.expanded], dtype=int)
        budget = (_DISCRETE_MOVES if discrete.all() else _MIXED_MOVES).designs(self.run)
        rows = rows[: 1 + budget // np.count_nonzero(coarse)]
        moves, origins = moves_from(self.scaled.problem, units[rows], coarse)
        counts = np.bincount(origins, minlength=len(rows))
        afforded = counts.cumsum() - counts < budget
        self.expanded.update(keys[row].tobytes() for row in rows[afforded])
        return moves[afforded[origins]], rows[origins[afforded[origins]]]


def _generations(variables: int) -> int:
    slow = _SLOW_GENERATIONS + variables // _VARIABLES_PER_GENERATION
    return _GENERATIONS + min(_GENERATIONS_PER_VARIABLE * variables, slow)
