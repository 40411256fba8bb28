"""Forward models. A model knows nothing of studies or engines."""

from .inputs import REQUIRED, Amount, Binder, Input, Option, Probability, Rows, Slot, fill, slots_in
from .kinds import KINDS
from .model import Condition, Model, Output

__all__ = [
    "KINDS",
    "REQUIRED",
    "Amount",
    "Binder",
    "Condition",
    "Input",
    "Model",
    "Option",
    "Output",
    "Probability",
    "Rows",
    "Slot",
    "fill",
    "slots_in",
]
