"""The kinds that a study may name. To add one, write its file and list it here."""

from ..model import Model
from .blocks import Blocks
from .catalogue import Catalogue
from .drift_monitor import DriftMonitor
from .flight_link import FlightLink
from .frame_link import FrameLink
from .hopping_radio import HoppingRadio
from .markov import Markov
from .markov_rules import MarkovRules
from .periodic_check import PeriodicCheck
from .python import Python
from .redundant_channel import RedundantChannel
from .stepped_channel import SteppedChannel
from .threshold_test import ThresholdTest
from .transponder import Transponder

_MODELS = (
    SteppedChannel,
    RedundantChannel,
    Transponder,
    HoppingRadio,
    PeriodicCheck,
    ThresholdTest,
    DriftMonitor,
    FrameLink,
    FlightLink,
    Markov,
    MarkovRules,
    Blocks,
    Catalogue,
    Python,
)
KINDS: dict[str, type[Model]] = {model.kind: model for model in _MODELS}
