"""Pareto dominance: the non-dominated designs, and their hypervolume. Every column is a loss."""

from __future__ import annotations

import moocore
import numpy as np

from synth.maths import Array


def undominated(losses: Array) -> Array:
    """The rows that are neither dominated, even weakly, nor a repeat of an earlier one."""
    if not len(losses):
        return np.zeros(0, dtype=int)
    if losses.shape[1] < 2:
        return np.array([np.argmin(losses[:, 0]) if losses.shape[1] else 0])
    return np.flatnonzero(moocore.is_nondominated(losses))


def hypervolume(losses: Array, reference: Array) -> float:
    return float(moocore.hypervolume(losses, ref=reference))
