"""What a kind's Monte Carlo simulator is written with. It reads the kind's inputs, never its
formulas, so that agreement between the two means something."""

from .jump_process import Process, observe
from .tally import NOT_REACHED, CannotSimulate, Explained, Simulator, Tallies, Tally, added

__all__ = [
    "NOT_REACHED",
    "CannotSimulate",
    "Explained",
    "Process",
    "Simulator",
    "Tallies",
    "Tally",
    "added",
    "observe",
]
