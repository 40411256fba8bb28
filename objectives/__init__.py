"""Model outputs as objectives: direction and scaling, dominance, and picking from a front."""

from .axes import Axes
from .dominance import hypervolume, undominated
from .objective import Objective
from .picking import by_weights, knee
from .spacing import even_stations, farthest, spread_evenly

__all__ = [
    "Axes",
    "Objective",
    "by_weights",
    "even_stations",
    "farthest",
    "hypervolume",
    "knee",
    "spread_evenly",
    "undominated",
]
