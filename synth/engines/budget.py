"""How many designs a step of a search may evaluate."""

from __future__ import annotations

from dataclasses import dataclass

from .run import Run


@dataclass(frozen=True)
class Budget:
    """By the problem's estimated effort and never by the clock, so that a seed gives one result."""

    seconds: float
    least: int
    most: int

    def designs(self, run: Run, times: int = 1) -> int:
        """`times` multiplies `most`, where that is given for each member or objective."""
        return run.affordable(self.seconds, self.least, self.most * times)
