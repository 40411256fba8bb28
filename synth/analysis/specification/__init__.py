"""From one design to limits within which every combination meets the system's constraints."""

from .claims import QUICK_CALL
from .on_fits import specify_on_fits
from .requirements import Line
from .specification import Specification, specify
from .whole_box import prove_within

__all__ = ["QUICK_CALL", "Line", "Specification", "prove_within", "specify", "specify_on_fits"]
