"""Lives, repairs and spares."""

from ..model import Model

KINDS: tuple[type[Model], ...] = ()
