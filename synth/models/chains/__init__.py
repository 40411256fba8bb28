"""The one Markov core: batched, and free of subtraction so that 1e-30 keeps its digits."""

from .chain import Chain, Flow
from .chain_model import ChainModel
from .inhomogeneous import inhomogeneous_solution
from .long_run import LongRun, SteadyState, share_of, total
from .reachability import ReachabilityGraph, reachability_graph
from .schedule import Schedule
from .stationary import refuse_if_large
from .transient import transient_solution

__all__ = [
    "Chain",
    "ChainModel",
    "Flow",
    "LongRun",
    "ReachabilityGraph",
    "Schedule",
    "SteadyState",
    "inhomogeneous_solution",
    "reachability_graph",
    "refuse_if_large",
    "share_of",
    "total",
    "transient_solution",
]
