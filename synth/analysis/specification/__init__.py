"""From one design to limits within which every combination meets the system's constraints."""

from .lines import Line, Specification, specify

__all__ = ["Line", "Specification", "specify"]
