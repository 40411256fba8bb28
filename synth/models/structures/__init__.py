"""The one evaluator of reliability block diagrams (RBDs): exact, with repeated blocks too."""

from .diagram import Diagram
from .structure_model import StructureModel
from .syntax import Gate, blocks_in, gates_in, read_structure

__all__ = ["Diagram", "Gate", "StructureModel", "blocks_in", "gates_in", "read_structure"]
