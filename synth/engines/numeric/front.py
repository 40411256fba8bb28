"""Traces a front: its ends, a coarse outline, a challenge by evolution, and even filling."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from synth.maths import Array
from synth.objectives import Axes, farthest_points, spread_evenly, undominated

from .archive import Archive
from .designs import Designs
from .differential_evolution import single_moves, trial_vectors
from .landscape import Landscape
from .local import descend, screen_starts, solve_relaxation
from .neighbourhood import neighbourhood_search
from .refinement import refine_front
from .scalarisation import descend_capped, solve_pascoletti_serafini
from .single_objective import find_optimum

_POPULATION = 128
_ROUNDS = 25


def trace_front(landscape: Landscape) -> Designs:
    run = landscape.run
    seen = landscape.initial_sample
    if np.count_nonzero(seen.feasible) < 4:
        seen += _first_feasible(landscape)
    if not seen.feasible.any():
        return seen[:0]
    rough = _evolve(landscape, seen, generations=6)
    tracer = _Tracer(landscape, rough)
    tracer.find_ends(rough + seen[seen.feasible])
    tracer.outline(rough)
    for round_ in range(_ROUNDS if not landscape.discrete.all() else 8 * _ROUNDS):
        run.progress("Challenging the front", round_, None)
        if run.out_of_time() or not tracer.challenge():
            break
    run.progress("Filling the front", 0, None)
    archive = tracer.archive
    if landscape.discrete.all():
        return archive.designs
    if len(landscape.problem.objectives) == 2:
        return refine_front(landscape, archive, run.points)
    tracer.explore(archive.designs, 3 * run.points)
    return archive.designs


def _first_feasible(landscape: Landscape) -> Designs:
    """For constraints that sampling cannot hit, such as equalities."""
    found = descend(landscape, landscape.snapped(landscape.initial_sample.ranked().units[:32]))
    if found.feasible.any():
        return found
    any_design = Landscape(landscape.run.on(replace(landscape.problem, objectives=())))
    return landscape.survey(find_optimum(any_design).units)


def _evolve(landscape: Landscape, seen: Designs, generations: int) -> Designs:
    """The undominated among these designs and their descendants."""
    run = landscape.run
    count = run.affordable(seconds=0.001, least=12, most=2 * _POPULATION)
    best = seen[seen.feasible]
    best = best[undominated(best.losses)]
    spare = seen.ranked().units[: max(8 - len(best), 0)]  # one parent alone could hardly breed
    for _ in range(generations):
        if run.out_of_time():
            break
        children = landscape.survey(
            trial_vectors(np.vstack([best.units, spare]), run.random, count)
        )
        best += children[children.feasible]
        best = best[undominated(best.losses)]
    return best


class _Tracer:
    def __init__(self, landscape: Landscape, rough: Designs) -> None:
        self.landscape, self.run = landscape, landscape.run
        self.count = len(landscape.problem.objectives)
        axes = Axes.of(landscape.problem.objectives, rough.losses)
        self.archive = Archive(rough[:0], axes)
        self.aimed = np.empty((0, self.count))  # references that have been tried
        self.walked: set[bytes] = set()
        self.resolution = self.run.affordable(seconds=0.002, least=12, most=24 * self.count)

    def find_ends(self, known: Designs) -> None:
        """The best of each objective, and among equals the best in the others."""
        landscape, archive = self.landscape, self.archive
        each = min(len(known), max(self.resolution // 8, 2))
        starts = np.argsort(known.losses, axis=0, kind="stable")[:each].T.ravel()
        strangers = self.run.random.random((each * self.count, len(landscape.discrete)))
        units = landscape.snapped(np.vstack([known.units[starts], strangers]))
        found = (
            screen_starts(landscape, units, np.tile(np.repeat(np.arange(self.count), each), 2))
            + known
        )
        leaders = Designs.joined([found.ranked(column)[:1] for column in found.losses.T])
        each_own = np.arange(self.count)
        if landscape.fine_grained.any():
            leaders = landscape.survey(
                landscape.snapped(
                    solve_relaxation(landscape, leaders.units, each_own, landscape.fine_grained)
                )
            )
        found += descend(landscape, leaders.units, each_own)
        ends = found[:0]
        for k in range(self.count):
            ranked = found.ranked(found.losses[:, k])
            ends += (
                neighbourhood_search(landscape, ranked[:20], k, beam=1, far=False)
                if self._may_step(ranked[:1], k)
                else ranked
            )[:1]
        archive.axes = Axes.of(landscape.problem.objectives, (ends + known[:1]).losses)
        own = np.eye(self.count)
        caps = np.where(own, archive.axes.place(ends.losses), 1e3)
        tied = descend_capped(landscape, ends.units, archive.axes, 1 - own, caps, screening=True)
        change = archive.axes.place(tied.losses) - archive.axes.place(ends.losses)
        # Beside a lone best design, the others gain only as the root of what its objective loses.
        if np.any(np.diag(change) < 1e-3 * change.min(axis=1) ** 2 - 1e-12):
            tied = descend_capped(landscape, tied.units, archive.axes, 1 - own, caps)
        slipped = np.diag(archive.axes.place(tied.losses) - caps) > 1e-10
        archive.add(ends + tied[~slipped])

    def _may_step(self, end: Designs, objective: int) -> bool:
        """Whether a step of a discrete variable improves the objective, the constraints aside."""
        problem, unit = self.landscape.problem, self.landscape.snapped(end.units[0])
        if not self.landscape.discrete.any():
            return False
        steps = self.landscape.survey(single_moves(problem, unit, far=False))
        return bool(np.any(steps.losses[:, objective] <= end.losses[0, objective]))

    def outline(self, rough: Designs) -> None:
        archive = self.archive
        pool = archive.designs + rough
        archive.axes = Axes.of(archive.axes.objectives, pool.losses[undominated(pool.losses)])
        archive.add(pool[:0])
        if self.landscape.discrete.all():
            archive.add(rough)
        else:
            self.explore(rough, self.resolution)

    def explore(self, guides: Designs, count: int) -> None:
        """Solve along diagonals until about `count` of them cover the front evenly."""
        archive, random = self.archive, self.run.random
        for _ in range(6):
            pool = archive.designs + guides
            placed = archive.axes.place(pool.losses)
            first, second = random.integers(len(pool), size=(2, 12 * count))
            share = random.uniform(-0.1, 1.1, (len(first), 1))
            references = np.vstack(
                [placed, placed[first] + share * (placed[second] - placed[first])]
            )
            references = references[np.all(np.abs(references - 0.5) < 0.55, axis=1)]
            covered = _across(np.vstack([archive.placed, self.aimed]))
            references = references[
                farthest_points(_across(references), covered, count, self._spacing(count))
            ]
            if (
                len(references) <= count // (3 if self.count == 2 and len(self.aimed) else 20)
                or self.run.out_of_time()
            ):
                return
            nearest = KDTree(_across(placed)).query(_across(references))[1]
            # The anchor is moved along its diagonal to the level of its start.
            references += (placed[nearest] - references).mean(axis=1, keepdims=True)
            self.aimed = np.vstack([self.aimed, references])
            self._solve(pool.units[nearest], references)
            guides = guides[:0]

    def _spacing(self, count: int) -> float:
        return float(0.9 * count ** (-1 / (self.count - 1)))

    @property
    def _novel(self) -> float:
        """A design this far from all known ones is no mere point between two of them."""
        return 2.5 * self._spacing(self.resolution)

    def _solve(self, starts: Array, references: Array) -> bool:
        """Returns whether the front gained more than a point on what was known of it."""
        archive, landscape = self.archive, self.landscape
        found = solve_pascoletti_serafini(
            landscape, landscape.snapped(starts), archive.axes, references
        )
        if landscape.discrete.all():  # a start is a whole design, which rounding must not lose
            found += landscape.survey(starts)
        found = found[found.feasible]
        placed = archive.axes.place(found.losses)
        better = archive.improvement(placed).max(initial=0) > 1e-4
        before = KDTree(archive.placed)
        gained = before.query(archive.add(found))[0]
        fresh = np.any(gained > (1e-9 if landscape.discrete.all() else self._novel))
        if archive.refit():
            self.aimed = self.aimed[:0]
        return bool(better or fresh)

    def challenge(self) -> bool:
        """Look for what local solves cannot see: other basins, other discrete values."""
        archive, landscape = self.archive, self.landscape
        rivals = _evolve(
            landscape,
            archive.designs,
            4 + min(2 * len(landscape.discrete), 12 + len(landscape.discrete) // 4),
        )
        starts, references = (
            np.vstack(pair) for pair in zip(self._neighbours(), self._restarts(), strict=True)
        )
        scouts = solve_pascoletti_serafini(
            landscape, starts, archive.axes, references, screening=True
        )
        rivals += scouts + landscape.survey(starts) if landscape.discrete.all() else scouts
        rivals = rivals[rivals.feasible]
        rivals = rivals[undominated(rivals.losses)]
        placed = archive.axes.place(rivals.losses)
        if landscape.discrete.all():
            chosen = np.arange(len(rivals))
        else:
            gains = archive.improvement(placed)
            winners = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 1e-4)]
            strangers = farthest_points(placed, archive.placed, self.resolution, self._novel)
            beyond = [row for k, row in enumerate(placed.argmin(axis=0)) if placed[row, k] < -1e-6]
            chosen = np.array([*winners[: self.resolution], *strangers, *beyond], dtype=int)
        ends = archive.designs.losses.min(axis=0)
        if not len(chosen) or not self._solve(rivals.units[chosen], placed[chosen]):
            return False
        if np.any(archive.designs.losses.min(axis=0) < ends):
            self.find_ends(archive.designs)
            archive.refit()
        if not landscape.discrete.all():
            self.explore(rivals[:0], self.resolution)
        return True

    def _restarts(self) -> tuple[Array, Array]:
        """Designs with one variable far from where it was, each aimed at its parent's place."""
        archive, random = self.archive, self.run.random
        free = np.flatnonzero(~self.landscape.discrete)
        count = min(12 * len(free), self.resolution, 300 // len(free)) if len(free) else 0
        # Each end also tries every variable at its far bound, and is aimed past itself.
        ends = np.repeat(np.arange(self.count), len(free) * (len(free) <= 12))
        rows = np.append(
            archive.placed.argmin(axis=0)[ends], random.integers(len(archive), size=count)
        )
        starts, references = archive.designs.units[rows], archive.placed[rows]
        moved = np.arange(len(rows)), np.resize(random.permutation(free), len(rows))
        jumped = (starts[moved] + random.uniform(0.2, 0.8, len(rows))) % 1
        starts[moved] = np.where(moved[0] < len(ends), starts[moved] < 0.5, jumped)
        references[np.arange(len(ends)), ends] -= 1
        return starts, references

    def _neighbours(self) -> tuple[Array, Array]:
        """Discrete moves from designs spread along the front, each aimed at its parent's place."""
        archive, discrete = self.archive, self.landscape.discrete
        starts, references = [archive.designs.units[:0]], [archive.placed[:0]]
        coarse = discrete if discrete.all() else discrete & ~self.landscape.fine_grained
        parents = np.arange(len(archive) if coarse.any() else 0)
        if len(parents) and not discrete.all():
            parents = spread_evenly(archive.placed, self.resolution)
        room = self.run.affordable(seconds=0.02, least=30, most=50_000 if discrete.all() else 400)
        for row in self.run.random.permutation(parents):
            unit, place = self.landscape.snapped(archive.designs.units[row]), archive.placed[row]
            cell = place if discrete.all() else np.rint(place / self._spacing(self.resolution) / 2)
            key = unit[coarse].tobytes() + cell.tobytes()
            if key not in self.walked and room > 0:
                self.walked.add(key)
                moves = single_moves(self.landscape.problem, unit, far=False)
                starts.append(moves[np.any((moves != unit) & coarse, axis=1)])
                references.append(np.tile(place, (len(starts[-1]), 1)))
                room -= len(starts[-1])
        return np.vstack(starts), np.vstack(references)


def _across(placed: Array) -> Array:
    """The place as seen along the diagonal."""
    return np.asarray(placed - placed.mean(axis=1, keepdims=True))
