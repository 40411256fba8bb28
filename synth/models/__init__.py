"""Forward models. A model knows nothing of studies or engines."""

from .chains import Chain, ChainModel
from .functions import Function, Outcome, Script, Unanswered
from .inputs import (
    REQUIRED,
    Amount,
    Figure,
    Input,
    Keyed,
    Option,
    Probability,
    Slot,
    Table,
    figure_named,
    fill,
    slots_in,
)
from .kinds import KINDS
from .model import Condition, Model, Output
from .pictures import BlockPicture, ChainPicture
from .simulation import Tally
from .structures import StructureModel

__all__ = [
    "KINDS",
    "REQUIRED",
    "Amount",
    "BlockPicture",
    "Chain",
    "ChainModel",
    "ChainPicture",
    "Condition",
    "Figure",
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
    "Tally",
    "Unanswered",
    "figure_named",
    "fill",
    "slots_in",
]
