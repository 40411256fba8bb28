"""A run's outcome as data: what result.json holds, and how it is put together."""

from .assembly import describe, designs_at, provenance
from .record import FORMAT, Design, ObjectiveInfo, Outline, Record, ShownUnit

__all__ = [
    "FORMAT",
    "Design",
    "ObjectiveInfo",
    "Outline",
    "Record",
    "ShownUnit",
    "describe",
    "designs_at",
    "provenance",
]
