"""The search for a Pareto front."""

from .efficiency import joined_fronts
from .scalarisation import (
    AUGMENTATION,
    NO_CAP,
    solve_epsilon_constraint,
    solve_pascoletti_serafini,
)
from .tracing import trace_front

__all__ = [
    "AUGMENTATION",
    "NO_CAP",
    "joined_fronts",
    "solve_epsilon_constraint",
    "solve_pascoletti_serafini",
    "trace_front",
]
