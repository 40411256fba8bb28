"""The kinds that a study may name. To add one, write its file and list it here."""

from ..model import Model
from .drift_monitor import DriftMonitor
from .flight_link import FlightLink
from .frame_link import FrameLink
from .hopping_radio import HoppingRadio
from .periodic_check import PeriodicCheck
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
)
KINDS: dict[str, type[Model]] = {model.kind: model for model in _MODELS}
