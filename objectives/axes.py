"""The axes on which a reader sees a front, and on which its designs are therefore spread."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from synth.maths import Array

from .objective import Objective

_DECADES = 2


@dataclass(frozen=True)
class Axes:
    objectives: Sequence[Objective]
    logarithmic: tuple[bool, ...]
    best: Array
    extent: Array

    @staticmethod
    def of(objectives: Sequence[Objective], losses: Array) -> Axes:
        """Fitted to a front, which then runs from 0 to 1 on each."""
        shown = np.column_stack([o.shown(losses[:, k]) for k, o in enumerate(objectives)])
        count = len(objectives)
        logarithmic = tuple(_spans_decades(shown, k) for k in range(count))
        raw = Axes(objectives, logarithmic, np.zeros(count), np.ones(count)).place(losses)
        extent, size = np.ptp(raw, axis=0), np.abs(raw).max(axis=0)
        fallback = np.where(size > 0, size, 1.0)  # for an objective that does not vary
        extent = np.where(extent > 1e-9 * size, extent, fallback)
        return Axes(objectives, logarithmic, raw.min(axis=0), extent)

    def place(self, losses: Array) -> Array:
        """Where designs lie; less is better on every axis."""
        placed = np.empty_like(losses)
        for k, objective in enumerate(self.objectives):
            shown = objective.shown(losses[:, k])
            if self.logarithmic[k]:
                shown = np.log(np.maximum(shown, 1e-305))
            placed[:, k] = -shown if objective.maximize and not objective.probability else shown
        return np.asarray((placed - self.best) / self.extent)


def _spans_decades(shown: Array, column: int) -> bool:
    values = shown[:, column]
    if not 0 < values.min() < values.max() / 10**_DECADES:
        return False
    # An objective that merely ends at nearly 0 has decades too, but nothing happens in them.
    height = np.log(values / values.min()) / (np.log(values.max()) - np.log(values.min()))
    others = np.delete(shown, column, axis=1)
    low_decades = others[(height > 0.05) & (height < 0.55)]
    if len(low_decades) < 2:
        return len(values) < 8 and np.log10(values.max() / values.min()) < len(values)
    return bool(np.any(np.ptp(low_decades, axis=0) > 0.1 * np.ptp(others, axis=0)))
