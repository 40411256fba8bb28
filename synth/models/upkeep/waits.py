"""What a model misses when it takes the mean wait for a spare from a `spares` model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from ..model import Model
from .maintained_unit import MaintainedUnit


def on_mean_waits(kind: type[Model], bound: Mapping[str, Any]) -> Iterator[str]:
    """Each remark follows the model's name."""
    holdover = bound.get("holdover")
    if bound.get("percentile") or bound.get("break_limit") or (holdover and not holdover.defaulted):
        yield (
            "takes the mean wait for a spare as if every repair had it, though most waits are 0 "
            "and a few are long; so its percentile, long breaks and holdover can be far too "
            "hopeful. Limit the store's fill_rate too"
        )
    if kind is not MaintainedUnit:
        yield (
            "takes the mean wait for a spare as if each unit waited by itself. Units on one pool "
            "wait together, so any redundancy among them can be far worse; synth simulate shows by "
            "how much only for an equipment list"
        )
