"""Fault trees, from gates in the study or from an Open-PSA file."""

from ..model import Model
from .fault_tree import FaultTree

KINDS: tuple[type[Model], ...] = (FaultTree,)
