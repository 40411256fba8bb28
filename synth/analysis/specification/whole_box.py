"""Whether a constraint holds all over a given box, such as that of some confidence bounds."""

from __future__ import annotations

import numpy as np

from synth.constraints import Constraint
from synth.engines import Run
from synth.maths import Array, Meter

from .box import Box
from .claims import Claim, Claims
from .proof import Finding, prove

_WORK = 2e5  # estimated microseconds for a row: fewer are left undecided, against time


def prove_within(run: Run, constraint: Constraint, ends: Array) -> Finding:
    """`ends` are [side, variable]. A row that has no bounds gives way to one that is in doubt."""
    claims, box = Claims(run), Box(run.problem.variables, ends)
    rows = (Claim(np.arange(ends.shape[1]), constraint, row) for row in constraint.rows)
    findings = [prove(claims, row, box, Meter(_WORK)) for row in rows]
    return min(findings, key=lambda f: (f.proven, f.counterexample is None, bool(f.obstacle)))
