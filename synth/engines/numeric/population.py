"""A population: evaluated designs, compared by feasibility first and then by their losses."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from synth.maths import Array


@dataclass(frozen=True)
class Population:
    units: Array  # positions in the unit cube
    losses: Array
    violation: Array  # 0 exactly where feasible; infinite where undefined

    def __len__(self) -> int:
        return len(self.units)

    def __getitem__(self, rows: Array | slice | list[int]) -> Population:
        if isinstance(rows, np.ndarray):  # `take` is several times as quick as indexing
            rows = rows.nonzero()[0] if rows.dtype == bool else rows
            return Population(
                self.units.take(rows, 0), self.losses.take(rows, 0), self.violation[rows]
            )
        return Population(self.units[rows], self.losses[rows], self.violation[rows])

    def __add__(self, other: Population) -> Population:
        return Population.joined([self, other])

    @staticmethod
    def joined(parts: list[Population]) -> Population:
        return Population(
            np.concatenate([part.units for part in parts]),
            np.concatenate([part.losses for part in parts]),
            np.concatenate([part.violation for part in parts]),
        )

    @property
    def feasible(self) -> Array:
        return np.asarray(self.violation == 0)

    def ranked(self, score: Array | None = None) -> Population:
        """The feasible first, by `score` or else the first loss; then the nearest misses."""
        if score is None:
            score = self.losses[:, 0] if self.losses.shape[1] else np.zeros(len(self))
        return self[np.lexsort((score, self.violation))]

    def no_worse_than(self, other: Population) -> Array:
        """Row by row: nearer to feasible, or feasible and no worse in any objective."""
        no_worse = np.all(self.losses <= other.losses, axis=1)
        return np.asarray((self.violation < other.violation) | (self.feasible & no_worse))

    def where(self, condition: Array, other: Population) -> Population:
        """These rows where the condition holds, and those of `other` elsewhere."""
        rows = np.arange(len(self))
        return (self + other)[np.where(condition, rows, rows + len(self))]
