"""Combines the engines, and notes what it chose and why."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import numeric
from ..run import Proposal, Run
from . import fronts, functions, single


def search(run: Run) -> Proposal:
    problem = run.problem
    if problem.black_box or (run.storage and run.storage.url):
        return functions.search(run)
    if numeric.is_enumerable(run):
        if problem.variables:
            run.note("Chose scipy, because the space is discrete and small.")
        return numeric.search(run)
    if len(problem.objectives) < 2:
        return single.search(run)
    found = fronts.search(run)
    if len(found.points) or found.engine == "pyomo":
        return found
    # Whether there is a design at all does not depend on the number of objectives.
    alone = search(run.on(replace(problem, objectives=problem.objectives[:1])))
    return alone if alone.bound == np.inf else replace(found, points=alone.points)
