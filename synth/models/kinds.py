"""The kinds that a study may name. Each folder lists its own."""

from . import aviation, general
from .model import Model

KINDS: dict[str, type[Model]] = {kind.kind: kind for kind in (*aviation.KINDS, *general.KINDS)}
