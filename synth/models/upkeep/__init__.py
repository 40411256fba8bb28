"""Lives, repairs and spares."""

from ..model import Model
from .law_input import LawInput, law_of
from .laws import Law
from .poisson import backorders

KINDS: tuple[type[Model], ...] = ()

__all__ = ["KINDS", "Law", "LawInput", "backorders", "law_of"]
