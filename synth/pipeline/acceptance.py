"""The gate for a noisy function: confidence bounds from replications that chose nothing.

1. Bound the mean of each output of each design, from both sides. By Bonferroni's inequality they
   share one risk, so all the bounds hold together, whichever designs are then accepted.
2. Work the study out over the box of those bounds: at each limit's worst corner, and inside.
3. Prove each constraint over the box by interval arithmetic, wherever its models have bounds.
4. Accept a design if no replication failed, and every constraint holds all over its box.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from synth.analysis import finite, prove_within, read_constraint
from synth.engines import Run
from synth.engines.noisy.replications import Outputs, Sample
from synth.expressions import names_in
from synth.maths import Array
from synth.problem import why_undefined
from synth.results import Design, designs_at
from synth.results.record import Estimate, Replication
from synth.study import Search

from .mean_bounds import mean_bounds, share_bounds

LEVEL = 0.99  # that all the bounds of a result hold
_FEW_EVENTS = 10  # with fewer, other designs must tell how large an event can be
_PROBES = 64  # corners, and as many inner points, for a limit that is not monotone in an output
_IN_DOUBT = -1e-300  # the margin of a constraint that is neither proven nor refuted
_WHOLE_SHARES = (1.0, 100.0)  # what a function returns for an event: as a share, or in per cent


@dataclass(frozen=True)
class Tested:
    point: Array  # with the means of the outputs
    design: Design | None  # none if it has no value
    accepted: bool
    cause: str = ""  # of a failure
    obstacle: str = ""  # why a constraint was only probed within the bounds


def tested(
    outputs: Outputs, points: Array, fresh: list[Sample], risk: float, seen: Sequence[Sample] = ()
) -> list[Tested]:
    """Samples `seen` before tell only what sort of values an output takes."""
    answered = [sample.values for sample in (*seen, *fresh) if len(sample.values)]
    sorts = [
        _Sort([values[:, k] for values in answered], noisy=noisy)
        for k, noisy in enumerate(outputs.noisy if answered else ())
    ]
    risk /= 2 * len(points) * max(sum(not sort.is_exact for sort in sorts), 1)
    found = []
    for point, sample in zip(points, fresh, strict=True):
        if sample.failures or len(sample.values) < 2:
            count = sample.failures + len(sample.values)
            cause = f"{sample.cause}, in {sample.failures:,} of {count:,} replications"
            late = "time ran out before there were two replications"
            found.append(Tested(point, None, False, cause if sample.failures else late))
            continue
        bounds = [sort.bounds(v, risk) for sort, v in zip(sorts, sample.values.T, strict=True)]
        found.append(_judged(outputs, point, sample, np.reshape(bounds, (-1, 2)).T))
    return found


class _Sort:
    """What all the replications of an output, design by design, show of its values."""

    def __init__(self, columns: list[Array], *, noisy: bool) -> None:
        every = np.concatenate(columns)
        self.event = next((s for s in _WHOLE_SHARES if noisy and np.isin(every, (0, s)).all()), 0)
        varying = [column for column in columns if np.ptp(column) > 0]
        self.is_exact = not (noisy and (varying or self.event))
        alike = [column for column in varying if _events(column) <= len(column) / 2] or varying
        strays = (np.abs([c.min(), c.max()] - np.median(c)) for c in alike)
        self.reach = np.max([np.zeros(2), *strays], axis=0)
        self.least = 0.0 if every.min() >= 0 else -np.inf
        self.most = 1.0 if 0 <= every.min() <= every.max() <= 1 else np.inf

    def bounds(self, values: Array, risk: float) -> Array:
        if self.is_exact:
            return values[[0, 0]]
        if self.event:
            events = int(np.count_nonzero(values))
            return np.multiply(self.event, share_bounds(events, len(values), risk))
        is_rare = _events(values) < min(_FEW_EVENTS, len(values) / 2)
        bounds = mean_bounds(values, risk, self.reach if is_rare else None)
        return np.clip(bounds, self.least, self.most)


def _events(values: Array) -> int:
    return int(np.count_nonzero(values != np.median(values)))


def _judged(outputs: Outputs, point: Array, sample: Sample, bounds: Array) -> Tested:
    given, mean = outputs.given, sample.mean
    whole = np.append(point, mean)
    if not given.evaluate(whole[None], exact=True).defined[0]:
        return Tested(whole, None, False, why_undefined(given, whole))
    values = _probes(outputs, point, mean, bounds)
    probes = np.column_stack([np.tile(point, (len(values), 1)), values])
    margins, ends = given.margins(probes), np.hstack([[point, point], bounds])
    estimates = {
        name: Estimate(*map(float, figures))
        for name, *figures in zip(outputs.names, mean, *bounds, strict=True)
    }
    worst, limited, obstacle = {}, {}, ""
    with np.errstate(all="ignore"):
        batch = given.batch(probes, exact=True)
        for objective in given.objectives:
            if outputs.noisy_behind(list(names_in(objective.node))):
                found = np.broadcast_to(batch.final(objective.node), len(probes))
                figures = finite(np.array([found[0], found.min(), found.max()]), 3)
                estimates.setdefault(objective.name, Estimate(*figures))
        for c, column in zip(given.constraints, margins.T, strict=True):
            if outputs.rests_on_noise(c):
                margin, where = column.min(), probes[column.argmin()]
                if margin >= 0:
                    finding = prove_within(Run(given, Search()), c, ends)
                    obstacle = obstacle or finding.obstacle
                    if finding.counterexample is not None:
                        where = finding.counterexample
                        margin = given.margins(where[None])[0, given.constraints.index(c)]
                    elif not (finding.proven or finding.obstacle):
                        margin = _IN_DOUBT
                worst[c.name] = float(np.clip(margin, -1e300, 1e300))
                limited[c.name] = read_constraint(c, given.batch(where[None], exact=True), 1)[0]
    design = designs_at(given, whole[None])[0]
    further = {name: finite(value, 1)[0] for name, value in sample.further.items()}
    replication = Replication(len(sample.values), LEVEL, estimates, worst, limited)
    design = replace(design, values=design.values | further, replication=replication)
    accepted = bool(np.all(margins >= 0)) and all(margin >= 0 for margin in worst.values())
    return Tested(whole, design, accepted, obstacle=obstacle)


def _probes(outputs: Outputs, point: Array, mean: Array, bounds: Array) -> Array:
    """Values of the outputs within their bounds, the means first."""
    size, (low, high) = len(mean), bounds
    alone = np.where(np.eye(size, dtype=bool), bounds[:, None], mean).reshape(2 * size, size)
    seen = outputs.judge(np.tile(point, (len(alone), 1)), alone)
    with np.errstate(invalid="ignore"):
        down, up = np.split(np.hstack([seen.losses, -seen.losses, seen.lower - seen.upper]), 2)
    shares = np.random.default_rng(0).random((_PROBES, size))
    corners = np.where(np.vstack([(up > down).T, shares > 0.5]), high, low)
    return np.vstack([mean, alone, corners, low + shares * (high - low)])
