"""Checks on the outputs that go with a frame: present_n, rs232_tx and the beeper."""

from collections.abc import Sequence
from typing import Any

from ..monitors import Beep, BeeperMonitor, ClockData, Frame, LineError, Serial, Wire
from ..monitors.frame import PERIOD_TOLERANCE
from ..simtime import now
from .spec import ReaderSpec

_BEEP_SKEW = 2.5e-3
_TONE_PERIOD = 250e-6


class SideWires:
    """present_n and rs232_tx, on the models that have them."""

    def __init__(self, dut: Any, spec: ReaderSpec, inverted: bool) -> None:
        self._spec = spec
        self._present = self._rs232 = None
        if spec.model != "lecmi-wdt":
            self._present = Wire(dut.present_n, rest=int(not inverted))
        if spec.model in ("714-52", "717-53"):
            self._rs232 = Wire(dut.rs232_tx, rest=0)
        self._wires = [wire for wire in (self._present, self._rs232) if wire]

    def check_frame(self, frame: Frame) -> None:
        if self._present and (self._spec.model != "714-52" or isinstance(frame.code, ClockData)):
            self._check_present(self._present, frame)
        if self._rs232 and isinstance(frame.code, Serial):
            self._check_rs232(self._rs232, frame)
        self.check_idle()

    def check_idle(self) -> None:
        for wire in self._wires:
            if wire.take() or wire.active_since is not None:
                raise LineError(wire.last_edge, f"{wire.name} should rest")

    def stop(self) -> None:
        for wire in self._wires:
            wire.stop()

    def _check_present(self, wire: Wire, frame: Frame) -> None:
        pulses = wire.take()
        # A stop bit has no closing edge, so its end is known only as well as the baud rate.
        slack = 10 * PERIOD_TOLERANCE / frame.code.baud if isinstance(frame.code, Serial) else 0
        if len(pulses) != 1 or pulses[0].start >= frame.start or pulses[0].end < frame.end - slack:
            raise LineError(frame.start, f"present_n must enclose the frame, but gave {pulses}")

    def _check_rs232(self, wire: Wire, frame: Frame) -> None:
        ours = [edge for pulse in wire.take() for edge in pulse]
        theirs = [edge for pulse in frame.pulses[0] for edge in pulse]
        skew = 1.5 / self._spec.clock
        if len(ours) != len(theirs) or any(
            abs(a - b) > skew for a, b in zip(ours, theirs, strict=True)
        ):
            raise LineError(frame.start, "rs232_tx is not the inverse of data0")


class BeepCheck:
    """Each frame has its beep, and each beep its frame, unless the beeper has been asked for."""

    def __init__(self, dut: Any, spec: ReaderSpec, frame_starts: Sequence[float]) -> None:
        self.excused_until = 0.0
        """A beep that starts before this time has some other cause, or is cut by a reset."""
        self.monitor = BeeperMonitor(dut.tone, callback=self._check_beep)
        self._frame_starts = frame_starts
        self._length = 60e-3 if spec.model == "713-52" else 50e-3
        self._button = None
        if spec.model in ("714-52", "717-53"):
            self._button = Wire(dut.beep_n)

    def check_frame(self, frame: Frame) -> None:
        spans = [(beep.start, beep.end) for beep in self.monitor.beeps[-4:]]
        if self.monitor.sounding_since is not None:
            spans.append((self.monitor.sounding_since, now()))
        if not any(start - _BEEP_SKEW <= frame.start <= end for start, end in spans):
            raise LineError(frame.start, "no beep starts with the frame")

    def _check_beep(self, beep: Beep) -> None:
        if beep.start < self.excused_until or self._asked_for(beep):
            return
        starts = [t for t in self._frame_starts[-64:] if beep.start - _BEEP_SKEW <= t <= beep.end]
        if not starts or starts[0] > beep.start + _BEEP_SKEW:
            raise LineError(beep.start, "a beep starts without a frame")
        # Short frames can follow each other so closely that their beeps run together.
        error = beep.length - (starts[-1] - starts[0]) - self._length
        if abs(error + _TONE_PERIOD / 2) > self._length * PERIOD_TOLERANCE + _TONE_PERIOD / 2:
            raise LineError(beep.start, f"the beep lasts {beep.length * 1e3:.2f} ms")

    def _asked_for(self, beep: Beep) -> bool:
        button = self._button
        return button is not None and (
            button.active_since is not None or button.last_edge > beep.start - 50e-3
        )
