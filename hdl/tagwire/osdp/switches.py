"""The tamper switch and the install button."""

from typing import Any

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.clock import cycles_within
from ..common.timers import Stopwatch, Timebase
from ..controls.inputs import Debouncer, synchronised

INSTALL_TIME = 5.0


def _debounced(m: Module, name: str, timebase: Timebase, raw: Value) -> Debouncer:
    m.submodules[name] = debouncer = Debouncer(1, timebase)
    m.d.comb += debouncer.raw.eq(raw)
    return debouncer


class Tamper(wiring.Component):
    """`open` follows the switch. When it changes, `change` latches the new level and `due` stays
    high until `release`, so that even a brief opening is reported to the panel."""

    def __init__(self, timebase: Timebase) -> None:
        self._timebase = timebase
        super().__init__(
            {"switch": In(1), "release": In(1), "open": Out(1), "change": Out(1), "due": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        switch = _debounced(m, "debouncer", self._timebase, synchronised(m, self.switch))
        m.d.comb += self.open.eq(switch.steady)
        with m.If(self.due):
            m.d.sync += self.due.eq(~self.release)
        with m.Else():
            m.d.sync += [self.due.eq(self.open != self.change), self.change.eq(self.open)]
        return m


class InstallButton(wiring.Component):
    """`held` rises if the button stays down for INSTALL_TIME from reset. `release` clears it."""

    def __init__(self, timebase: Timebase) -> None:
        self._timebase = timebase
        super().__init__({"button_n": In(1, init=1), "release": In(1), "held": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        button = _debounced(m, "debouncer", self._timebase, ~synchronised(m, self.button_n))
        ticks = cycles_within(INSTALL_TIME, self._timebase.slowest_rate)
        m.submodules.timer = timer = Stopwatch({"over": ticks})
        m.d.comb += timer.tick.eq(self._timebase.slowest)
        # There is one chance per reset. A pin that never settles reads as not pressed.
        disarmed = Signal()
        m.d.sync += disarmed.eq(disarmed | timer.over | button.known & ~button.steady)
        m.d.sync += self.held.eq(self.held & ~self.release | timer.over & button.steady & ~disarmed)
        return m
