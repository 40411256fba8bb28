"""A checked study as a problem: what is free, and how a batch of designs is judged."""

from .batch import Batch
from .building import build
from .enclosing import Boxes
from .graph import BoundModel
from .mixes import Mix
from .problem import Evaluation, Problem
from .sampling import Samples, draw
from .variables import Continuous, Discrete, Listed, Named, Stepped, Variable

__all__ = [
    "Batch",
    "BoundModel",
    "Boxes",
    "Continuous",
    "Discrete",
    "Evaluation",
    "Listed",
    "Mix",
    "Named",
    "Problem",
    "Samples",
    "Stepped",
    "Variable",
    "build",
    "draw",
]
