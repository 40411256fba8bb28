"""The kinds that a study may name. To add one, write its file and list it here."""

from ..model import Model
from .redundant_channel import RedundantChannel
from .stepped_channel import SteppedChannel

KINDS: dict[str, type[Model]] = {model.kind: model for model in (SteppedChannel, RedundantChannel)}
