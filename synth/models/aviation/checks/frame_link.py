from __future__ import annotations

from functools import cached_property

from synth.expressions import RATE, TIME
from synth.maths import Chance, Interval, Value

from ...inputs import Amount, Option, Probability
from ...model import Model, output, probability
from ...simulation import Simulator
from . import simulators


class FrameLink(Model):
    """Frames on a line with independent bit errors, and recovery between the two ends."""

    kind = "frame_link"

    payload_bytes = Amount("user data in a frame", positive=True)
    line_rate = Amount("bit rate of the line", RATE, positive=True, unit="kbit/s")
    bit_error_rate = Probability("that a bit is wrong")
    overhead_bytes = Amount("two flags, address and check sequence", default=6)
    stuffing = Amount("extra bits for each bit; 1/62 for random data", default=0)
    round_trip = Amount("delay there and back", TIME, default=0, unit="ms")
    retries = Amount(
        "repeats before a frame is given up", default=3, most=1000, whole=True, shapes=True
    )
    recovery = Option(
        "how bad frames are repeated",
        ("selective", "go_back_n", "stop_and_wait", "none"),
        default="selective",
    )

    def simulator(self) -> Simulator:
        return simulators.frames

    @cached_property
    def _bits(self) -> Value:
        return 8 * (self.payload_bytes + self.overhead_bytes) * (1 + self.stuffing)

    @property
    def _attempts(self) -> int:
        return 1 if self.recovery == "none" else self.retries + 1

    @probability()
    def frame_error_rate(self) -> Chance:
        """that a frame has a wrong bit"""
        return ~((~self.bit_error_rate) ** self._bits)

    @output(TIME)
    def serialisation_delay(self) -> Value:
        """time to send one frame"""
        return self._bits / self.line_rate

    @output(RATE, units=("bit/s", "kbit/s", "Mbit/s"))
    def goodput(self) -> Value:
        """user bits delivered in a second"""
        bad = self.frame_error_rate
        waits = {"go_back_n": bad.yes, "stop_and_wait": 1.0}.get(self.recovery, 0.0)
        return (
            8 * self.payload_bytes * bad.no / (self.serialisation_delay + waits * self.round_trip)
        )

    @output(span=Interval(0, 1))
    def efficiency(self) -> Value:
        """goodput over line_rate"""
        return self.goodput / self.line_rate

    @probability()
    def loss_probability(self) -> Chance:
        """that every attempt at a frame fails"""
        return self.frame_error_rate**self._attempts

    @output(TIME)
    def mean_delay(self) -> Value:
        """of a delivered frame, without queueing"""
        odds = [self.frame_error_rate.yes**repeats for repeats in range(self._attempts)]
        repeats = sum(count * weight for count, weight in enumerate(odds)) / sum(odds)
        first = self.serialisation_delay + self.round_trip / 2
        return first + repeats * (self.serialisation_delay + self.round_trip)
