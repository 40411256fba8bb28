"""The optuna engine: a constrained search that asks nothing of a model but its values."""

from .search import search

__all__ = ["search"]
