"""Field data: from a log of outages, or life data, to each item's MTBF, MTTR and their laws."""

from .estimates import Fit, ItemFit, chi_square, doubts, fit_log
from .goodness import plotting_positions
from .laws import FEWEST_FOR_A_SHAPE, Comparison, ItemLaws, fit_laws, law_notes
from .likelihood import LAWS, Fitted
from .log import History, Log, read_log
from .reading import read_field_data

__all__ = [
    "FEWEST_FOR_A_SHAPE",
    "LAWS",
    "Comparison",
    "Fit",
    "Fitted",
    "History",
    "ItemFit",
    "ItemLaws",
    "Log",
    "chi_square",
    "doubts",
    "fit_laws",
    "fit_log",
    "law_notes",
    "plotting_positions",
    "read_field_data",
    "read_log",
]
