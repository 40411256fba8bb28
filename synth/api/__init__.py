"""The objects that users hold. Each method hands its work to one of the stages."""

from .comparison import Comparison, compare
from .result import Result
from .study import Study, load, load_result
from .sweep import Sweep

__all__ = ["Comparison", "Result", "Study", "Sweep", "compare", "load", "load_result"]
