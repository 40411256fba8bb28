"""Simulates a structure."""

from __future__ import annotations

from ..simulation import Simulator
from .solution import Solution
from .structure import Structure


def simulator_of(layout: Structure, solution: Solution) -> Simulator | None:
    return None
