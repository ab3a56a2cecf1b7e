"""An on time and an off time, repeated."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...common.timers import Metronome, Timebase

UNIT = 0.1  # OSDP's LED and BUZ commands count time in units of 100 ms.


class Blinker(wiring.Component):
    """From `restart`, `on` is high for `on_time` units and low for `off_time`, again and again.

    Without an off time it stays high. `unit` strobes for each unit, and `cycled` after each off
    time.
    """

    def __init__(self, timebase: Timebase) -> None:
        self._timebase = timebase
        super().__init__(
            {"on_time": In(8), "off_time": In(8), "restart": In(1)}
            | {"on": Out(1), "unit": Out(1), "cycled": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        period = round(UNIT * self._timebase.slow_rate)
        m.submodules.metronome = metronome = Metronome(period, through=period)
        m.d.comb += [
            metronome.tick.eq(self._timebase.slow),
            metronome.restart.eq(self.restart),
            self.unit.eq(metronome.beat),
        ]

        off_phase = Signal(reset_less=True)
        elapsed = Signal(8, reset_less=True)
        over = Signal(reset_less=True)
        time = Mux(off_phase, self.off_time, self.on_time)
        m.d.sync += over.eq((elapsed == time) & ~over & ~self.restart)
        with m.If(self.restart | over):
            m.d.sync += [elapsed.eq(0), off_phase.eq(~off_phase & ~self.restart)]
        with m.Elif(self.unit):
            m.d.sync += elapsed.eq(elapsed + 1)
        m.d.comb += [
            self.cycled.eq(over & off_phase),
            self.on.eq((self.off_time == 0) | ~off_phase & (self.on_time != 0)),
        ]
        return m
