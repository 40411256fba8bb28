"""A channel with a crew for each subsystem, and any laws for its repairs.

The subsystems are independent, so the chain's long run holds whatever the laws. Where one subsystem
is enough, a break ends with the first repair. The subsystem that failed last has a whole repair
ahead of it, and each of the others the rest of one, which follows the equilibrium law.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from synth.maths import Chance, Value

from ...chains import SteadyState
from ...upkeep import Law


@dataclass
class CrewEach(SteadyState):
    laws: list[Law]
    copies: int  # of each

    def outlasts(self, limit: Value) -> Chance:
        rests = [_rest_outlasts(law, limit) for law in self.laws]
        yes = no = 0.0
        for k, law in enumerate(self.laws):
            others = rests[:k] + rests[k + 1 :]
            if self.copies > 1:
                others = [rests[k] ** (self.copies - 1)]
            lasts = Chance.all_of([law.survival(limit), *others])
            share = 1 / sum(law.mean / other.mean for other in self.laws)  # that it failed last
            yes, no = yes + share * lasts.yes, no + share * lasts.no
        return Chance(yes, no)


def _rest_outlasts(law: Law, limit: Value) -> Chance:
    scaled, time = replace(law, mean=np.float64(1)), limit / law.mean
    return Chance(scaled.excess(time), scaled.limited_mean(time))
