"""The Pareto archive: the non-dominated designs found so far."""

from __future__ import annotations

import numpy as np

from synth.maths import Array
from synth.objectives import Axes, undominated

from ..population import Population

_REFIT_TOLERANCE = 0.02  # normalised; after a larger shift, reference points are tried anew
_TIE = 1e-9  # normalised; such a gain in one objective does not pay for a visible loss in another
_MAX_PAIRS = 200_000  # compared at once: speed against memory


class Archive:
    """Undominated designs, sorted by the first objective, and the axes that they are seen on."""

    def __init__(self, designs: Population, axes: Axes) -> None:
        self.designs, self.axes = designs[:0], axes
        self.placed = axes.place(self.designs.losses)
        self.add(designs)

    def __len__(self) -> int:
        return len(self.designs)

    def add(self, found: Population) -> Population:
        """Returns the designs that were let in."""
        known = len(self)
        pool = self.designs + found[found.feasible]
        placed = self.axes.place(pool.losses)
        kept = undominated(placed + _TIE * placed.sum(axis=1, keepdims=True))
        kept = kept[np.lexsort(placed[kept].T[::-1])]
        self.designs, self.placed = pool[kept], placed[kept]
        return self.designs[kept >= known]

    @property
    def at_bounds(self) -> Array:
        """The variables that lie on the same bound all along the front."""
        units = self.designs.units
        return np.all(units == 0, axis=0) | np.all(units == 1, axis=0)

    def refit(self, others: Population | None = None) -> bool:
        """Fit the axes to the designs and any others. Returns whether that moved any visibly."""
        before, designs = self.placed, self.designs + others if others else self.designs
        self.axes = Axes.of(self.axes.objectives, designs.losses)
        self.placed = self.axes.place(self.designs.losses)
        return bool(np.abs(self.placed - before).max() > _REFIT_TOLERANCE)

    def supported(self, stretches: int) -> Population:
        """With two objectives: the ends, and in each equal stretch the design farthest forward."""
        steps = np.linalg.norm(np.diff(self.placed, axis=0), axis=1)
        stretch = np.append(0, np.cumsum(steps)) // (steps.sum() / stretches)
        kept = {0, len(self) - 1}
        for rows in np.split(np.arange(len(self)), 1 + np.flatnonzero(np.diff(stretch))):
            chord = self.placed[min(rows[-1] + 1, len(self) - 1)] - self.placed[max(rows[0] - 1, 0)]
            kept.add(rows[np.argmin(self.placed[rows] @ np.abs(chord[::-1]))])
        return self.designs[sorted(kept)]

    def improvement(self, placed: Array) -> Array:
        """By how much each place improves on a known design that it dominates, at the most."""
        if placed.shape[1] == 2:  # those that it dominates are a run, whose ends gain the most
            across, up = self.placed.T
            first = np.searchsorted(across, placed[:, 0] - _TIE)
            last = np.searchsorted(-up, _TIE - placed[:, 1], side="right") - 1
            leads = across[last] - placed[:, 0], up[np.minimum(first, last)] - placed[:, 1]
            return np.where(first <= last, np.maximum(*leads), 0)
        gains = np.zeros(len(placed))
        for rows in np.array_split(
            np.arange(len(placed)), 1 + len(placed) * len(self) // _MAX_PAIRS
        ):
            lead = self.placed.T[:, None, :] - placed[rows].T[:, :, None]
            gains[rows] = np.where(lead.min(axis=0) >= -_TIE, lead.max(axis=0), 0).max(axis=1)
        return gains
