"""The pyomo engine: the study as a well-scaled model for SCIP or HiGHS, which give a bound."""

from .formulation import Formulation
from .search import search, solve

__all__ = ["Formulation", "search", "solve"]
