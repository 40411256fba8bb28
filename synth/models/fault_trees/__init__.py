"""Fault trees, from gates in the study or from an Open-PSA file."""

from ..model import Model

KINDS: tuple[type[Model], ...] = ()
