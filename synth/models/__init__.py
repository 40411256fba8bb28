"""Forward models. A model knows nothing of studies or engines."""

from .calling import Call, Function, Outcome, Unanswered, attempt
from .chains import Chain, ChainModel
from .inputs import REQUIRED, Amount, Input, Keyed, Option, Probability, Slot, Table, fill, slots_in
from .kinds import KINDS
from .model import Condition, Model, Output
from .pictures import BlockPicture, ChainPicture
from .scripts import Script
from .structures import StructureModel

__all__ = [
    "KINDS",
    "REQUIRED",
    "Amount",
    "BlockPicture",
    "Call",
    "Chain",
    "ChainModel",
    "ChainPicture",
    "Condition",
    "Function",
    "Input",
    "Keyed",
    "Model",
    "Option",
    "Outcome",
    "Output",
    "Probability",
    "Script",
    "Slot",
    "StructureModel",
    "Table",
    "Unanswered",
    "attempt",
    "fill",
    "slots_in",
]
