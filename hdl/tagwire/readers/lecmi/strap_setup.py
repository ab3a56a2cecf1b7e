"""Set-up by counting beeps."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...common.clock import cycles_over
from ...common.timers import Stopwatch, Timebase
from ...controls.inputs import Debouncer
from ...flash.record import CHOICES, FORMAT_CHOICES

UPPER_BEEPS, LOWER_BEEPS, TOO_MANY_BEEPS = 13, 14, 15

TIMES = {
    "beep_over": 50e-3,
    "gap_over": 200e-3,  # This sets the confirming beep apart from the last one counted.
    "confirm_over": 500e-3,
    "second": 1.0,
}


class StrapSetup(wiring.Component):
    """With a strap low after reset, beeps until it is released. The count picks a choice to save.

    The straps must be synchronised. The read strap offers the first `read_modes` modes. The format
    strap changes nothing while `locked` is high. `done` rises when the set-up is over.
    """

    def __init__(self, timebase: Timebase, *, read_modes: int) -> None:
        self._timebase = timebase
        self._read_modes = read_modes
        super().__init__(
            {
                "format_strap_n": In(1),
                "read_strap_n": In(1),
                "locked": In(1),
                "choices": In(CHOICES),
                "save": Out(stream.Signature(CHOICES)),
                "saved": In(1),
                "beep": Out(1),
                "active": Out(1),
                "done": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.straps = straps = Debouncer(2, self._timebase)
        rate = self._timebase.medium_rate
        m.submodules.timer = timer = Stopwatch(
            {name: cycles_over(seconds, rate) for name, seconds in TIMES.items()}
        )
        m.d.comb += [
            straps.raw.eq(~Cat(self.format_strap_n, self.read_strap_n)),
            timer.tick.eq(self._timebase.medium),
        ]

        beeps = Signal(range(TOO_MANY_BEEPS + 1))
        straps_seen = Signal(2)
        new = self.save.payload
        count_valid = Signal()
        m.d.sync += [new.eq(self.choices), count_valid.eq(beeps != 0)]
        choosing_format = (straps_seen == 0b01) & ~self.locked
        with m.If(choosing_format & (beeps <= FORMAT_CHOICES)):
            m.d.sync += new.format.eq(beeps - 1)
        with m.Elif(choosing_format & beeps.matches(UPPER_BEEPS, LOWER_BEEPS)):
            m.d.sync += new.upper.eq(beeps == UPPER_BEEPS)
        with m.Elif((straps_seen == 0b10) & (beeps <= self._read_modes)):
            m.d.sync += new.read_mode.eq(beeps - 1)
        with m.Else():
            m.d.sync += count_valid.eq(0)

        with m.FSM() as fsm:
            with m.State("START"):
                m.d.comb += timer.restart.eq(1)
                with m.If(straps.known):
                    with m.If(straps.steady.any()):
                        m.next = "COUNT"
                    with m.Else():
                        m.next = "DONE"
            with m.State("COUNT"):
                m.d.comb += self.beep.eq((beeps != 0) & ~timer.beep_over)
                m.d.sync += straps_seen.eq(straps_seen | straps.steady)
                with m.If(~straps.steady.any()):
                    with m.If(timer.gap_over):
                        m.next = "SAVE"
                with m.Elif(timer.second):
                    m.d.comb += timer.restart.eq(1)
                    m.d.sync += beeps.eq(beeps + (beeps != TOO_MANY_BEEPS))
            with m.State("SAVE"):
                m.d.comb += self.save.valid.eq(count_valid)
                with m.If(~count_valid):
                    m.next = "DONE"
                with m.Elif(self.save.ready):
                    m.next = "SAVING"
            with m.State("SAVING"):
                m.d.comb += timer.restart.eq(1)
                with m.If(self.save.ready & self.saved):
                    m.next = "CONFIRM"
                with m.Elif(self.save.ready):
                    m.next = "DONE"
            with m.State("CONFIRM"):
                m.d.comb += self.beep.eq(1)
                with m.If(timer.confirm_over):
                    m.next = "DONE"
            with m.State("DONE"):
                pass

        m.d.sync += [
            self.done.eq(fsm.ongoing("DONE")),
            self.active.eq(~fsm.ongoing("START") & ~fsm.ongoing("DONE")),
        ]
        return m
