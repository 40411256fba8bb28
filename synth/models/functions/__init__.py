"""A user's own Python function: how it is loaded, called, timed and remembered."""

from .arguments import Arguments
from .calls import SEED_PARAMETERS, Declared, Function, Outcome, Unanswered
from .scripts import Script, parameters_of

__all__ = [
    "SEED_PARAMETERS",
    "Arguments",
    "Declared",
    "Function",
    "Outcome",
    "Script",
    "Unanswered",
    "parameters_of",
]
