"""The kinds that a study may name. Each folder lists its own."""

from . import aviation, equipment, fault_trees, general, upkeep
from .model import Model

_FOLDERS = (aviation, upkeep, general, equipment, fault_trees)
KINDS: dict[str, type[Model]] = {kind.kind: kind for folder in _FOLDERS for kind in folder.KINDS}
