"""The one namespace in which models and expressions are written.

Whatever is written with it runs on floats, on NumPy batches, on a solver's symbols and on
enclosures of boxes.
"""

from .bounds import Bounds, Meter, OutOfWork
from .chance import Chance, at_least, pivotal
from .enclosure import Enclosure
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
    monotone,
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
    "Bounds",
    "Chance",
    "Enclosure",
    "Interval",
    "Meter",
    "NotAlgebraic",
    "OutOfWork",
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
    "monotone",
    "normal_cdf",
    "numeric",
    "pivotal",
    "settled",
    "sin",
    "sqrt",
    "where_accurate",
]
