"""The one evaluator of block diagrams: exact for any structure, with repeated blocks too."""

from .diagram import Diagram
from .measures import StructureModel
from .syntax import Gate, blocks_in, gates_in, read_structure

__all__ = ["Diagram", "Gate", "StructureModel", "blocks_in", "gates_in", "read_structure"]
