"""Field data: from a log of outages to each item's MTBF and MTTR."""

from .estimates import Fit, ItemFit, chi_square, doubts, fit_log
from .log import History, Log, read_log

__all__ = ["Fit", "History", "ItemFit", "Log", "chi_square", "doubts", "fit_log", "read_log"]
