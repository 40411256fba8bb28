"""Where a structure's downtime or risk comes from, and which failures bring it down."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Share:
    name: str
    share: float  # of the probability of failure


@dataclass(frozen=True)
class Breakdown:
    probability: float  # that the system is down, or that the top event occurs
    items: list[Share] = field(default_factory=list)
