"""Beeps, as measured by an instance of `tagwire_tone_probe`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cocotb_bus.monitors import Monitor

from ..sim.shims import check_shim
from ..simtime import STEP, now, precision, sleep
from .frame import PERIOD_TOLERANCE, WIDTH_TOLERANCE, LineError
from .wire import level

_QUIET = 1e-3  # as in the probe


@dataclass(frozen=True)
class Beep:
    """One burst, from its first edge to its last. `tone` is its mean pitch in hertz."""

    start: float
    end: float
    tone: float

    @property
    def length(self) -> float:
        return self.end - self.start


class BeeperMonitor(Monitor):
    """Lists the bursts in `beeps`. Each must be a square wave of `tone` hertz, and end at 0."""

    def __init__(
        self, probe: Any, tone: float = 4000, callback: Callable[[Beep], None] | None = None
    ) -> None:
        check_shim(probe, "tone")
        self.name = probe._name
        self.beeps: list[Beep] = []
        self.sounding_since: float | None = None
        self._probe = probe
        self._tone = tone
        super().__init__(callback=callback)
        self.add_callback(self.beeps.append)

    async def read(self, timeout: float) -> Beep:
        """The next beep to end, which it must do within `timeout` seconds."""
        if (beep := await self.wait_for_recv(round(timeout / precision()))) is None:
            raise LineError(now(), f"no beep within {timeout * 1e3:.0f} ms")
        return beep

    async def _monitor_recv(self) -> None:
        probe = self._probe
        while True:
            while not level(probe.sound):
                await probe.sound.value_change
            start = self.sounding_since = end = now()
            # Look just before the probe could begin another burst.
            while (left := end + _QUIET - 1e-9 - now()) > STEP:
                await sleep(left)
                end = int(probe.last_edge.value) * STEP
            if level(probe.sound):
                raise LineError(end, "the beeper is left conducting")
            self.sounding_since = None
            self._recv(self._measure(start, end))

    def _measure(self, start: float, end: float) -> Beep:
        # A burst ends on a high half wave. It may also start and stop in the middle of one.
        waves, length, period = int(self._probe.cycles.value) - 0.5, end - start, 1 / self._tone
        beep = Beep(start, end, waves / length)
        if abs(waves * period - length) > length * PERIOD_TOLERANCE + period:
            raise LineError(start, f"the tone is {beep.tone:.0f} Hz, not {self._tone:.0f} Hz")
        high = int(self._probe.high_time.value) * STEP
        if abs(high - length / 2) > length / 2 * WIDTH_TOLERANCE + period:
            raise LineError(start, f"the tone is high for {high / length:.0%} of the time")
        return beep
