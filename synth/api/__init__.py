"""The objects that users hold. Each method hands its work to one of the stages."""

from .result import Result
from .study import Study, load, load_result

__all__ = ["Result", "Study", "load", "load_result"]
