"""Expressions with units: parsed, checked and evaluated, never run as Python."""

from .dimensions import LENGTH, PLAIN, RATE, TIME, Dimension, turns_or_radians
from .evaluation import EQUALITY_TOLERANCE, Scope
from .facts import Facts, agree, infer
from .functions import RESERVED, Function, Tabulated
from .nodes import (
    Call,
    Comparison,
    Logic,
    Name,
    Node,
    Number,
    Pick,
    Power,
    Product,
    Sum,
    names_in,
    renamed,
    walk,
)
from .parser import Written, parse, read_unit
from .rounding import FilteredScope, guards
from .units import Unit, find_unit, si_unit
from .vocabulary import YEAR

__all__ = [
    "EQUALITY_TOLERANCE",
    "LENGTH",
    "PLAIN",
    "RATE",
    "RESERVED",
    "TIME",
    "YEAR",
    "Call",
    "Comparison",
    "Dimension",
    "Facts",
    "FilteredScope",
    "Function",
    "Logic",
    "Name",
    "Node",
    "Number",
    "Pick",
    "Power",
    "Product",
    "Scope",
    "Sum",
    "Tabulated",
    "Unit",
    "Written",
    "agree",
    "find_unit",
    "guards",
    "infer",
    "names_in",
    "parse",
    "read_unit",
    "renamed",
    "si_unit",
    "turns_or_radians",
    "walk",
]
