"""The six DIP switches of the 714-52 and the 717-53."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.clock import check_clock
from ..common.timers import Timebase, timebase_for
from .inputs import Debouncer, synchronised


class DipDecoder(wiring.Component):
    """Synchronises, debounces and names the switches. Until they are steady, it shows Inhibit.

    Ports:
        dip_n: the switches; bit 0 is SW1, and 0 is ON
        select: SW1 to SW4 as a binary number, SW1 most significant and ON as 1; 15 is Inhibit
        separate_leds: SW5 is ON: each LED follows its own input
        continuous: SW6 is ON: a card is sent for as long as it stays
    """

    def __init__(self, clock: float, *, timebase: Timebase | None = None) -> None:
        self._clock = check_clock(clock)
        self._timebase = timebase
        super().__init__(
            {
                "dip_n": In(6, init=0b111111),
                "select": Out(4),
                "separate_leds": Out(1),
                "continuous": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        timebase = timebase_for(m, self._clock, self._timebase)
        m.submodules.debouncer = debouncer = Debouncer(6, timebase)
        on = ~debouncer.steady
        m.d.comb += [
            debouncer.raw.eq(synchronised(m, self.dip_n)),
            self.select.eq(on[:4][::-1]),
            self.separate_leds.eq(on[4]),
            self.continuous.eq(on[5] & debouncer.known),
        ]
        return m
