"""What every method for a chain over time must reach, and may spend."""

from __future__ import annotations

import numpy as np

from synth.maths import Array

AIM = 1e-9  # relative error of each probability, however small
WORST = 1e-6  # accepted where rounding keeps a method from the aim
NEGLIGIBLE = 1e-150  # a probability below this has no digits to keep, and may be given as 0
MOST_EFFORT = 6e7  # microseconds for one design, as estimated; more is refused


def relative_error(coarse: Array, fine: Array, floor: Array | float = 0.0) -> float:
    """The largest among the entries. Those below `floor` are measured against it."""
    return float(np.max(np.abs(fine - coarse) / np.maximum(np.abs(fine), floor + NEGLIGIBLE)))


def without_noise(probabilities: Array) -> Array:
    return np.where(probabilities < NEGLIGIBLE, 0.0, probabilities)
