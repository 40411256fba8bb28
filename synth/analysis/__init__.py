"""What can be said of a design once it has been found."""

from .picking import Picker
from .prices import Price, binding_constraints, price_requirements
from .readings import Reading, finite, read_constraint, read_node
from .tornado import Swing, Tornado, tornadoes

__all__ = [
    "Picker",
    "Price",
    "Reading",
    "Swing",
    "Tornado",
    "binding_constraints",
    "finite",
    "price_requirements",
    "read_constraint",
    "read_node",
    "tornadoes",
]
