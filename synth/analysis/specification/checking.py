"""Looks for the worst case of each constraint within a box of designs."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from synth.engines import Run
from synth.maths import Array
from synth.problem import Discrete


@dataclass(frozen=True)
class Check:
    margins: Array  # the least found, for each constraint
    worst: Array  # and the design at which it was found
    method: str

    @property
    def holds(self) -> bool:
        return bool(np.all(self.margins >= 0))


class Box:
    def __init__(self, run: Run, low: Array, high: Array) -> None:
        self.run, self.problem, self.low, self.high = run, run.problem, low, high
        self.wide = np.flatnonzero(low < high)
        count = len(self.problem.constraints)
        self.margins, self.worst = np.full(count, np.inf), np.zeros((count, len(self.wide)))

    def points(self, shares: Array) -> Array:
        """`shares` run from 0 to 1 across each variable that has a range."""
        whole = np.zeros((len(shares), len(self.low)))
        whole[:, self.wide] = shares
        first, last = self.problem.to_unit(np.array([self.low, self.high]))
        inside = np.clip(
            self.problem.from_unit(first + whole * (last - first)), self.low, self.high
        )
        return np.where(whole == 0, self.low, np.where(whole == 1, self.high, inside))

    def _try(self, shares: Array) -> Array:
        margins = self.problem.margins(self.points(shares))
        worse = margins.min(axis=0) < self.margins
        self.worst[worse] = shares[margins.argmin(axis=0)[worse]]
        self.margins = np.minimum(self.margins, margins.min(axis=0))
        return margins

    def check(self, *, thorough: bool) -> Check:
        size, random = len(self.wide), np.random.default_rng(self.run.settings.seed)
        budget = self.run.affordable(0.3 if thorough else 0.01, 8, 16_384 if thorough else 256)
        if every := self._every_design(budget):
            return Check(self.margins, every[0], every[1])
        if 2**size <= 2 * budget:
            corners, words = (
                np.array(list(product((0.0, 1.0), repeat=size))),
                f"all {2**size:,} corners",
            )
        else:
            corners, words = (
                random.integers(2, size=(budget, size)),
                f"{budget:,} of its 2^{size} corners",
            )
        self._try(corners)
        self._try(random.random((budget // 4, size)))
        for width in (1.0, 0.3, 0.05, 0.01) if thorough and budget > 100 else (1.0,):
            if self.margins.min() >= 0:
                self._descend(width, int(np.clip(budget // size, 3, 17)))
        return Check(
            self.margins,
            self.points(self.worst),
            f"{words}, and a search inside it for the worst case",
        )

    def _every_design(self, most: int) -> tuple[Array, str] | None:
        values = []
        for k in self.wide:
            variable = self.problem.variables[k]
            if not isinstance(variable, Discrete):
                return None
            first, last = variable.nearest(np.array([self.low[k], self.high[k]]))
            if (most := most // int(last - first + 1)) < 1:
                return None
            values.append(variable.at(np.arange(first, last + 1)))
        grid = np.array(list(product(*values)))
        points = np.tile(self.low, (len(grid), 1))
        points[:, self.wide] = grid
        margins = self.problem.margins(points)
        self.margins = margins.min(axis=0)
        return points[margins.argmin(axis=0)], f"every one of its {len(points):,} design(s)"

    def _descend(self, width: float, steps: int) -> None:
        """From each constraint's worst design: along each variable, then along all at once."""
        size = len(self.wide)
        for column in np.argsort(self.margins, kind="stable")[:8]:
            start = self.worst[column].copy()
            lines = np.linspace(np.maximum(start - width, 0), np.minimum(start + width, 1), steps).T
            shares = np.tile(start, (size, steps, 1))
            shares[np.arange(size), :, np.arange(size)] = lines
            margins = self._try(shares.reshape(-1, size))[:, column].reshape(size, steps)
            self._try(lines[np.arange(size), margins.argmin(axis=1)][None])
