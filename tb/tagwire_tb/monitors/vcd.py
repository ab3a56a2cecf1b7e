"""A record of one-bit wires, as a VCD file that a logic analyser's software can read."""

import io
from collections.abc import Iterable
from typing import Any

import cocotb
from vcd import VCDWriter

from ..simtime import now
from .wire import level


class Recorder:
    """Records from now on. Time 0 of the file is this moment, and its unit is 1 µs."""

    def __init__(self, signals: Iterable[Any]) -> None:
        self._origin = now()
        self._changes: list[tuple[float, str, int]] = []
        self._initial = {}
        for signal in signals:
            self._initial[signal._name] = level(signal)
            cocotb.start_soon(self._watch(signal))

    def vcd(self) -> str:
        text = io.StringIO()
        writer = VCDWriter(text, timescale="1 us", date="")
        wires = {
            name: writer.register_var("tagwire", name, "wire", size=1, init=initial)
            for name, initial in self._initial.items()
        }
        for time, name, value in self._changes:
            writer.change(wires[name], self._microseconds(time), value)
        writer.close(self._microseconds(now()))
        return text.getvalue()

    def _microseconds(self, time: float) -> int:
        # The offset keeps edges that fall on half microseconds from rounding either way.
        return int((time - self._origin) * 1e6 + 0.25)

    async def _watch(self, signal: Any) -> None:
        while True:
            await signal.value_change
            self._changes.append((now(), signal._name, level(signal)))
