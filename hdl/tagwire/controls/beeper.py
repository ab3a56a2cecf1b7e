"""The beeper."""

from typing import Any

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.clock import cycles_over
from ..common.timers import Stopwatch, Timebase


def sound(m: Module, timebase: Timebase, tone: Signal, on: Value) -> None:
    """Drive `tone` with whole cycles of 4 kHz while `on`."""
    with m.If(timebase.fast):
        m.d.sync += tone.eq(~tone & on)


class Beeper(wiring.Component):
    """Sounds a 4 kHz `tone` for `length` seconds after `trigger`, and while `hold` is high."""

    def __init__(self, timebase: Timebase, length: float) -> None:
        self._timebase = timebase
        self._length = length
        super().__init__({"trigger": In(1), "hold": In(1), "tone": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ticks = cycles_over(self._length, self._timebase.medium_rate)
        m.submodules.timer = timer = Stopwatch({"over": ticks})
        beeping = Signal()
        m.d.comb += [timer.tick.eq(self._timebase.medium), timer.restart.eq(self.trigger)]
        m.d.sync += beeping.eq(self.trigger | beeping & ~timer.over)
        sound(m, self._timebase, self.tone, beeping | self.hold)
        return m
