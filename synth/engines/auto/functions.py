"""The engine for a study that calls a user's function, or stores its trials."""

from __future__ import annotations

from ..run import Proposal, Run


def search(run: Run) -> Proposal:
    from .. import blackbox

    why = "a model is a black box" if run.problem.black_box else "its trials are to be stored"
    run.note(f"Chose optuna, because {why}.")
    return blackbox.search(run)
