"""Engines propose designs; they have no say in whether a design is accepted."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module

from .binary import least_binary
from .nearby import centred_near, front_near, solve_near
from .numeric import single_moves
from .run import JOURNAL, OPTIMAL_GAP, Keeping, Progress, Proposal, Run, no_progress
from .stopping import Stop

# Each module has `search(run) -> Proposal`, and is imported when first used.
ENGINES = {"auto": "auto", "scipy": "numeric", "optuna": "blackbox", "pyomo": "algebraic"}


def engine(name: str) -> Callable[[Run], Proposal]:
    search: Callable[[Run], Proposal] = import_module(f".{ENGINES[name]}", __name__).search
    return search


__all__ = [
    "ENGINES",
    "JOURNAL",
    "OPTIMAL_GAP",
    "Keeping",
    "Progress",
    "Proposal",
    "Run",
    "Stop",
    "centred_near",
    "engine",
    "front_near",
    "least_binary",
    "no_progress",
    "single_moves",
    "solve_near",
]
