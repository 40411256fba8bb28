"""Seeded Monte Carlo of each model's process. A simulator reads a model's inputs, never its
formulas, so that agreement between the two means something."""

from .estimates import Simulation, simulate

__all__ = ["Simulation", "simulate"]
