"""Beeps, as measured by an instance of `tagwire_tone_probe`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cocotb_bus.monitors import Monitor

from ..simtime import STEP, now, sleep
from .frame import PERIOD_TOLERANCE, LineError, check_time
from .wire import level

_QUIET = 1e-3  # as in the probe


@dataclass(frozen=True)
class Beep:
    """`tone` is in hertz, and is 0 for a click too short to have a pitch."""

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
        self.name = probe._name
        self.beeps: list[Beep] = []
        self.sounding_since: float | None = None
        self._probe = probe
        self._tone = tone
        super().__init__(callback=callback)
        self.add_callback(self.beeps.append)

    async def read(self, timeout: float) -> Beep:
        """The next beep to end, which it must do within `timeout` seconds."""
        if (beep := await self.wait_for_recv(round(timeout / STEP))) is None:
            raise LineError(now(), f"no beep within {timeout * 1e3:.0f} ms")
        return beep

    async def _monitor_recv(self) -> None:
        probe = self._probe
        while True:
            while not level(probe.tone):
                await probe.tone.value_change
            start = self.sounding_since = end = now()
            while now() < end + _QUIET - STEP:
                await sleep(end + _QUIET - now())
                end = int(probe.last_edge.value) * STEP
            if level(probe.tone):
                raise LineError(end, "the beeper is left conducting")
            shortest, longest = (int(half.value) * STEP for half in (probe.shortest, probe.longest))
            for half in (shortest, longest) if longest else ():
                check_time("half a tone", start, start + half, 0.5 / self._tone, PERIOD_TOLERANCE)
            self.sounding_since = None
            self._recv(Beep(start, end, longest and 1 / (shortest + longest)))
