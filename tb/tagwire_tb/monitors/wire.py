"""One output wire, seen as pulses away from its resting level."""

import math
from collections.abc import Callable
from typing import Any

import cocotb

from ..simtime import now
from .frame import LineError, Pulse


def level(signal: Any) -> int:
    """A one-bit signal's level. Anything but 0 and 1 is an error."""
    text = str(signal.value)
    if text not in ("0", "1"):
        raise LineError(now(), f"{signal._name} is {text}")
    return int(text)


class Wire:
    """Collects pulses until they are taken. The wire must be at rest to begin with."""

    def __init__(
        self, signal: Any, rest: int = 1, on_pulse_start: Callable[[], None] = lambda: None
    ) -> None:
        self.name: str = signal._name
        self.active_since: float | None = None
        self.last_edge = -math.inf
        self._pulses: list[Pulse] = []
        if level(signal) != rest:
            raise LineError(now(), f"{self.name} does not rest at {rest}")
        self._task = cocotb.start_soon(self._watch(signal, rest, on_pulse_start))

    def take(self) -> list[Pulse]:
        """The pulses that have ended since the last call."""
        pulses, self._pulses = self._pulses, []
        return pulses

    def stop(self) -> None:
        self._task.cancel()

    async def _watch(self, signal: Any, rest: int, on_pulse_start: Callable[[], None]) -> None:
        change = signal.value_change
        while True:
            if (level(signal) != rest) != (self.active_since is not None):
                self.last_edge = now()
                if self.active_since is None:
                    self.active_since = self.last_edge
                    on_pulse_start()
                else:
                    self._pulses.append(Pulse(self.active_since, self.last_edge))
                    self.active_since = None
            await change
