"""What the commands do, stage by stage.

    job -> search -> verification -> postoptimal -> record

`optimisation` takes a job through all of them. `sweeps` and `simulation` use the first three.
"""

from .job import Job
from .optimisation import evaluate, evaluation_notes, solve
from .postoptimal import choose_again
from .simulation import Simulation, simulate
from .sweeps import Grid, Span, sweep

__all__ = [
    "Grid",
    "Job",
    "Simulation",
    "Span",
    "choose_again",
    "evaluate",
    "evaluation_notes",
    "simulate",
    "solve",
    "sweep",
]
