"""Model outputs as constraints: comparisons and their margins."""

from .constraint import Constraint
from .limits import AllOf, AnyOf, Limit, Requirement, requirement

__all__ = ["AllOf", "AnyOf", "Constraint", "Limit", "Requirement", "requirement"]
