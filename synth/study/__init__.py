"""A study as it is written, in a file or with objects."""

from .schema import (
    MAX_POINTS,
    Constraint,
    Curve,
    Document,
    FromLog,
    Model,
    Objectives,
    Search,
    Specification,
    Statement,
    TableOptions,
    Uncertain,
    Variable,
)
from .source import Source, read_statement, read_study
from .writer import plain, write_study

__all__ = [
    "MAX_POINTS",
    "Constraint",
    "Curve",
    "Document",
    "FromLog",
    "Model",
    "Objectives",
    "Search",
    "Source",
    "Specification",
    "Statement",
    "TableOptions",
    "Uncertain",
    "Variable",
    "plain",
    "read_statement",
    "read_study",
    "write_study",
]
