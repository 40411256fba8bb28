"""What can be said of a design once it has been found, or of a study that has none."""

from .apportionment import Apportionment, apportion
from .confidence import Uncertainty, assess
from .conflict import Best, Conflict, find_conflict
from .picking import Picker
from .prices import Price, binding_constraints, price_requirements
from .readings import Reading, finite, read_constraint
from .specification import Line, specify
from .tornado import Tornado, tornadoes
from .units import ShownUnit, unit_for

__all__ = [
    "Apportionment",
    "Best",
    "Conflict",
    "Line",
    "Picker",
    "Price",
    "Reading",
    "ShownUnit",
    "Tornado",
    "Uncertainty",
    "apportion",
    "assess",
    "binding_constraints",
    "find_conflict",
    "finite",
    "price_requirements",
    "read_constraint",
    "specify",
    "tornadoes",
    "unit_for",
]
