"""A system from its equipment list."""

from .equipment import Equipment

KINDS = (Equipment,)
