"""Whether a user's function is cheap, from the time that its calls take.

The verdict is the median of its first few calls. The very first is left out, since it may import
or compile; and a busy machine delays a few short calls, but not most of them.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from statistics import median

CHEAP = 1e-3  # seconds for a design: with more, a numeric search would take minutes
BAND = 5  # a factor, within which another machine may well judge otherwise
_TIMED_CALLS = 9  # more give a steadier median, and are so many trials before a better search
_PATIENCE = 5.0  # seconds, that a function may fall behind BAND * CHEAP before it counts as slow
_LONGEST = 2.0  # seconds that one design counts for, since the machine may have slept


class TurnedSlow(Exception):
    """A function that was taken for cheap is not."""


@dataclass
class Timing:
    first: list[float] = field(default_factory=list)  # seconds for a design, call by call
    behind: float | None = None  # seconds, while it is watched

    @property
    def is_known(self) -> bool:
        return len(self.first) >= _TIMED_CALLS

    @property
    def typical(self) -> float:
        return median(self.first[1:] or [0.0])

    def add(self, seconds: float, designs: int, *, answered: bool) -> None:
        """A call that fails says nothing of what an answer costs."""
        if answered and not self.is_known:
            self.first.append(seconds / designs)
        if self.behind is not None:
            late = min(seconds, _LONGEST * designs) - BAND * CHEAP * designs
            self.behind = max(self.behind + late, 0.0)

    def check(self) -> None:
        if (self.behind or 0) > _PATIENCE:
            raise TurnedSlow
