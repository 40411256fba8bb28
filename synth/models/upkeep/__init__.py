"""Lives, repairs and spares."""

from ..model import Model
from .law_input import LawInput, law_of
from .laws import Law
from .maintained_unit import MaintainedUnit
from .poisson import backorders
from .quadrature import integrate
from .spares import Spares

KINDS: tuple[type[Model], ...] = (MaintainedUnit, Spares)

__all__ = ["KINDS", "Law", "LawInput", "backorders", "integrate", "law_of"]
