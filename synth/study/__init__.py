"""A study as it is written, in a file or with objects."""

from .schema import MAX_POINTS, Constraint, Model, Objectives, Search, Statement, Variable
from .source import Source, read_study, write_study

__all__ = [
    "MAX_POINTS",
    "Constraint",
    "Model",
    "Objectives",
    "Search",
    "Source",
    "Statement",
    "Variable",
    "read_study",
    "write_study",
]
