"""Looks for the worst design of a box for one claim, by coordinate descent from several starts.

The first start is the corner at which every supplier just meets the printed limit. The others are
the worst of the corners, or of a sample of them, and the worst of a sample inside the box.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array

from .box import Box
from .claims import Claim, Claims

# For a quick search and a thorough one. More of each finds narrower failures, and takes longer.
_SECONDS = (0.005, 0.2)
_MOST_SAMPLES = (128, 8192)
_WIDTHS = ((1, 1), (1, 1, 1, 0.2, 0.04, 8e-3, 1e-3, 2e-4, 3e-5, 5e-6))  # of each sweep


def worst_case(
    claims: Claims, claim: Claim, box: Box, corner: Array, *, thorough: bool
) -> tuple[Array, float]:
    """The design and its margin. `corner` is 0 or 1 for each variable's lower or upper end."""
    wide, random = box.wide(claim.columns), np.random.default_rng(claims.run.settings.seed)
    size, budget = len(wide), claims.affordable(_SECONDS[thorough], 8, _MOST_SAMPLES[thorough])

    def points(shares: Array) -> Array:
        found = np.tile(box.ends[corner, np.arange(len(corner))], (len(shares), 1))
        for n, column in enumerate(wide):
            found[:, column] = box.at(column, shares[:, n])
        return found

    def worst(shares: Array) -> tuple[Array, float, Array]:
        margins = claims.margins(points(shares), [claim])[:, 0]
        return shares[margins.argmin()], margins.min(), margins

    printed = corner[wide][None].astype(float)
    if 2**size <= budget:
        corners = (np.arange(2**size)[:, None] >> np.arange(size)) & 1
    else:
        corners = random.integers(2, size=(budget, size))
    samples = [printed, corners.astype(float), random.random((budget // 2, size))]
    starts = [worst(s)[:2] for s in (samples if thorough else [np.vstack(samples)])]

    scans = max(len(starts) * len(_WIDTHS[thorough]) * size, 1)
    steps, found = int(np.clip(4 * budget // scans, 3, 17)), []
    for start, least in starts:
        for width in _WIDTHS[thorough][: None if steps > 3 else 2] if size else ():
            if least < 0 and width < 1:
                break
            lines = np.linspace(np.maximum(start - width, 0), np.minimum(start + width, 1), steps).T
            shares = np.tile(start, (size, steps, 1))
            shares[np.arange(size), :, np.arange(size)] = lines
            best, _, margins = worst(shares.reshape(-1, size))
            margins = margins.reshape(size, steps)
            # The variables that gain move together: the best one, the best two, four, and so on.
            goal = lines[np.arange(size), margins.argmin(axis=1)]
            goal = np.where(margins.min(axis=1) < least, goal, start)
            rank = np.argsort(np.argsort(margins.min(axis=1), kind="stable"))
            counts = 2 ** np.arange(size.bit_length() + 1)[:, None]
            start, least, _ = worst(np.vstack([start, best, np.where(rank < counts, goal, start)]))
        found.append((start, least))
    start, least = min(found, key=lambda pair: pair[1])
    return points(start[None])[0], float(least)
