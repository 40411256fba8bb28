"""The one Markov core: batched, and free of subtraction so that 1e-30 keeps its digits."""

from .chain import Chain, Flow
from .exploring import Space, explore
from .measures import ChainModel, share_of, total
from .schedule import Schedule
from .steady import refuse_if_large
from .transient import after
from .varying import followed

__all__ = [
    "Chain",
    "ChainModel",
    "Flow",
    "Schedule",
    "Space",
    "after",
    "explore",
    "followed",
    "refuse_if_large",
    "share_of",
    "total",
]
