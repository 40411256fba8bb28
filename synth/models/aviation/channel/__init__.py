"""A channel of parallel sensors. After Emelyanov and Ivanenko, "Assessment of time of the break
in functioning of the ATC radio aids channel"."""

from .redundant_channel import RedundantChannel
from .stepped_channel import SteppedChannel

KINDS = (SteppedChannel, RedundantChannel)
