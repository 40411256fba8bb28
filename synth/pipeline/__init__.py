"""What the commands do, stage by stage.

    job -> search -> verification -> postoptimal -> record

`optimisation` takes a job through all of them. `sweeps` and `simulation` use the first three.
`alternatives` makes a job for each value of a variable, and `comparison` sets records side by side.
"""

from .alternatives import Alternative, alternatives
from .comparison import Comparison
from .input_changes import Snapshot
from .job import Job
from .optimisation import evaluate, evaluation_notes, solve
from .postoptimal import choose_again
from .simulation import Simulation, simulate
from .sweeps import Grid, Span, sweep

__all__ = [
    "Alternative",
    "Comparison",
    "Grid",
    "Job",
    "Simulation",
    "Snapshot",
    "Span",
    "alternatives",
    "choose_again",
    "evaluate",
    "evaluation_notes",
    "simulate",
    "solve",
    "sweep",
]
