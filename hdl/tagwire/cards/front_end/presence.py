"""Presence: when the card last read is to be sent again."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...common.clock import cycles_over, cycles_within
from ...common.timers import Stopwatch, Timebase

AWAY = 1.05
"""A card is due again after this long without a sighting, or up to 8 ms less. Sightings lag the
card by up to 35 ms, so the time that it must truly be away lies between 1 s and this."""


class Presence(wiring.Component):
    """Steers the front end's `keep` and `again`, so that a UID comes only when it can be sent.

    Nothing is queued: while the lines are taken, the front end only watches the last card, and so
    the card that it remembers is always the last one sent.
    """

    def __init__(self, timebase: Timebase, repeat_period: float = 0.0) -> None:
        self._timebase = timebase
        self._repeat_period = repeat_period
        inputs = "continuous", "seen", "offered", "starting", "free", "nearly_free"
        super().__init__({name: In(1) for name in inputs} | {"keep": Out(1), "again": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        tick, rate = self._timebase.slow, self._timebase.slow_rate
        m.submodules.away = away = Stopwatch({"over": cycles_within(AWAY, rate)})
        m.submodules.repeat = repeat = Stopwatch({"over": cycles_over(self._repeat_period, rate)})
        m.d.comb += [
            away.tick.eq(tick),
            away.restart.eq(self.seen),
            repeat.tick.eq(tick),
            repeat.restart.eq(self.starting),
        ]

        due = Signal()  # It stays set if an unused setting swallows the UID.
        first = Signal(init=1)
        with m.If(self.starting):
            m.d.sync += [due.eq(0), first.eq(0)]
        with m.Elif(self.offered | away.over):
            m.d.sync += due.eq(1)

        # Two reads may overlap the end of the lines' rest: a repeat, to hold its period at a slow
        # clock, and the first read after a reset, to keep start-up short.
        m.d.sync += [
            self.keep.eq(~Mux(first, self.nearly_free, self.free)),
            self.again.eq(due & self.free | self.continuous & repeat.over & self.nearly_free),
        ]
        return m
