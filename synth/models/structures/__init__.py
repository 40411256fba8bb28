"""The one evaluator of block diagrams, equipment lists and fault trees. It is exact."""

from .events import Event, Item, Pool, Redundancy, Repairable
from .gates import Gate, blocks_in, gates_in, with_parts
from .solution import Solution
from .structure import Structure
from .structure_model import StructureModel
from .syntax import MAX_NESTING, read_structure

__all__ = [
    "MAX_NESTING",
    "Event",
    "Gate",
    "Item",
    "Pool",
    "Redundancy",
    "Repairable",
    "Solution",
    "Structure",
    "StructureModel",
    "blocks_in",
    "gates_in",
    "read_structure",
    "with_parts",
]
