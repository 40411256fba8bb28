"""A user's own Python function: how it is loaded, called and remembered."""

from .calls import Function, Outcome, Unanswered
from .scripts import Script

__all__ = ["Function", "Outcome", "Script", "Unanswered"]
