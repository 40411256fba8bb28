"""A run's outcome as data: what result.json holds, and how it is put together."""

from synth.analysis import ShownUnit

from .assembly import copies, describe, designs_at, hashes, provenance
from .migration import migrated
from .record import FORMAT, ConstraintInfo, Design, Document, ObjectiveInfo, Outline, Record, Status

__all__ = [
    "FORMAT",
    "ConstraintInfo",
    "Design",
    "Document",
    "ObjectiveInfo",
    "Outline",
    "Record",
    "ShownUnit",
    "Status",
    "copies",
    "describe",
    "designs_at",
    "hashes",
    "migrated",
    "provenance",
]
