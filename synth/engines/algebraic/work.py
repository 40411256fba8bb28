"""What a solver may spend: work and not time, so that a seed gives one result at any load.

Work is counted in LP iterations. A stage of a run that has a smaller allowance gets no more than
that. The user's time limit takes the place of the budget. Without one, a clock remains only as a
safety net, for a solver that hangs in a step which it does not count.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace

from ..allowance import Allowance
from ..run import Run

# More work closes more gaps, against a longer wait for those that stay open.
BRIEF = 35_000  # for a proof that nobody asked for by name
THOROUGH = 500_000
_IN_A_SECOND = 9000  # of a present-day core
_SAFETY_NET = 300.0  # seconds for one solve of a brief proof; and ten times that for any other


@dataclass
class Work:
    left: float
    deadline: float  # of the user's time limit
    allowance: Allowance  # of the run's stage
    brief: bool = False  # it gives up where a proof is hopeless
    whole: Work | None = None  # of which this is a part

    @staticmethod
    def of(run: Run, amount: float, *, brief: bool = False) -> Work:
        if run.settings.time_limit:
            return Work(math.inf, time.monotonic() + run.seconds_left(), run.allowance)
        return Work(min(amount, _IN_A_SECOND * run.allowance.left), math.inf, run.allowance, brief)

    @property
    def late(self) -> bool:
        return self.deadline <= time.monotonic()

    @property
    def seconds(self) -> float:
        """After which one solve is stopped."""
        if self.deadline < math.inf:
            return self.deadline - time.monotonic()
        return _SAFETY_NET * (1 if self.brief else 10)

    def part(self, among: float) -> Work:
        """One of so many equal shares of what is left."""
        now = time.monotonic()
        deadline = now + (self.deadline - now) / among
        return replace(self, left=self.left / among, deadline=deadline, whole=self)

    def spend(self, amount: float) -> None:
        self.left -= amount
        if self.whole:
            self.whole.spend(amount)
        else:
            self.allowance.spend(amount / _IN_A_SECOND)
