"""The one namespace in which models and expressions are written.

Whatever is written with it runs on floats, on NumPy batches and on a solver's symbols.
"""

from .chance import Chance, at_least, pivotal
from .functions import (
    Array,
    NotAlgebraic,
    Symbol,
    Value,
    absolute,
    atan,
    ceil,
    cos,
    exp,
    expm1,
    floor,
    is_number,
    is_symbolic,
    log,
    log1p,
    log10,
    maximum,
    minimum,
    normal_cdf,
    numeric,
    settled,
    sin,
    sqrt,
    where_accurate,
)
from .interval import Interval

__all__ = [
    "Array",
    "Chance",
    "Interval",
    "NotAlgebraic",
    "Symbol",
    "Value",
    "absolute",
    "at_least",
    "atan",
    "ceil",
    "cos",
    "exp",
    "expm1",
    "floor",
    "is_number",
    "is_symbolic",
    "log",
    "log1p",
    "log10",
    "maximum",
    "minimum",
    "normal_cdf",
    "numeric",
    "pivotal",
    "settled",
    "sin",
    "sqrt",
    "where_accurate",
]
