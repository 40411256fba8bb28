"""Chains whose rates change with time."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from synth import maths
from synth.errors import StudyError
from synth.maths import Array, Value

from .chain import Chain

_MOST_STEPS = 100_000
_MOST_CALLS = 300_000


def followed(chain_at: Callable[[Value], Chain], length: Value, turns: list[Value]) -> Array:
    """[state, design] after `length`, from the start. A rate may jump at the times `turns`."""
    first = chain_at(0 * length)
    designs = max(first.designs, np.size(length), np.size(first.step))
    start = np.tile(np.eye(first.size, 1), designs)
    undefined = np.zeros(designs, dtype=bool)

    def change(probabilities: Array, time: Value) -> Array:
        rates = np.broadcast_to(chain_at(time).matrix(), (first.size, first.size, designs))
        wrong = ~np.all((rates >= 0) & (rates < np.inf), axis=(0, 1))
        if first.step is not None:
            wrong |= rates.sum(axis=1).max(axis=0) > 1 + 1e-12
        undefined[wrong] = True
        moves = np.where(undefined, 0, rates) * probabilities[:, None, :]
        return moves.sum(axis=0) - moves.sum(axis=1)

    if first.step is None:
        final = _integrated(change, start, length + np.zeros(designs), turns)
    else:
        steps, final = maths.floor(length / first.step), start
        if np.nanmax(steps) > _MOST_STEPS:
            raise StudyError(
                f"mission_time is more than {_MOST_STEPS:,} steps; take a longer step, or rates"
            )
        for done in range(int(np.nanmax(steps))):
            final = final + change(final, np.minimum(done, steps - 1) * first.step) * (done < steps)
    return np.where(undefined, np.nan, np.maximum(final, 0))


def _integrated(
    change: Callable[[Array, Value], Array], start: Array, length: Array, turns: list[Value]
) -> Array:
    """All designs as one stiff system, in pieces that each run from one turn to the next."""
    from scipy.integrate import odeint

    size, designs = start.shape
    marks = np.sort(
        [np.clip(np.nan_to_num(t) + 0 * length, 0, length) for t in [0.0, *turns, length]], axis=0
    )
    flat = start.T.ravel()
    for begins, ends in pairwise(marks):
        if not np.any(ends > begins):
            continue

        def slope(
            x: Array, share: float, begins: Array = begins, span: Array = ends - begins
        ) -> Array:
            time = begins + span * min(max(share, 1e-13), 1 - 1e-13)  # keep to this side of a jump
            return (change(x.reshape(designs, size).T, time) * span).T.ravel()

        band = {"ml": size - 1, "mu": size - 1} if designs > 1 else {}
        with warnings.catch_warnings(action="ignore"):
            path, report = odeint(
                slope,
                flat,
                [0, 1],
                rtol=1e-11,
                atol=1e-28,
                tcrit=[1],
                hmax=1 / 40,
                mxstep=_MOST_CALLS,
                full_output=True,
                **band,
            )
        if "successful" not in report["message"]:
            raise StudyError(
                "its rates change too wildly to follow; smooth them, or shorten mission_time"
            )
        flat = path[-1]
    return flat.reshape(designs, size).T
