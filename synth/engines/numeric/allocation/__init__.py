"""Proofs for allocations: studies whose variables fall into subsystems that are tied by sums."""

from .proof import MORE_WORK, SPENT, bounded, is_proven
from .rows import Allocation

__all__ = ["MORE_WORK", "SPENT", "Allocation", "bounded", "is_proven"]
