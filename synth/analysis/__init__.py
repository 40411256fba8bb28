"""What can be said of a design once it has been found, or of a study that has none."""

from .apportionment import Apportionment, apportion
from .binding import (
    Evidence,
    among_tried,
    beyond_known_limits,
    can_solve_again,
    find_binding,
    neighbours,
)
from .breakdown import Breakdown, Cut, Share, break_down, single_points
from .confidence import Uncertainty, assess
from .conflict import Best, Conflict, find_conflict
from .costs import Summand, money_names, split_costs
from .extra_calls import ExtraCalls
from .fitted_costs import price_on_fits
from .marginal_costs import NEAR_THE_DESIGN, Price, price_requirements
from .naming import Naming, capitalised
from .picking import Picker
from .readings import Reading, finite, read_constraint
from .specification import QUICK_CALL, Line, prove_within, specify, specify_on_fits
from .specification.subsystems import by_subsystem
from .tornado import Tornado, tornadoes
from .units import ShownUnit, unit_for

__all__ = [
    "NEAR_THE_DESIGN",
    "QUICK_CALL",
    "Apportionment",
    "Best",
    "Breakdown",
    "Conflict",
    "Cut",
    "Evidence",
    "ExtraCalls",
    "Line",
    "Naming",
    "Picker",
    "Price",
    "Reading",
    "Share",
    "ShownUnit",
    "Summand",
    "Tornado",
    "Uncertainty",
    "among_tried",
    "apportion",
    "assess",
    "beyond_known_limits",
    "break_down",
    "by_subsystem",
    "can_solve_again",
    "capitalised",
    "find_binding",
    "find_conflict",
    "finite",
    "money_names",
    "neighbours",
    "price_on_fits",
    "price_requirements",
    "prove_within",
    "read_constraint",
    "single_points",
    "specify",
    "specify_on_fits",
    "split_costs",
    "tornadoes",
    "unit_for",
]
