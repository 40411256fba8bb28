"""The objects that users hold. Each method hands its work to one of the stages."""

from .result import Result
from .study import Study, load, load_result
from .sweep import Sweep

__all__ = ["Result", "Study", "Sweep", "load", "load_result"]
