"""One objective, as a loss to minimise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from synth.expressions import Node, Scope
from synth.maths import Value

_TINY = 1e-305


@dataclass(frozen=True)
class Objective:
    name: str
    node: Node
    maximize: bool
    probability: bool

    def loss(self, scope: Scope) -> Value:
        """Less is better. A probability gives its odds, which keep their digits at both ends."""
        if not self.probability:
            value = scope.final(self.node)
            return -value if self.maximize else value
        chance = scope.final_chance(self.node)
        bad, good = (chance.no, chance.yes) if self.maximize else (chance.yes, chance.no)
        return bad / np.maximum(good, _TINY)

    @property
    def worst(self) -> float:
        """From this loss on, a probability is certain to go wrong."""
        return 0.5 / _TINY if self.probability else np.inf

    def shown(self, loss: Value) -> Value:
        """What a plot shows: the value, but for a maximised probability its complement."""
        if self.probability:
            return loss / (1 + loss)
        return -loss if self.maximize else loss
