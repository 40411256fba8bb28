"""What one batch of a simulation counted."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from synth.maths import Array, Value


@dataclass(frozen=True)
class Tally:
    """A ratio estimator: the sum of `amount` over the sum of `per`, across batches.

    Arrays stand for several candidates, of which the output is the least.
    """

    amount: Value
    per: Value
    events: Value  # how many independent happenings it rests on

    @staticmethod
    def share(happened: Array) -> Tally:
        count = int(np.count_nonzero(happened))
        return Tally(count, happened.size, min(count, happened.size - count))

    def __invert__(self) -> Tally:
        return Tally(self.per - self.amount, self.per, self.events)


Tallies: TypeAlias = dict[str, Tally]
Simulator: TypeAlias = Callable[[Any, np.random.Generator, int], Tallies]  # inputs, draws, size

NOT_REACHED = Tally(0.0, 0.0, 0)  # the run ended before it could tell
