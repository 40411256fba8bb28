"""The one Markov core: batched, and free of subtraction so that 1e-30 keeps its digits."""

from .chain import Chain, Flow
from .measures import ChainModel

__all__ = ["Chain", "ChainModel", "Flow"]
