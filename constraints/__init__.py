"""Model outputs as constraints: comparisons and their margins."""

from .confidence import ASSURANCE, confidence_shown, failures_that_show, share_to_aim_for
from .constraint import BASE_CASE, Constraint
from .limits import AllOf, AnyOf, Limit, Requirement, requirement
from .presets import PRESETS

__all__ = [
    "ASSURANCE",
    "BASE_CASE",
    "PRESETS",
    "AllOf",
    "AnyOf",
    "Constraint",
    "Limit",
    "Requirement",
    "confidence_shown",
    "failures_that_show",
    "requirement",
    "share_to_aim_for",
]
