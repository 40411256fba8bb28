"""Simulation optimisation by sequential stochastic kriging.

1. Replicate a Latin hypercube sample; or every design, if there are few.
2. Fit the metamodel. On it, evolve the designs that will surely pass the last test, and those that
   might, and might be better. Both lie on the limits, which is where replications decide.
3. Replicate those, and designs round them at a shrinking radius. Repeat from step 2.
"""

from __future__ import annotations

import math
from dataclasses import replace

import moocore
import numpy as np

from synth.constraints import Limit
from synth.expressions import names_in
from synth.maths import Array
from synth.objectives import Axes, spread_evenly
from synth.problem import Discrete

from ..numeric import numbered_designs
from .metamodel import Aim, Metamodel
from .replications import Replicator, Sample

# More designs show more of the shape; fewer get more replications each, and are quicker to fit.
_DESIGNS, _DESIGNS_PER_VARIABLE, _MOST_DESIGNS = 60, 20, 260
_FIRST_DESIGNS, _FIRST_CALLS = 0.35, 0.15  # the first sample's shares: exploring against refining
_ROUNDS, _LEAST_IN_ROUND = 8, 3  # more rounds adapt sooner, at a fit each
_RADII = (0.2, 0.04)  # in the first and the last round: wider shows slopes, narrower the limit
_OPTIMISM = -2.0  # standard errors: more explores more
_MEMBERS, _GENERATIONS, _GENERATIONS_PER_VARIABLE = 48, 12, 7  # on the metamodel
_NEWTON_STEPS, _DIFFERENCE = 6, 1e-7  # onto an equality


class NoisySearch:
    def __init__(self, replicator: Replicator) -> None:
        self.replicator, self.run = replicator, replicator.run
        self.problem, self.random = replicator.outputs.problem, replicator.run.random
        self.samples: dict[bytes, Sample] = {}
        self._model: Metamodel | None = None
        self._elite = np.empty((0, len(self.problem.variables)))  # of the last evolution
        self._best = self._elite
        self._discrete = np.array([isinstance(v, Discrete) for v in self.problem.variables])
        self._equal = [
            k
            for k, row in enumerate(self.problem.rows)
            if isinstance(row, Limit) and row.tolerance > 0
        ]
        sides = (
            s
            for k in self._equal
            for lim in self.problem.rows[k].limits()
            for s in (lim.subject, lim.bound)
        )
        behind = self.problem.graph.behind(name for side in sides for name in names_in(side))
        self._equal_needs_outputs = not set(behind).isdisjoint(replicator.outputs.names)

    @property
    def tried(self) -> Array:
        return np.frombuffer(b"".join(self.samples)).reshape(-1, len(self.problem.variables))

    def add(self, points: Array, samples: list[Sample]) -> None:
        for point, sample in zip(points, samples, strict=True):
            key = point.tobytes()
            if len(sample.values) or sample.failures:
                self.samples[key] = self.samples[key] + sample if key in self.samples else sample

    def explore(self, calls: int, aim: Aim, wanted: int, leave: float) -> None:
        """With so many calls, for so many designs in the end; and `leave` so many seconds."""
        run, size, end = self.run, len(self.problem.variables), self.replicator.spent + calls
        designs = (_DESIGNS + _DESIGNS_PER_VARIABLE * size) * (1 if wanted == 1 else 2)
        designs = min(designs, _MOST_DESIGNS, calls // 2)
        if not self.samples:
            first = self._first_sample(designs)
            self._replicate(first, max(int(_FIRST_CALLS * calls), 2 * len(first)), 0, leave)
            designs = int((1 - _FIRST_DESIGNS) * designs)
        rounds = min(_ROUNDS, max(designs // _LEAST_IN_ROUND, 1))
        for done, radius in enumerate(np.geomspace(*_RADII, rounds)):
            calls = (end - self.replicator.spent) // (rounds - done)
            if run.seconds_left() <= leave:
                run.log.cut_short = True
                return
            count = min(designs // rounds, calls // 2)
            if count > 0:
                self._replicate(self._next(count, aim, wanted, radius), calls, done + 1, leave)

    def best(self, aim: Aim, wanted: int) -> Array:
        """The designs to test; or if none is expected to pass, the nearest to it."""
        model = self._fit()
        if model is None:
            return self.tried[:0]
        return self._spread(*self._evolve(model, aim, wanted, effort=2), wanted)

    def _replicate(self, points: Array, calls: int, round_: int, leave: float) -> None:
        points = np.unique(points, axis=0)
        stage = f"Replicating, round {round_ + 1}"
        self.add(points, self.replicator.draw(points, calls // len(points), stage, leave))

    def _first_sample(self, designs: int) -> Array:
        if self.problem.space.size <= 0.6 * designs:
            return numbered_designs(self.problem, np.arange(int(self.problem.space.size)))
        return self._latin_hypercube(math.ceil(_FIRST_DESIGNS * designs))

    def _latin_hypercube(self, count: int) -> Array:
        shape = (len(self.problem.variables), count)
        strata = self.random.permuted(np.broadcast_to(np.arange(count), shape), axis=1)
        return self._designs(((strata + self.random.random(shape)) / count).T)

    def _fit(self) -> Metamodel | None:
        samples = list(self.samples.values())
        if any(len(sample.values) for sample in samples):
            self.run.progress("Fitting the metamodel", 0, None)
            self._model = Metamodel(
                self.replicator.outputs, self.tried, samples, self._model, self._best
            )
        return self._model

    def _next(self, count: int, aim: Aim, wanted: int, radius: float) -> Array:
        if (model := self._fit()) is None:
            return self._latin_hypercube(count)
        share = 1 if wanted == 1 else max(count // 3, 1)
        hoping = replace(aim, caution=_OPTIMISM)
        rivals, losses, violation = self._evolve(model, hoping, wanted)
        hopeful = self._spread(rivals, losses, violation, share)
        self._best = self._spread(*self._evolve(model, aim, wanted), share)
        centres = np.vstack([self._best, hopeful])
        if self._discrete.any():  # the best of each other setting, which no small step reaches
            first = np.unique(rivals[:, self._discrete], axis=0, return_index=True)[1]
            centres = np.vstack([centres, rivals[np.sort(first)[1 : 1 + count // 4]]])
        units = self.problem.space.to_unit(
            np.resize(centres[: 2 * share], (count, rivals.shape[1]))
        )
        near = self._designs(units + radius * self.random.standard_normal(units.shape))
        return np.vstack([centres, near])[:count]

    def _evolve(
        self, model: Metamodel, aim: Aim, wanted: int, effort: int = 1
    ) -> tuple[Array, Array, Array]:
        """Differential evolution. Returns designs, losses and violations, the best first."""
        members, space = max(_MEMBERS, 2 * wanted), self.problem.space
        points = np.vstack([self.tried, self._elite, self._latin_hypercube(4 * members)])
        losses, violation = model.judge(points, aim)
        generations = effort * (_GENERATIONS + _GENERATIONS_PER_VARIABLE * points.shape[1])
        for left in reversed(range(generations + 1)):
            rows = self._ranked(points, losses, violation, members)
            points, losses, violation = points[rows], losses[rows], violation[rows]
            if not left or self.run.seconds_left() <= 0:
                break
            units = space.to_unit(points)
            base, a, b = units[self.random.integers(len(units), size=(3, members))]
            if wanted == 1:  # current-to-best
                leaders = units[self.random.integers(-(-len(units) // 5), size=members)]
                base = (base + leaders) / 2
            new = self._designs(base + self.random.uniform(0.2, 1.1, (members, 1)) * (a - b))
            judged = model.judge(new, aim)
            points, losses = np.vstack([points, new]), np.vstack([losses, judged[0]])
            violation = np.append(violation, judged[1])
        self._elite = points[: members // 2]
        return points, losses, violation

    def _ranked(self, points: Array, losses: Array, violation: Array, count: int) -> Array:
        """By the feasibility rules, and then by non-dominated sorting. No design comes twice."""
        rows = np.unique(points, axis=0, return_index=True)[1]
        layer = losses[rows].sum(axis=1)
        if losses.shape[1] > 1:
            feasible, layer = violation[rows] == 0, np.zeros(len(rows))
            if feasible.any():
                layer[feasible] = moocore.pareto_rank(losses[rows[feasible]])
                front = rows[feasible & (layer == layer[feasible].min())]
                if len(front) > count:
                    return self._evenly(front, losses, count)
        return np.asarray(rows[np.lexsort((layer, violation[rows]))][:count])

    def _evenly(self, rows: Array, losses: Array, count: int) -> Array:
        rows = rows[np.lexsort(losses[rows].T[::-1])]
        placed = Axes.of(self.problem.objectives, losses[rows]).place(losses[rows])
        return np.asarray(rows[spread_evenly(placed, count)])

    def _spread(self, points: Array, losses: Array, violation: Array, count: int) -> Array:
        rows = np.flatnonzero(violation == 0)
        if count == 1 or not len(rows):
            return points[:1]
        return points[self._evenly(rows[moocore.is_nondominated(losses[rows])], losses, count)]

    def _designs(self, units: Array) -> Array:
        """No draw hits an equality, so Newton's method moves the continuous variables onto it."""
        space, outputs, units = self.problem.space, self.replicator.outputs, units.clip(0, 1)
        free = np.eye(units.shape[1])[~self._discrete]
        for _ in range(_NEWTON_STEPS if self._equal and len(free) else 0):
            steps = np.where(units @ free.T > 0.5, -_DIFFERENCE, _DIFFERENCE).T[..., None]
            points = space.from_unit(np.vstack([units, *(units + steps * free[:, None])]))
            seen = outputs.judge(points, self._guesses(points))
            with np.errstate(invalid="ignore"):
                gaps = np.nan_to_num(seen.lower - seen.upper, posinf=0, neginf=0)[:, self._equal]
            here, *moved = gaps.reshape(1 + len(free), len(units), -1)
            if np.all(np.abs(here) <= 1e-13 * np.abs(seen.upper[: len(units), self._equal])):
                break
            slopes = ((moved - here) / steps).transpose(1, 2, 0)
            units = (units - (np.linalg.pinv(slopes, 1e-9) @ here[..., None])[..., 0] @ free).clip(
                0, 1
            )
        return np.ascontiguousarray(space.from_unit(units))

    def _guesses(self, points: Array) -> Array:
        if self._model is None or not self._equal_needs_outputs:
            return np.full((len(points), len(self.replicator.outputs.names)), np.nan)
        return self._model.predict(points, Aim(2, 0.5, 0))[0]
