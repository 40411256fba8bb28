"""Judges a constraint over samples of the uncertain parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from synth.maths import Array, Value

from .distributions import Distribution

_TOGETHER = 250_000  # designs times samples in memory at once


@dataclass(frozen=True)
class Critical:
    """For each design, the worst sample that must still meet a constraint."""

    sample: Array
    margin: Array
    lower: Array
    upper: Array
    held: Array  # how many samples meet it


@dataclass(frozen=True)
class Samples:
    """The same for every design, so that a search compares like with like."""

    values: Mapping[str, Array]
    failures: Mapping[str, int]  # how many of them may break each constraint

    @property
    def count(self) -> int:
        return len(next(iter(self.values.values())))

    def critical(
        self,
        constraint: str,
        names: list[str],
        points: Array,
        judge: Callable[[Mapping[str, Value]], list[tuple[Value, Value, Value]]],
        cases: int,
        chunks: Callable[[int], list[slice]],
    ) -> Critical:
        """`judge` gives the margin and the two sides in each of so many cases, from values of
        variables and parameters. Each case must reach the confidence, so the worst one counts."""
        count, allowed = self.count, self.failures[constraint]
        found, together = np.empty((5, len(points))), max(_TOGETHER // (count * cases), 1)
        for start in range(0, len(points), together):
            block = points[start : start + together]
            seen = np.empty((3, cases, len(block) * count))
            for chunk in chunks(seen.shape[2]):
                design, sample = np.divmod(np.arange(*chunk.indices(seen.shape[2])), count)
                given = dict(zip(names, block.T[:, design], strict=True))
                given |= {name: values[sample] for name, values in self.values.items()}
                with np.errstate(all="ignore"):
                    for case, judged in zip(seen.swapaxes(0, 1), judge(given), strict=True):
                        case[0, chunk], case[1, chunk], case[2, chunk] = judged
            table = seen.reshape(3, cases * len(block), count)
            worst = np.argpartition(table[0], allowed, axis=1)[:, allowed]
            held = np.count_nonzero(table[0] >= 0, axis=1)
            each = np.reshape([worst, *table[:, np.arange(len(worst)), worst]], (4, cases, -1))
            found[:, start : start + together] = [
                *each[:, each[1].argmin(axis=0), np.arange(len(block))],
                held.reshape(cases, -1).min(axis=0),
            ]
        return Critical(found[0].astype(int), *found[1:])


def draw(
    distributions: Mapping[str, Distribution], count: int, seed: list[int], *, even: bool
) -> dict[str, Array]:
    """`even` samples are Sobol points, and `count` is then a power of 2. The others are
    independent, as a binomial bound needs."""
    random = np.random.default_rng(seed)
    if even:
        from scipy.stats import qmc

        shares = qmc.Sobol(len(distributions), rng=random).random(count)
    else:
        shares = random.random((count, len(distributions)))
    shares = np.clip(shares, 1e-12, 1 - 1e-12)
    return {name: law.quantile(shares[:, k]) for k, (name, law) in enumerate(distributions.items())}
