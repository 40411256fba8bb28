"""Normalisation of the objectives, from the ideal point (0) to the nadir point (1).

These are the axes on which a reader sees a front, and on which its designs are therefore spread.
An axis is logarithmic where its objective is traded over decades.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from synth.maths import Array

from .objective import Objective

_DECADES = 2  # the least span of a logarithmic axis
_LOW_DECADES = (0.05, 0.55)  # the part of that span in which a trade-off must show
_VISIBLE_TRADE = 0.1  # the share of another objective's range that must be traded there
_FEW_DESIGNS = 8  # with fewer, an empty part of the span says nothing against a trade-off
_COMPARED = 200  # designs at most, in pairs: a surer answer against quadratic time


@dataclass(frozen=True)
class Axes:
    objectives: Sequence[Objective]
    logarithmic: tuple[bool, ...]
    ideal: Array
    extent: Array

    @staticmethod
    def of(objectives: Sequence[Objective], losses: Array) -> Axes:
        """Fitted to a front, which then runs from 0 to 1 on each."""
        count = len(objectives)
        plain = Axes(objectives, (False,) * count, np.zeros(count), np.ones(count)).place(losses)
        logarithmic = tuple(
            _spans_decades(o.shown(losses[:, k]), np.delete(plain, k, axis=1))
            for k, o in enumerate(objectives)
        )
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
        return np.asarray((placed - self.ideal) / self.extent)


def _spans_decades(values: Array, others: Array) -> bool:
    if not 0 < values.min() < values.max() / 10**_DECADES:
        return False
    # An objective that merely ends at nearly 0 has decades too, but nothing is traded for them.
    decades = np.log10(values) - np.log10(values.min())
    start, end = _LOW_DECADES
    low = np.flatnonzero((decades > start * decades.max()) & (decades < end * decades.max()))
    if len(low) < 2:
        return bool(decades.max() < len(values) < _FEW_DESIGNS)
    shares = others[low[:: 1 + len(low) // _COMPARED]] / np.maximum(np.ptp(others, axis=0), 1e-300)
    lead = shares[:, None, :] - shares[None, :, :]
    return bool(np.any((lead.min(axis=2) >= 0) & (lead.max(axis=2) > _VISIBLE_TRADE)))
