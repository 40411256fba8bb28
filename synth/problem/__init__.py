"""A checked study as a problem: what is free, and how a batch of designs is judged."""

from .batch import Batch
from .boxes import Boxes
from .builder import build
from .constraints import epsilon_constraint
from .curve_domains import CurveDomain
from .domain import domain_room, undefined_outputs, why_undefined
from .graph import BoundModel
from .mixes import Mix
from .problem import Evaluation, Problem
from .samples import Samples, draw
from .space import DesignSpace
from .variables import Continuous, Discrete, Listed, Named, Stepped, Variable

__all__ = [
    "Batch",
    "BoundModel",
    "Boxes",
    "Continuous",
    "CurveDomain",
    "DesignSpace",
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
    "domain_room",
    "draw",
    "epsilon_constraint",
    "undefined_outputs",
    "why_undefined",
]
