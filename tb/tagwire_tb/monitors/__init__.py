"""Monitors that read a reader's output wires, and fail a test on bad timing."""

from .beeper import Beep, BeeperMonitor
from .clockdata import ClockData
from .codes import LINE_CODES
from .frame import Frame, LineCode, LineError, Pulse
from .line import ClockDataMonitor, LineMonitor, SerialMonitor, WiegandMonitor
from .serial import Serial
from .vcd import Recorder
from .wiegand import Wiegand
from .wire import Wire

__all__ = [
    "LINE_CODES",
    "Beep",
    "BeeperMonitor",
    "ClockData",
    "ClockDataMonitor",
    "Frame",
    "LineCode",
    "LineError",
    "LineMonitor",
    "Pulse",
    "Recorder",
    "Serial",
    "SerialMonitor",
    "Wiegand",
    "WiegandMonitor",
    "Wire",
]
