"""A system from its equipment list."""

from ..model import Model

KINDS: tuple[type[Model], ...] = ()
