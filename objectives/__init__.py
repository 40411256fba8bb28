"""Model outputs as objectives: direction and scaling, dominance, and picking from a front."""

from .axes import Axes
from .dominance import hypervolume, undominated
from .objective import Objective
from .picking import by_weights, knee
from .spacing import distance_to_nearest, equal_arc_positions, farthest_points, spread_evenly

__all__ = [
    "Axes",
    "Objective",
    "by_weights",
    "distance_to_nearest",
    "equal_arc_positions",
    "farthest_points",
    "hypervolume",
    "knee",
    "spread_evenly",
    "undominated",
]
