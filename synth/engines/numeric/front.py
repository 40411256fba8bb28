"""The search for a Pareto front: Pascoletti-Serafini scalarisation, with a global search around it.

1. Approximate the front by differential evolution, and find its ends (the payoff table).
2. Solve at reference points that cover it evenly, and keep the results in an archive.
3. Search globally, by evolution, restarts and discrete moves. Solve from each candidate that
   dominates the archive or lies far from it, and repeat until none does.
4. Fill in to the points asked for: by `refinement` for two objectives, or else as in step 2.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from synth.maths import Array
from synth.objectives import Axes, farthest_points, spread_evenly, undominated

from ..budget import Budget
from .archive import Archive
from .differential_evolution import evolve_front
from .local import solve_locally
from .neighbourhood import single_moves
from .payoff_table import add_individual_minima
from .population import Population
from .refinement import refine_front
from .scalarisation import solve_pascoletti_serafini
from .scaling import ScaledProblem
from .single_objective import find_optimum

# The first approximation: a better start against evaluations that local solves would save.
_LEAST_FEASIBLE = 4  # with fewer in the sample, feasible designs are solved for
_FEASIBILITY_STARTS = 32
_FIRST_GENERATIONS = 6
_END_STARTS_DIVISOR, _LEAST_END_STARTS = 8, 2  # starts for each end, out of the resolution

# Reference points: more of them find smaller pieces of the front, at one solve each.
_RESOLUTION = Budget(seconds=0.002, least=12, most=24)  # `most` is for each objective
_OVERSAMPLING = 3  # solves for each point asked for, to choose an even subset from
_COVER_PASSES = 6
_CANDIDATES_PER_REFERENCE = 12  # more give a more even choice, and cost no evaluations
_SPACING = 0.9  # their least distance, as a share of that of a regular grid
_EXTRAPOLATION = (-0.1, 1.1)  # along the line between two designs: wider reaches the rim sooner
_REFERENCE_HALF_WIDTH = 0.55  # about the middle of the axes: wider wastes solves off the front
_UNCOVERED_DIVISOR = 20  # covering stops when 1/20 of the points are left
_UNCOVERED_DIVISOR_2D = 3  # or sooner, where the refinement will fill in

# The global search: fewer missed basins against time.
_ROUNDS, _DISCRETE_ROUNDS = 25, 200  # at most; a discrete front grows by one move a round
_LEAST_IMPROVEMENT = 1e-4  # normalised; less spends rounds on what no plot shows
_PAST_END = 1e-6  # normalised; a candidate so far below the ideal point extends the front
_ISOLATED_SPACINGS = 2.5  # less takes points between known ones for new pieces
# A round's generations grow with the variables: steeply at first, and then slowly.
_GENERATIONS, _GENERATIONS_PER_VARIABLE = 4, 2
_SLOW_GENERATIONS, _VARIABLES_PER_GENERATION = 12, 4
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
    first_front = evolve_front(scaled, seen, _FIRST_GENERATIONS)
    search = _FrontSearch(scaled, first_front)
    search.add_ends(first_front + seen[seen.feasible])
    search.approximate(first_front)
    for round_ in range(_DISCRETE_ROUNDS if scaled.discrete.all() else _ROUNDS):
        run.progress("Global search of the front", round_, None)
        if run.out_of_time() or not search.global_search():
            break
    run.progress("Refining the front", 0, None)
    archive = search.archive
    if scaled.discrete.all():
        return archive.designs
    if len(scaled.problem.objectives) == 2:
        return refine_front(scaled, archive, run.points)
    search.cover(archive.designs, _OVERSAMPLING * run.points)
    return archive.designs


def _first_feasible(scaled: ScaledProblem) -> Population:
    """For constraints that sampling cannot hit, such as equalities."""
    starts = scaled.initial_sample.ranked().units[:_FEASIBILITY_STARTS]
    found = solve_locally(scaled, scaled.snapped(starts))
    if found.feasible.any():
        return found
    any_design = ScaledProblem(scaled.run.on(replace(scaled.problem, objectives=())))
    return scaled.evaluate(find_optimum(any_design).units)


class _FrontSearch:
    def __init__(self, scaled: ScaledProblem, first_front: Population) -> None:
        self.scaled, self.run = scaled, scaled.run
        self.objectives = len(scaled.problem.objectives)
        axes = Axes.of(scaled.problem.objectives, first_front.losses)
        self.archive = Archive(first_front[:0], axes)
        self.tried_references = np.empty((0, self.objectives))
        self.expanded: set[bytes] = set()
        self.resolution = _RESOLUTION.designs(self.run, times=self.objectives)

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
            self.cover(first_front, self.resolution)

    def cover(self, seeds: Population, count: int) -> None:
        """Solve at new reference points until about `count` of them cover the front evenly."""
        archive, random = self.archive, self.run.random
        for _ in range(_COVER_PASSES):
            pool = archive.designs + seeds
            placed = archive.axes.place(pool.losses)
            first, second = random.integers(len(pool), size=(2, _CANDIDATES_PER_REFERENCE * count))
            share = random.uniform(*_EXTRAPOLATION, (len(first), 1))
            pairs = placed[first] + share * (placed[second] - placed[first])
            options = np.vstack([placed, pairs])
            options = options[np.all(np.abs(options - 0.5) < _REFERENCE_HALF_WIDTH, axis=1)]
            covered = _projected(np.vstack([archive.placed, self.tried_references]))
            chosen = farthest_points(_projected(options), covered, count, self._spacing(count))
            references = options[chosen]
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
        better = archive.improvement(placed).max(initial=0) > _LEAST_IMPROVEMENT
        before = KDTree(archive.placed)
        gained = before.query(archive.add(found))[0]
        fresh = np.any(gained > (1e-9 if scaled.discrete.all() else self._isolation))
        if archive.refit():
            self.tried_references = self.tried_references[:0]
        return bool(better or fresh)

    def global_search(self) -> bool:
        """Look for what local solves cannot see: other basins, other discrete values."""
        archive, scaled = self.archive, self.scaled
        candidates = evolve_front(scaled, archive.designs, _generations(len(scaled.discrete)))
        starts, references = (
            np.vstack(pair) for pair in zip(self._neighbours(), self._restarts(), strict=True)
        )
        screened = solve_pascoletti_serafini(
            scaled, starts, archive.axes, references, screening=True
        )
        candidates += screened + scaled.evaluate(starts) if scaled.discrete.all() else screened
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
            self.cover(candidates[:0], self.resolution)
        return True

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
        """Discrete moves from designs spread along the front, each aimed at its parent's place."""
        archive, discrete = self.archive, self.scaled.discrete
        starts, references = [archive.designs.units[:0]], [archive.placed[:0]]
        coarse = discrete if discrete.all() else discrete & ~self.scaled.fine_grained
        parents = np.arange(len(archive) if coarse.any() else 0)
        if len(parents) and not discrete.all():
            parents = spread_evenly(archive.placed, self.resolution)
        moves_left = (_DISCRETE_MOVES if discrete.all() else _MIXED_MOVES).designs(self.run)
        for row in self.run.random.permutation(parents):
            unit, place = self.scaled.snapped(archive.designs.units[row]), archive.placed[row]
            cell = place if discrete.all() else np.rint(place / self._spacing(self.resolution) / 2)
            key = unit[coarse].tobytes() + cell.tobytes()
            if key not in self.expanded and moves_left > 0:
                self.expanded.add(key)
                moves = single_moves(self.scaled.problem, unit, far=False)
                starts.append(moves[np.any((moves != unit) & coarse, axis=1)])
                references.append(np.tile(place, (len(starts[-1]), 1)))
                moves_left -= len(starts[-1])
        return np.vstack(starts), np.vstack(references)


def _generations(variables: int) -> int:
    slow = _SLOW_GENERATIONS + variables // _VARIABLES_PER_GENERATION
    return _GENERATIONS + min(_GENERATIONS_PER_VARIABLE * variables, slow)


def _projected(placed: Array) -> Array:
    """Onto the hyperplane that is normal to the diagonal."""
    return np.asarray(placed - placed.mean(axis=1, keepdims=True))
