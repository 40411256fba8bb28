"""The search for a Pareto front: Pascoletti-Serafini scalarisation, with a global search around it.

1. Approximate the front by differential evolution, and find its ends (the payoff table).
2. Solve at reference points that cover it evenly, and keep the results in an archive.
3. Search globally, by evolution, restarts and discrete moves. Solve from each candidate that
   dominates the archive or lies far from it, and repeat until none does.
4. Fill in to the points asked for: by `refinement` for two objectives, or else as in step 2.
"""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from synth.maths import Array
from synth.objectives import Axes, distance_to_nearest, farthest_points, spread_evenly, undominated

from ..budget import Budget
from .archive import Archive
from .differential_evolution import evolve_front
from .discrete_moves import descend, moves_from
from .local import solve_locally
from .marginal_analysis import marginal_front
from .payoff_table import add_individual_minima, settle_ends
from .population import Population
from .refinement import Refinement
from .scalarisation import solve_pascoletti_serafini
from .scaling import ScaledProblem
from .single_objective import find_optimum

# The first approximation: a better start against evaluations that local solves would save.
_LEAST_FEASIBLE = 4  # with fewer in the sample, feasible designs are solved for
_FEASIBILITY_STARTS = 32
_FIRST_GENERATIONS, _BREADTH = 3, 2  # the second multiplies their trials
_END_STARTS_DIVISOR, _LEAST_END_STARTS = 8, 2  # starts for each end, out of the resolution

# Reference points: more of them find smaller pieces of the front, at one solve each.
_RESOLUTION = Budget(seconds=0.002, least=12, most=24)  # `most` is for each objective
_OVERSAMPLING = 2  # solves for each point asked for, to choose an even subset from
_BREEDING_ROUNDS, _BREEDING_GENERATIONS = 3, 3  # more volume against time
_ENOUGH, _HALVINGS = 1.2, 8  # with fewer designs for each point, the grid's spacing is halved
_COVER_PASSES = 6
_REFILLS = 2  # after discrete moves have improved the front
_CANDIDATES_PER_REFERENCE = 12  # more give a more even choice, and cost no evaluations
_SPACING = 0.9  # their least distance, as a share of that of a regular grid
_EXTRAPOLATION = (-0.1, 1.1)  # along the line between two designs: wider reaches the rim sooner
_REFERENCE_HALF_WIDTH = 0.55  # about the middle of the axes: wider wastes solves off the front
_UNCOVERED_DIVISOR = 20  # covering stops when 1/20 of the points are left
_UNCOVERED_DIVISOR_2D = 3  # or sooner, where the refinement will fill in

# The global search: fewer missed basins against time.
_ROUNDS, _DISCRETE_ROUNDS = 25, 200  # at most; a discrete front grows by one move a round
_LEAST_IMPROVEMENT = 1e-4  # normalised; less spends rounds on what no plot shows
_LEAST_OF_SURFACE = 5e-3  # of a round, with more objectives, where the rim always gains a little
# A discrete front is wanted whole, but with so many designs for each point it gets a budget.
_DENSE, _DENSE_WORK = 10, Budget(seconds=1.5, least=1000, most=2_000_000)
_PATIENCE = 2  # more rounds that may gain nothing: one for each that gained
_MISS_DIVISOR = 3  # starts from infeasible designs, out of the resolution
_CLOSE_CALL = 2e-4  # normalised; a discrete move that ends so near its parent may win nearby
_PAST_END = 1e-6  # normalised; a candidate so far below the ideal point extends the front
_ISOLATED_SPACINGS = 2.5  # less takes points between known ones for new pieces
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


def trace_front(scaled: ScaledProblem) -> Population:
    run = scaled.run
    seen = scaled.initial_sample
    if np.count_nonzero(seen.feasible) < _LEAST_FEASIBLE:
        seen += _first_feasible(scaled)
    if not seen.feasible.any():
        return seen[:0]
    search = _FrontSearch(scaled, seen)
    gains = idle = 0
    affordable = run.log.evaluations + _DENSE_WORK.designs(run)
    for round_ in itertools.count():
        run.progress("Global search of the front", round_, None)
        if run.out_of_time():
            break
        dense = len(search.archive) > _DENSE * run.points and run.log.evaluations > affordable
        if (dense or round_ == _DISCRETE_ROUNDS) if scaled.discrete.all() else round_ == _ROUNDS:
            if not idle:
                run.note("The search of the front reached its budget, and was still gaining.")
            break
        if search.global_search(first=not round_):
            gains, idle = gains + 1, 0
        elif (idle := idle + 1) > min(gains, _PATIENCE):
            break
    run.progress("Refining the front", 0, None)
    return search.archive.designs if scaled.discrete.all() else search.filled()


def _first_feasible(scaled: ScaledProblem) -> Population:
    """For constraints that sampling cannot hit, such as equalities."""
    starts = scaled.initial_sample.ranked().units[:_FEASIBILITY_STARTS]
    found = solve_locally(scaled, scaled.snapped(starts))
    if found.feasible.any():
        return found
    any_design = ScaledProblem(scaled.run.on(replace(scaled.problem, objectives=())))
    return scaled.evaluate(find_optimum(any_design).units)


class _FrontSearch:
    def __init__(self, scaled: ScaledProblem, seen: Population) -> None:
        self.scaled, self.run = scaled, scaled.run
        self.objectives = len(scaled.problem.objectives)
        feasible = seen[seen.feasible]
        axes = Axes.of(scaled.problem.objectives, feasible.losses[undominated(feasible.losses)])
        evolved = evolve_front(scaled, seen, _FIRST_GENERATIONS, axes, _BREADTH)
        first_front, self.misses = evolved[evolved.feasible], evolved[~evolved.feasible]
        first_front = marginal_front(scaled, first_front)
        self.archive = Archive(first_front[:0], axes)
        self.close_calls = np.empty(
            (0, self.objectives)
        )  # losses where discrete choices nearly tie
        self.tried_references = np.empty((0, self.objectives))
        self.expanded: set[bytes] = set()
        self.resolution = _RESOLUTION.designs(self.run, times=self.objectives)
        self.add_ends(first_front + feasible)
        self.approximate(first_front)

    def add_ends(self, known: Population) -> None:
        starts = max(self.resolution // _END_STARTS_DIVISOR, _LEAST_END_STARTS)
        add_individual_minima(self.scaled, self.archive, known, starts)

    def approximate(self, first_front: Population) -> None:
        archive = self.archive
        pool = archive.designs + first_front
        archive.axes = Axes.of(archive.axes.objectives, pool.losses[undominated(pool.losses)])
        archive.add(pool[:0])
        if self.scaled.discrete.all():
            archive.add(first_front)
        else:
            self.cover(first_front, self.resolution, self._spacing(self.resolution))

    def filled(self) -> Population:
        """With the points asked for, none of which a discrete move improves."""
        archive = self.archive
        refinement = Refinement(self.scaled, archive, self.run.points)
        fill = refinement.front if self.objectives == 2 else self._oversampled
        front = fill()
        if self.objectives == 2 and settle_ends(self.scaled, archive):
            front = fill()
        for _ in range(_REFILLS):
            if not descend(self.scaled, archive, front, self.close_calls):
                return front
            front = fill()
        descend(self.scaled, archive, front, self.close_calls)
        return refinement.chosen() if self.objectives == 2 else archive.designs

    def _oversampled(self) -> Population:
        """A front of fewer dimensions than its objectives allow needs a finer grid."""
        archive, wanted = self.archive, _OVERSAMPLING * self.run.points
        for halving in range(_HALVINGS):
            known = len(archive)
            count = wanted - known * bool(halving)
            self.cover(archive.designs[:0], count, self._spacing(wanted) / 2**halving)
            if len(archive) >= _ENOUGH * self.run.points or (halving and len(archive) == known):
                break
        for _ in range(_BREEDING_ROUNDS):
            self._breed()
        return archive.designs

    def _breed(self) -> None:
        """Reference points miss the edges and corners of a surface, where most volume is gained."""
        archive, points = self.archive, self.run.points
        if self.run.out_of_time():
            return
        parents = archive.designs[spread_evenly(archive.placed, points)]
        pool = evolve_front(self.scaled, parents, _BREEDING_GENERATIONS, archive.axes)
        pool = pool[pool.feasible]
        placed = archive.axes.place(pool.losses)
        rows = np.flatnonzero(placed.max(axis=1) < 0.5 + _REFERENCE_HALF_WIDTH)
        if len(rows):
            rows = rows[spread_evenly(placed[rows], points)]
            rows = rows[distance_to_nearest(placed[rows], archive.placed) > 0]
            starts = self.scaled.snapped(pool.units[rows])
            archive.add(solve_pascoletti_serafini(self.scaled, starts, archive.axes, placed[rows]))

    def cover(self, seeds: Population, count: int, spacing: float) -> None:
        """Solve at new reference points, `count` at a time, until they cover the front evenly."""
        archive = self.archive
        for _ in range(_COVER_PASSES):
            pool = archive.designs + seeds
            placed = archive.axes.place(pool.losses)
            covered = _projected(np.vstack([archive.placed, self.tried_references]))
            references = self._references(placed, covered, count, spacing)
            refined_later = self.objectives == 2 and len(self.tried_references)
            negligible = count // (_UNCOVERED_DIVISOR_2D if refined_later else _UNCOVERED_DIVISOR)
            if len(references) <= negligible or self.run.out_of_time():
                return
            nearest = KDTree(_projected(placed)).query(_projected(references))[1]
            # The reference point is moved along its diagonal to the level of its start.
            references += (placed[nearest] - references).mean(axis=1, keepdims=True)
            self.tried_references = np.vstack([self.tried_references, references])
            self._solve(pool.units[nearest], references)
            seeds = seeds[:0]

    def _references(self, placed: Array, covered: Array, count: int, spacing: float) -> Array:
        """Between these places, and at least `spacing` from what is covered."""
        random = self.run.random
        if self.objectives == 2:
            along = _projected(placed)[:, 0].clip(-_REFERENCE_HALF_WIDTH, _REFERENCE_HALF_WIDTH)
            grid = np.linspace(along.min(), along.max(), count + 2)[1:-1, None] * [1, -1]
            return np.asarray(0.5 + grid[distance_to_nearest(grid, covered) > spacing])
        first, second = random.integers(len(placed), size=(2, _CANDIDATES_PER_REFERENCE * count))
        share = random.uniform(*_EXTRAPOLATION, (len(first), 1))
        options = np.vstack([placed, placed[first] + share * (placed[second] - placed[first])])
        options = options[np.all(np.abs(options - 0.5) < _REFERENCE_HALF_WIDTH, axis=1)]
        return np.asarray(options[farthest_points(_projected(options), covered, count, spacing)])

    def _spacing(self, count: int) -> float:
        return float(_SPACING * count ** (-1 / (self.objectives - 1)))

    @property
    def _isolation(self) -> float:
        """A design this far from all known ones is no mere point between two of them."""
        return _ISOLATED_SPACINGS * self._spacing(self.resolution)

    def _solve(self, starts: Array, references: Array) -> bool:
        """Returns whether the front gained more than a point on what was known of it."""
        archive, scaled = self.archive, self.scaled
        found = solve_pascoletti_serafini(scaled, scaled.snapped(starts), archive.axes, references)
        if scaled.discrete.all():  # a start is a whole design, which rounding must not lose
            found += scaled.evaluate(starts)
        found = found[found.feasible]
        placed = archive.axes.place(found.losses)
        least = _LEAST_IMPROVEMENT if self.objectives == 2 else _LEAST_OF_SURFACE
        better = archive.improvement(placed).max(initial=0) > least
        before = archive.placed
        gained = distance_to_nearest(archive.axes.place(archive.add(found).losses), before)
        fresh = np.any(gained > (1e-9 if scaled.discrete.all() else self._isolation))
        if archive.refit():
            self.tried_references = self.tried_references[:0]
        return bool(better or fresh)

    def global_search(self, *, first: bool) -> bool:
        """Look for what local solves cannot see: other basins, other discrete values."""
        archive, scaled = self.archive, self.scaled
        # Most fronts need no second round, so the first spends its trials in fewer batches.
        generations = _generations(len(scaled.discrete))
        breadth = max(_BREADTH if first else 1, generations // _MOST_GENERATIONS)
        parents = archive.designs + self.misses
        candidates = evolve_front(scaled, parents, generations // breadth, archive.axes, breadth)
        self.misses = candidates[~candidates.feasible]
        moves, origins = self._neighbours()
        misses = self._isolated_misses()
        restarts, aims = self._restarts()
        starts = np.vstack([moves, restarts, misses.units])
        references = np.vstack([archive.placed[origins], aims, archive.axes.place(misses.losses)])
        screened = solve_pascoletti_serafini(
            scaled, starts, archive.axes, references, screening=True
        )
        if scaled.discrete.all():
            candidates += scaled.evaluate(starts)
        else:
            self._note_close_calls(screened[: len(moves)], origins)
        candidates += screened
        candidates = candidates[candidates.feasible]
        candidates = candidates[undominated(candidates.losses)]
        placed = archive.axes.place(candidates.losses)
        chosen = np.arange(len(placed)) if scaled.discrete.all() else self._promising(placed)
        ends = archive.designs.losses.min(axis=0)
        if not len(chosen) or not self._solve(candidates.units[chosen], placed[chosen]):
            return False
        if np.any(archive.designs.losses.min(axis=0) < ends):
            self.add_ends(archive.designs)
            archive.refit()
        if not scaled.discrete.all():
            self.cover(candidates[:0], self.resolution, self._spacing(self.resolution))
        return True

    def _isolated_misses(self) -> Population:
        """Infeasible designs far ahead of the front, from which a solve may reach a new piece."""
        placed, count = (
            self.archive.axes.place(self.misses.losses),
            self.resolution // _MISS_DIVISOR,
        )
        apart = self._spacing(self.resolution)
        return self.misses[farthest_points(placed, self.archive.placed, count, apart)]

    def _note_close_calls(self, moved: Population, origins: Array) -> None:
        """Gains too small for a round of their own are left to the last descent."""
        archive = self.archive
        behind = (archive.axes.place(moved.losses) - archive.placed[origins]).max(axis=1)
        close = origins[moved.feasible & (np.abs(behind) < _CLOSE_CALL)]
        self.close_calls = np.vstack([self.close_calls, archive.designs.losses[close]])

    def _promising(self, placed: Array) -> Array:
        """The rows that dominate a design of the archive, lie far from all, or lie past an end."""
        gains = self.archive.improvement(placed)
        count = min(int(np.count_nonzero(gains > _LEAST_IMPROVEMENT)), self.resolution)
        dominating = np.argsort(-gains, kind="stable")[:count]
        isolated = farthest_points(placed, self.archive.placed, self.resolution, self._isolation)
        past = [row for k, row in enumerate(placed.argmin(axis=0)) if placed[row, k] < -_PAST_END]
        return np.array([*dominating, *isolated, *past], dtype=int)

    def _restarts(self) -> tuple[Array, Array]:
        """Designs with one variable far from where it was, each aimed at its parent's place."""
        archive, random = self.archive, self.run.random
        free = np.flatnonzero(~self.scaled.discrete)
        affordable = _RESTART_WORK // max(len(free), 1)
        count = min(_RESTARTS_PER_VARIABLE * len(free), self.resolution, affordable)
        # Each end also tries every variable at its far bound, and is aimed past itself.
        ends = np.repeat(np.arange(self.objectives), len(free) * (len(free) <= _MAX_BOUND_FLIPS))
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
            cells = np.rint(cells / self._spacing(self.resolution) / 2)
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


def _projected(placed: Array) -> Array:
    """Onto the hyperplane that is normal to the diagonal."""
    return np.asarray(placed - placed.mean(axis=1, keepdims=True))
