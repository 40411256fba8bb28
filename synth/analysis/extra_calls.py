"""The few calls of a costly function that check what is worked out on its fits."""

from __future__ import annotations

import numpy as np

from synth.engines import Run
from synth.maths import Array


class ExtraCalls:
    """The functions remember every design in `points`."""

    def __init__(self, run: Run, known: Array, allowed: int) -> None:
        self.run, self.points, self.allowed, self.made = run, known, allowed, 0

    def __call__(self, points: Array) -> bool:
        """Evaluates them all; or none, if the calls or the time would not do."""
        known = {point.tobytes() for point in self.points}
        new = np.unique(points[[point.tobytes() not in known for point in points]], axis=0)
        if not len(new):
            return True
        if self.made + len(new) > self.allowed:
            return False
        run = self.run
        batched = all(function.batched for function in run.problem.functions.values())
        size = len(new) if batched else run.pool.slots if run.pool else 1
        for start in range(0, len(new), size):
            if run.out_of_time():
                return False
            run.progress("Checking the fits by new calls", self.made, None)
            some = new[start : start + size]
            try:
                with run.stop.at_once():
                    run.problem.evaluate(some, exact=True)
            except KeyboardInterrupt:
                if not run.stop.requested:
                    raise
                return False
            self.points, self.made = np.vstack([self.points, some]), self.made + len(some)
        return True

    def in_words(self) -> str:
        """A design may take a call for each function and scenario."""
        boxes = sum(model.kind.black_box for model in self.run.problem.graph.models.values())
        count = f"{self.made} extra" if self.made else "no extra"
        noun = "call" if boxes == 1 else "evaluation"
        return f"{count} {noun}{'s' * (self.made != 1)}"
