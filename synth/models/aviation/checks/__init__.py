"""Periodic checks (proof tests), and frames on a line. After a Ukrainian paper on maintenance of
Frame Relay equipment in aviation data networks (Zakhyst informatsii 4, 2005)."""

from .drift_monitor import DriftMonitor
from .frame_link import FrameLink
from .periodic_check import PeriodicCheck
from .threshold_test import ThresholdTest

KINDS = (PeriodicCheck, ThresholdTest, DriftMonitor, FrameLink)
