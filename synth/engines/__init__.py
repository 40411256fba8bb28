"""Engines propose designs; they have no say in whether a design is accepted."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module

from .interrupt import Stop
from .numeric import numbered_designs, single_moves
from .run import OPTIMAL_GAP, Progress, Proposal, Run, no_progress
from .storage import JOURNAL, TrialStorage, journal_for, journals
from .warm_start import (
    centred_near,
    front_near,
    needs_a_new_search,
    rivals,
    solve_afresh,
    solve_again,
    solve_near,
)

# Each module has `search(run) -> Proposal`, and is imported when first used.
ENGINES = {"auto": "auto", "scipy": "numeric", "optuna": "blackbox", "pyomo": "algebraic"}


def engine(name: str) -> Callable[[Run], Proposal]:
    search: Callable[[Run], Proposal] = import_module(f".{ENGINES[name]}", __name__).search
    return search


__all__ = [
    "ENGINES",
    "JOURNAL",
    "OPTIMAL_GAP",
    "Progress",
    "Proposal",
    "Run",
    "Stop",
    "TrialStorage",
    "centred_near",
    "engine",
    "front_near",
    "journal_for",
    "journals",
    "needs_a_new_search",
    "no_progress",
    "numbered_designs",
    "rivals",
    "single_moves",
    "solve_afresh",
    "solve_again",
    "solve_near",
]
