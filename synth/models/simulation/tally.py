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
    grain: float = 0.0  # what one happening of a sort too rare to be seen might add to the amount

    @staticmethod
    def share(happened: Array) -> Tally:
        count = int(np.count_nonzero(happened))
        return Tally(count, happened.size, min(count, happened.size - count))

    def __invert__(self) -> Tally:
        return Tally(self.per - self.amount, self.per, self.events, self.grain)

    def __add__(self, other: Tally) -> Tally:
        amount, per = self.amount + other.amount, self.per + other.per
        return Tally(amount, per, self.events + other.events, max(self.grain, other.grain))


Tallies: TypeAlias = dict[str, Tally]
Simulator: TypeAlias = Callable[[Any, np.random.Generator, int], Tallies]  # inputs, draws, size

NOT_REACHED = Tally(0.0, 0.0, 0)  # the run ended before it could tell


def added(first: Tallies, second: Tallies) -> Tallies:
    return first | {key: first[key] + t if key in first else t for key, t in second.items()}


@dataclass(frozen=True)
class Explained:
    """A simulator, with what its reader must know. Each text follows the model's name."""

    run: Simulator
    assumptions: tuple[str, ...] = ()
    approximation: str = ""  # why the formulas are expected to differ from the process

    def __call__(self, given: Any, draws: np.random.Generator, size: int) -> Tallies:
        return self.run(given, draws, size)


class CannotSimulate(Exception):
    """From `Model.simulator`, with the reason why this design is beyond it."""
